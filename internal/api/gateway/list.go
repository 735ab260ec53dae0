package gateway

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

// priceList keeps the list of packages until a good changes. It belongs to one
// configuration, so new rates and declared goods start a new one.
type priceList struct {
	shop   *shop.Shop
	latest atomic.Pointer[edition]
	// reading is held by the one request that reads the catalogue.
	reading chan struct{}
}

// edition is the list at one version of the catalogue.
type edition struct {
	version  uint64
	packages []shop.PricedPackage

	mu sync.Mutex
	// documents is bounded by the number of currencies that exist.
	documents map[money.Currency]func() *document
}

type document struct {
	body []byte
	etag string
}

type packageJSON struct {
	ID    string `json:"id"`
	Price string `json:"price"`
}

func newPriceList(s *shop.Shop) *priceList {
	return &priceList{shop: s, reading: make(chan struct{}, 1)}
}

// current gives an edition that has every change made before the call.
func (l *priceList) current(ctx context.Context) (*edition, error) {
	wanted := l.shop.CatalogueVersion()
	if e := l.latest.Load(); e != nil && e.version >= wanted {
		return e, nil
	}
	select {
	case l.reading <- struct{}{}:
		defer func() { <-l.reading }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if e := l.latest.Load(); e != nil && e.version >= wanted {
		return e, nil
	}
	// The version is taken first, so a change during the read outdates the edition.
	e := &edition{version: l.shop.CatalogueVersion(), documents: map[money.Currency]func() *document{}}
	var err error
	// Others wait for this read, even if its own client leaves.
	if e.packages, err = l.shop.ListedPackages(context.WithoutCancel(ctx)); err != nil {
		return nil, err
	}
	l.latest.Store(e)
	return e, nil
}

// in gives the list in c, or in USD if some package has no price in c.
func (l *priceList) in(e *edition, c money.Currency) *document {
	e.mu.Lock()
	if e.documents[c] == nil {
		e.documents[c] = sync.OnceValue(func() *document { return l.encode(e, c) })
	}
	encoded := e.documents[c]
	e.mu.Unlock()
	return encoded()
}

func (l *priceList) encode(e *edition, c money.Currency) *document {
	packages := []packageJSON{}
	for _, p := range e.packages {
		// Even a price in USD may be gone, if its rate has gone stale since the list was read.
		if price, priced := l.shop.PackagePrice(p, c); priced {
			packages = append(packages, packageJSON{p.ID, price.Exact()})
		} else if c != money.USD {
			return l.in(e, money.USD)
		}
	}
	body, _ := httpx.EncodeJSON(struct { // strings always encode
		Currency money.Currency `json:"currency"`
		Packages []packageJSON  `json:"packages"`
	}{c, packages})
	// A hash, so that every node gives the same tag.
	return &document{body, fmt.Sprintf(`"%.16x"`, sha256.Sum256(body))}
}

func askedCurrency(r *httpx.Request) money.Currency {
	// In upper case it cannot be taken for a coin's name.
	if c, err := money.ParseCurrency(strings.ToUpper(r.Query().Get("currency"))); err == nil {
		return c
	}
	return money.USD
}

func (g *gateway) listPackages(w http.ResponseWriter, r *httpx.Request) error {
	e, err := g.list.current(r.Context())
	if err != nil {
		return err
	}
	d := g.list.in(e, askedCurrency(r))
	httpx.AllowCaching(w.Header(), "no-cache")
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("ETag", d.etag)
	http.ServeContent(w, r.Request, "", time.Time{}, bytes.NewReader(d.body))
	return nil
}

func (g *gateway) showPackage(w http.ResponseWriter, r *httpx.Request) error {
	p, err := g.shop.ListedPackage(r.Context(), r.PathValue("package"))
	if err != nil {
		return err
	}
	price, priced := g.shop.PackagePrice(p, askedCurrency(r))
	if !priced {
		price, priced = g.shop.PackagePrice(p, money.USD)
	}
	if !priced {
		return shop.Errorf(shop.NotFound, "package %.80q has no price in USD", p.ID)
	}
	return reply(w, struct {
		Currency money.Currency `json:"currency"`
		packageJSON
	}{price.Currency, packageJSON{p.ID, price.Exact()}})
}
