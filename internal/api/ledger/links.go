package ledger

import (
	"net/http"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/api/admin"
	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

func (a api) signLink(w http.ResponseWriter, r *httpx.Request) error {
	in, err := httpx.ReadJSON[struct {
		Good    string              `json:"good"`
		Path    string              `json:"path"`
		Expires admin.Field[string] `json:"expires"`
	}](r, admin.MaxBody)
	if err != nil {
		return err
	}
	expires, err := grantInput{in.Good, in.Expires}.check()
	if err != nil {
		return err
	}
	link, err := a.shop.SignLink(r.Context(), shop.LinkRequest{Account: r.PathValue("account"), Good: in.Good, Address: in.Path, Expires: expires})
	if err != nil {
		return err
	}
	// The admin API may have a host of its own, so the request tells no origin.
	return admin.Reply(w, struct {
		URL     string    `json:"url"`
		Expires time.Time `json:"expires"`
	}{a.shop.BaseURL() + link.Address, link.Expires})
}
