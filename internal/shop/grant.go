package shop

import (
	"context"
	"slices"
	"time"
)

// Grant is an account's right to a good: for ever, until a time, or for a
// number of uses.
type Grant struct {
	ID          string      `json:"id"`
	Account     string      `json:"account"`
	Good        string      `json:"good"`
	Environment Environment `json:"environment"`
	// Payment is empty for a gift from the seller.
	Payment string    `json:"payment,omitempty"`
	Created time.Time `json:"created"`
	Expires time.Time `json:"expires,omitzero"`
	Uses    int64     `json:"uses,omitempty"`
	Used    int64     `json:"used,omitempty"`

	// Reversed and Revoked follow from the Reversal and Revocation records.
	Reversed bool `json:"reversed,omitempty"`
	Revoked  bool `json:"revoked,omitempty"`
}

// Revocation records that the seller ended a grant.
type Revocation struct {
	Grant string    `json:"grant"`
	At    time.Time `json:"at"`
}

// GrantStatus says whether a grant opens its good, or why not.
type GrantStatus string

// The states of a grant.
const (
	GrantActive   GrantStatus = "active"
	GrantExpired  GrantStatus = "expired"
	GrantSpent    GrantStatus = "spent"
	GrantReversed GrantStatus = "reversed"
	GrantRevoked  GrantStatus = "revoked"
	// GrantTest was bought with test money that is no longer configured.
	GrantTest GrantStatus = "test"
)

func (g Grant) status(now time.Time) GrantStatus {
	switch {
	case g.Revoked:
		return GrantRevoked
	case g.Reversed:
		return GrantReversed
	case g.Uses > 0 && g.Used >= g.Uses:
		return GrantSpent
	case !g.Expires.IsZero() && !now.Before(g.Expires):
		return GrantExpired
	}
	return GrantActive
}

// GrantStatus is the state of g now.
func (s *Shop) GrantStatus(g Grant) GrantStatus { return s.grantStatus(g, s.Now()) }

func (s *Shop) grantStatus(g Grant, now time.Time) GrantStatus {
	if !s.Counts(g.Environment) {
		return GrantTest
	}
	return g.status(now)
}

// Give grants a good without payment, on the good's own terms unless expires is set.
func (s *Shop) Give(ctx context.Context, account, good string, expires time.Time) (Grant, error) {
	return update(ctx, s, func(t *tx) (Grant, error) {
		if _, err := accounts.need(t, account); err != nil {
			return Grant{}, err
		}
		g, err := s.good(t, good)
		if err != nil {
			return Grant{}, err
		}
		grant := t.newGrant(account, g.ID, Live, g.Terms)
		if !expires.IsZero() {
			grant.Expires = expires.UTC()
		}
		t.addGrant(grant)
		return grant, nil
	})
}

// Revoke ends one of an account's grants. A repeat changes nothing.
func (s *Shop) Revoke(ctx context.Context, account, grant string) error {
	return s.change(ctx, func(t *tx) error {
		g, _ := grants.get(t, grant)
		if g.Account != account || account == "" {
			return notFound("grant", grant)
		}
		t.revoke(g)
		return nil
	})
}

func (t *tx) revoke(g Grant) {
	if !g.Revoked {
		g.Revoked = true
		revocations.put(t, Revocation{g.ID, t.now}, g.ID)
		t.saveGrant(g)
	}
}

func (t *tx) newGrant(account, good string, env Environment, terms Terms) Grant {
	g := Grant{ID: t.newID(), Account: account, Good: good, Environment: env, Created: t.now, Uses: terms.Uses}
	if terms.Validity > 0 {
		g.Expires = t.now.Add(terms.Validity)
	}
	return g
}

func (t *tx) addGrant(g Grant) {
	grantsByAccount.put(t, g.ID, g.Account, g.ID)
	t.keepAccount(g.Account)
	t.saveGrant(g)
}

// saveGrant writes g, and keeps the holding that decisions read in step with it.
func (t *tx) saveGrant(g Grant) {
	grants.put(t, g, g.ID)
	held, _ := holdings.get(t, g.Account, g.Good)
	held = append(slices.DeleteFunc(held, func(h Grant) bool { return h.ID == g.ID }), g)
	held = slices.DeleteFunc(held, func(h Grant) bool { return h.status(t.now) != GrantActive })
	// An empty holding is written, not deleted: a lost deletion would restore access.
	holdings.put(t, held, g.Account, g.Good)
}
