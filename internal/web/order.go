package web

import (
	"net/http"
	"time"

	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

func (rd *Reader) showOrder(w http.ResponseWriter, r *httpx.Request) error {
	buyer, err := httpx.Identify(w, r, rd.shop)
	if err != nil {
		return err
	}
	o, err := rd.shop.Order(r.Context(), r.PathValue("order"))
	if shop.Is(err, shop.NotFound) || (err == nil && o.Account != buyer.Account) {
		return shop.Errorf(shop.NotFound, "you have no such order")
	}
	if err == nil {
		o, err = rd.shop.PollOrder(r.Context(), o.ID)
	}
	if err != nil {
		return err
	}
	return httpx.WriteJSON(w, http.StatusOK, struct {
		ID       string           `json:"id"`
		Status   shop.OrderStatus `json:"status"`
		Good     string           `json:"good"`
		Provider string           `json:"provider"`
		priceJSON
		Expires time.Time `json:"expires"`
	}{o.ID, o.Status, o.Good, o.Provider, newPriceJSON(o.Price), o.Expires})
}

// returnFromCheckout is where a provider sends the buyer. Arriving proves
// nothing, so it asks the provider; and it never signs anyone in, since its
// address passes through the provider's hands.
func (rd *Reader) returnFromCheckout(w http.ResponseWriter, r *httpx.Request) error {
	o, err := rd.shop.PollOrder(r.Context(), r.PathValue("order"))
	if shop.Is(err, shop.Unavailable) {
		rd.shop.Log().Warn("an order could not be checked for its buyer", zap.Error(err))
		return rd.notify(w, http.StatusServiceUnavailable, notice{
			Heading: "Checking your payment", Refresh: 5,
			Text: "We cannot confirm your payment just now. If you have paid, it is safe, and you need not pay again. This page keeps trying.",
		})
	}
	if err != nil {
		return err
	}
	back := link{o.ReturnTo, "Back to the site"}
	n := notice{Link: back}
	switch o.Status {
	case shop.OrderPaid:
		return rd.afterPayment(w, r, o)
	case shop.OrderOpen:
		n.Heading, n.Text, n.Refresh = "Not paid yet", "No payment has arrived for this order. This page moves on when one does.", 5
	case shop.OrderPending:
		n.Heading, n.Refresh = "Your payment is on its way", 30
		n.Text = "Some ways to pay take a few days. You can close this page: your purchase opens in this browser as soon as the money arrives."
	case shop.OrderFailed:
		n.Heading, n.Text = "The payment did not go through", "You have not been charged. You can try again."
	case shop.OrderExpired:
		n.Heading, n.Text = "This checkout has expired", "You have not been charged. You can start again."
	}
	return rd.notify(w, http.StatusOK, n)
}

// afterPayment sends the buyer to what they bought, unless they would only meet
// the wall there and be tempted to pay again.
func (rd *Reader) afterPayment(w http.ResponseWriter, r *httpx.Request, o shop.Order) error {
	payment, err := rd.shop.Payment(r.Context(), o.Payment)
	if err != nil {
		return err
	}
	if !payment.Problem.Delivered() {
		return rd.notify(w, http.StatusOK, undelivered(o, payment, rd.shop.Remedy(payment.Payment)))
	}
	buyer, err := httpx.Identify(w, r, rd.shop)
	if err != nil {
		return err
	}
	// A payment names its first account for ever. An order follows a merge.
	if buyer.Account != o.Account && !returnsToApp(o) {
		return rd.notify(w, http.StatusOK, notice{
			Heading: "Thank you, your payment has arrived",
			Text:    "Your purchase is waiting in the browser or app where you started it.",
		})
	}
	return redirect(w, o.ReturnTo)
}

// undelivered says why a payment gave nothing, and where its money is.
func undelivered(o shop.Order, p shop.PaymentHistory, remedy string) notice {
	n := notice{Heading: "We could not deliver this", Link: link{"/", "Back to the site"}}
	switch p.Problem {
	case shop.ProblemWrongAmount:
		n.Heading, n.Link.URL = "The payment did not match the price", o.ReturnTo
		n.Text = "“" + o.Title + "” costs " + o.Price.Display() + ", which your payment did not cover. You can start again."
	case shop.ProblemDeletedGood, shop.ProblemPastFinalEnd:
		n.Text = "“" + o.Title + "” was withdrawn from sale before your payment arrived."
	default:
		n.Text = "Your payment arrived, but we could not give you “" + o.Title + "”."
	}
	switch {
	case p.Flagged:
		n.Text += " " + remedy
	case !p.Amount.IsZero():
		n.Text += " The " + p.Amount.Display() + " that you paid has been refunded."
	}
	return n
}
