package shop

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"
)

const (
	sweepEvery = time.Second
	jobsAtOnce = 8
	jobTimeout = time.Minute
	// A claimed job falls due again after this, in case its process dies.
	jobLease = jobTimeout + 15*time.Second
)

type jobKind string

const (
	sweepOrderJob         jobKind = "order"
	followCollectionJob   jobKind = "collection"
	refundJob             jobKind = "refund"
	confirmPaymentJob     jobKind = "confirm"
	matchPurchaseJob      jobKind = "purchase"
	pollProviderJob       jobKind = "poll"
	auditPaymentJob       jobKind = "payment"
	receiptJob            jobKind = "receipt"
	followSubscriptionJob jobKind = "subscription"
	stopRenewalJob        jobKind = "stop-renewal"
	linkMembersJob        jobKind = "link-members"
	purgeSignInJob        jobKind = "sign-in"
)

// job is work that must happen even if the process ends first. It is written
// in the transaction that calls for it, and runs at least once.
type job struct {
	Kind     jobKind   `json:"kind"`
	Subject  string    `json:"subject"`
	Due      time.Time `json:"due"`
	Failures int       `json:"failures,omitempty"`
	// Purchase is set for a matchPurchaseJob.
	Purchase *unmatchedPurchase `json:"purchase,omitempty"`
}

// doJob runs j and says when to run it again: zero is never.
func (s *Shop) doJob(ctx context.Context, j job) (again time.Duration, err error) {
	ctx, cancel := context.WithTimeout(ctx, jobTimeout)
	defer cancel()
	defer survive(&err)
	switch j.Kind {
	case sweepOrderJob:
		return s.sweepOrder(ctx, j)
	case followCollectionJob:
		return s.followCollection(ctx, j)
	case refundJob:
		return s.refundFlagged(ctx, j)
	case confirmPaymentJob:
		return s.confirmPayment(ctx, j)
	case matchPurchaseJob:
		return s.matchPurchase(ctx, j)
	case pollProviderJob:
		return s.pollProvider(ctx, j)
	case auditPaymentJob:
		return s.auditPayment(ctx, j)
	case receiptJob:
		return s.sendReceipt(ctx, j)
	case followSubscriptionJob:
		return s.followSubscription(ctx, j)
	case stopRenewalJob:
		return s.stopRenewal(ctx, j)
	case linkMembersJob:
		return s.linkMembers(ctx, j)
	case purgeSignInJob:
		return s.purgeSignIn(ctx, j)
	}
	return 0, fmt.Errorf("unknown kind of job %q", j.Kind)
}

func (j job) parts() []string {
	return []string{sortable(j.Due.UnixMilli()), string(j.Kind), j.Subject}
}

func (t *tx) schedule(j job, after time.Duration) job {
	j.Due = t.now.Add(after)
	jobs.put(t, j, j.parts()...)
	return j
}

// Sweep runs every job that is due: it checks open orders, makes refunds and
// purges what has expired. A job that fails is logged and tried again later.
func (s *Shop) Sweep(ctx context.Context) error {
	for {
		due, err := view(ctx, s, func(t *tx) ([]job, error) { return t.dueJobs(), nil })
		if err != nil || len(due) == 0 {
			return err
		}
		claimed, err := update(ctx, s, func(t *tx) ([]job, error) {
			due := t.dueJobs()
			for i, j := range due {
				jobs.remove(t, j.parts()...)
				due[i] = t.schedule(j, jobLease)
			}
			return due, nil
		})
		var group errgroup.Group
		for _, j := range claimed {
			group.Go(func() error { return s.runJob(ctx, j) })
		}
		if err := errors.Join(err, group.Wait()); err != nil {
			return err
		}
	}
}

func (t *tx) dueJobs() (due []job) {
	jobs.each(t, Page{}, func(j job) bool {
		if j.Due.After(t.now) {
			return false
		}
		due = append(due, j)
		return len(due) < jobsAtOnce
	})
	return due
}

func (s *Shop) runJob(ctx context.Context, j job) error {
	again, err := s.doJob(ctx, j)
	next := j
	switch {
	case err == nil:
		next.Failures = 0
	case ctx.Err() != nil:
		again = sweepEvery // a reload: the next configuration takes over
	default:
		next.Failures++
		again = min(firstCheck<<min(j.Failures, 10), time.Hour)
		s.log.Warn("background work failed and will be tried again", zap.String("kind", string(j.Kind)),
			zap.Int("failures", next.Failures), zap.Duration("retry_in", again), zap.Error(err))
	}
	return s.change(context.WithoutCancel(ctx), func(t *tx) error {
		t.noteAttempt(j, next, again, err)
		if jobs.remove(t, j.parts()...); again > 0 {
			t.schedule(next, again)
		}
		return nil
	})
}
