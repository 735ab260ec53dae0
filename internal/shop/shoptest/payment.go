package shoptest

import (
	"context"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

// RecordPayment is RecordManualPayment for a good's first plan, paid now.
func (s *Shop) RecordPayment(ctx context.Context, reference, account, good string, amount money.Amount) (shop.Payment, error) {
	return s.RecordManualPayment(ctx, shop.ManualPayment{Reference: reference, Account: account, Good: good, Amount: amount})
}
