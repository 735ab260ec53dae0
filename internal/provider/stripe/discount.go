package stripe

import (
	"context"
	"slices"
	"strings"
	"time"

	stripego "github.com/stripe/stripe-go/v85"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

var _ shop.Adjuster = (*Provider)(nil)

// SetDiscount implements shop.Adjuster. A coupon that would run out early, as after a gift, is
// replaced by a longer one.
func (p *Provider) SetDiscount(ctx context.Context, s shop.Host, sub shop.Subscription) error {
	remote, err := p.fetchWithDiscounts(ctx, sub)
	if err != nil || hasEnded(remote) {
		return err
	}
	// A switch that the shop has yet to record has ended the discount.
	switched, err := awaitsPayment(ctx, s, presentSwitch(remote))
	if err != nil {
		return err
	}
	params := &stripego.SubscriptionUpdateParams{ProrationBehavior: new("none")}
	if switched || !sub.Discount.Lasts() || sub.Discount.RenewalOff().IsZero() {
		if !hasOwnDiscount(remote) {
			return nil
		}
		keepSellersDiscounts(params, remote)
		return p.updateDiscounts(ctx, remote, params)
	}
	c, last := remainingCoupon(sub, remote, s.Now())
	if slices.ContainsFunc(remote.Discounts, func(d *stripego.Discount) bool {
		return strings.HasPrefix(couponOf(d), c.series()+"-") && (d.End == 0 || (c.months != forever && unix(d.End).After(last)))
	}) {
		return nil
	}
	id, err := p.createCoupon(ctx, c)
	if err != nil {
		return err
	}
	params.Discounts = append(sellersDiscounts(remote), &stripego.SubscriptionUpdateDiscountParams{Coupon: &id})
	return p.updateDiscounts(ctx, remote, params)
}

func (p *Provider) updateDiscounts(ctx context.Context, remote *stripego.Subscription, params *stripego.SubscriptionUpdateParams) error {
	_, err := p.api.V1Subscriptions.Update(ctx, remote.ID, params)
	return p.failed("changing a subscription's discounts", err)
}

// remainingCoupon is for the periods that sub's discount has left, the last of which is charged at last.
func remainingCoupon(sub shop.Subscription, remote *stripego.Subscription, now time.Time) (_ coupon, last time.Time) {
	d, months := *sub.Discount, forever
	if d.Periods != shop.AllPeriods {
		every := sub.Terms.Plan.Renewal()
		if items := itemsOf(remote); len(items) > 0 && items[0].Price != nil && items[0].Price.Recurring != nil {
			every = periodOf(items[0].Price.Recurring)
		}
		last = lastDiscounted(shop.Later(periodEnd(remote), sub.PaidThrough), every, d.Periods-d.Used)
		months = monthsThrough(now, last, every)
	}
	return codeCoupon(d, renewalOff(d), months), last
}

// awaitsPayment reports whether an order, which may be "", is known and has no payment yet.
func awaitsPayment(ctx context.Context, s shop.Host, order string) (bool, error) {
	if order == "" {
		return false, nil
	}
	o, err := s.Order(ctx, order)
	return err == nil && o.Status != shop.OrderPaid, unlessNotFound(err)
}

// fetchWithDiscounts is fetchSubscription, with the coupon of each discount if one may be the shop's.
func (p *Provider) fetchWithDiscounts(ctx context.Context, sub shop.Subscription) (*stripego.Subscription, error) {
	if sub.Discount == nil {
		return p.fetchSubscription(ctx, sub.Reference)
	}
	return p.fetchSubscription(ctx, sub.Reference, new("discounts"))
}

func couponOf(d *stripego.Discount) string {
	if d.Source == nil || d.Source.Coupon == nil {
		return ""
	}
	return d.Source.Coupon.ID
}

func isOwnDiscount(d *stripego.Discount) bool { return strings.HasPrefix(couponOf(d), codePrefix) }

func hasOwnDiscount(remote *stripego.Subscription) bool {
	return slices.ContainsFunc(remote.Discounts, isOwnDiscount)
}

// sellersDiscounts names each by its own id, so that its months are not counted afresh.
func sellersDiscounts(remote *stripego.Subscription) (list []*stripego.SubscriptionUpdateDiscountParams) {
	for _, d := range remote.Discounts {
		if !isOwnDiscount(d) {
			list = append(list, &stripego.SubscriptionUpdateDiscountParams{Discount: &d.ID})
		}
	}
	return list
}

// keepSellersDiscounts has an update drop the shop's discount. A list replaces all of a
// subscription's discounts, and an empty list changes none.
func keepSellersDiscounts(params *stripego.SubscriptionUpdateParams, remote *stripego.Subscription) {
	if !hasOwnDiscount(remote) {
		return
	}
	params.Discounts = sellersDiscounts(remote)
	if params.Discounts == nil {
		params.AddExtra("discounts", "")
	}
}

// previewSellersDiscounts is keepSellersDiscounts for a preview.
func previewSellersDiscounts(params *stripego.InvoiceCreatePreviewParams, remote *stripego.Subscription) {
	if !hasOwnDiscount(remote) {
		return
	}
	for _, d := range sellersDiscounts(remote) {
		params.Discounts = append(params.Discounts, &stripego.InvoiceCreatePreviewDiscountParams{Discount: d.Discount})
	}
	if params.Discounts == nil {
		params.AddExtra("discounts", "")
	}
}
