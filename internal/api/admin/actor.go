package admin

import (
	"net/http"
	"slices"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// ReadOnly reports whether the key with this id may only read.
func (k *Keys) ReadOnly(id string) bool { return slices.Contains(k.readOnly, id) }

// Act makes r the work of a key that has been checked, so that whatever it
// writes is audited. It refuses a read-only key any method but GET and HEAD.
func (k *Keys) Act(r *httpx.Request, id string) error {
	actor := shop.Actor{Key: id, Action: r.Method + " " + r.Route, ReadOnly: k.ReadOnly(id)}
	if actor.ReadOnly && r.Method != http.MethodGet && r.Method != http.MethodHead {
		return shop.ErrReadOnly
	}
	r.Request = r.WithContext(shop.Acting(r.Context(), actor))
	return nil
}
