package transfer

import (
	"cmp"
	"context"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/account"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
)

// Member is one row of a list of members: a person, and at most one thing they hold.
type Member struct {
	// Account finds a member who has neither an email nor an external id.
	Account, Email, ExternalID string
	// Name is kept if the account has none.
	Name string
	// Good is empty for a member who gets an account and nothing else.
	Good string
	// Access lasts for ever, until Expires, for Period, or else on the good's own terms.
	ForEver         bool
	Starts, Expires time.Time
	Period          model.Period
	// WholeDay says that Expires is a date alone, so access lasts through that day.
	WholeDay bool
	// Current says that the file marks the member as paying now, which a past Expires contradicts.
	Current bool
	// Gift says that the member has the good whatever becomes of Payer.
	Gift bool
	// Uses, unless nil, replaces the good's. Zero is no limit.
	Uses *int64
	// Grant is the id that the row's grant had in the shop that exported it.
	Grant string
	// Payer is set for a member whom a provider may be charging.
	Payer model.Payer
	// Retry looks a payer up again who could not be linked.
	Retry bool
}

// ends is when the access that Expires gives runs out.
func (m Member) ends() time.Time {
	if m.WholeDay && !m.Expires.IsZero() {
		return m.Expires.Add(24*time.Hour - time.Second)
	}
	return m.Expires
}

// Expired reports whether the access that Expires gives is over.
func (m Member) Expired(now time.Time) bool { return !m.Expires.IsZero() && !m.ends().After(now) }

// terms is a digest of what the row gives, so that it is given once: a repeat must not
// renew a pass, nor undo a revocation.
func (m Member) terms() string {
	uses := int64(-1)
	if m.Uses != nil {
		uses = *m.Uses
	}
	period := m.Period
	if m.ForEver || !m.Expires.IsZero() {
		period = model.Period{} // it then decides nothing
	}
	sum := digestOf(m.Grant, fmt.Sprint(m.ForEver, m.Starts.Unix(), m.Expires.Unix(), period.Months, int64(period.Duration), uses))
	return hex.EncodeToString(sum[:])
}

func (m *Member) check() (err error) {
	if m.Email != "" {
		given := m.Email
		if strings.ContainsRune(given, unicode.ReplacementChar) || strings.Contains(given[strings.LastIndexByte(given, '@')+1:], "?") {
			return model.Invalidf("email", "%.80q has a character that was lost when the file was saved in the wrong encoding; export it again as UTF-8", given)
		}
		if strings.ContainsFunc(strings.TrimSpace(given), func(c rune) bool {
			return c > unicode.MaxASCII && (unicode.IsSpace(c) || unicode.In(c, unicode.Cf, unicode.Cc))
		}) {
			return model.Invalidf("email", "%+.80q has an invisible character in it", given)
		}
		// A keyboard gives an accent and its letter as one character.
		if m.Email, err = model.NormalEmail(norm.NFC.String(given)); err != nil {
			return model.Invalidf("email", "%.80q is not an address such as reader@example.com", given)
		}
	}
	switch {
	case m.Email == "" && m.ExternalID == "" && m.Account == "":
		return model.Invalidf("email", "is empty")
	case m.Uses != nil && (*m.Uses < 0 || *m.Uses > model.MaxCount):
		return model.Invalidf("uses", "must be between 0 and %d", int64(model.MaxCount))
	case !m.Expires.IsZero() && m.Starts.After(m.ends()):
		return model.Invalidf("starts", "is after the expiry")
	}
	return cmp.Or(model.CheckName("external_id", m.ExternalID, account.MaxExternalID), model.CheckName("customer", m.Payer.Customer, model.MaxName))
}

// Members gives each member an account and what they hold. It takes nothing away,
// records no payment and sends no mail. An error is the store's, and the batch
// may be sent again.
func (im *Import) Members(ctx context.Context, members []Member) ([]Imported, error) {
	results := make([]Imported, len(members))
	err := im.commitBatches(ctx, results, 0, func(t *records.Tx, results []Imported, first int) (string, error) {
		record, stored, err := im.record(t)
		for i := 0; i < len(results) && t.Err == nil && err == nil; i++ {
			results[i] = im.shop.importMember(t, record.ID, members[first+i])
		}
		if err != nil || !saveRecord(t, record, stored, results) {
			return "", err
		}
		return record.ID, nil
	})
	for i := 0; im.dry && i < len(results); i++ { // earlier batches were not kept
		m, r := members[i], &results[i]
		if r.Err != nil || m.check() != nil {
			continue
		}
		if im.repeats(digestOf(model.ASCIIEmail(m.Email), m.ExternalID)) && r.Created {
			r.Created, r.Updated = false, r.Granted
		}
		if r.Granted && im.repeats(digestOf(model.ASCIIEmail(m.Email), m.ExternalID, m.Account, m.Good, m.terms(), cmp.Or(m.Payer.Customer, m.Payer.Subscription))) {
			*r = Imported{}
		}
	}
	return results, err
}

func (s *Transfers) importMember(t *records.Tx, id string, m Member) (r Imported) {
	if err := m.check(); err != nil {
		return Imported{Err: err}
	}
	g, err := s.GoodTx(t, m.Good)
	if m.Good != "" && err != nil {
		return Imported{Err: err}
	}
	if m.Good != "" && m.Current && !m.Payer.Named() && m.Expired(t.Now) && !s.importedBefore(t, g, m) {
		return Imported{Err: model.Errorf(model.Invalid, "the file says that this member pays, and also that their access ended on %s; "+
			"it may be older than their last renewal, so export it again, or correct the date", m.Expires.Format(time.DateOnly))}
	}
	a, r := memberAccount(t, m)
	if r.Err != nil {
		return r
	}
	if !strings.ContainsRune(m.Name, unicode.ReplacementChar) && account.FillName(t, a, m.Name) != a {
		r.Updated = true
	}
	if m.Good != "" {
		row := model.ImportRow{Import: id, Account: a.ID, Good: g.ID}
		if m.Gift || !m.Payer.Named() {
			s.grantMember(t, row, g, m, &r)
		}
		if m.Payer.Named() {
			s.queueLink(t, row, g, m, &r)
		}
	}
	r.Updated = !r.Created && (r.Updated || r.Granted || r.Linking)
	return r
}

// importedBefore reports whether the row gave its good while that still ran.
func (s *Transfers) importedBefore(t *records.Tx, g model.Good, m Member) bool {
	byExternal, _ := records.AccountsByExternal.Get(t, m.ExternalID)
	byEmail, _ := t.AccountByEmail(m.Email)
	return hasMark(t, cmp.Or(byExternal, byEmail.ID), g.ID, m.terms())
}

func hasMark(t *records.Tx, account, good, mark string) bool {
	return slices.ContainsFunc(t.Aliases.All(good), func(id string) bool { return records.ImportedTerms.Has(t, account, id, mark) })
}

func memberAccount(t *records.Tx, m Member) (model.Account, Imported) {
	if m.Email == "" && m.ExternalID == "" {
		a, err := t.UndeletedAccount(m.Account)
		if err != nil {
			return a, Imported{Err: model.Invalidf("email", "is empty, so nobody could sign in as this member")}
		}
		return a, Imported{}
	}
	byExternal, _ := records.AccountsByExternal.Get(t, m.ExternalID)
	byEmail, _ := t.AccountByEmail(m.Email)
	old, found := records.Accounts.Get(t, cmp.Or(byExternal, byEmail.ID))
	if found && m.Email != "" && old.Email != "" && old.ID != byEmail.ID {
		return old, Imported{Err: model.Invalidf("external_id", "belongs to account %s, which has another email", old.ID)}
	}
	a, err := account.EnsureAccount(t, m.Email, m.ExternalID)
	if err != nil {
		return a, Imported{Err: err}
	}
	return a, Imported{Created: !found, Updated: a != old}
}

// grantMember gives what the row says, once.
func (s *Transfers) grantMember(t *records.Tx, row model.ImportRow, g model.Good, m Member, r *Imported) {
	if r.Expired = m.Expired(t.Now); r.Expired {
		return
	}
	row.Mark, row.ForEver, row.Starts, row.Expires, row.Period, row.Uses = m.terms(), m.ForEver, m.Starts, m.ends(), m.Period, m.Uses
	if !m.ForEver && row.Expires.IsZero() && !m.Period.IsZero() {
		row.Expires = m.Period.After(cmp.Or(m.Starts, t.Now))
	}
	if hasMark(t, row.Account, g.ID, row.Mark) {
		for _, h := range holdingsOf(t, row.Account, g.ID) {
			if by, _ := records.ImportedGrants.Get(t, h.ID); slices.ContainsFunc(by.Rows, func(other model.ImportRow) bool { return other.Mark == row.Mark }) {
				noteReliance(t, h.ID, row)
				r.relies = true
			}
		}
		return
	}
	records.ImportedTerms.Put(t, true, row.Account, g.ID, row.Mark)
	g = onTermsOf(g, row)
	if held, found := holdsAsMuch(t, row.Account, g, m.Grant, row.Expires); found {
		noteReliance(t, held.ID, row)
		r.relies = true
		return
	}
	grant := s.GiveTx(t, row.Account, g, row.Starts, row.Expires)
	noteMade(t, grant.ID, row)
	r.Granted = true
	for _, waiting := range s.WaitingFor(t, row.Account, g.ID) {
		if grant.Expires.IsZero() || grant.Expires.After(waiting.PaidThrough) {
			r.Warnings = append(r.Warnings, fmt.Sprintf("the member has subscribed here, and will still be charged on %s; "+
				"cancel that subscription, or they pay for time that this row gives", waiting.PaidThrough.UTC().Format(time.DateOnly)))
		}
	}
}

// onTermsOf is g as the row gives it.
func onTermsOf(g model.Good, row model.ImportRow) model.Good {
	if on, err := g.OnPlan(row.Period.ID()); err == nil {
		g = on
	}
	if row.Uses != nil {
		g.Uses = *row.Uses
	}
	if row.ForEver {
		g.Plan, g.Validity = nil, 0
	}
	return g
}

func holdingsOf(t *records.Tx, account, good string) (held []model.Grant) {
	for _, id := range t.Aliases.All(good) {
		more, _ := records.Holdings.Get(t, account, id)
		held = append(held, more...)
	}
	return held
}

// holdsAsMuch finds a grant to which the row would add nothing. exported is the row's own
// grant, if it comes from an export.
func holdsAsMuch(t *records.Tx, account string, g model.Good, exported string, expires time.Time) (model.Grant, bool) {
	limited := !expires.IsZero() || g.Plan != nil || g.Validity > 0
	lasts := func(h model.Grant) bool { return h.Expires.IsZero() || (limited && !h.Expires.Before(expires)) }
	if own, found := records.Grants.Get(t, exported); found && t.Aliases.CurrentID(own.Good) == g.ID && own.HeldBy(account) {
		return own, lasts(own) // even if it has since been refunded or revoked
	}
	for _, h := range holdingsOf(t, account, g.ID) {
		// A link's grant may end with its look-up.
		if exported == "" && h.Environment == model.Live && h.Uses == 0 && h.Status(t.Now) == model.GrantActive && lasts(h) &&
			(!expires.IsZero() || h.Expires.IsZero()) && !records.MemberLinks.Has(t, h.ID) {
			return h, true
		}
	}
	return model.Grant{}, false
}
