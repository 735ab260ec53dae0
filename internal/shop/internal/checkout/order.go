package checkout

import (
	"context"
	"fmt"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/account"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/catalog"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/ledger"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/provider"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/settings"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

const (
	OrderLifetime = time.Hour
	// An unpaid order is kept as long as a provider may resend its webhooks.
	OrderRetention = 31 * 24 * time.Hour
	// A payment sent at a session's last moment may arrive this much later.
	paymentInFlight = 10 * time.Minute
)

// Order reads an order as last recorded.
func (s *Checkouts) Order(ctx context.Context, id string) (model.Order, error) {
	return records.QuickView(ctx, s.DB, func(t *records.Tx) (model.Order, error) { return records.Orders.Need(t, id) })
}

// PollOrder is RefreshOrder for a buyer who may ask often: past a rate, it
// gives the order as last recorded.
func (s *Checkouts) PollOrder(ctx context.Context, id string) (model.Order, error) {
	o, err := s.Order(ctx, id)
	if err != nil || !o.WorthChecking() || !s.pollLimit.Allow(id) {
		return o, err
	}
	return s.RefreshOrder(ctx, id)
}

// RefreshOrder asks the provider about an order that is not yet paid, and
// records the answer. Webhooks, the return page and the sweep all come here, so
// their order and number do not matter.
func (s *Checkouts) RefreshOrder(ctx context.Context, id string) (model.Order, error) {
	unlock, err := s.State.Locks.Lock(ctx, records.Orders.Key(id))
	if err != nil {
		return model.Order{}, err
	}
	defer unlock()
	o, err := s.Order(ctx, id)
	if err != nil || o.Status == model.OrderPaid {
		return o, err
	}
	if sw := o.Switch; sw != nil && sw.Billed && !sw.Confirmed.IsZero() {
		return s.refreshSwitch(ctx, o)
	}
	outcome, err := s.checkOrder(ctx, o)
	switch {
	case err != nil:
		return model.Order{}, fmt.Errorf("asking %s about order %s: %w", o.Provider, o.ID, err)
	case outcome.Payment != nil:
		return s.settleOrder(ctx, id, *outcome.Payment)
	case outcome.Status != o.Status && outcome.Status != model.OrderOpen:
		o, err = s.MarkOrder(ctx, id, outcome.Status)
	}
	o.ActionURL = outcome.ActionURL
	return o, err
}

func (s *Checkouts) settleOrder(ctx context.Context, id string, v model.Verified) (model.Order, error) {
	p, err := s.Settle(ctx, v)
	if err != nil {
		return model.Order{}, err
	}
	if v.Billed != nil && p.Problem == "" {
		// A coupon or tax may have changed the renewal's price. After a failure, its job asks again.
		_, _ = s.RefreshSubscription(ctx, p.Subscription)
	}
	return s.Order(ctx, id)
}

func (s *Checkouts) checkOrder(ctx context.Context, o model.Order) (provider.Outcome, error) {
	cp, configured := settings.ProviderAs[provider.CheckoutProvider](s.Settings, o.Provider, o.Environment)
	if configured && o.Reference != "" {
		return cp.Check(ctx, s.Host, o)
	}
	deadline := o.Expires // the buyer never saw a way to pay
	if o.Reference != "" {
		deadline = deadline.Add(OrderRetention) // the provider may be configured again
	}
	if o.Status == model.OrderOpen && s.Now().After(deadline) {
		return provider.Outcome{Status: model.OrderExpired}, nil
	}
	return provider.Outcome{Status: o.Status}, nil
}

// MarkOrder records that an order is pending, failed or expired. A paid order
// stays paid, and only Settle makes one so.
func (s *Checkouts) MarkOrder(ctx context.Context, id string, status model.OrderStatus) (model.Order, error) {
	if status != model.OrderPending && status != model.OrderFailed && status != model.OrderExpired {
		return model.Order{}, fmt.Errorf("an order cannot be marked %q", status)
	}
	return records.Update(ctx, s.DB, func(t *records.Tx) (model.Order, error) {
		o, err := records.Orders.Need(t, id)
		if err == nil && o.Status != model.OrderPaid {
			o.Status = status
			ledger.SaveOrder(t, o)
		}
		return o, err
	})
}

// newOrder freezes the price and terms of one sale of g. It stores nothing.
func (s *Checkouts) newOrder(t *records.Tx, account string, g model.Good, price money.Amount, provider string, env model.Environment) (model.Order, error) {
	o := model.Order{
		ID: t.NewSecretID(), Account: account, Good: g.ID, Title: g.Title, Price: price, Terms: s.FreezeTerms(t, g),
		Provider: provider, Environment: env, Status: model.OrderOpen, Created: t.Now, Expires: t.Now.Add(OrderLifetime),
	}
	if len(o.Terms.Items) > model.MaxFrozenItems {
		return model.Order{}, catalog.ErrTooManyFrozen
	}
	return o, nil
}

func addOrder(t *records.Tx, o model.Order) {
	ledger.SaveOrder(t, o)
	records.OrdersByAccount.Put(t, o.ID, o.Account, o.ID)
}

// SweepOrder follows an order until it is paid, or purged.
func (s *Checkouts) SweepOrder(ctx context.Context, j model.Job) (again time.Duration, err error) {
	o, err := s.Order(ctx, j.Subject)
	if err == nil && o.WorthChecking() {
		o, err = s.RefreshOrder(ctx, o.ID)
	}
	age := s.Now().Sub(o.Created)
	// An order that was payable for days is kept that much longer.
	retention := OrderRetention + max(0, o.Expires.Sub(o.Created)-OrderLifetime)
	switch {
	case model.Is(err, model.NotFound), err == nil && o.Status == model.OrderPaid:
		return 0, nil
	case err != nil:
		return 0, err
	case o.Status == model.OrderScheduled:
		return scheduledCheck, nil
	case o.Status == model.OrderOpen && age < 2*OrderLifetime:
		return min(max(age/2, model.FirstCheck), 5*time.Minute), nil
	case o.Status.Unfinished():
		return min(max(age/2, model.FirstCheck), time.Hour), nil
	case age < retention && s.Now().Before(o.PayableUntil.Add(paymentInFlight)):
		return max(age/8, time.Minute), nil
	case age < retention:
		return retention - age, nil
	}
	return 0, s.Change(ctx, func(t *records.Tx) error { purgeOrder(t, o.ID); return nil })
}

// purgeOrder forgets an unpaid order, and an account that existed only for it.
func purgeOrder(t *records.Tx, id string) {
	o, found := records.Orders.Get(t, id)
	if !found || (o.Status != model.OrderFailed && o.Status != model.OrderExpired) {
		return
	}
	records.Orders.Remove(t, o.ID)
	records.OrdersByAccount.Remove(t, o.Account, o.ID)
	if o.Gift {
		records.GiftSubscriptions.Remove(t, o.ID)
	}
	if a, _ := records.Accounts.Get(t, o.Account); a.Provisional && len(records.OrdersByAccount.Page(t, model.Page{Limit: 1}, a.ID)) == 0 {
		account.RevokeTokens(t, a.ID)
		records.Accounts.Remove(t, a.ID)
	}
}
