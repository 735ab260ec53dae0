package ledger

import (
	"context"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/access"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/catalog"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/settings"
)

// Ledger records payments and their reversals.
type Ledger struct {
	*settings.Settings
	*records.DB
	*catalog.Catalog
	*access.Access
}

// New makes the service on top of those below it.
func New(a *access.Access) *Ledger {
	return &Ledger{Settings: a.Settings, DB: a.DB, Catalog: a.Catalog, Access: a}
}

// Payments lists payments, oldest first.
func (s *Ledger) Payments(ctx context.Context, f model.PaymentFilter, p model.Page) ([]model.PaymentHistory, error) {
	return records.View(ctx, s.DB, func(t *records.Tx) (list []model.PaymentHistory, _ error) {
		add := func(payment model.Payment) bool {
			if h := t.History(payment); h.Flagged || !f.Flagged {
				list = append(list, h)
			}
			return p.Limit == 0 || len(list) < p.Limit
		}
		addByID := func(id string) bool {
			payment, _ := records.Payments.Get(t, id)
			return add(payment)
		}
		switch {
		case f.Account != "":
			records.PaymentsByAccount.Each(t, p, addByID, t.CurrentAccountID(f.Account))
		case f.Flagged:
			records.FlaggedPayments.Each(t, p, addByID)
		default:
			records.Payments.Each(t, p, add)
		}
		return list, nil
	})
}

// Payment reads one payment.
func (s *Ledger) Payment(ctx context.Context, id string) (model.PaymentHistory, error) {
	return records.QuickView(ctx, s.DB, func(t *records.Tx) (model.PaymentHistory, error) {
		p, err := records.Payments.Need(t, id)
		return t.History(p), err
	})
}

// FindPayment looks a payment up by its reference or its charge.
func (s *Ledger) FindPayment(ctx context.Context, source model.Source) (model.Payment, error) {
	return records.CachedView(ctx, s.DB, func(t *records.Tx) (model.Payment, error) {
		p, found := t.PaymentFrom(source)
		if !found {
			return p, model.NoSuch("payment", source.Reference)
		}
		return p, nil
	}, func(model.Payment) bool { return true })
}
