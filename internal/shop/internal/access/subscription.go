package access

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/provider"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/settings"
)

// Subscription reads one subscription.
func (s *Access) Subscription(ctx context.Context, id string) (model.Subscription, error) {
	return records.QuickView(ctx, s.DB, func(t *records.Tx) (model.Subscription, error) { return records.Subscriptions.Need(t, id) })
}

// FindSubscription looks a subscription up by its provider's reference.
func (s *Access) FindSubscription(ctx context.Context, source model.Source) (model.Subscription, error) {
	return records.QuickView(ctx, s.DB, func(t *records.Tx) (model.Subscription, error) {
		sub, found := SubscriptionFrom(t, source)
		if !found {
			return sub, model.NoSuch("subscription", source.Reference)
		}
		return sub, nil
	})
}

// Subscriptions lists every account's subscriptions, oldest first.
func (s *Access) Subscriptions(ctx context.Context, p model.Page) ([]model.Subscription, error) {
	return records.View(ctx, s.DB, func(t *records.Tx) ([]model.Subscription, error) { return records.Subscriptions.Page(t, p), nil })
}

// SubscriptionFrom finds a subscription by its provider's reference.
func SubscriptionFrom(t *records.Tx, source model.Source) (model.Subscription, bool) {
	if id, found := records.SubscriptionsBySource.Get(t, source.Parts()...); found {
		return records.Subscriptions.Get(t, id)
	}
	return model.Subscription{}, false
}

// SubscriptionsOf lists those that an account pays for, and those it has claimed.
func SubscriptionsOf(t *records.Tx, account string) []model.Subscription {
	return records.Subscriptions.LookUp(t, records.SubscriptionsByAccount.All(t, account))
}

// Prepaid finds the running subscription that a purchase in env would extend. It skips one
// that the account only claimed, since extending that would pay for a stranger's access.
func (s *Access) Prepaid(t *records.Tx, account, good string, seats int, env model.Environment) (model.Subscription, bool) {
	for _, sub := range SubscriptionsOf(t, account) {
		if sub.Account == account && s.SameGood(sub.Good, good) && sub.Terms.Seats == seats && !sub.Billed() && !sub.Stopped && sub.Environment == env && !SwitchedAway(t, sub) &&
			(sub.ActiveAt(t.Now) || disputed(t, sub)) {
			return sub, true
		}
	}
	return model.Subscription{}, false
}

// disputed reports whether a period of sub would run but for a dispute. It still holds
// its unit of stock, and if the dispute is won it must not overlap a newer period.
func disputed(t *records.Tx, sub model.Subscription) bool {
	return slices.ContainsFunc(records.Grants.LookUp(t, records.GrantsBySubscription.All(t, sub.ID)), func(g model.Grant) bool {
		p, _ := records.Payments.Get(t, g.Payment)
		return g.Reversed && !g.Revoked && t.Now.Before(g.Expires) && !t.History(p).ReversalState.RefundedWhole(p)
	})
}

// NewSubscription begins a subscription, and has it followed if a provider bills it. The
// caller then saves it.
func NewSubscription(t *records.Tx, account, good, title string, terms model.Terms, source model.Source) model.Subscription {
	sub := model.Subscription{
		ID: t.NewID(), Number: t.NextNumber("subscription"), Account: account, Good: good, Title: title, Terms: terms,
		Source: source, Started: t.Now,
	}
	if sub.Billed() {
		sub.Renewing = true
		records.SubscriptionsBySource.Put(t, sub.ID, source.Parts()...)
		t.Schedule(model.Job{Kind: model.FollowSubscriptionJob, Subject: sub.ID}, model.FirstCheck)
	}
	return sub
}

// AddPeriod makes g one of sub's periods. The caller then saves sub.
func AddPeriod(t *records.Tx, sub model.Subscription, g model.Grant) {
	g.Subscription, g.Account = sub.ID, sub.Account
	records.GrantsBySubscription.Put(t, g.ID, sub.ID, g.ID)
	AddGrant(t, g)
}

// SaveSubscription writes sub, and works its dates out again from its periods,
// so that the order in which they were paid or refunded does not matter.
func SaveSubscription(t *records.Tx, sub model.Subscription) model.Subscription {
	periods := PeriodsOf(t, sub.ID)
	next := slices.Clone(periods)
	last, paidThrough := -1, sub.PaidThrough
	sub.PaidThrough, sub.GiftedThrough, sub.Grace = time.Time{}, time.Time{}, 0
	for i := range next {
		g := &next[i]
		g.Grace, g.Claimant = 0, sub.Claimant
		stands := g.Stands()
		end := g.OwnEnd()
		if stands && !g.Period.IsZero() {
			start := model.Later(g.Created, sub.PaidThrough)
			if g.Gift != "" {
				start = model.Later(start, sub.Started)
				*g = g.StartingAt(start)
			}
			end = g.Period.After(start)
		}
		*g = shortenedBySwitches(t, g.EndingAt(end))
		if stands {
			sub.PaidThrough = model.Later(sub.PaidThrough, g.Expires)
		}
		if stands && g.Gift != "" {
			sub.GiftedThrough = g.Expires
		}
		// A refunded renewal must not fall back on the grace of the period before.
		if (stands || (sub.Billed() && g.Gift == "")) && (last < 0 || g.Expires.After(next[last].Expires) || (stands && g.Expires.Equal(next[last].Expires))) {
			last = i
		}
	}
	if last >= 0 && next[last].Stands() && next[last].FullExpires.IsZero() {
		if !sub.Billed() && sub.OnSwitch > 0 {
			followLastPeriod(t, &sub, next[last])
		}
		sub.Grace = sub.DueGrace()
		next[last].Grace = sub.Grace
	}
	for i, g := range next {
		if old := periods[i]; !g.Starts.Equal(old.Starts) || !g.Expires.Equal(old.Expires) || !g.FullExpires.Equal(old.FullExpires) || g.Grace != old.Grace || g.Claimant != old.Claimant {
			SaveGrant(t, g)
		}
	}
	if sub.Price.IsZero() {
		sub.Currency = cmp.Or(sub.Price.Currency, sub.Currency)
	}
	if !sub.Renews() {
		sub.Next = nil
	}
	if _, due := sub.PostponementDue(t.Now); due && !sub.PaidThrough.Equal(paidThrough) {
		AdjustBillingSoon(t, sub)
	}
	recountSubscription(t, sub)
	t.NoteSubscription(sub.ID)
	records.Subscriptions.Put(t, sub, sub.ID)
	for _, account := range model.Holders(sub.Account, sub.Claimant) {
		records.SubscriptionsByAccount.Put(t, sub.ID, account, sub.ID)
	}
	return sub
}

// AdjustBillingSoon has sub's provider told of its discount and its gifts.
func AdjustBillingSoon(t *records.Tx, sub model.Subscription) {
	t.Schedule(model.Job{Kind: model.AdjustBillingJob, Subject: sub.ID, Provider: sub.Provider}, 0)
}

// RecomputeSubscription brings a subscription in step with a change to one of its periods.
func RecomputeSubscription(t *records.Tx, subscription string) {
	if sub, found := records.Subscriptions.Get(t, subscription); found {
		SaveSubscription(t, sub)
	}
}

// BillingProviderOf is the configured provider that charges sub, if it can also cancel it.
func (s *Access) BillingProviderOf(sub model.Subscription) (provider.BillingProvider, bool) {
	biller, ok := settings.ProviderAs[provider.BillingProvider](s.Settings, sub.Provider, sub.Environment)
	return biller, ok && sub.Billed()
}

// Manages reports whether a subscription can be cancelled and resumed from here.
func (s *Access) Manages(sub model.Subscription) bool {
	_, ok := s.BillingProviderOf(sub)
	return ok
}
