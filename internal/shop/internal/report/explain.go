package report

import (
	"cmp"
	"context"
	"net/url"
	"slices"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/address"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/access"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/allowance"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
)

// SiteRules are one gate's rules, and the settings that they were made from.
type SiteRules struct {
	Rules       *address.Site
	Hosts, Free []string
	Allowances  allowance.Allowances
}

// Explanation says why a gate would let an account see an address, or not.
type Explanation struct {
	Allowed bool
	// Allowance is set if grants alone fall short, and the site gives the page away.
	Allowance access.Reason
	// MeterLeft is how many pages a metered reader has left.
	MeterLeft int
	// Requirements must each be met. With none, the address is free.
	Requirements []Requirement
	// FreedBy lists the free patterns that except the address from a good.
	FreedBy []string
	// OtherHosts lists the goods that would cover it, but for the site's hosts.
	OtherHosts []model.Good
}

// Requirement is a set of goods of which any one will do.
type Requirement struct {
	Goods    []model.Good
	Decision access.Decision
	// Lapsed lists the account's grants that would meet it if they were active, newest first.
	Lapsed []model.Grant
	// LapsedSeats lists its seats in groups that have had one of the goods.
	LapsedSeats []LapsedSeat
}

// LapsedSeat is a seat that opens nothing now.
type LapsedSeat struct {
	model.Seat
	// Grant is the buyer's newest for the group. If it is active, it has too few seats.
	Grant model.Grant
}

// Explain runs the gate's own checks for an account, or for a stranger if account is
// empty. It writes nothing and spends nothing. A reader whom the meter counts by network
// is treated as new. If clientIP is set, it may be in a network that a good is open to.
func (s *Reports) Explain(ctx context.Context, site SiteRules, account, clientIP string, u *url.URL) (Explanation, error) {
	r := address.Request{Path: cmp.Or(u.EscapedPath(), "/"), Query: u.RawQuery}
	needs, err := s.Needs(nil, site.Rules, r)
	if err != nil {
		return Explanation{}, err
	}
	freedBy, skipped, err := s.exceptions(site, r)
	if err != nil {
		return Explanation{}, err
	}
	e, err := records.View(ctx, s.DB, func(t *records.Tx) (Explanation, error) {
		e := Explanation{Allowed: true, FreedBy: freedBy, OtherHosts: s.GoodsByID(t, skipped)}
		for _, ids := range needs {
			need := Requirement{Goods: s.GoodsByID(t, ids), Decision: s.OrByNetwork(s.DecideTx(t, account, ids...), clientIP, ids)}
			if !need.Decision.Allowed() {
				e.Allowed, need.Lapsed, need.LapsedSeats = false, s.lapsed(t, account, ids, ""), s.lapsedSeats(t, account, ids)
			}
			e.Requirements = append(e.Requirements, need)
		}
		return e, nil
	})
	if err != nil || e.Allowed || !site.Allowances.Any() {
		return e, err
	}
	a := access.Admission{Account: account, ClientIP: clientIP}
	page := allowance.PageView{Page: address.PageName(u.Host, r.Path, r.Query), Buyer: model.Buyer{Token: model.Token{Account: account}}, Gift: u.Query().Get(address.GiftParam)}
	e.Allowed, err = s.sharing.Allow(ctx, &a, needs, site.Allowances, page, false)
	e.Allowance, e.MeterLeft = a.Allowance(), a.MeterLeft
	return e, err
}

// exceptions finds which of a site's settings matter to r, by trying r without them.
func (s *Reports) exceptions(site SiteRules, r address.Request) (freedBy, skipped []string, err error) {
	covering := func(hosts []string, free ...string) []string {
		var rules *address.Site
		var needs address.Needs
		if err == nil {
			rules, err = address.NewSite(hosts, free)
		}
		if err == nil {
			needs, err = s.Needs(nil, rules, r)
		}
		return slices.Compact(slices.Sorted(slices.Values(slices.Concat(needs...))))
	}
	here := covering(site.Hosts)
	for _, pattern := range site.Free {
		if len(covering(site.Hosts, pattern)) < len(here) {
			freedBy = append(freedBy, pattern)
		}
	}
	skipped = slices.DeleteFunc(covering(nil), func(id string) bool { return slices.Contains(here, id) })
	return freedBy, skipped, err
}

func (s *Reports) lapsedSeats(t *records.Tx, account string, goods []string) (list []LapsedSeat) {
	seats, _ := records.Seats.Get(t, account)
	for _, seat := range seats {
		seat.Buyer = t.CurrentAccountID(seat.Buyer)
		if grants := s.lapsed(t, seat.Buyer, goods, seat.Group); len(grants) > 0 {
			list = append(list, LapsedSeat{seat, grants[0]})
		}
	}
	return list
}

// lapsed lists an account's newest grants for the goods, and with a group only that group's.
func (s *Reports) lapsed(t *records.Tx, account string, goods []string, group string) (list []model.Grant) {
	const most = 10
	bundles := s.BundlesContaining(goods...)
	wanted := func(id string) bool { return slices.Contains(goods, s.CurrentID(id)) }
	records.GrantsByAccount.Each(t, model.Page{Backward: true}, func(id string) bool {
		g, _ := records.Grants.Get(t, id)
		if group != "" && g.Group != group {
			return true
		}
		if wanted(g.Good) || slices.ContainsFunc(g.Items, wanted) || (g.Items == nil && slices.Contains(bundles, s.CurrentID(g.Good))) {
			list = append(list, g)
		}
		return len(list) < most
	}, account)
	return list
}
