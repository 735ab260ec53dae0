package stripe

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"unicode/utf16"

	stripego "github.com/stripe/stripe-go/v85"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

const (
	maxName = 250
	maxURL  = 2048
)

// Begin implements shop.Seller. Adaptive Pricing is left to the dashboard: it
// changes what the buyer sees, and the session stays in the order's currency.
func (p *Provider) Begin(ctx context.Context, s *shop.Shop, o shop.Order) (shop.Session, error) {
	params := &stripego.CheckoutSessionCreateParams{
		SuccessURL:        new(o.ReturnURL()),
		CancelURL:         new(cancelURL(o)),
		ExpiresAt:         new(o.Expires.Unix()),
		ClientReferenceID: &o.ID,
		Metadata:          mark(s, o),
	}
	if p.config.PromotionCodes {
		params.AllowPromotionCodes = new(true)
	}
	if p.config.AutomaticTax {
		params.AutomaticTax = &stripego.CheckoutSessionCreateAutomaticTaxParams{Enabled: new(true)}
	}
	if !o.Renews {
		params.Mode = stripego.String(stripego.CheckoutSessionModePayment)
		params.LineItems = append(params.LineItems, p.lineItem(o, o.Price))
		params.PaymentIntentData = &stripego.CheckoutSessionCreatePaymentIntentDataParams{Description: new(productName(o)), Metadata: mark(s, o)}
	} else if err := p.subscribe(ctx, params, o); err != nil {
		return shop.Session{}, err
	}
	params.SetIdempotencyKey("paywall-order-" + o.ID)

	cs, err := p.api.V1CheckoutSessions.Create(ctx, params)
	if err != nil {
		return shop.Session{}, p.failed("creating a Checkout Session", err)
	}
	if cs.ID == "" || cs.URL == "" {
		return shop.Session{}, errors.New("the new Checkout Session has no id or no page")
	}
	return shop.Session{Reference: cs.ID, URL: cs.URL}, nil
}

func (p *Provider) lineItem(o shop.Order, amount money.Amount) *stripego.CheckoutSessionCreateLineItemParams {
	price := &stripego.CheckoutSessionCreateLineItemPriceDataParams{
		Currency:    new(strings.ToLower(string(amount.Currency))),
		UnitAmount:  new(toUnits(amount)),
		ProductData: &stripego.CheckoutSessionCreateLineItemPriceDataProductDataParams{Name: new(productName(o))},
	}
	if p.config.TaxBehavior != "" {
		price.TaxBehavior = new(p.config.TaxBehavior)
	}
	return &stripego.CheckoutSessionCreateLineItemParams{PriceData: price, Quantity: new(int64(1))}
}

// productName is the title on one line, cut to fit whether Stripe counts
// characters or UTF-16 units.
func productName(o shop.Order) string {
	name := cmp.Or(strings.Join(strings.Fields(o.Title), " "), o.Good)
	length, cut := 0, 0
	for i, r := range name {
		if length < maxName {
			cut = i
		}
		if length += utf16.RuneLen(r); length > maxName {
			return name[:cut] + "…"
		}
	}
	return name
}

// cancelURL is the page that the buyer came from, in the ASCII that Stripe asks for.
func cancelURL(o shop.Order) string {
	var path strings.Builder
	for _, c := range []byte(cmp.Or(o.ReturnTo, "/")) {
		if c <= ' ' || c > '~' || strings.IndexByte("\"<>\\^`{|}", c) >= 0 {
			fmt.Fprintf(&path, "%%%02X", c)
		} else {
			path.WriteByte(c)
		}
	}
	if len(o.Origin)+path.Len() > maxURL {
		return o.Origin + "/"
	}
	return o.Origin + path.String()
}
