package badger

import (
	"fmt"

	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/storage"
)

// maxGroup bounds how many updates share one disk sync.
const maxGroup = 256

type update struct {
	fn   func(storage.Tx) error
	err  error
	done chan error
}

// write runs updates one after another, and commits those that were waiting
// together. One writer makes them serialisable, which Badger's own conflict
// detection does not for scans, and one sync serves the whole group.
func (s *store) write() {
	for {
		select {
		case <-s.stop:
			return
		case first := <-s.queue:
			waiting := []*update{first}
			for len(waiting) < maxGroup && len(s.queue) > 0 {
				waiting = append(waiting, <-s.queue)
			}
			for len(waiting) > 0 {
				waiting = waiting[s.commitGroup(waiting):]
			}
		}
	}
}

// commitGroup commits as many leading updates as fit in one transaction, at
// least one, and returns how many it answered.
func (s *store) commitGroup(waiting []*update) int {
	s.committing.Lock()
	defer s.committing.Unlock()

	w, err := s.begin(nil)
	taken := 0
	for _, u := range waiting {
		kept := len(w.changes)
		u.err = s.run(u, w)
		full := w.full
		if full {
			u.err = storage.ErrTooLarge
		}
		if full || (u.err != nil && len(w.changes) > kept) {
			w.txn.Discard()
			w, err = s.begin(w.changes[:kept])
		}
		if full && kept > 0 {
			break // it may fit in a transaction of its own
		}
		taken++
		if err != nil {
			break
		}
	}
	if err == nil {
		err = w.txn.Commit()
	}
	w.txn.Discard()
	if err == nil {
		s.publish(w.changes)
	}
	for _, u := range waiting[:taken] {
		// Even an update that wrote nothing may have read a write that was lost.
		if err != nil {
			u.err = err
		}
		u.done <- u.err
	}
	return taken
}

func (s *store) begin(replay []storage.Change) (*writer, error) {
	w := &writer{reader: reader{s.db.NewTransaction(true)}}
	for _, c := range replay {
		if err := w.apply(c); err != nil {
			return w, err
		}
	}
	return w, nil
}

// run turns a panic into an error: on this goroutine it would end the process,
// and with it every site that Caddy serves.
func (s *store) run(u *update, w *writer) (err error) {
	defer func() {
		if p := recover(); p != nil {
			s.log.Error("a transaction panicked", zap.Any("panic", p), zap.Stack("stack"))
			err = fmt.Errorf("transaction panicked: %v", p)
		}
	}()
	return u.fn(w)
}
