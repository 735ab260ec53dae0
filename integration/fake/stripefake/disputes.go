package stripefake

import "cmp"

// Dispute is a chargeback, or an inquiry if its status starts with warning_.
type Dispute struct {
	Resource
	Livemode           bool   `json:"livemode"`
	Status             string `json:"status"`
	Reason             string `json:"reason"`
	Currency           string `json:"currency"`
	Amount             int64  `json:"amount"`
	IsChargeRefundable bool   `json:"is_charge_refundable"`
	Charge             string `json:"charge"`
	PaymentIntent      string `json:"payment_intent"`
}

// disputeStatuses says which statuses are final, and in which the seller is
// without the money.
var disputeStatuses = map[string]struct{ closed, withdrawn bool }{
	"warning_needs_response": {},
	"warning_under_review":   {},
	"warning_closed":         {closed: true},
	"needs_response":         {withdrawn: true},
	"under_review":           {withdrawn: true},
	"won":                    {closed: true},
	"lost":                   {closed: true, withdrawn: true},
	"prevented":              {closed: true},
}

// Dispute opens a dispute on a paid session or invoice, usually as needs_response
// or warning_needs_response. An amount of 0 means the whole charge.
func (s *Server) Dispute(id, status string, amount int64) Dispute {
	s.t.Helper()
	defer s.lock()()
	_, ch := s.chargeOf(id, "succeeded")
	d := &Dispute{
		Resource: s.newResource("dispute", "du", nil),
		Livemode: s.live, Reason: "fraudulent", Currency: ch.Currency, Amount: cmp.Or(amount, ch.Amount),
		Charge: ch.ID, PaymentIntent: ch.PaymentIntent,
	}
	s.store(d.ID, d)
	ch.Disputed = true
	s.moveDispute(d, status, "charge.dispute.created")
	return *d
}

// SetDisputeStatus moves a dispute to any status; even a lost one can be won late.
func (s *Server) SetDisputeStatus(disputeID, status string) {
	s.t.Helper()
	defer s.lock()()
	s.moveDispute(mustFind[Dispute](s, disputeID), status, "charge.dispute.updated")
}

func (s *Server) moveDispute(d *Dispute, status, event string) {
	s.t.Helper()
	before := disputeStatuses[d.Status]
	after, ok := disputeStatuses[status]
	if !ok {
		s.t.Fatalf("stripefake: %q is not a dispute status", status)
	}
	opening := d.Status == ""
	d.Status, d.IsChargeRefundable = status, !after.withdrawn
	if opening || !after.closed {
		s.emit(event, d)
	}
	if after.closed {
		s.emit("charge.dispute.closed", d)
	}
	switch {
	case after.withdrawn && !before.withdrawn:
		s.emit("charge.dispute.funds_withdrawn", d)
	case before.withdrawn && !after.withdrawn:
		s.emit("charge.dispute.funds_reinstated", d)
	}
}
