package web

import (
	"crypto/rand"
	"net/http"
	"net/url"
	"slices"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/words"
)

func goodPath(id string) string { return shop.ReaderPrefix + "goods/" + url.PathEscape(id) }

// goodView is a good on a page, in words.
type goodView struct {
	ID, Title, Description string
	Price, Terms           string
	Promotion              string
	Includes, Notes        []string
	// Status says that the reader has the good, or why they cannot buy it.
	Status string
	// Link leads an owner to the good, or to their account.
	Link   link
	Offers []offerView
	// Key keeps a form that is sent twice from spending coins twice.
	Key string
}

type offerView struct {
	Provider, Label, Price, Terms string
	// Renew labels the tick box, where renewal is the buyer's choice.
	Renew string
}

// Groups puts together the offers that one wording is true of, each for a form.
func (g goodView) Groups() (groups [][]offerView) {
	for _, o := range g.Offers {
		i := slices.IndexFunc(groups, func(group []offerView) bool { return group[0].Terms == o.Terms && group[0].Renew == o.Renew })
		if i < 0 {
			i, groups = len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], o)
	}
	return groups
}

// onWall is a good as a wall offers it, which is the same to everyone.
func (rd *Reader) onWall(l shop.Listing) shop.Prospect {
	if l.Status == shop.StatusUnselectable {
		return shop.Prospect{Listing: l}
	}
	return shop.Prospect{Listing: l, Offers: rd.shop.Offers(l.Good)}
}

// offers lists the ways that this client can buy p.
func offers(r *httpx.Request, p shop.Prospect) (offers []shop.Offer) {
	for _, o := range p.Offers {
		if p.OffSale == "" && serves(r, o.Provider) {
			offers = append(offers, o)
		}
	}
	return offers
}

// directOffers lists the ways that a program can pay for p within a request.
func (rd *Reader) directOffers(p shop.Prospect) []shop.DirectOffer {
	if !p.Selectable() || p.Decision.Reason == shop.ByGrant || p.Subscribed {
		return nil
	}
	return rd.shop.DirectOffers(p.Good)
}

func (rd *Reader) promoted(l shop.Listing) bool {
	return l.OffSale == "" && l.Promotion.Running(rd.shop.Now())
}

func (rd *Reader) goodView(r *httpx.Request, lang *words.Language, p shop.Prospect) goodView {
	view := goodView{
		ID: p.ID, Title: p.Title, Description: p.Description, Price: lang.Price(p.Price), Terms: describeTerms(lang, p.Terms),
		Includes: p.Includes, Notes: describeListing(lang, p.Listing),
	}
	if rd.promoted(p.Listing) {
		view.Promotion = describePromotion(lang, p.Promotion)
	}
	list := offers(r, p)
	for _, o := range list {
		offer := offerView{Provider: o.Provider.Name(), Label: providerLabel(lang, o.Provider), Price: lang.Price(o.Price), Terms: view.Terms}
		switch {
		case p.Extends != nil:
			offer.Terms = lang.Say("terms.extend", "period", describePeriod(lang, p.Plan.Period), "price", offer.Price)
		case p.Plan != nil:
			offer.Terms, offer.Renew = describeOffer(lang, *p.Plan, o)
		}
		if offer.Provider == shop.CoinsProvider {
			view.Key = rand.Text()
		}
		view.Offers = append(view.Offers, offer)
	}
	if len(list) > 0 {
		// A template that shows one wording for all offers must not hide a renewal.
		worded := max(0, slices.IndexFunc(list, func(o shop.Offer) bool { return o.Renews }))
		view.Price, view.Terms = view.Offers[0].Price, view.Offers[worded].Terms
	}
	switch {
	case p.Extends != nil && p.Decision.Reason == shop.ByGrant:
		view.Status = lang.Say("good.paid_until", "date", lang.Moment(p.Extends.PaidThrough))
	case p.Decision.Reason == shop.ByGrant:
		view.Status = describeGrant(lang, p.Decision.Grant)
	case p.Subscribed:
		view.Status, view.Link = lang.Say("good.unpaid"), link{accountPath, lang.Say("wall.to_account")}
	case len(list) == 0 && len(rd.directOffers(p)) > 0:
		view.Status = lang.Say("good.programs_only")
	case len(list) == 0:
		view.Status = describeOffSale(lang, p.Listing)
	}
	return view
}

func (rd *Reader) showGood(w http.ResponseWriter, r *httpx.Request) error {
	buyer, err := httpx.Identify(w, r, rd.shop)
	if err != nil {
		return err
	}
	p, err := rd.shop.Prospect(r.Context(), buyer.Account, r.PathValue("good"))
	if err != nil {
		return err
	}
	owned := p.Decision.Reason == shop.ByGrant
	if !r.WantsPage() {
		return httpx.WriteJSON(w, http.StatusOK, struct {
			goodJSON
			Owned    bool   `json:"owned"`
			Extends  bool   `json:"extends,omitempty"`
			Checkout string `json:"checkout"`
		}{rd.goodJSON(r, p), owned, p.Extends != nil, rd.origin(r) + checkoutPath})
	}
	returnTo, err := rd.returnTo(r, r.Query().Get("returnTo"), p.Good)
	if err != nil {
		return err
	}
	lang := rd.wallLanguage(r)
	good := rd.goodView(r, lang, p)
	if owned {
		good.Link = link{returnTo, lang.Say("wall.continue")}
	}
	return rd.renderWall(w, r, lang, http.StatusOK, wallView{Goods: []goodView{good}, ReturnTo: returnTo, Standalone: true, Owned: owned})
}

func (rd *Reader) showSecret(w http.ResponseWriter, r *httpx.Request) error {
	buyer, err := httpx.Identify(w, r, rd.shop)
	if err != nil {
		return err
	}
	released, err := rd.shop.ReleaseSecret(r.Context(), buyer, r.PathValue("good"))
	if shop.Is(err, shop.PaymentRequired) {
		return rd.Wall(w, r, []string{r.PathValue("good")}, httpx.Unpaid{})
	}
	if err != nil {
		return err
	}
	return httpx.WriteJSON(w, http.StatusOK, struct {
		Secret  string `json:"secret,omitempty"`
		Receipt string `json:"paymentReceipt,omitempty"`
	}{released.Secret, released.Receipt})
}
