package access

import (
	"context"
	"slices"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/catalog"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/settings"
)

// Access decides who may have what, and keeps the grants that it reads.
type Access struct {
	*settings.Settings
	*records.DB
	*catalog.Catalog
}

// New makes the service on top of those below it.
func New(c *catalog.Catalog) *Access {
	return &Access{Settings: c.Settings, DB: c.DB, Catalog: c}
}

// Reason is why an account may have a good.
type Reason string

// ByGrant is the only reason that releases a secret.
const ByGrant Reason = "grant"

// The reasons that open one page to someone who has no grant for it.
const (
	ByGift    Reason = "gift"
	ByCrawler Reason = "crawler"
	ByMeter   Reason = "meter"
)

// ByNetwork opens a good to a client in one of the networks that the seller gave it.
const ByNetwork Reason = "network"

// Decision says whether an account may have a good now, and why.
type Decision struct {
	// Reason is empty when it may not.
	Reason Reason
	Good   string
	// Grant has no ID if the account only shares it. A seat's has a Group.
	Grant model.Grant
	// Audience is the email domain or the network that opens the good, if one does.
	Audience string
}

// Allowed reports whether access is allowed.
func (d Decision) Allowed() bool { return d.Reason != "" }

// Unlimited reports whether access is allowed, and costs no use.
func (d Decision) Unlimited() bool { return d.Allowed() && d.Grant.Uses == 0 }

// Decide says whether an account may have any of the goods with these ids.
func (s *Access) Decide(ctx context.Context, account string, goods ...string) (Decision, error) {
	if account == "" {
		return Decision{}, nil
	}
	return records.CachedView(ctx, s.DB, func(t *records.Tx) (Decision, error) { return s.DecideTx(t, account, goods...), nil }, Decision.Allowed)
}

// DecideTx is the one access rule. An account's own grants come first. If it has none, or
// they would cost a use, it tries what it shares with others: a seat, a free tier or its domain's good.
func (s *Access) DecideTx(t *records.Tx, account string, goods ...string) Decision {
	d := s.decideByGrants(t, account, goods, model.Seat{})
	if account == "" || d.Unlimited() {
		return d
	}
	if shared := s.decideBySeat(t, account, goods); shared.Allowed() {
		return shared
	}
	if free := s.DecideBySignup(t, account, goods...); free.Allowed() {
		return free
	}
	if open := s.decideByDomain(t, account, goods); open.Allowed() {
		return open
	}
	return d
}

// DecideOwn is DecideTx by the account's own grants alone, which nobody else can take away.
func (s *Access) DecideOwn(t *records.Tx, account string, goods ...string) Decision {
	return s.decideByGrants(t, account, goods, model.Seat{})
}

// decideByGrants looks at an account's grants. With a seat, only those that include it count.
func (s *Access) decideByGrants(t *records.Tx, account string, goods []string, seat model.Seat) (d Decision) {
	if account == "" {
		return d
	}
	names := s.Aliases()
	for _, good := range goods {
		good = names.CurrentID(good)
		for i, under := range append([]string{good}, s.BundlesContaining(good)...) {
			held, _ := records.Holdings.Get(t, account, under)
			for _, other := range names.Others[under] {
				more, _ := records.Holdings.Get(t, account, other)
				held = joined(held, more)
			}
			for j := range held {
				// A one-off bundle's grant opens only the items that it froze, and none added since.
				if g := &held[j]; (i == 0 || g.Items == nil) && s.improves(&d, g, seat, t.Now) {
					d.Reason, d.Good, d.Grant = ByGrant, good, *g
				}
			}
		}
	}
	if !d.Unlimited() {
		d = s.decideByListed(t, d, account, goods, seat)
	}
	d.Grant.Good = names.CurrentID(d.Grant.Good)
	return d
}

// improves reports whether g is active, and should be used rather than d's grant.
func (s *Access) improves(d *Decision, g *model.Grant, seat model.Seat, now time.Time) bool {
	return (seat.Group == "" || g.Has(seat)) && s.GrantStatusAt(*g, now) == model.GrantActive && (!d.Allowed() || g.PreferredTo(d.Grant))
}

// joined concatenates without changing either list, since they may be shared with the read cache.
func joined(a, b []model.Grant) []model.Grant {
	if len(a) == 0 {
		return b
	}
	return append(slices.Clip(a), b...)
}
