package allowance

import (
	"context"
	"net/url"
	"strings"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/access"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
)

// LinkParameter is the query parameter that carries a signed link's signature.
const LinkParameter = "paywall_link"

const (
	defaultLinkLifetime = 15 * time.Minute
	maxLinkLifetime     = 7 * 24 * time.Hour
)

// LinkRequest asks for a link that opens one address for one account.
type LinkRequest struct {
	Account string
	// Token, if set, is the id of the token that asked. The link ends with it.
	Token string
	Good  string
	// Address is a path, with any query. Empty means the only one that Good covers.
	Address string
	// Expires may be zero, for a few minutes from now.
	Expires time.Time
}

// Link is a signed address, without an origin.
type Link struct {
	Address string
	Expires time.Time
}

// SignLink makes a link for an owner of a good. It stores nothing, and proves
// only whose request this is: the gate still asks the ledger.
func (s *Sharing) SignLink(ctx context.Context, r LinkRequest) (Link, error) {
	var subjects []model.Subject
	link, err := records.View(ctx, s.DB, func(t *records.Tx) (Link, error) {
		a, err := t.Account(r.Account)
		if err != nil {
			return Link{}, err
		}
		g, err := s.GoodTx(t, r.Good)
		if err != nil {
			return Link{}, err
		}
		u, err := s.linkAddress(g, r.Address)
		if err != nil {
			return Link{}, err
		}
		expires := r.Expires
		if expires.IsZero() {
			expires = t.Now.Add(defaultLinkLifetime)
		}
		if expires = expires.Truncate(time.Second).UTC(); !expires.After(t.Now) || expires.Sub(t.Now) > maxLinkLifetime {
			return Link{}, model.Invalidf("expires", "must be within the next 7 days")
		}
		if s.DecideTx(t, a.ID, g.ID).Reason != access.ByGrant {
			return Link{}, model.Errorf(model.Conflict, "account %s does not own good %s; give it a grant first", a.ID, g.ID)
		}
		signature := s.Seal(linkPurpose(u), strings.Join([]string{a.ID, r.Token, g.ID}, " "), expires)
		u.RawQuery = strings.TrimPrefix(u.RawQuery+"&"+LinkParameter+"="+signature, "&")
		subjects = []model.Subject{{Kind: "account", ID: a.ID}, {Kind: "good", ID: g.ID}}
		return Link{u.RequestURI(), expires}, nil
	})
	if err != nil {
		return Link{}, err
	}
	return model.ValueOrZero(link, s.AuditAct(ctx, subjects...))
}

func (s *Sharing) linkAddress(g model.Good, address string) (*url.URL, error) {
	if address == "" {
		covered := s.Covered(g)
		if len(covered) != 1 || strings.HasSuffix(covered[0], "*") {
			return nil, model.Invalidf("path", "is required, since this good does not cover exactly one address")
		}
		address = covered[0]
	}
	u, err := url.ParseRequestURI(address)
	if err != nil || address[0] != '/' || strings.HasPrefix(address, "//") || strings.Contains(address, "#") ||
		len(address) > model.MaxURL || u.Query().Has(LinkParameter) {
		return nil, model.Invalidf("path", "must be a path such as /files/report.pdf, with %%25 for %% and %%23 for #")
	}
	// One spelling, which no client has a reason to change.
	query, err := url.ParseQuery(u.RawQuery)
	if err != nil {
		return nil, model.Invalidf("path", "has a query that cannot be read: %v", err)
	}
	u.RawQuery = query.Encode()
	return u, nil
}

// linkPurpose takes the decoded path, since clients differ on escaping + and ~.
func linkPurpose(u *url.URL) string { return "link " + url.PathEscape(u.Path) + "?" + u.RawQuery }

// IsLink reports whether a signature was made for this address and has not expired.
func (s *Sharing) IsLink(address *url.URL, signature string) bool {
	_, valid := s.Unseal(linkPurpose(address), signature)
	return valid
}

// LinkHolder finds the buyer whom a signature was made for, if it was made for
// this address and still holds. Otherwise it gives a stranger.
func (s *Sharing) LinkHolder(ctx context.Context, address *url.URL, signature string) (model.Buyer, error) {
	text, valid := s.Unseal(linkPurpose(address), signature)
	if !valid {
		return model.Buyer{}, nil
	}
	account, rest, _ := strings.Cut(text, " ")
	token, good, _ := strings.Cut(rest, " ")
	return records.QuickView(ctx, s.DB, func(t *records.Tx) (model.Buyer, error) {
		_, held := s.HeldToken(t, account, token)
		if (token != "" && !held) || s.DecideTx(t, account, good).Reason != access.ByGrant {
			return model.Buyer{}, nil
		}
		return model.Buyer{Token: model.Token{Account: account, Scope: model.ScopeContent, Environment: model.Live}}, nil
	})
}
