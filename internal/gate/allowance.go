package gate

import (
	"net/http"
	"strconv"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/address"
)

const (
	allowanceHeader = "Paywall-Allowance"
	meterLeftHeader = "Paywall-Meter-Left"
)

// Allowances are what a site gives away.
type Allowances struct {
	shop.Allowances
	// Tell is given the values of the origin's headers, which may be empty.
	Tell func(r *http.Request, allowance, meterLeft string)
}

// allow asks for an allowance, once grants and payments have left goods missing.
func (p *passage) allow(needs address.Needs, missing []string, take bool) ([]string, error) {
	rules, r, u := p.gate.Allowances.Allowances, p.request, p.visit.Original
	// An upgraded connection could ask for any page under this one's name.
	if !rules.Any() || !p.onlyReadsItsAddress() || overridesMethod(r) || r.Header.Get("Upgrade") != "" {
		return missing, nil
	}
	allowed, err := p.gate.Shop.Allow(r.Context(), &p.admission, needs, rules, shop.PageView{
		Page:  address.PageName(r.Host, u.EscapedPath(), u.RawQuery),
		Buyer: p.buyer, ClientIP: p.visit.ClientIP, UserAgent: r.UserAgent(), Gift: u.Query().Get(address.GiftParam),
	}, take)
	if !allowed {
		return missing, err
	}
	p.tellPlaceholders()
	return nil, nil
}

func (p *passage) tellPlaceholders() (allowance, meterLeft string) {
	if allowance = string(p.admission.Allowance()); p.admission.Metered() {
		meterLeft = strconv.Itoa(p.admission.MeterLeft)
	}
	p.gate.Allowances.Tell(p.request, allowance, meterLeft)
	return allowance, meterLeft
}

// reportAllowance tells the origin why a visitor without a grant is served.
func (p *passage) reportAllowance() {
	if !p.gate.Allowances.Any() {
		return
	}
	h := p.request.Header
	allowance, meterLeft := p.tellPlaceholders()
	if allowance != "" {
		h.Set(allowanceHeader, allowance)
	}
	if meterLeft != "" {
		h.Set(meterLeftHeader, meterLeft)
	}
	if p.admission.Account == "" {
		h.Del(accountHeader)
	}
}
