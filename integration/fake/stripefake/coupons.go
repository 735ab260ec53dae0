package stripefake

import "cmp"

// Coupon takes a sum off a session, or off a subscription's first invoice.
type Coupon struct {
	Resource
	AmountOff int64  `json:"amount_off"`
	Currency  string `json:"currency"`
	Duration  string `json:"duration"`
}

func (s *Server) createCoupon(_ string, p params) (any, *apiError) {
	amount, err := p.integer("amount_off", 0, 1, maximumCharge)
	if err := cmp.Or(p.only("id", "name", "amount_off", "currency", "duration"), err); err != nil {
		return nil, err
	}
	c := &Coupon{Resource: s.newResource("coupon", "co", nil), AmountOff: amount, Currency: p.get("currency"), Duration: cmp.Or(p.get("duration"), "once")}
	switch c.ID = cmp.Or(p.get("id"), c.ID); {
	case amount == 0 || c.Currency == "" || c.Duration != "once":
		return nil, invalid("", "", "The fake models only amount_off in a currency, once.")
	case s.objects[c.ID] != nil:
		return nil, invalid("resource_already_exists", "id", "Coupon already exists.")
	}
	s.store(c.ID, c)
	return c, nil
}
