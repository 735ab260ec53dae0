package stripefake

import (
	"cmp"
	"math"
	"slices"
)

// Refund returns part or all of a charge. Unlike other objects it has no livemode.
type Refund struct {
	Resource
	Status        string   `json:"status"`
	Currency      string   `json:"currency"`
	Amount        int64    `json:"amount"`
	Reason        Nullable `json:"reason"`
	FailureReason string   `json:"failure_reason,omitempty"`
	Charge        string   `json:"charge"`
	PaymentIntent string   `json:"payment_intent"`
}

// refundMoves lists the statuses that can follow each one. A bank can send back
// a refund that had succeeded.
var refundMoves = map[string][]string{
	"requires_action": {"pending", "failed", "canceled"},
	"pending":         {"succeeded", "failed", "requires_action"},
	"succeeded":       {"failed", "requires_action"},
}

func (s *Server) createRefund(_ string, p params) (any, *apiError) {
	amount, amountErr := p.integer("amount", 0, 1, math.MaxInt64)
	metadata, metadataErr := p.metadata("metadata")
	if err := cmp.Or(p.only("charge", "payment_intent", "amount", "reason", "metadata"), amountErr, metadataErr); err != nil {
		return nil, err
	}
	if !slices.Contains([]string{"", "duplicate", "fraudulent", "requested_by_customer"}, p.get("reason")) {
		return nil, invalid("", "reason", "Invalid reason: must be duplicate, fraudulent or requested_by_customer.")
	}
	if p.has("charge") == p.has("payment_intent") {
		return nil, invalid("", "", "Give one of payment_intent and charge.")
	}
	chargeID := p.get("charge")
	if p.has("payment_intent") {
		pi, err := find[PaymentIntent](s, p.get("payment_intent"))
		if err != nil {
			return nil, err
		}
		chargeID = string(pi.LatestCharge)
	}
	ch, err := find[Charge](s, chargeID)
	if err != nil {
		return nil, err
	}
	return s.refund(ch, amount, p.get("reason"), metadata)
}

func (s *Server) refund(ch *Charge, amount int64, reason string, metadata map[string]string) (*Refund, *apiError) {
	left := ch.Amount - ch.AmountRefunded
	switch {
	case ch.Status != "succeeded":
		return nil, invalid("", "", "Charge %s has not succeeded, so it cannot be refunded.", ch.ID)
	case left == 0:
		return nil, invalid("charge_already_refunded", "", "Charge %s has already been refunded.", ch.ID)
	case slices.ContainsFunc(all[Dispute](s), func(d *Dispute) bool { return d.Charge == ch.ID && !d.IsChargeRefundable }):
		return nil, invalid("charge_disputed", "", "Charge %s has been charged back, so it cannot be refunded.", ch.ID)
	case amount < 0 || amount > left:
		return nil, invalid("", "amount", "The refund (%d) must be within the charge's unrefunded amount (%d).", amount, left)
	}
	r := &Refund{
		Resource: s.newResource("refund", "re", metadata),
		Status:   s.refundStatus, Currency: ch.Currency, Amount: cmp.Or(amount, left),
		Reason: Nullable(reason), Charge: ch.ID, PaymentIntent: ch.PaymentIntent,
	}
	s.store(r.ID, r)
	ch.addRefunded(r.Amount)
	s.emit("refund.created", r)
	s.emit("charge.refunded", ch)
	return r, nil
}

func (ch *Charge) addRefunded(amount int64) {
	ch.AmountRefunded += amount
	ch.Refunded = ch.AmountRefunded == ch.Amount
}

// Refund refunds a paid session or invoice as the seller would in Stripe's
// dashboard. An amount of 0 means all that is left.
func (s *Server) Refund(id string, amount int64) Refund {
	s.t.Helper()
	defer s.lock()()
	_, ch := s.chargeOf(id, "succeeded")
	r, err := s.refund(ch, amount, "", nil)
	s.check(err)
	return *r
}

// StartRefundsAs sets the status of new refunds, however they are made:
// succeeded (the default), pending or requires_action.
func (s *Server) StartRefundsAs(status string) {
	s.t.Helper()
	defer s.lock()()
	if refundMoves[status] == nil {
		s.t.Fatalf("stripefake: a refund cannot start as %q", status)
	}
	s.refundStatus = status
}

// SetRefundStatus moves a refund on. A failed or canceled one no longer counts
// against its charge.
func (s *Server) SetRefundStatus(refundID, status string) {
	s.t.Helper()
	defer s.lock()()
	r := mustFind[Refund](s, refundID)
	if !slices.Contains(refundMoves[r.Status], status) {
		s.t.Fatalf("stripefake: a refund cannot go from %s to %q", r.Status, status)
	}
	r.Status = status
	if status == "failed" || status == "canceled" {
		r.FailureReason = "unknown"
		mustFind[Charge](s, r.Charge).addRefunded(-r.Amount)
	}
	s.emit("refund.updated", r)
	s.emit("charge.refund.updated", r)
	if status == "failed" {
		s.emit("refund.failed", r)
	}
}

// Refunds returns every refund, oldest first.
func (s *Server) Refunds() []Refund { return snapshot[Refund](s) }
