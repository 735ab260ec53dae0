package web

import (
	"crypto/sha256"
	_ "embed"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

var (
	// Apart from style.css, which would restyle the origin's page.
	//go:embed offer.css
	offerStyle    []byte
	offerStyleURL = fmt.Sprintf("%soffer.css?v=%.4x", shop.ReaderPrefix, sha256.Sum256(offerStyle))
)

// Offer gives the markup that stands for a preview's paid part. It has only
// links, which no content security policy stops as it does forms and scripts.
func (rd *Reader) Offer(r *httpx.Request, ids []string) (string, error) {
	listings, err := rd.shop.Offered(r.Context(), ids, maxOffers)
	if err != nil {
		return "", err
	}
	sortForWall(listings, r.Original.Path)
	returnTo := localPath(r.Original)
	lang := rd.language(r)
	view := wallView{frame: rd.frame(r), Goods: rd.wallGoods(r, lang, listings), SignIn: rd.signInURL(r, returnTo)}
	view.Stylesheet = offerStyleURL
	for i, g := range view.Goods {
		view.Goods[i].Link.URL = goodPath(g.ID) + "?returnTo=" + url.QueryEscape(returnTo)
	}
	var markup strings.Builder
	err = view.execute(&markup, offerFragment, view)
	return markup.String(), err
}

// Challenge adds the headers by which a program could pay, as a wall would.
func (rd *Reader) Challenge(w http.ResponseWriter, r *httpx.Request, unpaid httpx.Unpaid) error {
	if len(httpx.Payers(rd.shop)) == 0 {
		return nil
	}
	payable, err := rd.shop.Offered(r.Context(), unpaid.Payable, maxOffers)
	if err == nil {
		rd.challenge(w, r, payable, unpaid)
	}
	return err
}

func serveOfferStyle(w http.ResponseWriter, _ *httpx.Request) error {
	httpx.AllowCaching(w.Header(), "public, max-age=31536000, immutable")
	httpx.Write(w, http.StatusOK, "text/css; charset=utf-8", offerStyle)
	return nil
}

// privateFeeds gives the address of each of the site's feeds for a content token.
func (rd *Reader) privateFeeds(r *httpx.Request, token string) (addresses []string) {
	for _, feed := range rd.Feeds {
		if u, err := url.Parse(rd.origin(r) + feed); err == nil {
			addresses = append(addresses, httpx.FeedAddress(u, token))
		}
	}
	return addresses
}
