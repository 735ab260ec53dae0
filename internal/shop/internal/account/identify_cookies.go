package account

import (
	"context"
	"slices"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/address"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/access"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
)

// About is what a request asks for, as far as that is known.
type About struct {
	Needs address.Needs
	// Good is an id or a code.
	Good  string
	Order string
}

// Sessions lists the buyers behind the tokens of c: the one of an Authorization
// header, or else that of each valid cookie.
func (s *Accounts) Sessions(ctx context.Context, c Credentials) ([]model.Buyer, error) {
	if len(c.Secrets) == 0 {
		return nil, nil
	}
	return records.QuickView(ctx, s.DB, func(t *records.Tx) ([]model.Buyer, error) { return s.sessions(t, c), nil })
}

func (s *Accounts) sessions(t *records.Tx, c Credentials) (found []model.Buyer) {
	first := len(c.Secrets) - c.Cookies
	if b := s.bearer(t, c.Secrets[:first]); b.Known() {
		return []model.Buyer{b}
	}
	cookies := c.Secrets[first:]
	for i, secret := range cookies {
		if slices.Index(cookies, secret) < i {
			continue
		}
		if b := s.bearer(t, cookies[i:i+1]); b.Known() {
			found = append(found, b)
		}
	}
	return found
}

// identifyAmongCookies chooses one account and merges none: another host of the
// domain can plant a cookie, and must gain nothing by it.
func (s *Accounts) identifyAmongCookies(ctx context.Context, c Credentials) (model.Buyer, error) {
	return records.CachedView(ctx, s.DB, func(t *records.Tx) (best model.Buyer, _ error) {
		found := s.sessions(t, c)
		if len(found) == 1 {
			return found[0], nil
		}
		if i := slices.IndexFunc(found, func(b model.Buyer) bool { return s.meets(t, b.Account, c.About.Needs) }); i >= 0 {
			return found[i], nil
		}
		highest := -1
		for _, b := range found {
			if rank := s.rankSession(t, b, c.About); rank > highest {
				best, highest = b, rank
			}
		}
		return best, nil
	}, model.Buyer.Known)
}

func (s *Accounts) meets(t *records.Tx, account string, needs address.Needs) bool {
	return len(needs) > 0 && !slices.ContainsFunc(needs, func(goods []string) bool { return !s.DecideTx(t, account, goods...).Allowed() })
}

// rankSession says how well an account fits a request. Each reason outweighs
// all that follow it.
func (s *Accounts) rankSession(t *records.Tx, b model.Buyer, about About) (rank int) {
	a, _ := records.Accounts.Get(t, b.Account)
	o, _ := records.Orders.Get(t, about.Order)
	var g model.Good
	if about.Good != "" {
		g, _ = s.GoodTx(t, about.Good)
	}
	renewing := slices.DeleteFunc(access.SubscriptionsOf(t, a.ID), func(sub model.Subscription) bool { return !sub.Renews() })
	for _, reason := range [...]bool{
		b.Scope == model.ScopeAccount,
		o.Account == b.Account,
		g.ID != "" && s.DecideTx(t, a.ID, g.ID).Allowed(),
		slices.ContainsFunc(renewing, func(sub model.Subscription) bool { return s.SameGood(sub.Good, g.ID) }),
		g.ID != "" && len(t.UnfinishedOrders(a.ID, g.ID)) > 0, // it may have been paid a moment ago
		len(renewing) > 0, // the account page must be able to cancel it
		len(records.GrantsByAccount.Page(t, model.Page{Limit: 1}, a.ID)) > 0 || records.Wallets.Has(t, a.ID),
		!a.Anonymous(),
	} {
		if rank *= 2; reason {
			rank++
		}
	}
	return rank
}
