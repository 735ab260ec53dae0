package dashboard

import (
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

type accessView struct {
	Reader, Address string
	// Client is an IP address. It is asked for where some good is open to a network.
	Client                string
	HasSites, HasNetworks bool
	Answers               []answer
}

// answer is what one site would do for one account, or for a stranger.
type answer struct {
	Site    Site
	Contact shop.Contact
	shop.Explanation
	// Grants holds each grant that the explanation names, by id.
	Grants map[string]grantRow
	// Given are gifts that the reader paid for, and so does not have.
	Given []shop.GiftReport
	// Audiences are goods that are open to others.
	Audiences []shop.Good
}

func (d *dashboard) access(v *visit) error {
	query := v.Query()
	inUse, err := d.shop.OffersInUse(v.Context())
	if err != nil {
		return err
	}
	view := accessView{
		Client: strings.TrimSpace(query.Get("client")), HasNetworks: inUse.Networks,
		Reader: strings.TrimSpace(query.Get("reader")), Address: strings.TrimSpace(query.Get("address")), HasSites: len(d.sites) > 0,
	}
	var refusal error
	if view.Address != "" {
		view.Answers, refusal = d.answers(v, view.Reader, view.Client, view.Address)
	}
	return show(d, v, accessPage, view, refusal)
}

func (d *dashboard) answers(v *visit, reader, client, text string) (list []answer, _ error) {
	u, err := parseAddress(text)
	if err != nil {
		return nil, err
	}
	if _, err := netip.ParseAddr(client); err != nil && client != "" {
		return nil, shop.Invalidf("client", "must be one such as 192.0.2.7 or 2001:db8::7, or empty")
	}
	accounts, err := d.readersCalled(v, reader)
	if err != nil {
		return nil, err
	}
	contacts, err := d.shop.Contacts(v.Context(), accounts...)
	if err != nil {
		return nil, err
	}
	for _, site := range d.sitesAt(u) {
		for _, account := range accounts {
			a := answer{Site: site, Contact: contacts[account]}
			if a.Explanation, err = d.shop.Explain(v.Context(), site.SiteRules, account, client, site.locate(*u, v.Host)); err != nil {
				return nil, err
			}
			if a.Grants, err = d.grantsIn(v, a.Explanation); err != nil {
				return nil, err
			}
			if a.Given, err = d.giftsGiven(v, account, a.Explanation); err != nil {
				return nil, err
			}
			if a.Audiences, err = d.audiencesMissed(v, a.Explanation); err != nil {
				return nil, err
			}
			list = append(list, a)
		}
	}
	return list, nil
}

func parseAddress(text string) (*url.URL, error) {
	text, _, _ = strings.Cut(text, "#")
	// As a request's target, //a/b is a path and has no host.
	u, err := url.ParseRequestURI(text)
	if err != nil || (u.Host == "" && !strings.HasPrefix(text, "/")) {
		return nil, shop.Invalidf("address", "must be a path such as /articles/tides, or a whole URL that starts with https://")
	}
	return u, nil
}

// readersCalled gives the accounts that a name may mean. With no name it is a stranger.
func (d *dashboard) readersCalled(v *visit, name string) (accounts []string, _ error) {
	const most = 5
	if name == "" {
		return []string{""}, nil
	}
	found, err := d.shop.SearchAccounts(v.Context(), name, most)
	if err == nil && len(found) == 0 {
		err = shop.Errorf(shop.NotFound, "no account matches %.80q. Leave the reader empty to see what a visitor with no account gets", name)
	}
	for _, st := range found {
		accounts = append(accounts, st.ID)
	}
	return accounts, err
}

// sitesAt narrows the sites to those of u's host, if it names any.
func (d *dashboard) sitesAt(u *url.URL) []Site {
	named := slices.DeleteFunc(slices.Clone(d.sites), func(s Site) bool { return !slices.Contains(s.Names, strings.ToLower(u.Hostname())) })
	if len(named) > 0 {
		return named
	}
	return d.sites
}

// locate gives a bare path the site's host, by which a meter knows the page.
func (s Site) locate(u url.URL, ownHost string) *url.URL {
	if u.Host == "" {
		if u.Host = ownHost; len(s.Names) > 0 && !slices.Contains(s.Names, u.Hostname()) {
			u.Host = s.Names[0]
		}
	}
	return &u
}

func (d *dashboard) grantsIn(v *visit, e shop.Explanation) (map[string]grantRow, error) {
	var grants []shop.Grant
	for _, need := range e.Requirements {
		grants = append(append(grants, need.Lapsed...), need.Decision.Grant)
		for _, seat := range need.LapsedSeats {
			grants = append(grants, seat.Grant)
		}
	}
	rows, err := d.grantRows(v, grants)
	byID := map[string]grantRow{}
	for _, row := range rows {
		byID[row.ID] = row
	}
	return byID, err
}
