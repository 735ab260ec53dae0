package gate

import (
	"net/http"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// identify finds whose request this is. A signed link that holds comes first.
func (p *passage) identify() (shop.Buyer, error) {
	s, ctx := p.gate.Shop, p.request.Context()
	if signature := p.presented.Link(); signature != "" && p.onlyReadsItsAddress() {
		buyer, err := s.LinkHolder(ctx, p.visit.Original, signature)
		if buyer.Known() && p.gate.Conceal != nil {
			p.gate.Conceal(p.request)
		}
		if err != nil || buyer.Known() {
			return buyer, err
		}
	}
	return s.Identify(ctx, p.presented.For(s))
}

// onlyReadsItsAddress keeps a link's holder from naming, in a body or a header,
// something else that the account owns.
func (p *passage) onlyReadsItsAddress() bool {
	r := p.request
	for name := range r.Header {
		if isAddressHeader(name) || sameToCGI(name, "x-http-method-override") {
			return false
		}
	}
	return (r.Method == http.MethodGet || r.Method == http.MethodHead) && r.ContentLength <= 0 && !p.form.HasForm
}
