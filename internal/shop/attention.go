package shop

import (
	"context"
	"fmt"
	"time"
)

// handling records that the seller dealt with a flagged payment without a refund.
type handling struct {
	Payment string    `json:"payment"`
	At      time.Time `json:"at"`
}

// MarkHandled takes the flag off a payment, so that the shop no longer tries to
// refund it. A repeat changes nothing.
func (s *Shop) MarkHandled(ctx context.Context, payment string) error {
	return s.change(ctx, func(t *tx) error {
		_, err := payments.need(t, payment)
		if flaggedPayments.has(t, payment) {
			flaggedPayments.remove(t, payment)
			handlings.put(t, handling{payment, t.now}, payment, t.newID())
		}
		return err
	})
}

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
