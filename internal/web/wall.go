package web

import (
	"bytes"
	"cmp"
	"fmt"
	"html/template"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"unicode/utf8"

	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/words"
)

// maxOffers bounds the work that a stranger's request can cause.
const maxOffers = 50

// wallView is the data of a wall template. Operators' templates rely on it.
type wallView struct {
	frame
	Goods []goodView
	// Checkout is the form's action, and ReturnTo its returnTo field.
	Checkout, ReturnTo string
	// Standalone is set on a good's own page, which stands before no content.
	Standalone bool
	// Owned is set there if the reader has the good.
	Owned bool
	// SignIn is empty if this reader has no way to sign in.
	SignIn, Account string
	// Shortfall is set where packs are offered to someone with too few coins.
	Shortfall string
}

type wallJSON struct {
	*httpx.Problem
	httpx.ChallengeBody
	Goods    []goodJSON `json:"goods"`
	Checkout string     `json:"checkout"`
}

// Wall answers 402 and offers the goods with these ids.
func (rd *Reader) Wall(w http.ResponseWriter, r *httpx.Request, ids []string, unpaid httpx.Unpaid) error {
	listings, err := rd.shop.Offered(r.Context(), ids, maxOffers)
	if err != nil {
		return err
	}
	payable := listings
	if !slices.Equal(ids, unpaid.Payable) && len(httpx.Payers(rd.shop)) > 0 {
		if payable, err = rd.shop.Offered(r.Context(), unpaid.Payable, maxOffers); err != nil {
			return err
		}
	}
	challenges := rd.challenge(w, r, payable, unpaid)
	sortForWall(listings, r.Original.Path)
	w.Header().Add("Vary", "Accept")
	if r.WantsPage() {
		lang := rd.wallLanguage(r)
		return rd.renderWall(w, r, lang, http.StatusPaymentRequired, wallView{Goods: rd.wallGoods(r, lang, listings), ReturnTo: localPath(r.Original)})
	}
	body := wallJSON{
		Problem:       httpx.NewProblem(http.StatusPaymentRequired, cmp.Or(unpaid.Declined, "buy one of these goods to get this")),
		ChallengeBody: challenges,
		Goods:         make([]goodJSON, len(listings)),
		Checkout:      rd.origin(r) + checkoutPath,
	}
	for i, l := range listings {
		body.Goods[i] = rd.goodJSON(r, rd.onWall(l))
	}
	return httpx.WriteJSON(w, http.StatusPaymentRequired, body)
}

// challenge lets each payer say how to pay for those goods that are on sale.
func (rd *Reader) challenge(w http.ResponseWriter, r *httpx.Request, payable []shop.Listing, unpaid httpx.Unpaid) httpx.ChallengeBody {
	var onSale []shop.Good
	for _, l := range payable {
		if l.Selectable() {
			onSale = append(onSale, l.Good)
		}
	}
	challenges := httpx.ChallengeBody{Declined: unpaid.Declined}
	for _, payer := range httpx.Payers(rd.shop) {
		payer.Challenge(w, r, rd.shop, onSale, &challenges)
	}
	return challenges
}

// sortForWall puts the page's own good before the passes that also open it.
func sortForWall(goods []shop.Listing, path string) {
	rank := func(g shop.Listing) int {
		if g.Home() == path {
			return 0
		}
		return 1
	}
	slices.SortFunc(goods, func(a, b shop.Listing) int {
		return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(a.Number, b.Number))
	})
}

func (rd *Reader) wallGoods(r *httpx.Request, lang *words.Language, listings []shop.Listing) (goods []goodView) {
	for _, l := range listings {
		goods = append(goods, rd.goodView(r, lang, rd.onWall(l)))
	}
	return goods
}

func (rd *Reader) renderWall(w http.ResponseWriter, r *httpx.Request, lang *words.Language, status int, view wallView) error {
	view.frame, view.Checkout, view.Account = rd.frameIn(lang), checkoutPath, accountPath
	view.SignIn = rd.signInURL(r, view.ReturnTo)
	// An operator's template would not know to explain a shortfall.
	if rd.wall != nil && view.Shortfall == "" {
		body, err := rd.wallBody(view, true, func(to io.Writer) error { return rd.wall.page.Execute(to, view) })
		if err == nil {
			rd.vary(w)
			httpx.Write(w, status, htmlType, body)
			return nil
		}
		rd.shop.Log().Error("the wall template failed, so the built-in wall was shown", zap.Error(err))
	}
	body, err := rd.wallBody(view, false, func(to io.Writer) error { return view.execute(to, wallPage, view) })
	if err == nil {
		rd.sendPage(contentPolicy, w, status, body)
	}
	return err
}

// wallLanguage keeps an operator's template that is written in one language
// from being filled in with another.
func (rd *Reader) wallLanguage(r *httpx.Request) *words.Language {
	if rd.wall != nil && !rd.wall.multilingual {
		return rd.words.Choose("")
	}
	return rd.language(r)
}

// Template is an operator's own wall.
type Template struct {
	page *template.Template
	// multilingual says that it asks for the reader's language.
	multilingual bool
}

// LoadTemplate reads a wall template and tries it, so that a misspelled field
// stops the load and not a sale.
func LoadTemplate(file string) (*Template, error) {
	text, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	text = bytes.TrimPrefix(text, []byte("\uFEFF"))
	// UTF-16 would parse as a page with no fields, and so with no way to pay.
	if !utf8.Valid(text) || bytes.ContainsRune(text, 0) {
		return nil, fmt.Errorf("%s is not UTF-8; save it as UTF-8", file)
	}
	if len(bytes.TrimSpace(text)) == 0 {
		return nil, fmt.Errorf("%s is empty; write the page in it, or use the built-in wall", file)
	}
	page, err := template.New(filepath.Base(file)).Parse(string(text))
	if err != nil {
		return nil, err
	}
	sample := wallView{SignIn: "text", Goods: []goodView{{
		Description: "text", Promotion: "text", Status: "text", Key: "text",
		Includes: []string{"text"}, Notes: []string{"text"}, Offers: []offerView{{Renew: "text"}},
	}}}
	if err := page.Execute(io.Discard, sample); err != nil {
		return nil, fmt.Errorf("trying it with a sample good: %w", err)
	}
	return &Template{page, bytes.Contains(text, []byte(".Lang"))}, nil
}
