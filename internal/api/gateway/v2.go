package gateway

import (
	"cmp"
	"errors"
	"net/http"
	"strings"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/debian"
)

func (g *gateway) v2Routes() *httpx.Router {
	rt := &httpx.Router{
		Guard: func(_ http.ResponseWriter, r *httpx.Request) error {
			return g.checkRepository(r.Header.Get("X-Repository-URI"))
		},
		Fail: httpx.FailJSON(g.shop.Log()),
	}
	rt.Handle("GET /v2/info", g.info)
	rt.Handle("GET /v2/user", g.user)
	rt.Handle("GET /v2/packages", g.listPackages)
	rt.Handle("GET /v2/packages/{package}", g.showPackage)
	rt.Handle("POST /v2/authenticate", g.authenticate)
	rt.Handle("POST /v2/revoke", g.revoke)
	rt.Handle("POST /v2/purchase", g.purchase)
	rt.Handle("GET /v2/download", g.download)
	return rt
}

func (g *gateway) bearer(w http.ResponseWriter, r *httpx.Request) (shop.Buyer, error) {
	return g.holder(r.Context(), r.Presented(w).Tokens()...)
}

func (g *gateway) info(w http.ResponseWriter, r *httpx.Request) error {
	type callToAction struct {
		Message    string `json:"message"`
		ButtonText string `json:"button_text"`
	}
	type advisory struct {
		TOS     string `json:"tos,omitempty"`
		Privacy string `json:"privacy,omitempty"`
	}
	b, err := g.bearer(w, r)
	if err != nil {
		return err
	}
	v := g.vendor(r)
	var call callToAction
	if !b.Known() {
		call = callToAction{v.CallToAction, v.ActionButton}
	}
	return reply(w, struct {
		Name         string       `json:"name"`
		Icon         string       `json:"icon"`
		Description  string       `json:"description,omitempty"`
		CallToAction callToAction `json:"call_to_action,omitzero"`
		Advisory     advisory     `json:"advisory,omitzero"`
	}{v.Name, v.Icon, v.Description, call, advisory{v.Terms, v.Privacy}})
}

func (g *gateway) user(w http.ResponseWriter, r *httpx.Request) error {
	type user struct {
		Email    string `json:"email,omitempty"`
		Username string `json:"username,omitempty"`
	}
	type button struct {
		Name string `json:"button_name"`
		Link string `json:"button_link"`
	}
	b, err := g.bearer(w, r)
	if err != nil {
		return err
	}
	a, owned, err := g.owner(r.Context(), b)
	if err != nil {
		return err
	}
	return reply(w, struct {
		User      user     `json:"user"`
		Purchases []string `json:"purchases"`
		Buttons   []button `json:"buttons"`
	}{user{a.Email, a.ExternalID}, owned, []button{{"Manage my account", g.site(r) + accountPath}}})
}

func (g *gateway) authenticate(w http.ResponseWriter, r *httpx.Request) error {
	in, err := httpx.ReadJSON[struct {
		Callback string `json:"callback"`
		Model    string `json:"model"`
	}](r, maxBody)
	if err != nil {
		return err
	}
	page, err := g.connectURL(r, shop.AppRequest{Callback: in.Callback, TokenParameter: "auth_token", Refreshes: true, Model: in.Model})
	if err != nil {
		return err
	}
	return reply(w, struct {
		URL string `json:"auth_url"`
	}{page})
}

func (g *gateway) revoke(w http.ResponseWriter, r *httpx.Request) error {
	in, err := httpx.ReadJSON[struct {
		Token string `json:"auth_token"`
	}](r, maxBody)
	if err != nil {
		return err
	}
	tokens := []string{in.Token}
	if in.Token == "" {
		tokens = r.Presented(w).Tokens()
	}
	if len(tokens) == 0 {
		return shop.Invalidf("auth_token", "is required")
	}
	if err := g.signOut(r.Context(), tokens...); err != nil {
		return err
	}
	return reply(w, struct{}{})
}

func (g *gateway) purchase(w http.ResponseWriter, r *httpx.Request) error {
	in, err := httpx.ReadJSON[struct {
		Package       string `json:"package_id"`
		PaymentSecret string `json:"payment_secret"`
	}](r, maxBody)
	if err != nil {
		return err
	}
	if in.Package == "" {
		return shop.Invalidf("package_id", "is required")
	}
	b, err := g.bearer(w, r)
	if err != nil {
		return err
	}
	ticket, err := g.shop.RequestPurchase(r.Context(), b, in.Package, in.PaymentSecret)
	if errors.Is(err, shop.ErrOwned) {
		return httpx.WriteJSON(w, http.StatusAccepted, struct{}{})
	}
	if err != nil {
		return err
	}
	return seeOther(w, g.base(r)+"/v2/checkout/"+g.shop.SealTicket(ticket), nil)
}

// enterCheckout checks the callback that the app added, and seals it in.
func (g *gateway) enterCheckout(w http.ResponseWriter, r *httpx.Request) error {
	ticket, err := g.shop.OpenTicket(r.Context(), r.PathValue("ticket"))
	if err != nil {
		return err
	}
	page, err := g.checkoutURL(r, ticket, r.Query().Get("callback"))
	return seeOther(w, page, err)
}

func (g *gateway) download(w http.ResponseWriter, r *httpx.Request) error {
	// Names and versions may hold a +, which clients leave as it is, and never a space.
	field := func(name string) string { return strings.ReplaceAll(r.Query().Get(name), " ", "+") }
	d := debian.Build{Package: field("packageId"), Version: field("version"), Architecture: cmp.Or(field("architecture"), g.architecture)}
	if d.Package == "" {
		return shop.Invalidf("packageId", "is required")
	}
	b, err := g.bearer(w, r)
	if err != nil {
		return err
	}
	link, err := debian.Link(r.Context(), g.shop, b, d)
	if shop.Is(err, shop.NotFound) {
		w.WriteHeader(http.StatusNoContent) // the index's own address will do
		return nil
	}
	if err != nil {
		return err
	}
	return reply(w, urlJSON{g.site(r) + link.Address})
}
