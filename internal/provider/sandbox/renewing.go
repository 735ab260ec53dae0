package sandbox

import (
	"context"
	"encoding/json"
	"net/url"
	"slices"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// Renewing is a sandbox whose subscriptions renew, fail and switch.
type Renewing struct{ Provider }

var (
	_ shop.Switcher     = Renewing{}
	_ shop.Adjuster     = Renewing{}
	_ httpx.TestBilling = Renewing{}
)

// Bills implements shop.BillingProvider.
func (Renewing) Bills(plan shop.Plan) bool { return !plan.Period.IsZero() }

// change brings a subscription's billing up to date, applies fn to it, and stores it.
func change(ctx context.Context, s shop.Host, reference string, fn func(*billing) error) (b billing, _ error) {
	err := s.ChangeSandboxBilling(ctx, reference, func(stored string) (string, error) {
		if b = (billing{}); stored != "" {
			if err := json.Unmarshal([]byte(stored), &b); err != nil {
				return "", err
			}
			b.advance(s.Now())
		}
		if err := fn(&b); err != nil {
			return "", err
		}
		text, err := json.Marshal(b)
		return string(text), err
	})
	return b, err
}

// Complete implements httpx.TestCheckout. The typed address stands for the card, so each gets one trial.
func (p Renewing) Complete(ctx context.Context, s shop.Host, id, email string, paid bool) error {
	o, v, err := p.decide(ctx, s, id, email, paid)
	if err != nil || v == nil {
		return err
	}
	if o.Renews {
		b, err := change(ctx, s, o.ID, func(b *billing) error {
			if b.Reference == "" {
				*b = begin(o, s.Now())
			}
			return nil
		})
		if err != nil {
			return err
		}
		first := b.verified(b.Invoices[0])
		first.Email, first.Billed.Card = v.Email, v.Email
		v = &first
	}
	_, err = s.Settle(ctx, *v)
	return err
}

// Billing implements shop.BillingProvider.
func (Renewing) Billing(ctx context.Context, s shop.Host, sub shop.Subscription) (shop.Billing, error) {
	b, err := change(ctx, s, sub.Reference, func(*billing) error { return nil })
	if err != nil {
		return shop.Billing{}, err
	}
	report := b.report()
	for _, inv := range slices.Backward(b.Invoices) {
		v := b.verified(inv)
		if _, err := s.FindPayment(ctx, v.Source); !shop.Is(err, shop.NotFound) {
			return report, err
		}
		report.Payments = slices.Insert(report.Payments, 0, v)
	}
	return report, nil
}

// SetRenewing implements shop.BillingProvider.
func (Renewing) SetRenewing(ctx context.Context, s shop.Host, sub shop.Subscription, renew bool) error {
	_, err := change(ctx, s, sub.Reference, func(b *billing) error {
		switch {
		case b.State == ended && renew:
			return shop.Errorf(shop.Conflict, "this subscription has ended; buy it again instead")
		case !renew && (b.State == overdue || sub.Stopped):
			b.State = ended
		case !renew && b.State == renewing:
			b.State, b.Next = cancelled, nil
		case renew && b.State == cancelled:
			b.State = renewing
		}
		return nil
	})
	return err
}

// Portal implements shop.BillingProvider.
func (Renewing) Portal(_ context.Context, sub shop.Subscription, returnURL string) (string, error) {
	u, err := url.Parse(returnURL)
	if err != nil {
		return "", err
	}
	return u.ResolveReference(&url.URL{Path: httpx.TestBillingPath + sub.ID}).String(), nil
}

// QuoteSwitch implements shop.Switcher.
func (Renewing) QuoteSwitch(ctx context.Context, s shop.Host, sub shop.Subscription, o shop.Order) (shop.SwitchQuote, error) {
	b, err := change(ctx, s, sub.Reference, func(*billing) error { return nil })
	return b.quote(o), err
}

// Switch implements shop.Switcher.
func (Renewing) Switch(ctx context.Context, s shop.Host, sub shop.Subscription, o shop.Order) error {
	_, err := change(ctx, s, sub.Reference, func(b *billing) error {
		if b.State != renewing || !b.nextCharge().Equal(o.Switch.PaidThrough) {
			return shop.ErrSwitchStale
		}
		if b.Next = new(planOf(o)); o.Switch.Now {
			b.Balance.Value = b.Balance.Value.Add(b.unused(o.Switch.At).Value)
			b.charge(s.Now())
		}
		return nil
	})
	return err
}

// KeepPlan implements shop.Switcher.
func (Renewing) KeepPlan(ctx context.Context, s shop.Host, sub shop.Subscription) error {
	_, err := change(ctx, s, sub.Reference, func(b *billing) error {
		b.Next = nil
		return nil
	})
	return err
}

// SkipToRenewal implements httpx.TestBilling.
func (Renewing) SkipToRenewal(ctx context.Context, s shop.Host, sub shop.Subscription, paid bool) error {
	// A period that is not recorded yet would otherwise escape the cut.
	if _, err := s.RefreshSubscription(ctx, sub.ID); err != nil {
		return err
	}
	if err := s.EndSandboxPeriod(ctx, sub.ID); err != nil {
		return err
	}
	_, err := change(ctx, s, sub.Reference, func(b *billing) error {
		if len(b.Invoices) == 0 {
			return shop.Errorf(shop.NotFound, "the sandbox has not billed this subscription")
		}
		b.renew(s.Now(), paid)
		return nil
	})
	if err == nil {
		_, err = s.RefreshSubscription(ctx, sub.ID)
	}
	return err
}
