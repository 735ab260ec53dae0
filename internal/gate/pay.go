package gate

import (
	"slices"

	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/address"
)

// pay lets each payer look for a payment in the request, and reports whether
// one was found. The request is then judged by the payer's account.
func (p *passage) pay(needs address.Needs, missing []string) (found bool, err error) {
	s := p.gate.Shop
	payers := httpx.Payers(s)
	if len(payers) == 0 || p.paid.Account != "" || len(p.admission.Decisions) > 0 {
		return false, nil
	}
	// Nobody is charged for a good that would leave the request still walled.
	goods := slices.DeleteFunc(slices.Clone(missing), func(good string) bool {
		return slices.ContainsFunc(needs, func(need []string) bool { return !slices.Contains(need, good) })
	})
	r := &httpx.Request{Request: p.request, Visit: p.visit, Address: p.visit.Original}
	p.asked, p.unpaid.Payable = true, goods
	for _, payer := range payers {
		paid, err := payer.Pay(p.ResponseWriter, r, s, httpx.Want{Goods: goods, Buyer: p.buyer, Proofs: p.presented.Proofs})
		if shop.Is(err, shop.PaymentRequired) {
			p.unpaid.Declined = err.Error()
			continue
		}
		if err != nil || paid.Account != "" {
			p.paid, p.admission.Account = paid, paid.Account
			return err == nil, err
		}
	}
	return false, nil
}

// recordProofs records the money behind proofs that the request did not need,
// as when its good has been deleted since the challenge.
func (p *passage) recordProofs() {
	if p.asked || len(p.presented.Proofs) == 0 {
		return
	}
	s, r := p.gate.Shop, &httpx.Request{Request: p.request, Visit: p.visit, Address: p.visit.Original}
	for _, payer := range httpx.Payers(s) {
		if _, ok := payer.(httpx.Prover); ok {
			if _, err := payer.Pay(p.ResponseWriter, r, s, httpx.Want{Proofs: p.presented.Proofs}); shop.Is(err, shop.Unavailable) {
				s.Log().Error("a proof of payment could not be recorded", zap.Error(err))
			}
		}
	}
}

// announce lets a payer add its receipt to whatever answer goes out.
func (p *passage) announce() {
	switch answer := p.paid.Answer; {
	case answer == nil:
	case p.request.Context().Err() != nil:
		p.clientFailed = true
	default:
		p.paid.Answer = nil
		answer(p.delivered)
	}
}

// finish tells a payer how the request that it was paid for ended.
func (p *passage) finish() {
	whole := p.delivered && !p.refused && !p.clientFailed
	if !whole && p.paid.Resumable {
		p.release()
	}
	if p.paid.Finish != nil {
		p.paid.Finish(whole)
	}
}
