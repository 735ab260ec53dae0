package account

import (
	"cmp"
	"context"
	"strings"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/access"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/catalog"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/ledger"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/settings"
)

// Accounts keeps buyers, their tokens and their sign-ins.
type Accounts struct {
	*settings.Settings
	*records.DB
	*catalog.Catalog
	*access.Access
	*ledger.Ledger
}

// New makes the service on top of those below it.
func New(l *ledger.Ledger) *Accounts {
	s := &Accounts{Settings: l.Settings, DB: l.DB, Catalog: l.Catalog, Access: l.Access, Ledger: l}
	if s.SendsMail() {
		records.Observe(s.DB, s.queueMailFor)
	}
	return s
}

// MaxExternalID is the longest external id, in bytes.
const MaxExternalID = 512

// EnsureAccount finds the account with that external id or email, or makes one.
// With neither, it always makes one.
func (s *Accounts) EnsureAccount(ctx context.Context, email, externalID string) (_ model.Account, err error) {
	if email != "" {
		if email, err = model.NormalEmail(email); err != nil {
			return model.Account{}, err
		}
	}
	if err := model.CheckName("externalId", externalID, MaxExternalID); err != nil {
		return model.Account{}, err
	}
	return records.Update(ctx, s.DB, func(t *records.Tx) (model.Account, error) { return EnsureAccount(t, email, externalID) })
}

// EnsureAccount is Accounts.EnsureAccount within a transaction, for checked input.
func EnsureAccount(t *records.Tx, email, externalID string) (model.Account, error) {
	byExternal, _ := records.AccountsByExternal.Get(t, externalID)
	owner, _ := t.AccountByEmail(email)
	byEmail := owner.ID
	old, found := records.Accounts.Get(t, cmp.Or(byExternal, byEmail))
	if (byEmail != "" && byEmail != old.ID) || (externalID != "" && old.ExternalID != "" && old.ExternalID != externalID) {
		return model.Account{}, model.Errorf(model.Conflict, "that email belongs to account %s, which does not have that externalId", byEmail)
	}
	a := old
	if !found {
		a = model.Account{ID: t.NewID(), Created: t.Now}
	}
	if byEmail == "" {
		a.Email = cmp.Or(model.StoredEmail(email), a.Email)
	}
	a.ExternalID = cmp.Or(externalID, a.ExternalID)
	if a != old {
		saveAccount(t, old, a)
	}
	return a, nil
}

// saveAccount writes a and moves its index entries from where old had them.
func saveAccount(t *records.Tx, old, a model.Account) {
	t.MoveIndexEntry(records.AccountsByEmail, a.ID, old.Email, a.Email)
	t.MoveIndexEntry(records.AccountsByExternal, a.ID, old.ExternalID, a.ExternalID)
	records.Accounts.Put(t, a, a.ID)
	if a.Email != old.Email && a.Email != "" {
		ledger.ClaimPurchases(t, a)
	}
}

// Statement reads one account.
func (s *Accounts) Statement(ctx context.Context, account string) (model.Statement, error) {
	return records.View(ctx, s.DB, func(t *records.Tx) (model.Statement, error) {
		a, err := t.Account(account)
		return s.StatementTx(t, a), err
	})
}

// AccountFilter narrows a list of accounts. Empty fields match all.
type AccountFilter struct{ Email, ExternalID string }

// Statements lists accounts.
func (s *Accounts) Statements(ctx context.Context, f AccountFilter, p model.Page) ([]model.Statement, error) {
	return records.View(ctx, s.DB, func(t *records.Tx) (list []model.Statement, _ error) {
		if f == (AccountFilter{}) {
			records.Accounts.Each(t, p, func(a model.Account) bool {
				if a.MergedInto == "" {
					list = append(list, s.StatementTx(t, a))
				}
				return p.Limit == 0 || len(list) < p.Limit
			})
			return list, nil
		}
		email := strings.ToLower(strings.TrimSpace(f.Email))
		a, found := t.AccountByEmail(email)
		if f.ExternalID != "" {
			id, _ := records.AccountsByExternal.Get(t, f.ExternalID)
			if found = id != "" && (email == "" || a.ID == id); found {
				a, found = records.Accounts.Get(t, id)
			}
		}
		if found && a.ID > p.After {
			list = append(list, s.StatementTx(t, a))
		}
		return list, nil
	})
}

// StatementTx reads all that an account has, within a transaction.
func (s *Accounts) StatementTx(t *records.Tx, a model.Account) model.Statement {
	grants, subs := records.Grants.LookUp(t, records.GrantsByAccount.All(t, a.ID)), access.SubscriptionsOf(t, a.ID)
	return s.UnderCurrentIDs(model.Statement{Account: a, Status: s.StatusOf(t, a, subs, grants), Grants: grants, Subscriptions: subs, Balances: s.BalancesTx(t, a.ID)})
}

// FindAccount reads an account that is in use, by its id or else its external id.
func (s *Accounts) FindAccount(ctx context.Context, name string) (model.Account, error) {
	return records.QuickView(ctx, s.DB, func(t *records.Tx) (model.Account, error) {
		a, err := t.Account(name)
		if err != nil {
			id, _ := records.AccountsByExternal.Get(t, name)
			a, err = t.Account(id)
		}
		if err != nil || !a.Deleted.IsZero() {
			return a, model.NoSuch("account", name)
		}
		return a, nil
	})
}

// EnsureLoginAccount gives an account to a user of the site's own login who has none. Any
// other buyer is returned unchanged.
func (s *Accounts) EnsureLoginAccount(ctx context.Context, b model.Buyer) (model.Buyer, error) {
	if b.Known() || b.External == "" {
		return b, nil
	}
	a, err := s.EnsureAccount(ctx, "", b.External)
	b.Account = a.ID
	return b, err
}

// WithAccount is EnsureLoginAccount, but refuses a stranger and a token that opens less
// than the account.
func (s *Accounts) WithAccount(ctx context.Context, b model.Buyer) (model.Buyer, error) {
	b, err := s.EnsureLoginAccount(ctx, b)
	return b, cmp.Or(err, b.NeedAccount())
}
