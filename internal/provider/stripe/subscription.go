package stripe

import (
	"context"
	"slices"
	"time"

	stripego "github.com/stripe/stripe-go/v85"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// Longer than Stripe retries a card, so an invoice paid after its successor is found.
const invoiceLookBack = 90 * day

// Billing implements shop.Biller.
func (p *Provider) Billing(ctx context.Context, s *shop.Shop, sub shop.Subscription) (shop.Billing, error) {
	remote, err := p.fetchSubscription(ctx, sub.Reference)
	if err != nil {
		return shop.Billing{}, err
	}
	billing := shop.Billing{BillingState: stateOf(remote)}
	params := &stripego.InvoiceListParams{Subscription: &sub.Reference, Status: stripego.String(stripego.InvoiceStatusPaid)}
	// The shop may learn late of a subscription of its own, so the first look takes in all of it.
	if !sub.AsOf.IsZero() || markedOrder(s, remote.Metadata) == "" {
		params.CreatedRange = &stripego.RangeQueryParams{GreaterThanOrEqual: accountedUntil(sub).Add(-invoiceLookBack).Unix()}
	}
	for inv, err := range p.api.V1Invoices.List(ctx, params).All(ctx) {
		if err != nil {
			return shop.Billing{}, p.failed("listing invoices", err)
		}
		v, err := p.unrecorded(ctx, s, inv)
		if err != nil {
			return shop.Billing{}, err
		}
		if v != nil {
			billing.Payments = append(billing.Payments, *v)
		}
	}
	slices.Reverse(billing.Payments) // oldest first
	return billing, nil
}

// accountedUntil is the last look, or the start of the unpaid periods if that is earlier.
func accountedUntil(sub shop.Subscription) time.Time {
	if sub.AsOf.IsZero() {
		return sub.Started
	}
	paid := slices.MaxFunc([]time.Time{sub.Started, sub.PaidThrough}, time.Time.Compare)
	return slices.MinFunc([]time.Time{sub.AsOf, paid}, time.Time.Compare)
}

func (p *Provider) fetchSubscription(ctx context.Context, id string, expand ...*string) (*stripego.Subscription, error) {
	remote, err := p.api.V1Subscriptions.Retrieve(ctx, id, &stripego.SubscriptionRetrieveParams{Expand: expand})
	return remote, p.failed("fetching a subscription", err)
}

func stateOf(remote *stripego.Subscription) (state shop.BillingState) {
	switch remote.Status {
	case stripego.SubscriptionStatusCanceled, stripego.SubscriptionStatusIncompleteExpired:
		return shop.BillingState{Ended: true}
	case stripego.SubscriptionStatusActive, stripego.SubscriptionStatusTrialing:
	default:
		state.Overdue = true
	}
	// A cancellation that is set for a later period leaves a renewal to come.
	state.Renewing = !remote.CancelAtPeriodEnd && (remote.CancelAt == 0 ||
		(remote.Items != nil && slices.ContainsFunc(remote.Items.Data, func(item *stripego.SubscriptionItem) bool {
			return item.CurrentPeriodEnd < remote.CancelAt
		})))
	return state
}

// SetRenewing implements shop.Biller. Cancelling at the period's end would leave
// Stripe collecting for a period that has begun unpaid, so that ends it at once.
func (p *Provider) SetRenewing(ctx context.Context, sub shop.Subscription, renew bool) error {
	remote, err := p.fetchSubscription(ctx, sub.Reference, new("latest_invoice"))
	if err != nil {
		return err
	}
	state, params := stateOf(remote), &stripego.SubscriptionUpdateParams{}
	aboutToCharge := remote.LatestInvoice != nil && remote.LatestInvoice.Status == stripego.InvoiceStatusDraft
	switch {
	case state.Ended && renew:
		return shop.Errorf(shop.Conflict, "this subscription has ended; buy it again instead")
	case state.Ended:
		return nil
	case !renew && (sub.Stopped || state.Overdue || aboutToCharge):
		return p.cancel(ctx, remote.ID)
	case renew == state.Renewing:
		return nil
	case renew && !remote.CancelAtPeriodEnd:
		params.AddExtra("cancel_at", "")
	default:
		params.CancelAtPeriodEnd = new(!renew)
	}
	_, err = p.api.V1Subscriptions.Update(ctx, remote.ID, params)
	return p.failed("changing a subscription", err)
}

// cancel ends a subscription now, unless it has ended.
func (p *Provider) cancel(ctx context.Context, id string) error {
	_, err := p.api.V1Subscriptions.Cancel(ctx, id, nil)
	if err == nil {
		return nil
	}
	if remote, fetchErr := p.fetchSubscription(ctx, id); fetchErr == nil && stateOf(remote).Ended {
		return nil
	}
	return p.failed("cancelling a subscription", err)
}
