package transfer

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

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/access"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/provider"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
)

// A link costs three calls or so, and Stripe allows 25 a second in test mode.
const linksPerSecond = 5

func (s *Transfers) importer() provider.SubscriptionImporter {
	for _, p := range s.Config.Providers {
		if importer, ok := p.(provider.SubscriptionImporter); ok {
			return importer
		}
	}
	return nil
}

// LinksMembers reports whether a provider can look imported payers up.
func (s *Transfers) LinksMembers() bool { return s.importer() != nil }

// LinkMembers looks up the next few payers. One job does them all, so that neither
// a large file nor the end of an outage floods the provider or delays other jobs.
func (s *Transfers) LinkMembers(ctx context.Context, _ model.Job) (again time.Duration, _ error) {
	importer := s.importer()
	if importer == nil {
		return time.Minute, nil
	}
	next, err := records.Update(ctx, s.DB, func(t *records.Tx) ([]model.MemberLink, error) {
		ids := records.LinksByStatus.Page(t, model.Page{Limit: linksPerSecond}, string(model.LinkWaiting))
		if len(ids) == 0 {
			records.Linking.Remove(t)
		}
		return records.MemberLinks.LookUp(t, ids), nil
	})
	if len(next) == 0 {
		return 0, err
	}
	failures := make([]error, len(next))
	var lookUps sync.WaitGroup
	for i, l := range next {
		lookUps.Go(func() {
			defer model.RecoverPanic(&failures[i])
			failures[i] = s.linkMember(ctx, importer, l)
		})
	}
	lookUps.Wait()
	if slices.Contains(failures, nil) { // one customer must not slow the rest
		return time.Second, nil
	}
	return 0, errors.Join(failures...)
}

func (s *Transfers) linkMember(ctx context.Context, importer provider.SubscriptionImporter, asked model.MemberLink) error {
	asOf := s.Now()
	customer, all, unknown := lookUp(ctx, importer, asked.Payer)
	if unknown != nil && !model.Is(unknown, model.NotFound) {
		return unknown
	}
	problem, err := records.Update(ctx, s.DB, func(t *records.Tx) (string, error) {
		l, _ := records.MemberLinks.Get(t, asked.ID)
		if l.Status != model.LinkWaiting {
			return "", nil
		}
		l.Environment = importer.Environment()
		g, _ := s.KnownGood(t, l.Good)
		ext, refusal := choose(l.Payer, all, g)
		if refusal = cmp.Or(unknown, refusal); refusal == nil && ext.Reference != "" {
			ext.AsOf = asOf
			payers := l
			payers.Payer.Customer = customer
			refusal = s.takeOver(t, payers, g, model.Source{Provider: importer.Name(), Environment: l.Environment, Reference: ext.Reference}, ext)
		}
		switch {
		case refusal != nil:
			saveLink(t, l, model.LinkFailed, refusal.Error())
			return refusal.Error(), nil
		case ext.Reference == "":
			endTemporaryAccess(t, l, model.Later(t.Now, l.Until))
			saveLink(t, l, model.LinkLapsed, "the customer has no running subscription to this good")
		default:
			endTemporaryAccess(t, l, t.Now)
			saveLink(t, l, model.LinkMade, "")
		}
		return "", nil
	})
	if problem != "" {
		s.Logger.Warn("an imported member's subscription was not linked", zap.String("account", asked.Account), zap.String("reason", problem))
	}
	return err
}

// lookUp fetches a payer's subscriptions, and first their customer if the file named none.
func lookUp(ctx context.Context, importer provider.SubscriptionImporter, p model.Payer) (customer string, all []provider.ExternalSubscription, err error) {
	if customer = p.Customer; customer == "" {
		finder, ok := importer.(provider.CustomerFinder)
		if !ok {
			return "", nil, model.Errorf(model.NotFound, "%s needs the customer's id to find %s", importer.Name(), p.Subscription)
		}
		if customer, err = finder.CustomerOf(ctx, p.Subscription); err != nil {
			return "", nil, err
		}
	}
	all, err = importer.SubscriptionsOf(ctx, customer)
	return customer, all, err
}

// choose finds the payer's running subscription to g, or a zero one. It refuses to
// guess: the shop would give the good for another product's money, and could cancel it.
func choose(p model.Payer, all []provider.ExternalSubscription, g model.Good) (provider.ExternalSubscription, error) {
	named := func(id string) bool { return slices.Contains(p.Products, id) }
	running := slices.DeleteFunc(slices.Clone(all), func(ext provider.ExternalSubscription) bool {
		if p.Subscription != "" {
			return ext.Ended || ext.Reference != p.Subscription
		}
		return ext.Ended || (len(p.Products) > 0 && !slices.ContainsFunc(slices.Concat(ext.Products, ext.Prices), named))
	})
	if len(running) == 0 {
		return provider.ExternalSubscription{}, nil
	}
	ext := running[0]
	oneProduct := !slices.ContainsFunc(all, func(other provider.ExternalSubscription) bool { return !slices.Equal(other.Products, ext.Products) })
	priced := slices.ContainsFunc(onPlanOf(g, ext).StatedPrices(), ext.Price.Equal)
	if len(running) == 1 && (p.Subscription != "" || len(p.Products) > 0 || (oneProduct && (p.Paying || priced))) {
		return ext, nil
	}
	var found []string
	for _, ext := range running {
		found = append(found, fmt.Sprintf("%s (%s, %s)", ext.Reference, strings.Join(ext.Products, " "), ext.Price))
	}
	return provider.ExternalSubscription{}, model.Errorf(model.Conflict, "it is unclear whether the good is paid for by %.500s; import again, naming the product or the subscription", strings.Join(found, " or "))
}

// onPlanOf is g on the plan that ext is charged for, even if g does not sell that plan.
func onPlanOf(g model.Good, ext provider.ExternalSubscription) model.Good {
	if g.Plan == nil || ext.Period.IsZero() {
		return g
	}
	if on, err := g.OnPlan(ext.Period.ID()); err == nil {
		return on
	}
	plan := *g.Plan
	plan.Period, plan.RenewPeriod, g.Plan = ext.Period, model.Period{}, &plan
	return g
}

// takeOver makes ext one of the shop's subscriptions, with what has been paid as its first period.
func (s *Transfers) takeOver(t *records.Tx, l model.MemberLink, g model.Good, source model.Source, ext provider.ExternalSubscription) error {
	member, _ := t.Account(l.Account) // who may have signed in since the import
	if sub, known := access.SubscriptionFrom(t, source); known {
		if !s.SameGood(sub.Good, l.Good) || !slices.Contains(model.Holders(sub.Account, sub.Claimant), member.ID) {
			return model.Errorf(model.Conflict, "%s already gives good %s to account %s", ext.Reference, sub.Good, sub.Account)
		}
		return nil
	}
	if !member.Deleted.IsZero() {
		return model.Errorf(model.Conflict, "the member has deleted their account, and %s still runs; cancel it", ext.Reference)
	}
	if s.MustStop(t, model.Subscription{Good: l.Good, PaidThrough: ext.PaidThrough}) {
		return model.Errorf(model.Conflict, "the good is deleted or does not renew, so linking would cancel %s", ext.Reference)
	}
	g = onPlanOf(g, ext)
	terms, plan := s.FreezeTerms(t, g), *cmp.Or(g.Plan, new(model.Plan))
	plan.Lock = 0 // the member never agreed to one
	terms.Plan, terms.Validity = &plan, 0
	sub := access.NewSubscription(t, member.ID, g.ID, g.Title, terms, source)
	if l.Payer.Claimed {
		sub.Account, sub.Claimant = t.AddAnonymous(false).ID, member.ID
	}
	sub.Customer, sub.Price, sub.BillingState, sub.Imported = l.Payer.Customer, ext.Price, ext.BillingState, ext.PaidThrough
	period := access.NewGrant(t, sub.Account, g.ID, source.Environment, terms)
	period.Expires = ext.PaidThrough
	access.AddPeriod(t, sub, period)
	sub = access.SaveSubscription(t, sub)
	// The member keeps the price that they have been paying. The newer one has charged nothing yet.
	for _, waiting := range s.WaitingFor(t, sub.Account, g.ID) {
		if s.RenewTogether(t, sub, waiting) && waiting.Terms.Seats <= sub.Terms.Seats && !sub.Overdue {
			access.StopSubscription(t, waiting)
		}
	}
	return nil
}
