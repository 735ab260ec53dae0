package shoptest

import (
	"context"
	"errors"
	"math/rand/v2"
	"sync"
	"sync/atomic"

	"github.com/caddy-paywall/caddy-paywall/storage"
)

var errDiscarded = errors.New("this run is discarded")

// rerunning is a store that runs the function of each Update, and of each View
// that allows guesses, in ways that it discards before the run that counts. So
// whatever such a run leaves behind shows in every test, and not only on PostgreSQL.
type rerunning struct {
	storage.Store
	transactions atomic.Uint64
	// earlier holds, by key, the first value that was read.
	earlier sync.Map
}

// answer is what a discarded run is told by one read.
type answer int

const (
	right answer = iota
	absent
	outdated
	failure
)

func (s *rerunning) Update(ctx context.Context, fn func(storage.Tx) error) error {
	s.mislead(func(m misled) {
		_ = s.Store.Update(ctx, func(tx storage.Tx) error {
			m.Reader, m.writer = tx, tx
			m.run(fn)
			return errDiscarded
		})
	})
	return s.Store.Update(ctx, fn)
}

func (s *rerunning) View(ctx context.Context, fn func(storage.Reader) error) error {
	return s.Store.View(ctx, func(r storage.Reader) error {
		if storage.GuessesAllowed(ctx) {
			s.mislead(func(m misled) {
				m.Reader = r
				m.run(func(tx storage.Tx) error { return fn(tx) })
			})
		}
		return fn(r)
	})
}

// mislead has a function run on outdated records, on absent ones, into a failure, and in full.
func (s *rerunning) mislead(run func(misled)) {
	random := rand.New(rand.NewPCG(s.transactions.Add(1), 0))
	discard := func(answers func(read int) answer) (reads int) {
		run(misled{store: s, next: func() answer { reads++; return answers(reads) }})
		return reads
	}
	from := func(first int, wrong answer) func(int) answer {
		return func(read int) answer {
			if read < first {
				return right
			}
			return wrong
		}
	}
	reads := discard(func(int) answer { return outdated })
	discard([]func(int) answer{
		from(1, absent),
		from(1+random.IntN(reads+1), absent),
		func(int) answer { return []answer{right, right, absent}[random.IntN(3)] },
	}[random.IntN(3)])
	discard(from(1+random.IntN(max(reads, 1)), failure))
	discard(func(int) answer { return right })
}

// misled is the transaction of a discarded run.
type misled struct {
	storage.Reader
	writer storage.Tx
	store  *rerunning
	next   func() answer
}

func (m misled) run(fn func(storage.Tx) error) {
	defer func() { _ = recover() }() // wrong answers may contradict each other
	_ = fn(m)
}

func (m misled) Set(key string, value []byte) error { return m.writer.Set(key, value) }

func (m misled) Delete(key string) error { return m.writer.Delete(key) }

func (m misled) Get(key string) ([]byte, error) {
	switch m.next() {
	case absent:
		return nil, storage.ErrNotFound
	case failure:
		return nil, errInjected
	case outdated:
		if value, known := m.store.earlier.Load(key); known {
			return []byte(value.(string)), nil
		}
		return m.Reader.Get(key)
	}
	value, err := m.Reader.Get(key)
	if err == nil {
		m.store.earlier.LoadOrStore(key, string(value))
	}
	return value, err
}

func (m misled) Scan(keys storage.Range, fn func(string, []byte) (bool, error)) error {
	switch m.next() {
	case absent:
		return nil
	case failure:
		return errors.Join(errInjected, m.Reader.Scan(keys, func(key string, value []byte) (bool, error) {
			_, err := fn(key, value)
			return false, err
		}))
	}
	return m.Reader.Scan(keys, fn)
}
