package guess

import (
	"slices"
	"time"

	"github.com/caddy-paywall/caddy-paywall/storage"
	"github.com/caddy-paywall/caddy-paywall/storage/internal/group"
	"github.com/caddy-paywall/caddy-paywall/storage/internal/layer"
)

const (
	maxTransactionBytes = 16 << 20
	// A pass that has taken this long leaves the remaining updates to the next
	// batch, so that other nodes get their turn.
	longestPass = 100 * time.Millisecond
	// Each pass follows one more link in a chain of records. After this many, the
	// rest is read one by one.
	mostPasses = 10
)

// Locked is a database that nobody else can write to for now.
type Locked interface {
	storage.Reader
	Fetch(Query) (Answer, error)
	// KeepAlive is called often during a long run.
	KeepAlive()
}

// Batch is the updates that share one commit. Each sees the writes of those before it.
type Batch struct {
	reader *reader
	db     Locked
	runs   []run
	writes *layer.Layer
}

// run is what an update read and wrote when it last ran.
type run struct {
	update *group.Update
	// reads is nil if it must run in the next pass.
	reads *trace
	// writes is nil if it failed.
	writes *layer.Layer
}

// Start runs some leading updates, at least one, on guesses alone.
func Start(waiting []*group.Update, recent *Recent) *Batch {
	b := &Batch{reader: newReader(recent), runs: make([]run, len(waiting))}
	for i, u := range waiting {
		if b.runs[i].update = u; !u.MayGuess {
			b.runs[i].reads = &trace{needsDirect: true}
		}
	}
	b.pass(newChanges())
	return b
}

// Guesses is what to ask the database once it is locked.
func (b *Batch) Guesses() Query { return b.reader.guessed }

// Len counts the updates that are still in the batch.
func (b *Batch) Len() int { return len(b.runs) }

// Restart has Finish run every update again. Call it if another node has committed
// since Start: updates read the clock, and must not be dated before an earlier commit.
func (b *Batch) Restart() {
	for i, r := range b.runs {
		if r.update.MayGuess {
			b.runs[i].reads = nil
		}
	}
}

// Finish takes the answer to Guesses, and runs updates again until none rests on
// a guess. It gives their writes, in the order of their keys.
func (b *Batch) Finish(db Locked, a Answer) (_ []storage.Change, err error) {
	b.db = db
	for passes := 1; ; passes++ {
		asked := b.Guesses()
		if passes == mostPasses || (asked.empty() && b.needsDirect()) {
			b.reader.direct = db
		}
		b.pass(b.reader.learn(asked, a))
		if !b.Guesses().empty() {
			if a, err = db.Fetch(b.Guesses()); err != nil {
				return nil, err
			}
		} else if !b.needsDirect() {
			return b.writes.Sorted(storage.Range{}), nil
		}
	}
}

func (b *Batch) needsDirect() bool {
	return slices.ContainsFunc(b.runs, func(r run) bool { return r.reads != nil && r.reads.needsDirect })
}

// pass runs each update that has not run yet, or has read something that changed.
func (b *Batch) pass(changed *changes) {
	b.writes = layer.Over(b.reader, maxTransactionBytes)
	began := time.Now()
	for i := range b.runs {
		if i > 0 && (time.Since(began) > longestPass || b.writes.Size() >= maxTransactionBytes) {
			b.runs = b.runs[:i]
			return
		}
		r := &b.runs[i]
		if r.reads == nil {
			b.run(r)
		} else if r.reads.met(changed) || (r.reads.needsDirect && b.reader.direct != nil) {
			changed.addWrites(r.writes)
			b.run(r)
			changed.addWrites(r.writes)
		}
		if r.writes != nil {
			b.writes.Absorb(r.writes)
		}
	}
}

func (b *Batch) run(r *run) {
	limit := maxTransactionBytes
	if r.update.Large {
		limit = layer.LargeBytes
	}
	r.reads = &trace{under: b.writes}
	var reads storage.Reader = r.reads
	if b.reader.direct != nil {
		reads = b.writes // nothing is guessed now, so it will not run again and needs no trace
	}
	if b.db != nil {
		reads = keptAlive{reads, b.db}
	}
	r.writes = layer.Over(reads, limit)
	if r.update.Run(r.writes); r.writes.Overflowed() {
		r.update.Err = storage.ErrTooLarge
	}
	if r.update.Err != nil {
		r.writes = nil
	}
}

type keptAlive struct {
	storage.Reader
	db Locked
}

func (k keptAlive) Get(key string) ([]byte, error) {
	k.db.KeepAlive()
	return k.Reader.Get(key)
}

func (k keptAlive) Scan(keys storage.Range, fn func(string, []byte) (bool, error)) error {
	return k.Reader.Scan(keys, func(key string, value []byte) (bool, error) {
		k.db.KeepAlive()
		return fn(key, value)
	})
}
