// Package goods serves the goods and batch API.
package goods

import (
	"bytes"
	"net/http"

	"github.com/caddy-paywall/caddy-paywall/internal/api/admin"
	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

type api struct{ shop *shop.Shop }

// Mount adds the goods, batch and permissions routes.
func Mount(rt *httpx.Router, s *shop.Shop) {
	a := api{s}
	list := admin.List[shop.Good, view]{Shop: s, Fetch: s.Goods, ID: func(g shop.Good) string { return g.ID }, View: viewOf}
	admin.Handle(rt, "GET /goods", list.PageOrAll)
	admin.Handle(rt, "POST /goods", a.write)
	admin.Handle(rt, "GET /goods/{id}", a.read)
	admin.Handle(rt, "PUT /goods/{id}", a.write)
	admin.Handle(rt, "PATCH /goods/{id}", a.write)
	admin.Handle(rt, "POST /goods/{id}", a.patchOrBatch)
	admin.Handle(rt, "DELETE /goods/{id}", a.remove)
	admin.Handle(rt, "POST /batch", a.batch)
	admin.Handle(rt, "GET /permissions", permissions)
	rt.Handle("GET /mainnet/publisher/{apiKey}/limits", limits)
}

// permissions lets a client test its key. The guard has done that.
func permissions(w http.ResponseWriter, _ *httpx.Request) error { return admin.Reply(w, struct{}{}) }

func limits(w http.ResponseWriter, _ *httpx.Request) error {
	return admin.Reply(w, struct {
		MaxProductPrice int64 `json:"maxProductPrice"`
	}{money.MaxMinor})
}

func (a api) read(w http.ResponseWriter, r *httpx.Request) error {
	g, err := a.shop.Good(r.Context(), r.PathValue("id"))
	if err != nil {
		return err
	}
	return admin.Reply(w, viewOf(g))
}

func (a api) remove(w http.ResponseWriter, r *httpx.Request) error {
	return admin.ReplyEmpty(w, a.shop.EditGoods(r.Context(), shop.Edit{Good: r.PathValue("id")})[0].Err)
}

func (a api) write(w http.ResponseWriter, r *httpx.Request) error {
	body, err := httpx.ReadText(r, admin.MaxBody)
	if err != nil {
		return err
	}
	return a.commit(w, r, body)
}

// patchOrBatch serves the earlier API page, which shows both at this address.
func (a api) patchOrBatch(w http.ResponseWriter, r *httpx.Request) error {
	body, err := httpx.ReadText(r, maxBatchBody)
	if err != nil {
		return err
	}
	b, err := decode[batch](body)
	switch {
	case err != nil:
		return err
	case b.Requests.Sent:
		return a.run(w, r, b.Requests.Value)
	}
	return a.commit(w, r, body)
}

func (a api) commit(w http.ResponseWriter, r *httpx.Request, body []byte) error {
	c, err := newChange(r.Method, r.PathValue("id"), body)
	if err != nil {
		return err
	}
	v, err := c.outcome(a.shop.EditGoods(r.Context(), c.Edit)[0])
	if err != nil {
		return err
	}
	return admin.Reply(w, v)
}

// change is one write, from a request of its own or from a batch.
type change struct {
	shop.Edit
	input input
}

func newChange(method, id string, body []byte) (change, error) {
	if method == http.MethodDelete {
		return change{Edit: shop.Edit{Good: id}}, nil
	}
	if len(body) > admin.MaxBody {
		return change{}, httpx.Statusf(http.StatusRequestEntityTooLarge, "the body must be at most %d bytes", admin.MaxBody)
	}
	in, err := decode[input](body)
	apply := in.patch
	switch {
	case id == "":
		apply = in.create
	case method == http.MethodPut:
		apply = in.replace
	}
	return change{shop.Edit{Good: id, Apply: apply}, in}, err
}

// outcome is the answer to c, or nil for a deletion.
func (c change) outcome(e shop.Edited) (*view, error) {
	if e.Err != nil || c.Apply == nil {
		return nil, c.input.inWireTerms(e.Err)
	}
	v := viewOf(e.Good)
	v.Warnings = e.Warnings
	return &v, nil
}

// decode refuses an empty body, which as a PATCH would succeed and do nothing.
func decode[T any](body []byte) (value T, _ error) {
	if len(bytes.TrimSpace(body)) == 0 {
		return value, shop.Invalidf("body", "must be a JSON object, but is empty")
	}
	return httpx.DecodeJSON[T](body)
}
