package web

import (
	"net/http"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

// goodJSON is a good's public offer. It holds nothing secret.
type goodJSON struct {
	ID          string `json:"id"`
	Code        string `json:"code,omitempty"`
	Title       string `json:"title"`
	Description string `json:"description,omitempty"`
	priceJSON
	ValidityMillis int64                    `json:"purchaseValidityPeriod,omitempty"`
	Uses           int64                    `json:"uses,omitempty"`
	Coins          map[money.Currency]int64 `json:"coins,omitempty"`
	Offers         []offerJSON              `json:"offers"`
}

type offerJSON struct {
	Provider string `json:"provider"`
	priceJSON
}

type priceJSON struct {
	Price      int64          `json:"price"`
	ExactPrice string         `json:"exactPrice"`
	Currency   money.Currency `json:"currency"`
}

func newPriceJSON(a money.Amount) priceJSON { return priceJSON{a.Minor(), a.Exact(), a.Currency} }

// goodView is a good on a page, in words.
type goodView struct {
	ID, Title, Description string
	Price, Terms           string
	Offers                 []offerView
}

type offerView struct{ Provider, Label, Price string }

// offers lists the ways that this client can buy g.
func (rd *Reader) offers(r *httpx.Request, g shop.Good) (offers []shop.Offer) {
	for _, o := range rd.shop.Offers(g) {
		if serves(r, o.Provider) {
			offers = append(offers, o)
		}
	}
	return offers
}

func (rd *Reader) goodJSON(r *httpx.Request, g shop.Good) goodJSON {
	out := goodJSON{
		ID: g.ID, Code: g.Code, Title: g.Title, Description: g.Description, priceJSON: newPriceJSON(g.Price),
		ValidityMillis: g.Validity.Milliseconds(), Uses: g.Uses, Coins: g.Coins, Offers: []offerJSON{},
	}
	for _, o := range rd.offers(r, g) {
		out.Offers = append(out.Offers, offerJSON{o.Provider.Name(), newPriceJSON(o.Price)})
	}
	return out
}

func (rd *Reader) goodView(r *httpx.Request, g shop.Good) goodView {
	view := goodView{ID: g.ID, Title: g.Title, Description: g.Description, Price: g.Price.Display(), Terms: describeTerms(g.Terms)}
	for i, o := range rd.offers(r, g) {
		view.Offers = append(view.Offers, offerView{o.Provider.Name(), providerLabel(o.Provider), o.Price.Display()})
		if i == 0 {
			view.Price = o.Price.Display() // a price that the reader can pay
		}
	}
	return view
}

func (rd *Reader) showGood(w http.ResponseWriter, r *httpx.Request) error {
	g, err := rd.shop.Good(r.Context(), r.PathValue("good"))
	if err != nil {
		return err
	}
	if r.WantsPage() {
		returnTo, err := rd.returnTo(r, r.Query().Get("returnTo"), g)
		if err != nil {
			return err
		}
		return rd.renderWall(w, r, http.StatusOK, wallView{ReturnTo: returnTo, Standalone: true}, []shop.Good{g})
	}
	buyer, err := httpx.Identify(w, r, rd.shop)
	if err != nil {
		return err
	}
	d, err := rd.shop.Decide(r.Context(), buyer.Account, g.ID)
	if err != nil {
		return err
	}
	return httpx.WriteJSON(w, http.StatusOK, struct {
		goodJSON
		Owned    bool   `json:"owned"`
		Checkout string `json:"checkout"`
	}{rd.goodJSON(r, g), d.Reason == shop.ByGrant, rd.origin(r) + checkoutPath})
}

func (rd *Reader) showSecret(w http.ResponseWriter, r *httpx.Request) error {
	buyer, err := httpx.Identify(w, r, rd.shop)
	if err != nil {
		return err
	}
	released, err := rd.shop.ReleaseSecret(r.Context(), buyer, r.PathValue("good"))
	if shop.Is(err, shop.PaymentRequired) {
		return rd.Wall(w, r, []string{r.PathValue("good")}, "")
	}
	if err != nil {
		return err
	}
	return httpx.WriteJSON(w, http.StatusOK, struct {
		Secret  string `json:"secret,omitempty"`
		Receipt string `json:"paymentReceipt,omitempty"`
	}{released.Secret, released.Receipt})
}
