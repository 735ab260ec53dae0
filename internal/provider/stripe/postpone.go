package stripe

import (
	"context"
	"fmt"
	"strconv"
	"time"

	stripego "github.com/stripe/stripe-go/v85"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// Stripe has one way to move a renewal: a trial that ends then. This key holds the end
// of the latest that the shop made, which tells it from a real one.
const postponedKey = "paywall_postponed"

const (
	// A trial lasts two years at most, so a longer wait is extended when its end comes near.
	longestWait, extendWithin = (maxTrialDays - 1) * day, 60 * day
	// Stripe refuses a trial whose end has passed by the time that the request arrives.
	shortestWait = time.Minute
)

// SetNextCharge implements shop.Adjuster. It only moves the charge, so that the shop knows of every
// move. The shop then calls Billing, where resumeWait does the rest.
func (p *Provider) SetNextCharge(ctx context.Context, s shop.Host, sub shop.Subscription, at time.Time) error {
	remote, err := p.fetchSubscription(ctx, sub.Reference)
	if err != nil {
		return err
	}
	// A member who subscribes during a gift begins with a trial, which is the shop's own wait too.
	if end := periodEnd(remote).Unix(); onTrial(remote) && sub.Postponed.Unix() == end {
		remote.Metadata = map[string]string{postponedKey: strconv.FormatInt(end, 10)}
	}
	_, err = p.postpone(ctx, s, remote, at)
	return err
}

// postpone reports whether it moved the charge.
func (p *Provider) postpone(ctx context.Context, s shop.Host, remote *stripego.Subscription, at time.Time) (moved bool, _ error) {
	state, _, err := p.readState(ctx, remote)
	if err != nil || !mayPostpone(remote, state) {
		return false, err
	}
	if inv := remote.LatestInvoice; inv != nil {
		// The time was worked out without this period. The shop gives another when it has recorded it.
		if v, err := p.unrecorded(ctx, s, inv); v != nil || err != nil {
			return false, err
		}
	}
	now, end := s.Now(), periodEnd(remote)
	if limit := now.Add(longestWait); at.After(limit) {
		if isPostponed(remote) && end.Sub(now) > extendWithin {
			return false, nil
		}
		at = limit
	}
	at = unix(at.Unix())
	switch {
	case at.Sub(now) < shortestWait:
		if !isPostponed(remote) || end.Sub(now) < shortestWait {
			return false, nil
		}
		return true, p.endWait(ctx, remote, state)
	case isPostponed(remote) && at.Equal(end):
		return false, nil
	case !isPostponed(remote) && !state.Overdue && !at.After(end):
		return false, nil // only the shop's own wait is ever shortened
	}
	err = p.waitUntil(ctx, remote, state, at)
	return err == nil, err
}

// mayPostpone is false if Stripe will charge nothing, or is collecting a renewal now. The gift
// follows that period if it is paid, and resumeWait steps in if it is not.
func mayPostpone(remote *stripego.Subscription, state shop.BillingState) bool {
	idle := state.Ended || remote.Status == stripego.SubscriptionStatusPaused || remote.Status == stripego.SubscriptionStatusIncomplete
	return !idle && state.Unpaid != shop.UnpaidProcessing && state.Unpaid != shop.UnpaidInvoiced
}

func isPostponed(remote *stripego.Subscription) bool {
	return onTrial(remote) && remote.Metadata[postponedKey] == strconv.FormatInt(periodEnd(remote).Unix(), 10)
}

// waitUntil moves a cancellation with the charge, so that it neither cuts the wait short nor lets a renewal through.
func (p *Provider) waitUntil(ctx context.Context, remote *stripego.Subscription, state shop.BillingState, at time.Time) error {
	// A schedule's next phase would end the trial.
	if err := p.releaseSchedule(ctx, remote); err != nil {
		return err
	}
	// With prorations, Stripe would credit the paid time that the trial covers.
	params := &stripego.SubscriptionUpdateParams{TrialEnd: new(at.Unix()), ProrationBehavior: new("none")}
	params.AddMetadata(postponedKey, strconv.FormatInt(at.Unix(), 10))
	switch {
	case remote.CancelAtPeriodEnd:
		params.CancelAtPeriodEnd = new(true)
	case remote.CancelAt == 0:
	case state.EndsAt.IsZero():
		params.CancelAt = new(max(remote.CancelAt, at.Unix()))
	default:
		params.CancelAt = new(at.Unix())
	}
	_, err := p.api.V1Subscriptions.Update(ctx, remote.ID, params)
	if err == nil {
		return nil
	}
	// The shop moves back only a charge that it knows to have moved, so a lost answer is made up for.
	if after, fetchErr := p.fetchSubscription(ctx, remote.ID); fetchErr == nil && isPostponed(after) && periodEnd(after).Equal(at) {
		return nil
	}
	return p.failed("moving a subscription's next charge", err)
}

// endWait renews now. Ending the trial of a cancelled subscription would charge for a period too.
func (p *Provider) endWait(ctx context.Context, remote *stripego.Subscription, state shop.BillingState) error {
	if !state.Renewing {
		return p.cancel(ctx, remote.ID)
	}
	_, err := p.api.V1Subscriptions.Update(ctx, remote.ID, &stripego.SubscriptionUpdateParams{TrialEndNow: new(true), ProrationBehavior: new("none")})
	return p.failed("moving a subscription's next charge", err)
}

// voidOverdue stops Stripe from collecting for time that a gift covers.
func (p *Provider) voidOverdue(ctx context.Context, remote *stripego.Subscription, now time.Time) error {
	params := &stripego.InvoiceListParams{Subscription: &remote.ID, Status: stripego.String(stripego.InvoiceStatusOpen)}
	for inv, err := range p.api.V1Invoices.List(ctx, params).All(ctx) {
		if err != nil {
			return p.failed("listing invoices", err)
		}
		period, err := p.paidPeriod(ctx, inv)
		if err == nil && !period.Free && unix(period.End).After(now) {
			_, err = p.api.V1Invoices.VoidInvoice(ctx, inv.ID, nil)
			err = p.failed("voiding an overdue invoice", err)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// waitsForGift reports whether the shop has asked for sub's next charge to follow a gift.
func waitsForGift(sub shop.Subscription, now time.Time) bool {
	return sub.GiftedThrough.After(now) && sub.Postponed.Equal(sub.PaidThrough) && !sub.Stopped
}

// resumeWait does what is left to do for a gift, and gives the subscription as it is then.
// A failure is told to the seller, and must not keep payments from being recorded.
func (p *Provider) resumeWait(ctx context.Context, s shop.Host, sub shop.Subscription, remote *stripego.Subscription) (*stripego.Subscription, error) {
	if !waitsForGift(sub, s.Now()) {
		return remote, nil
	}
	var moved bool
	var err error
	if !isPostponed(remote) || periodEnd(remote).Unix() < sub.Postponed.Unix() {
		moved, err = p.postpone(ctx, s, remote, sub.Postponed)
	}
	// An earlier call may have moved the charge, and failed at this.
	if err == nil && (moved || isPostponed(remote)) {
		err = p.voidOverdue(ctx, remote, s.Now())
	}
	name := "gift " + sub.Reference
	if err != nil {
		p.findings.note(s, name, shop.Diagnostic{
			Severity: shop.SeverityWarning,
			Message:  fmt.Sprintf("Stripe subscription %s may be charged before its gift ends: %v", sub.Reference, err),
			Remedy:   "The shop tries again. If Stripe charges first, the gift follows that period.",
		})
	} else {
		p.findings.clear(name)
	}
	if !moved {
		return remote, nil
	}
	if sub.Discount != nil {
		if err := p.SetDiscount(ctx, s, sub); err != nil {
			return nil, err
		}
	}
	return p.fetchWithDiscounts(ctx, sub)
}

// showWholeWait gives the member the dates of a wait that is longer than one trial.
func showWholeWait(state *shop.BillingState, sub shop.Subscription, remote *stripego.Subscription, now time.Time) {
	switch {
	case !waitsForGift(sub, now) || !isPostponed(remote):
	case state.Renewing:
		state.NextCharge = shop.Later(state.NextCharge, sub.Postponed)
	default:
		state.EndsAt = shop.Later(state.EndsAt, sub.Postponed)
	}
}

// onlyPostpones reports whether an invoice is the empty one that Stripe makes for a moved charge.
// The shop's record is asked too, since an invoice's copy of the metadata may predate the update.
func (p *Provider) onlyPostpones(ctx context.Context, s shop.Host, inv *stripego.Invoice, period billedPeriod) (bool, error) {
	if !period.Free || inv.BillingReason != stripego.InvoiceBillingReasonSubscriptionUpdate {
		return false, nil
	}
	// A switch with a full discount is free too.
	if switches, err := awaitsPayment(ctx, s, period.Switch); switches || err != nil {
		return false, err
	}
	reference, metadata := parentOf(inv)
	sub, err := s.FindSubscription(ctx, p.source(reference))
	return metadata[postponedKey] != "" || !sub.Postponed.IsZero() || !sub.GiftedThrough.IsZero(), unlessNotFound(err)
}
