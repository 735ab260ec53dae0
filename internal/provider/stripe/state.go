package stripe

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	stripego "github.com/stripe/stripe-go/v85"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// How long access holds for a renewal that has neither been paid nor failed,
// counted from its invoice.
const (
	// Stripe waits up to 72 hours for webhook receivers before it finalises an invoice.
	draftWait = 4 * day
	// An Indian card takes 26 hours, and a bank debit up to two weeks.
	processingWait = 14 * day
)

// stateOf reads a subscription whose latest invoice is expanded. docs/reference/stripe.md
// sums up these rules in a table. The doubt, if any, is for the seller.
func stateOf(remote *stripego.Subscription) (state shop.BillingState, doubt string) {
	if hasEnded(remote) {
		if state.Ended = true; !keepsPaidPeriod(remote.CancellationDetails) {
			state.EndsAt = unix(remote.EndedAt)
		}
		return state, ""
	}
	end := periodEnd(remote)
	// A cancellation that is set for a later period leaves a renewal to come.
	state.Renewing = !remote.CancelAtPeriodEnd && (remote.CancelAt == 0 || end.Before(unix(remote.CancelAt)))
	if state.Renewing {
		state.NextCharge = end
	} else {
		state.EndsAt = cmp.Or(unix(remote.CancelAt), end)
	}
	if state.UnpaidSwitch = unpaidSwitch(remote); state.UnpaidSwitch != "" {
		state.UnpaidSwitchURL = remote.LatestInvoice.HostedInvoiceURL
	}
	switch remote.Status {
	case stripego.SubscriptionStatusActive, stripego.SubscriptionStatusTrialing:
		doubt = readCollection(&state, remote)
	case stripego.SubscriptionStatusPastDue, stripego.SubscriptionStatusIncomplete:
		markOverdue(&state, remote)
	case stripego.SubscriptionStatusUnpaid, stripego.SubscriptionStatusPaused:
		markOverdue(&state, remote)
		state.Unpaid = shop.UnpaidSuspended
	default:
		doubt = fmt.Sprintf("has the status %.40q, which this version does not know", remote.Status)
	}
	if !state.Renewing && state.AccessUntil.After(state.EndsAt) {
		state.AccessUntil = state.EndsAt
	}
	return state, doubt
}

// markOverdue counts an unpaid period as a charge to come, even after a
// cancellation: Stripe goes on collecting it, and a second subscription would
// be paid beside it.
func markOverdue(state *shop.BillingState, remote *stripego.Subscription) {
	state.Overdue, state.Unpaid, state.AccessUntil = true, "", time.Time{}
	state.Renewing = state.Renewing || unpaidRenewal(remote) != nil
}

// readCollection says why a subscription in good standing is not paid, if it is not.
func readCollection(state *shop.BillingState, remote *stripego.Subscription) (doubt string) {
	inv := unpaidRenewal(remote)
	hold := func(why shop.UnpaidReason, until time.Time) { state.Unpaid, state.AccessUntil = why, until }
	// The margin lets the next period's invoice be seen before access lapses.
	wholePeriod := periodEnd(remote).Add(draftWait)
	switch {
	case remote.PauseCollection != nil:
		hold(shop.UnpaidPaused, wholePeriod)
		state.NextCharge = unix(remote.PauseCollection.ResumesAt)
	case inv == nil && isPostponed(remote): // the gift gives the access, and its refund ends it
	case inv == nil && remote.Status == stripego.SubscriptionStatusTrialing:
		hold("", periodEnd(remote).Add(shop.RenewalLeeway)) // the seller can extend a trial with no invoice
	case inv == nil:
	case inv.Status == stripego.InvoiceStatusDraft && inv.LastFinalizationError != nil:
		hold(shop.UnpaidProcessing, unix(inv.Created).Add(draftWait))
		return fmt.Sprintf("cannot be charged, since Stripe could not finalise invoice %s (%s)", inv.ID, inv.LastFinalizationError.Code)
	case inv.Status == stripego.InvoiceStatusDraft && (inv.AutoAdvance || inv.NextPaymentAttempt != 0):
		hold(shop.UnpaidProcessing, unix(inv.Created).Add(draftWait))
	case inv.Status == stripego.InvoiceStatusOpen && inv.DueDate != 0:
		hold(shop.UnpaidInvoiced, waitFor(inv))
		state.NextCharge = unix(inv.DueDate)
	case inv.Status == stripego.InvoiceStatusOpen:
		hold(shop.UnpaidProcessing, waitFor(inv))
	// Stripe voids a first debit that bounces, and leaves the subscription active.
	case inv.BillingReason == stripego.InvoiceBillingReasonSubscriptionCreate, writtenOff(inv):
		markOverdue(state, remote)
	case inv.Status == stripego.InvoiceStatusDraft, inv.Status == stripego.InvoiceStatusVoid, inv.Status == stripego.InvoiceStatusUncollectible:
		hold(shop.UnpaidWaived, wholePeriod)
	default:
		return fmt.Sprintf("has an invoice with the status %.40q, which this version does not know", inv.Status)
	}
	return ""
}

func hasEnded(remote *stripego.Subscription) bool {
	return remote.Status == stripego.SubscriptionStatusCanceled || remote.Status == stripego.SubscriptionStatusIncompleteExpired
}

// unpaidRenewal is the invoice for the present period, unless that is paid. An
// invoice for a change within the period does not count, nor one for a switch that has not begun.
func unpaidRenewal(remote *stripego.Subscription) *stripego.Invoice {
	inv := remote.LatestInvoice
	if inv == nil || inv.Status == "" || inv.Status == stripego.InvoiceStatusPaid || unappliedSwitch(remote) != "" {
		return nil
	}
	billsPeriod := func(line *stripego.InvoiceLineItem) bool { return billsWholePeriod(line) || beginsSwitch(remote, line) }
	if inv.BillingReason == stripego.InvoiceBillingReasonSubscriptionUpdate && inv.Lines != nil && !slices.ContainsFunc(inv.Lines.Data, billsPeriod) {
		return nil
	}
	return inv
}

func billsWholePeriod(line *stripego.InvoiceLineItem) bool {
	return line.Parent != nil && line.Parent.SubscriptionItemDetails != nil && !line.Parent.SubscriptionItemDetails.Proration
}

// beginsSwitch finds the first period of a switch's plan, which Stripe may call a proration.
func beginsSwitch(remote *stripego.Subscription, line *stripego.InvoiceLineItem) bool {
	return switchOfLine(line) != "" && line.Period != nil &&
		slices.ContainsFunc(itemsOf(remote), func(item *stripego.SubscriptionItem) bool { return item.CurrentPeriodStart == line.Period.Start })
}

func itemsOf(remote *stripego.Subscription) []*stripego.SubscriptionItem {
	return cmp.Or(remote.Items, &stripego.SubscriptionItemList{}).Data
}

// periodEnd is when the first of a subscription's items next renews.
func periodEnd(remote *stripego.Subscription) time.Time {
	var end int64
	for _, item := range itemsOf(remote) {
		if end == 0 || item.CurrentPeriodEnd < end {
			end = item.CurrentPeriodEnd
		}
	}
	return unix(end)
}

// unix gives the zero time for Stripe's null.
func unix(seconds int64) time.Time {
	if seconds == 0 {
		return time.Time{}
	}
	return time.Unix(seconds, 0).UTC()
}
