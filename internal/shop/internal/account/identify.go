package account

import (
	"context"
	"slices"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
)

// Credentials are what a request says about who sent it.
type Credentials struct {
	// Secrets are the tokens presented. The first that is valid counts.
	Secrets []string
	// Cookies is how many of the last Secrets came in cookies. A browser can hold
	// several, in no useful order, so About chooses among those.
	Cookies int
	About   About
	// External is the id that the site's own login vouches for. It takes precedence over Secrets.
	External string
}

// Identify finds the buyer behind credentials. Invalid ones give the zero Buyer.
func (s *Accounts) Identify(ctx context.Context, c Credentials) (model.Buyer, error) {
	if len(c.Secrets) == 0 && c.External == "" {
		return model.Buyer{}, nil
	}
	if c.External != "" {
		return s.identifyExternal(ctx, c)
	}
	if c.Cookies > 1 {
		return s.identifyAmongCookies(ctx, c)
	}
	secrets := c.Secrets
	return records.CachedView(ctx, s.DB, func(t *records.Tx) (model.Buyer, error) { return s.bearer(t, secrets), nil }, model.Buyer.Known)
}

func (s *Accounts) identifyExternal(ctx context.Context, c Credentials) (model.Buyer, error) {
	if err := model.CheckName("identity", c.External, MaxExternalID); err != nil {
		return model.Buyer{}, err
	}
	var anonymous []string
	b, err := records.CachedView(ctx, s.DB, func(t *records.Tx) (model.Buyer, error) {
		anonymous = nil
		for _, b := range s.sessions(t, c) {
			if a, _ := records.Accounts.Get(t, b.Account); b.OwnsDevice() && a.Anonymous() {
				anonymous = append(anonymous, a.ID)
			}
		}
		account, _ := records.AccountsByExternal.Get(t, c.External)
		return externalBuyer(account, c.External), nil
	}, model.Buyer.Known)
	if err != nil || anonymous == nil {
		return b, err
	}
	// What this browser bought before its user logged in is theirs.
	return records.Update(ctx, s.DB, func(t *records.Tx) (model.Buyer, error) {
		a, err := s.adoptAll(t, anonymous, "", c.External)
		return externalBuyer(a.ID, c.External), err
	})
}

func externalBuyer(account, external string) model.Buyer {
	return model.Buyer{Token: model.Token{Account: account, Scope: model.ScopeAccount, Environment: model.Live}, External: external}
}

func (s *Accounts) bearer(t *records.Tx, secrets []string) model.Buyer {
	for _, secret := range secrets {
		if token, found := records.Tokens.Get(t, HashSecret(secret)); found && s.Counts(token.Environment) {
			return model.Buyer{Token: token, Secret: secret}
		}
	}
	return model.Buyer{}
}

// HoldsOnlyKey reports whether b is an anonymous buyer who has, or awaits, a purchase that
// they would lose with their token.
func (s *Accounts) HoldsOnlyKey(ctx context.Context, b model.Buyer) (bool, error) {
	return records.QuickView(ctx, s.DB, func(t *records.Tx) (bool, error) { return holdsOnlyKey(t, b), nil })
}

func holdsOnlyKey(t *records.Tx, b model.Buyer) bool {
	a, _ := records.Accounts.Get(t, b.Account)
	return a.Anonymous() && (!a.Provisional || slices.ContainsFunc(records.Orders.LookUp(t, records.OpenOrders.All(t, a.ID)), model.Order.MayBeOnItsWay))
}

// BuyersAccount refuses a token that has ended since its request began: by now
// its account may be that of someone who signed in.
func BuyersAccount(t *records.Tx, b model.Buyer) (model.Account, error) {
	if b.ID != "" && !records.TokensByAccount.Has(t, b.Account, b.ID) {
		return model.Account{}, model.ErrSignedOut
	}
	return t.Account(b.Account)
}
