package allowance

import (
	"context"
	"slices"

	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/address"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/crawler"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/access"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/account"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/catalog"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/settings"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/meter"
)

// Sharing opens content by other means than a buyer's own token.
type Sharing struct {
	*settings.Settings
	*records.DB
	*catalog.Catalog
	*access.Access
	*account.Accounts
}

// New makes the service on top of those below it.
func New(a *account.Accounts) *Sharing {
	return &Sharing{Settings: a.Settings, DB: a.DB, Catalog: a.Catalog, Access: a.Access, Accounts: a}
}

// Allowances are what one site gives away. Each is off while nil.
type Allowances struct {
	Gifts    *Gifts
	Crawlers *Crawlers
	Meter    *Meter
}

// Crawlers opens pages to the search engines that its verifier proves.
type Crawlers struct {
	Verifier *crawler.Verifier
	// Goods may be read. None means all.
	Goods []string
}

// Any reports whether the site gives anything away.
func (a Allowances) Any() bool { return a != Allowances{} }

// PageView is what the gate knows of a request to read one page.
type PageView struct {
	// Page comes from address.PageName.
	Page      string
	Buyer     model.Buyer
	ClientIP  string
	UserAgent string
	// Gift is the seal of a gift link.
	Gift string
}

// Allow is Admit with a site's allowances, for a request that grants alone do not open. If
// they do not open it either, it leaves a as it was.
//
// With take, a metered page is counted at once, so that concurrent requests
// cannot share the last one. Release gives it back, and Keep makes it final.
func (s *Sharing) Allow(ctx context.Context, a *access.Admission, needs address.Needs, rules Allowances, v PageView, take bool) (allowed bool, err error) {
	proven := s.isCrawler(ctx, rules.Crawlers, v)
	next := *a
	var readers []meter.Reader
	// That cache holds goods and no grants, so only a stranger is answered from memory.
	allowed, err = records.CachedViewIn(ctx, s.DB, s.State.WallCache, func(t *records.Tx) (bool, error) {
		next.Decisions, readers = slices.Clone(a.Decisions), nil
		for _, goods := range needs {
			if next.Opens(goods) || s.OrByNetwork(s.DecideTx(t, a.Account, goods...), a.ClientIP, goods).Allowed() {
				continue
			}
			d := s.allowance(t, rules, v, proven, goods)
			if !d.Allowed() {
				return false, nil
			}
			if next.Decisions = append(next.Decisions, d); d.Reason == access.ByMeter {
				readers = s.meterReaders(t, v)
			}
		}
		return true, nil
	}, func(bool) bool { return true })
	if !allowed || (readers != nil && !s.countPage(&next, rules.Meter, readers, v.Page, take)) {
		return false, err
	}
	if a.Account != "" {
		// The needs that were left to grants may cost a use.
		if missing, err := s.Admit(ctx, &next, needs, take); err != nil || len(missing) > 0 {
			if a.MeterClaim == nil {
				s.State.Counts.Finish(next.MeterClaim, false)
			}
			return false, err
		}
	}
	*a = next
	return true, nil
}

func (s *Sharing) isCrawler(ctx context.Context, rules *Crawlers, v PageView) bool {
	if rules == nil {
		return false
	}
	proven, err := rules.Verifier.Proves(ctx, v.ClientIP, v.UserAgent)
	if err != nil {
		s.Logger.Warn("a crawler could not be checked, and is treated as any reader", zap.Error(err))
	}
	return proven
}

// allowance tries the meter last, since only that costs the reader anything.
func (s *Sharing) allowance(t *records.Tx, rules Allowances, v PageView, provenCrawler bool, goods []string) access.Decision {
	if open := s.giftOpens(t, rules.Gifts, v, goods); open != "" {
		return access.Decision{Reason: access.ByGift, Good: open}
	}
	if provenCrawler {
		if open := s.chosen(t, rules.Crawlers.Goods, goods); len(open) > 0 {
			return access.Decision{Reason: access.ByCrawler, Good: open[0]}
		}
	}
	if rules.Meter != nil {
		if open := s.chosen(t, rules.Meter.Goods, goods); len(open) > 0 {
			return access.Decision{Reason: access.ByMeter, Good: open[0]}
		}
	}
	return access.Decision{}
}

// chosen lists those of the goods that an operator named, by id or code or
// through a bundle. Naming none chooses all.
func (s *Sharing) chosen(t *records.Tx, names, goods []string) []string {
	if len(names) == 0 {
		return goods
	}
	named := map[string]bool{}
	for _, name := range names {
		if g, err := s.GoodTx(t, name); err == nil {
			named[g.ID] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(goods), func(good string) bool {
		return !named[good] && !slices.ContainsFunc(s.BundlesContaining(good), func(id string) bool { return named[id] })
	})
}
