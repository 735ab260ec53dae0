package shop

import (
	"context"
	"fmt"
)

// RefundWay is how the seller can give a payment back.
type RefundWay string

// The ways. The empty one says that nothing is left to give back.
const (
	// RefundByProvider has the provider return the money.
	RefundByProvider RefundWay = "provider"
	// RefundInBooks is for what only our books hold: coins, and the sandbox's money.
	RefundInBooks RefundWay = "books"
	// RefundByHand records that the seller has returned the money.
	RefundByHand RefundWay = "hand"
	// RefundElsewhere is for a provider that reports refunds and takes no order
	// for one, or that is no longer configured.
	RefundElsewhere RefundWay = "elsewhere"
)

// RefundWay says what Refund would do with a payment.
func (s *Shop) RefundWay(h PaymentHistory) RefundWay {
	switch {
	case h.Amount.IsZero(), h.Standing.Whole(h.Payment):
		return ""
	case h.Provider == CoinsProvider, h.Environment == Sandbox:
		return RefundInBooks
	case h.Provider == manualProvider:
		return RefundByHand
	}
	p, configured := providerAs[Provider](s, h.Provider, h.Environment)
	if !configured {
		return RefundElsewhere
	}
	switch p.(type) {
	case Reverser:
		return RefundByProvider
	case Auditor, AppStore:
		return RefundElsewhere
	}
	return RefundByHand
}

// Refund gives back all that is left of a payment, and ends what it gave. A
// repeat changes nothing.
func (s *Shop) Refund(ctx context.Context, id string) error {
	h, err := s.Payment(ctx, id)
	if err != nil {
		return err
	}
	switch s.RefundWay(h) {
	case RefundInBooks, RefundByHand:
		return s.Reverse(ctx, h.Source, Standing{Refunded: h.Amount, AsOf: h.Standing.AsOf})
	case RefundElsewhere:
		return Errorf(Conflict, "this payment can be refunded only at %s", h.Provider)
	case RefundByProvider:
		if err := s.Audit(ctx, Subject{"payment", h.ID}); err != nil {
			return err
		}
		// Once the money may have moved, a seller who goes away must not stop the record.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), jobTimeout)
		defer cancel()
		reverser, _ := providerAs[Reverser](s, h.Provider, h.Environment)
		return s.refundThrough(ctx, reverser, h.Payment)
	}
	return nil
}

func (s *Shop) refundThrough(ctx context.Context, reverser Reverser, p Payment) error {
	if err := reverser.Refund(ctx, p); err != nil {
		return fmt.Errorf("refunding payment %s at %s: %w", p.ID, p.Provider, err)
	}
	return s.RefreshPayment(ctx, p)
}
