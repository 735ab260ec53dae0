package shop

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

const (
	// LinkAllowance is how long a payer has the good while their subscription is not linked.
	LinkAllowance = 14 * 24 * time.Hour
	// A link costs three calls or so, and Stripe allows 25 a second in test mode.
	linksPerSecond = 5
)

// Linker is a provider whose subscriptions can be taken over from other software.
type Linker interface {
	Follower

	// SubscriptionsOf fetches all of a customer's subscriptions, ended ones too.
	// The error for a customer that it does not know has the kind NotFound.
	SubscriptionsOf(ctx context.Context, customer string) ([]Foreign, error)
}

// Foreign is a subscription that other software may have begun.
type Foreign struct {
	Reference string
	// Products and Prices are the provider's ids for what it charges.
	Products, Prices []string
	Price            money.Amount
	PaidThrough      time.Time
	BillingState
}

// Payer is a member as a provider knows them.
type Payer struct {
	Customer string `json:"customer"`
	// Subscription, or else Products (ids of products or prices), says which of the
	// customer's subscriptions is for the good.
	Subscription string   `json:"subscription,omitempty"`
	Products     []string `json:"products,omitempty"`
	// Paying says that the file vouches for a running subscription.
	Paying bool `json:"paying,omitempty"`
	// Claimed says that the member holds it by a typed email, and may not be who pays.
	Claimed bool `json:"claimed,omitempty"`
}

// LinkStatus is how far the search for a payer's subscription has come.
type LinkStatus string

// The statuses. Only a lapsed payer loses the allowance early.
const (
	LinkWaiting LinkStatus = "waiting"
	LinkMade    LinkStatus = "linked"
	LinkLapsed  LinkStatus = "lapsed"
	LinkFailed  LinkStatus = "failed"
)

// MemberLink is the search for one imported member's subscription.
type MemberLink struct {
	// ID is that of the grant which gives the good meanwhile.
	ID      string `json:"id"`
	Account string `json:"account"`
	Good    string `json:"good"`
	Payer   Payer  `json:"payer"`
	// Until is the expiry in the file, which holds even without a subscription.
	Until  time.Time  `json:"until,omitzero"`
	Status LinkStatus `json:"status"`
	Reason string     `json:"reason,omitempty"`
	// Environment is where the customer was looked up.
	Environment Environment `json:"environment,omitempty"`
}

// LinkCounts is the number of links in each status.
type LinkCounts map[LinkStatus]int64

func (s *Shop) linker() Linker {
	for _, p := range s.config.Providers {
		if linker, ok := p.(Linker); ok {
			return linker
		}
	}
	return nil
}

// Links reports whether a provider can look imported payers up.
func (s *Shop) Links() bool { return s.linker() != nil }

// LinkCounts counts the links of all imports.
func (s *Shop) LinkCounts(ctx context.Context) (LinkCounts, error) {
	return view(ctx, s, func(t *tx) (LinkCounts, error) {
		counts := LinkCounts{}
		for _, status := range []LinkStatus{LinkWaiting, LinkMade, LinkLapsed, LinkFailed} {
			counts[status], _ = counters.get(t, "link-"+string(status))
		}
		return counts, nil
	})
}

// LinkReport is a link as the seller sees it.
type LinkReport struct {
	MemberLink
	Email string
	// AccessEnds is when the allowance runs out, or ran out.
	AccessEnds time.Time
}

// MemberLinks lists the links in one status, oldest first.
func (s *Shop) MemberLinks(ctx context.Context, status LinkStatus, p Page) ([]LinkReport, error) {
	return view(ctx, s, func(t *tx) (list []LinkReport, _ error) {
		for _, l := range memberLinks.lookUp(t, linksByStatus.page(t, p, string(status))) {
			a, _ := t.account(l.Account)
			g, _ := grants.get(t, l.ID)
			list = append(list, LinkReport{l, a.Email, g.Expires})
		}
		return list, nil
	})
}

// queueLink gives a payer the good for now, and has their subscription looked up.
func (s *Shop) queueLink(t *tx, account string, g Good, m Member) (granted, queued bool) {
	linker := s.linker()
	if linker != nil && m.Payer.Subscription != "" {
		if _, known := t.subscriptionFrom(Source{linker.Name(), linker.Environment(), m.Payer.Subscription}); known {
			return false, false
		}
	}
	id, _ := linksByPayer.get(t, account, g.ID, m.Payer.Customer)
	l, found := memberLinks.get(t, id)
	// A rehearsal with a test key says nothing of the live account.
	rehearsed := found && linker != nil && l.Status != LinkWaiting && l.Environment != Live && l.Environment != linker.Environment()
	told := (len(m.Payer.Products) > 0 && !slices.Equal(l.Payer.Products, m.Payer.Products)) || l.Payer.Subscription != m.Payer.Subscription
	allowance := later(m.Expires, t.now.Add(LinkAllowance))
	switch {
	case !found:
		grant := t.newGrant(account, g.ID, Live, s.freeze(t, g))
		grant.Expires = allowance
		t.addGrant(grant)
		l = MemberLink{ID: grant.ID, Account: account, Good: g.ID, Until: m.Expires}
		linksByPayer.put(t, l.ID, account, g.ID, m.Payer.Customer)
	case rehearsed:
		t.moveAllowance(l, allowance)
	case l.Status == LinkMade, !told && (!m.Retry || l.Status == LinkWaiting):
		return false, false
	}
	l.Payer = m.Payer
	t.saveLink(l, LinkWaiting, "")
	if !linking.has(t) {
		linking.put(t, true)
		t.schedule(job{Kind: linkMembersJob}, 0)
	}
	return !found || rehearsed, true
}

func (t *tx) saveLink(l MemberLink, status LinkStatus, reason string) {
	count := func(status LinkStatus, by int64) {
		n, _ := counters.get(t, "link-"+string(status))
		counters.put(t, n+by, "link-"+string(status))
	}
	if l.Status != "" {
		linksByStatus.remove(t, string(l.Status), l.ID)
		count(l.Status, -1)
	}
	l.Status, l.Reason = status, reason
	count(status, 1)
	linksByStatus.put(t, l.ID, string(status), l.ID)
	memberLinks.put(t, l, l.ID)
}

func (t *tx) moveAllowance(l MemberLink, ends time.Time) {
	if g, found := grants.get(t, l.ID); found {
		g.Expires = ends
		t.saveGrant(g)
	}
}

// linkMembers looks up the next few payers. One job does them all, so that neither
// a large file nor the end of an outage floods the provider or delays other jobs.
func (s *Shop) linkMembers(ctx context.Context, _ job) (again time.Duration, _ error) {
	linker := s.linker()
	if linker == nil {
		return time.Minute, nil
	}
	next, err := update(ctx, s, func(t *tx) ([]MemberLink, error) {
		ids := linksByStatus.page(t, Page{Limit: linksPerSecond}, string(LinkWaiting))
		if len(ids) == 0 {
			linking.remove(t)
		}
		return memberLinks.lookUp(t, ids), nil
	})
	if len(next) == 0 {
		return 0, err
	}
	failures := make([]error, len(next))
	var lookUps sync.WaitGroup
	for i, l := range next {
		lookUps.Go(func() {
			defer func() {
				if p := recover(); p != nil {
					failures[i] = fmt.Errorf("panic: %v", p)
				}
			}()
			failures[i] = s.linkMember(ctx, linker, l)
		})
	}
	lookUps.Wait()
	if slices.Contains(failures, nil) { // one customer must not slow the rest
		return time.Second, nil
	}
	return 0, errors.Join(failures...)
}

func (s *Shop) linkMember(ctx context.Context, linker Linker, asked MemberLink) error {
	asOf := s.Now()
	all, unknown := linker.SubscriptionsOf(ctx, asked.Payer.Customer)
	if unknown != nil && !Is(unknown, NotFound) {
		return unknown
	}
	problem, err := update(ctx, s, func(t *tx) (string, error) {
		l, _ := memberLinks.get(t, asked.ID)
		if l.Status != LinkWaiting {
			return "", nil
		}
		l.Environment = linker.Environment()
		g, _ := s.goodByID(t, l.Good)
		f, refusal := l.Payer.choose(all, g)
		if refusal = cmp.Or(unknown, refusal); refusal == nil && f.Reference != "" {
			f.AsOf = asOf
			refusal = s.takeOver(t, l, g, Source{linker.Name(), l.Environment, f.Reference}, f)
		}
		switch {
		case refusal != nil:
			t.saveLink(l, LinkFailed, refusal.Error())
			return refusal.Error(), nil
		case f.Reference == "":
			t.moveAllowance(l, later(t.now, l.Until))
			t.saveLink(l, LinkLapsed, "the customer has no running subscription to this good")
		default:
			t.moveAllowance(l, t.now)
			t.saveLink(l, LinkMade, "")
		}
		return "", nil
	})
	if problem != "" {
		s.log.Warn("an imported member's subscription was not linked", zap.String("account", asked.Account), zap.String("reason", problem))
	}
	return err
}

// choose finds the payer's running subscription to g, or a zero one. It refuses to
// guess: the shop would give the good for another product's money, and could cancel it.
func (p Payer) choose(all []Foreign, g Good) (Foreign, error) {
	named := func(id string) bool { return slices.Contains(p.Products, id) }
	running := slices.DeleteFunc(slices.Clone(all), func(f Foreign) bool {
		if p.Subscription != "" {
			return f.Ended || f.Reference != p.Subscription
		}
		return f.Ended || (len(p.Products) > 0 && !slices.ContainsFunc(slices.Concat(f.Products, f.Prices), named))
	})
	if len(running) == 0 {
		return Foreign{}, nil
	}
	f := running[0]
	oneProduct := !slices.ContainsFunc(all, func(other Foreign) bool { return !slices.Equal(other.Products, f.Products) })
	priced := f.Price.Equal(g.Price) || slices.ContainsFunc(g.Prices, f.Price.Equal)
	if len(running) == 1 && (p.Subscription != "" || len(p.Products) > 0 || (oneProduct && (p.Paying || priced))) {
		return f, nil
	}
	var found []string
	for _, f := range running {
		found = append(found, fmt.Sprintf("%s (%s, %s)", f.Reference, strings.Join(f.Products, " "), f.Price))
	}
	return Foreign{}, Errorf(Conflict, "it is unclear whether the good is paid for by %.500s; import again, naming the product or the subscription", strings.Join(found, " or "))
}

// takeOver makes f one of the shop's subscriptions, with what has been paid as its first period.
func (s *Shop) takeOver(t *tx, l MemberLink, g Good, source Source, f Foreign) error {
	if sub, known := t.subscriptionFrom(source); known {
		if sub.Good != l.Good || !slices.Contains(holders(sub.Account, sub.Claimant), l.Account) {
			return Errorf(Conflict, "%s already gives good %s to account %s", f.Reference, sub.Good, sub.Account)
		}
		return nil
	}
	if a, _ := t.account(l.Account); !a.Deleted.IsZero() {
		return Errorf(Conflict, "the member has deleted their account, and %s still runs; cancel it", f.Reference)
	}
	if s.mustStop(t, Subscription{Good: l.Good, PaidThrough: f.PaidThrough}) {
		return Errorf(Conflict, "the good is deleted or does not renew, so linking would cancel %s", f.Reference)
	}
	terms, plan := s.freeze(t, g), *cmp.Or(g.Plan, new(Plan))
	plan.Lock = 0 // the member never agreed to one
	terms.Plan, terms.Validity = &plan, 0
	sub := t.newSubscription(l.Account, g.ID, g.Title, terms, source)
	if l.Payer.Claimed {
		payer := Account{ID: t.newID(), Created: t.now}
		accounts.put(t, payer, payer.ID)
		sub.Account, sub.Claimant = payer.ID, l.Account
	}
	sub.Customer, sub.Price, sub.BillingState, sub.Imported = l.Payer.Customer, f.Price, f.BillingState, f.PaidThrough
	period := t.newGrant(sub.Account, g.ID, source.Environment, terms)
	period.Expires = f.PaidThrough
	t.addPeriod(sub, period)
	t.saveSubscription(sub)
	return nil
}

// PaidElsewhere reports whether a payment made at that time, for a period that
// ends then, belongs in the books of the software that sub was imported from.
func (sub Subscription) PaidElsewhere(paid, until time.Time) bool {
	return !until.After(sub.Imported) && !paid.After(sub.Started)
}
