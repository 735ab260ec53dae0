package shop

import (
	"context"
	"fmt"
	"time"
)

// FailingJob is background work whose last attempt failed.
type FailingJob struct {
	Kind     string    `json:"kind"`
	Subject  string    `json:"subject"`
	Failures int       `json:"failures"`
	Cause    string    `json:"cause"`
	Retry    time.Time `json:"retry"`
}

// noteAttempt keeps the failing jobs apart, since there is a healthy one for
// every recent payment.
func (t *tx) noteAttempt(before, after job, again time.Duration, cause error) {
	switch {
	case after.Failures > before.Failures:
		failing := FailingJob{string(after.Kind), after.Subject, after.Failures, fmt.Sprintf("%.300v", cause), t.now.Add(again)}
		failingJobs.put(t, failing, failing.Kind, failing.Subject)
	case after.Failures < before.Failures:
		failingJobs.remove(t, string(after.Kind), after.Subject)
	}
}

// FailingJobs lists up to limit of them.
func (s *Shop) FailingJobs(ctx context.Context, limit int) ([]FailingJob, error) {
	return view(ctx, s, func(t *tx) ([]FailingJob, error) { return failingJobs.page(t, Page{Limit: limit}), nil })
}

// maxBacklog bounds the reading that one count costs.
const maxBacklog = 10_000

// Backlog is the background work that waits. Each count stops at 10,000.
type Backlog struct {
	// Jobs are those that are due and have not begun.
	Jobs int
	// Webhooks are the events that a configured endpoint has not accepted yet.
	Webhooks int
}

// Backlog counts the work that waits, on all nodes.
func (s *Shop) Backlog(ctx context.Context) (Backlog, error) {
	return view(ctx, s, func(t *tx) (b Backlog, _ error) {
		jobs.each(t, Page{}, func(j job) bool {
			if j.Due.After(t.now) {
				return false
			}
			b.Jobs++
			return b.Jobs < maxBacklog
		})
		for _, to := range s.config.Endpoints {
			deliveries.each(t, Page{}, func(queuedEvent) bool {
				b.Webhooks = min(b.Webhooks+1, maxBacklog)
				return b.Webhooks < maxBacklog
			}, to.ID())
		}
		return b, nil
	})
}
