package stripe

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	stripego "github.com/stripe/stripe-go/v85"
	"github.com/stripe/stripe-go/v85/webhook"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

const (
	maxEvent     = 1 << 20
	eventTimeout = 45 * time.Second
)

// event holds the few fields that every API version has in the same place.
type event struct {
	Type     string `json:"type"`
	Livemode bool   `json:"livemode"`
	// Account is set on the events of a connected account.
	Account string `json:"account"`
	Data    struct {
		Object json.RawMessage `json:"object"`
	} `json:"data"`
}

// subject is what an event is about. It leads to an order or a payment, and
// says nothing of their state.
type subject struct {
	ID                string                  `json:"id"`
	Metadata          map[string]string       `json:"metadata"`
	ClientReferenceID string                  `json:"client_reference_id"`
	PaymentIntent     *stripego.PaymentIntent `json:"payment_intent"`
	Charge            *stripego.Charge        `json:"charge"`

	// An invoice has Parent from API version 2025-03-31, and the other two before.
	Parent struct {
		SubscriptionDetails subscriptionDetails `json:"subscription_details"`
	} `json:"parent"`
	Subscription        string              `json:"subscription"`
	SubscriptionDetails subscriptionDetails `json:"subscription_details"`
}

// Webhook takes an event from Stripe. It answers 200 once all that follows from
// the event is stored, and for an event that does not concern this shop.
func (p *Provider) Webhook(w http.ResponseWriter, r *httpx.Request, s *shop.Shop) error {
	body, err := httpx.ReadBody(r, maxEvent)
	if err != nil {
		return err
	}
	if err := p.checkSignature(body, r.Header.Get("Stripe-Signature"), s.Now()); err != nil {
		return err
	}
	var e event
	if err := json.Unmarshal(body, &e); err != nil || e.Type == "" {
		return shop.Errorf(shop.Invalid, "the body is not a Stripe event")
	}
	if handle := p.handlerFor(e); handle != nil {
		var about subject
		if err := json.Unmarshal(e.Data.Object, &about); err != nil || about.ID == "" {
			return shop.Invalidf("data.object", "must be an object with an id")
		}
		ctx, cancel := context.WithTimeout(r.Context(), eventTimeout)
		defer cancel()
		if err := handle(ctx, s, about); err != nil {
			// Whatever its kind, the failure is ours: it must be logged and answered with 5xx.
			return fmt.Errorf("handling Stripe's %s for %s: %v", e.Type, about.ID, err)
		}
	}
	return httpx.WriteJSON(w, http.StatusOK, struct {
		Received bool `json:"received"`
	}{true})
}

func (p *Provider) handlerFor(e event) func(context.Context, *shop.Shop, subject) error {
	switch {
	case e.Livemode != p.config.live(), e.Account != "":
		return nil
	case hasPrefix(e.Type, "checkout.session."):
		return p.sessionChanged
	case e.Type == "invoice.paid", e.Type == "invoice.payment_failed":
		return p.invoiceChanged
	case hasPrefix(e.Type, "customer.subscription."):
		return p.subscriptionChanged
	case e.Type == "charge.refunded":
		return p.chargeChanged
	case hasPrefix(e.Type, "refund.", "charge.refund.", "charge.dispute."):
		return p.reversalChanged
	}
	return nil
}

// checkSignature judges the date itself, as stripe-go accepts any in the future.
func (p *Provider) checkSignature(body []byte, header string, now time.Time) error {
	if webhook.ValidatePayloadIgnoringTolerance(body, header, p.config.WebhookSecret) != nil {
		return shop.Invalidf("Stripe-Signature", "is missing, or was not made with this shop's webhook_secret")
	}
	var signed int64
	for part := range strings.SplitSeq(header, ",") {
		if seconds, ok := strings.CutPrefix(part, "t="); ok {
			signed, _ = strconv.ParseInt(seconds, 10, 64) // stripe-go has parsed it, and also keeps the last
		}
	}
	if now.Sub(time.Unix(signed, 0)).Abs() > webhook.DefaultTolerance {
		return shop.Invalidf("Stripe-Signature", "is dated more than five minutes from this server's clock")
	}
	return nil
}
