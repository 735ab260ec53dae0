package storagetest

import (
	"errors"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/caddy-paywall/caddy-paywall/storage"
)

const (
	// The search for an order grows with 2 to the power of clients.
	clients, rounds, perRound = 9, 4, 8
	// longRow is more than the first pages of a scan.
	longRow = 150
)

// workload is the keys that one seed's transactions use.
type workload struct {
	cluster
	seed   uint64
	prefix string
	// groups are the prefixes of short rows, and then that of the long one.
	groups []string
	rows   map[string][]string
	all    []string
	ticks  atomic.Int64
}

func newWorkload(c cluster, seed uint64) *workload {
	w := &workload{cluster: c, seed: seed, prefix: fmt.Sprintf("random/%d/", seed), rows: map[string][]string{}}
	// With few groups most transactions conflict, and with many a stale read can go unnoticed by its node.
	short := []int{2, 12, 5, 30}[seed%4]
	for g, size := range append(slices.Repeat([]int{4}, short), longRow) {
		group := fmt.Sprintf("%s%02d/", w.prefix, g)
		for i := range size {
			w.rows[group] = append(w.rows[group], fmt.Sprintf("%s%03d", group, i))
		}
		w.groups, w.all = append(w.groups, group), append(w.all, w.rows[group]...)
	}
	return w
}

// randomTransactions runs rounds of concurrent transactions, and wants a serial order for each.
func randomTransactions(c cluster, seed uint64) error {
	w, state := newWorkload(c, seed), contents{}
	for i, key := range w.all {
		if i%5 != 0 {
			state[key] = "first"
		}
	}
	// Only one node follows, since a node may know more of keys that it follows.
	await, err := c.follow(int(seed), w.prefix)
	if err := errors.Join(err, c.write(int(seed+1), state)); err != nil {
		return err
	}
	for round := range rounds {
		history := make([][]outcome, clients)
		err := together(clients, func(client int) error {
			for i := range perRound {
				o, err := w.transact(client, (round*clients+client)*perRound+i)
				if err != nil {
					return fmt.Errorf("%s: %w", o.name, err)
				}
				history[client] = append(history[client], o)
			}
			return nil
		})
		if err != nil {
			return err
		}
		// Reading everything shows any write that was lost, or that should have been.
		last := outcome{name: "the round's last View", began: w.ticks.Add(1), ended: w.ticks.Add(1)}
		err = c.node(round).View(c.ctx, func(r storage.Reader) error {
			run := w.newRun(0, 0)
			last.reads = run.reads
			return errors.Join(run.scan(r, storage.Range{Prefix: w.prefix}, len(w.all)+1, false), run.fault)
		})
		if err == nil {
			state, err = explain(state, slices.Concat(history, [][]outcome{{last}}))
		}
		if err != nil {
			return fmt.Errorf("round %d: %w", round, err)
		}
	}
	return await(state)
}

// transact runs one transaction. Only the last run of its function counts, as for any caller.
func (w *workload) transact(client, id int) (outcome, error) {
	kind := []string{"View", "View", "read-only Update", "failing Update", "panicking Update", "blind Update", "Update", "Update", "Update", "Update", "Update", "Update"}[w.newRun(id, 0).random.IntN(12)]
	o := outcome{name: fmt.Sprintf("%s %d on node %d", kind, id, client%len(w.nodes)), began: w.ticks.Add(1)}
	last := w.newRun(id, 0)
	var refusal, err error
	start := func() *run { last = w.newRun(id, last.attempt+1); return last }
	// Most transactions allow guesses, and share their commits with some that do not.
	ctx := w.ctx
	if id%7 != 0 {
		ctx = storage.AllowGuesses(ctx)
	}
	if kind == "View" {
		err = w.node(client).View(ctx, func(r storage.Reader) error { return start().steps(r, nil, 0) })
	} else {
		writing := map[string]int{"failing Update": 40, "panicking Update": 40, "Update": 40, "blind Update": 100}[kind]
		err = w.node(client).Update(ctx, func(tx storage.Tx) error {
			refusal = nil
			if err := start().steps(tx, tx, writing); err != nil {
				return err
			}
			switch kind {
			case "failing Update":
				refusal = errors.New("refused")
			case "panicking Update":
				refusal = errors.New("panicked")
				panic(refusal)
			}
			return refusal
		})
	}
	o.ended, o.reads = w.ticks.Add(1), last.reads
	switch {
	case !last.finished:
		return o, fmt.Errorf("its last run did not finish, and it gave %v", err)
	case kind == "panicking Update" && err != nil:
	case !errors.Is(err, refusal):
		return o, fmt.Errorf("it gave %v, but its last run gave %v", err, refusal)
	case err == nil:
		o.writes = last.writes
	}
	return o, last.fault
}

// run is one run of a transaction's function.
type run struct {
	*workload
	id, attempt int
	random      *rand.Rand
	// drift makes later steps depend on what was read, as a record leads to the next.
	drift         int
	reads, writes contents
	finished      bool
	// fault is a contradiction within the run. It matters only if the run counts.
	fault error
}

func (w *workload) newRun(id, attempt int) *run {
	return &run{workload: w, id: id, attempt: attempt, random: rand.New(rand.NewPCG(w.seed, uint64(id))), reads: contents{}, writes: contents{}}
}

func (r *run) pick(among []string) string {
	return among[(r.random.IntN(len(among))+r.drift)%len(among)]
}

func (r *run) pickGroup() string {
	if r.random.IntN(6) == 0 {
		return r.groups[len(r.groups)-1]
	}
	return r.pick(r.groups)
}

// steps reads and writes at random. writing is the percentage of steps that write.
func (r *run) steps(reader storage.Reader, tx storage.Tx, writing int) error {
	for step := range 2 + r.random.IntN(5) {
		group := r.pickGroup()
		key := r.pick(r.rows[group])
		var err error
		switch {
		case r.random.IntN(100) < writing:
			fresh := fmt.Sprintf("%d.%d.%d", r.id, r.attempt, step)
			for _, value := range [][]string{{fresh}, {fresh}, {fresh}, {fresh}, {""}, {absent}, {absent}, {absent, fresh}, {fresh, absent}}[r.random.IntN(9)] {
				r.writes[key], err = value, errors.Join(err, put(tx, key, value))
			}
		case r.random.IntN(3) > 0:
			err = r.get(reader, key)
		default:
			keys := storage.Range{Prefix: group, Backward: r.random.IntN(2) == 0}
			if r.random.IntN(3) == 0 {
				keys.After = key
			}
			err = r.scan(reader, keys, []int{1, 2, 16, 17, 90, longRow, longRow}[r.random.IntN(7)], r.random.IntN(4) == 0)
		}
		if err != nil {
			return err
		}
	}
	r.finished = true
	return nil
}

func (r *run) get(reader storage.Reader, key string) error {
	value, err := get(reader, key)
	if err == nil {
		r.saw(key, value)
		r.drift = int(crc32.ChecksumIEEE([]byte(value)) % 1000)
	}
	return err
}

// scan stops after limit keys. If nested, it reads another key from within.
func (r *run) scan(reader storage.Reader, keys storage.Range, limit int, nested bool) error {
	first, end := keys.Bounds()
	ahead := slices.DeleteFunc(slices.Clone(r.all), func(key string) bool { return key < first || key >= end })
	if keys.Backward {
		slices.Reverse(ahead)
	}
	given := 0
	err := reader.Scan(keys, func(key string, value []byte) (bool, error) {
		i := slices.Index(ahead, key)
		if i < 0 || given == limit {
			r.fault = fmt.Errorf("the scan of %+v gave %s out of turn", keys, key)
			return false, nil
		}
		for _, passed := range ahead[:i] {
			r.saw(passed, absent)
		}
		r.saw(key, string(value))
		ahead, given = ahead[i+1:], given+1
		if nested && given == 1 {
			return given < limit, r.get(reader, r.pick(r.rows[r.pickGroup()]))
		}
		return given < limit, nil
	})
	if err == nil && given < limit {
		for _, passed := range ahead {
			r.saw(passed, absent)
		}
	}
	return err
}

func (r *run) saw(key, value string) {
	want, known := r.writes[key]
	if !known {
		want, known = r.reads[key]
	}
	if !known {
		r.reads[key] = value
	} else if value != want {
		r.fault = fmt.Errorf("%s was %q, and then %q in the same transaction", key, want, value)
	}
}
