package bench_test

import (
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// job is work whose calls are numbered from zero, across its turns.
type job struct {
	do   func(n int) error
	done int
}

// rate has some workers make at most so many calls, starting none after the
// time is up, and gives the calls a second. Every call must succeed.
func (j *job) rate(b *testing.B, workers, most int, limit time.Duration) float64 {
	b.Helper()
	var taken atomic.Int64
	var working sync.WaitGroup
	errs, began := make([]error, workers), time.Now()
	for i := range workers {
		working.Go(func() {
			for errs[i] == nil && time.Since(began) < limit {
				n := int(taken.Add(1))
				if n > most {
					return
				}
				errs[i] = j.do(j.done + n - 1)
			}
		})
	}
	working.Wait()
	must(b, errors.Join(errs...))
	calls := min(int(taken.Load()), most)
	j.done += calls
	return float64(calls) / time.Since(began).Seconds()
}

// alone gives the calls a second of one worker, in a short turn.
func alone(b *testing.B, fn func() error) float64 {
	b.Helper()
	return (&job{do: func(int) error { return fn() }}).rate(b, 1, 1000, 100*time.Millisecond)
}
