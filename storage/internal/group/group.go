// Package group queues a store's updates, so that those that wait together can
// share one commit.
package group

import (
	"context"
	"fmt"

	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/storage"
)

// most bounds how many updates share one commit.
const most = 256

// Update is one caller's transaction.
type Update struct {
	// Err is the outcome that the caller will be given.
	Err error
	// These are set by storage.AllowLarge and storage.AllowGuesses.
	Large, MayGuess bool

	fn   func(storage.Tx) error
	done chan struct{}
	// panicked describes the last run's panic. One in an earlier run is no fault.
	panicked []zap.Field
}

// Run sets Err. It turns a panic into an error: on the writer's goroutine it
// would end the process, and with it every site that Caddy serves.
func (u *Update) Run(tx storage.Tx) {
	u.panicked = nil
	defer func() {
		if p := recover(); p != nil {
			u.panicked = []zap.Field{zap.Any("panic", p), zap.Stack("stack")}
			u.Err = fmt.Errorf("transaction panicked: %v", p)
		}
	}()
	u.Err = u.fn(tx)
}

// Commit runs and commits some leading updates, at least one, and says how many.
// Its error goes to all of those, since even one that wrote nothing may have
// read a write that was lost.
type Commit func(waiting []*Update) (taken int, err error)

// Queue holds the updates that wait for the one writer.
type Queue struct {
	log     *zap.Logger
	updates chan *Update
}

// NewQueue makes a queue, which does nothing until Serve runs.
func NewQueue(log *zap.Logger) *Queue { return &Queue{log, make(chan *Update, most)} }

// Do queues fn and waits for its outcome.
func (q *Queue) Do(ctx context.Context, fn func(storage.Tx) error) error {
	u := &Update{Large: storage.LargeAllowed(ctx), MayGuess: storage.GuessesAllowed(ctx), fn: fn, done: make(chan struct{})}
	select {
	case q.updates <- u:
		// Once queued it may commit, so the caller must learn the outcome.
		<-u.done
		return u.Err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Serve commits updates until stop is closed, which must wait for every Do.
func (q *Queue) Serve(stop <-chan struct{}, commit Commit) {
	for {
		var waiting []*Update
		select {
		case <-stop:
			return
		case first := <-q.updates:
			waiting = append(waiting, first)
		}
		for len(waiting) < most && len(q.updates) > 0 {
			waiting = append(waiting, <-q.updates)
		}
		for len(waiting) > 0 {
			taken, err := commit(waiting)
			for _, u := range waiting[:taken] {
				if err != nil {
					u.Err = err
				} else if u.panicked != nil {
					q.log.Error("a transaction panicked", u.panicked...)
				}
				close(u.done)
			}
			waiting = waiting[taken:]
		}
	}
}
