package lightning

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// Issued implements httpx.ProofIssuer.
func (p *Provider) Issued(s httpx.InRequestHost, authorization string) bool {
	return p.verifierOf(s).issued(authorization)
}

// Pay implements httpx.InRequestProvider. It never calls the backend: the preimage is the proof.
func (p *Provider) Pay(w http.ResponseWriter, r *httpx.Request, s httpx.InRequestHost, want httpx.Want) (paid httpx.Paid, err error) {
	for _, proof := range want.Proofs {
		if !p.Issued(s, proof) {
			continue
		}
		if paid, err = p.redeem(w, r, s, proof, want.Goods); !shop.Is(err, shop.PaymentRequired) {
			break
		}
	}
	return paid, err
}

// redeem gives the account behind a proof, if it may have one of the goods. A payment is
// known by its hash, so an invoice's L402 and MPP credentials lead to one purchase.
func (p *Provider) redeem(w http.ResponseWriter, r *httpx.Request, s httpx.InRequestHost, proof string, goods []string) (httpx.Paid, error) {
	sold, err := p.verifierOf(s).check(proof)
	if err != nil {
		return refuse("%v", err)
	}
	payment, err := s.FindPayment(r.Context(), p.source(sold.hash))
	if shop.Is(err, shop.NotFound) || (err == nil && payment.Problem == shop.ProblemUnclaimed) {
		payment, err = p.settle(r.Context(), s, sold.sale)
	}
	broken := slices.IndexFunc(sold.added, func(caveat string) bool { return !sold.allows(caveat, r.Method, s.Now()) })
	switch {
	case err != nil:
		return httpx.Paid{}, err
	case payment.Problem == shop.ProblemUnclaimed:
		return refuse("payment %s has been refunded", payment.ID)
	case payment.Late != nil && payment.Late.Reassigned:
		// The seller chose that account, and its other purchases are not this credential's.
		return refuse("the seller has delivered payment %s to an account; use that account's token", payment.ID)
	case payment.Order != "" || (payment.Good != sold.good && !deliveredBySeller(payment)):
		// A backend gave one invoice twice, and the account is someone else's.
		return refuse("this invoice has already paid for something else")
	case !payment.Problem.Delivered():
		return refuse("payment %s was recorded, but could not be delivered (%s); ask the seller for a refund", payment.ID, payment.Problem)
	case broken >= 0:
		return refuse("the L402 token's caveat %.80q rules this request out", sold.added[broken])
	}
	decision, err := s.Decide(r.Context(), payment.Account, goods...)
	if err != nil {
		return httpx.Paid{}, err
	}
	if !decision.Allowed() {
		return refuse("the %s is spent, expired or revoked, or is for another good", sold.name())
	}
	paid := httpx.Paid{Account: payment.Account}
	if sold.challengeID != "" {
		receipt := mppReceipt(sold.challengeID, sold.hash, payment.Created)
		paid.Answer = func(succeeding bool) {
			if succeeding {
				w.Header().Set(receiptHeader, receipt)
			}
		}
	}
	return paid, nil
}

// deliveredBySeller finds a payment that was refused at first. The seller may have given another good for it.
func deliveredBySeller(p shop.Payment) bool {
	return p.Late != nil && p.Late.Problem != shop.ProblemUnclaimed
}

// refuse answers 402 even where L402's specification asks for 401, as Aperture does. A client
// whose token is damaged, or is from a test network, can then buy another.
func refuse(format string, args ...any) (httpx.Paid, error) {
	return httpx.Paid{}, shop.Errorf(shop.PaymentRequired, format, args...)
}

// settle records a credential's first use, on the terms of its challenge.
func (p *Provider) settle(ctx context.Context, s httpx.InRequestHost, sold sale) (shop.Payment, error) {
	var terms shop.Terms
	if err := json.Unmarshal([]byte(sold.terms), &terms); err != nil {
		return shop.Payment{}, fmt.Errorf("reading a challenge's terms: %w", err)
	}
	payment, err := s.Settle(ctx, shop.Verified{
		Source: p.source(sold.hash), Orderless: true, Good: sold.good, Quoted: &terms, Amount: sats(sold.msat),
	})
	if err == nil {
		p.unsaved.forget(sold.hash)
	}
	return payment, err
}
