package account

import (
	"context"
	"slices"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/access"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/catalog"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/ledger"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/provider"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
)

// A message waits for a provider that cannot be asked for this many tries, about ten minutes.
const maxRefreshAttempts = 7

// SendMemberMail is the job that sends a queued message, if what it says is still true.
func (s *Accounts) SendMemberMail(ctx context.Context, j model.Job) (again time.Duration, _ error) {
	id := model.ParseMailID(j.Subject)
	refreshErr := s.refreshFor(ctx, id)
	if refreshErr != nil && j.Failures < maxRefreshAttempts {
		return 0, refreshErr
	}
	m, err := records.Update(ctx, s.DB, func(t *records.Tx) (m provider.MemberMail, _ error) {
		again = 0
		queued, found := records.Mailings.Get(t, id.Subject, string(id.Kind))
		if !found || queued.Occasion != id.Occasion {
			return m, nil // a later one has taken its place
		}
		// It is forgotten in the transaction that finds it untrue, so that it can become true again.
		if m, again = s.compose(t, id, queued); m.To == "" && again == 0 {
			records.Mailings.Remove(t, id.Subject, string(id.Kind))
		}
		return m, nil
	})
	if err != nil || m.To == "" {
		return again, err
	}
	m.Subscription.PriceUnknown = m.Subscription.PriceUnknown || refreshErr != nil
	if err := s.Config.Mailer.SendMemberMail(ctx, s.Host, m); err != nil && !model.Is(err, model.Invalid) {
		return 0, err
	}
	if id.Kind != model.MailEmailChanged {
		return 0, nil
	}
	return 0, s.Change(context.WithoutCancel(ctx), func(t *records.Tx) error {
		records.Mailings.Remove(t, id.Subject, string(id.Kind))
		return nil
	})
}

// refreshFor asks the provider about a subscription whose next charge a message speaks of.
func (s *Accounts) refreshFor(ctx context.Context, id model.MailID) error {
	sub, err := s.Subscription(ctx, id.Subject)
	switch {
	case model.Is(err, model.NotFound):
		return nil
	case err != nil:
		return err
	case !sub.Renews(), id.Kind == model.MailDuplicate, id.Kind == model.MailWelcome && !sub.OnTrialAt(s.Now()):
		return nil
	}
	_, err = s.Host.RefreshSubscription(ctx, sub.ID)
	return err
}

// compose fills a message in from the present state. It leaves To empty if the message should
// not go, and then gives a wait if it should go later.
func (s *Accounts) compose(t *records.Tx, id model.MailID, queued model.Mailing) (_ provider.MemberMail, wait time.Duration) {
	m := provider.MemberMail{MailID: id, Environment: model.Live, Overdue: queued.Overdue}
	sub, subscribed := records.Subscriptions.Get(t, id.Subject)
	if subscribed {
		sub.TrialEnds = t.TrialEnds(sub)
		m.Subscription, m.Environment, m.Recipient = sub, sub.Environment, ledger.SubscriptionRecipient(t, sub)
	}
	holds := t.Now.Sub(queued.Queued) < mailLifetime
	switch id.Kind {
	case model.MailWelcome:
		holds = holds && s.composeWelcome(t, &m)
	case model.MailTrialEnding, model.MailRenewalReminder, model.MailExpiryReminder:
		kind, at := s.reminderOf(t, sub)
		if holds = kind == id.Kind && oncePerPeriod(kind, sub) == id; holds && at.After(t.Now) {
			return provider.MemberMail{}, at.Sub(t.Now)
		}
		holds = holds && (kind != model.MailExpiryReminder || s.needsSubscribing(t, sub))
	case model.MailPaymentFailed:
		holds = holds && sub.Renews() && sub.Overdue
	case model.MailCancelled:
		holds = holds && s.composeCancelled(t, &m)
	case model.MailRefunded:
		p, _ := records.Payments.Get(t, id.Subject)
		m.Payment, m.Environment, m.Recipient = t.History(p), p.Environment, ledger.PaymentRecipient(t, p)
		holds = holds && !m.Payment.ReversalState.RefundedOf(p).IsZero()
	case model.MailGiftEnded:
		p, _ := records.Payments.Get(t, id.Occasion)
		m.Goods = s.GoodsByID(t, []string{p.Good})
		holds = holds && t.History(p).ReversalState.EndsAccess(p)
	case model.MailDuplicate:
		m.Recipient, m.Others = s.duplicatesOf(t, sub)
		holds = len(m.Others) > 0
	case model.MailEmailChanged:
		m.Recipient, m.NewEmail = queued.Former, queued.NewEmail
	default:
		holds = false
	}
	if !holds || !s.sends(id.Kind) || !s.Counts(m.Environment) {
		return provider.MemberMail{}, 0
	}
	return m, 0
}

// needsSubscribing reports whether sub's member will lose access at its end, and can pay to keep it.
// A shop that takes only test money says nothing, since its import is a rehearsal.
func (s *Accounts) needsSubscribing(t *records.Tx, sub model.Subscription) bool {
	g, found := s.GoodByID(t, sub.Good)
	if !found || g.OffSaleAt(t.Now) != "" || s.Outlasted(t, sub) || s.AwaitsLink(t, sub) {
		return false
	}
	if slices.ContainsFunc(access.SubscriptionsOf(t, sub.Account), func(other model.Subscription) bool {
		// Of two that end together, the newer speaks for both.
		twin := other.Number > sub.Number && other.GivenAt(t.Now) && other.PaidThrough.Equal(sub.PaidThrough)
		return (twin || other.Renews()) && s.CountsAgainst(other.Environment, sub.Environment) && s.TierAgainst(t, g.ID, other) != model.Unrelated
	}) {
		return false
	}
	return slices.ContainsFunc(s.Offers(g), func(o catalog.Offer) bool { return o.Provider.Environment() == sub.Environment })
}

// composeWelcome reports whether the member is new. A trial's welcome always goes, since it
// stands in for the receipt.
func (s *Accounts) composeWelcome(t *records.Tx, m *provider.MemberMail) bool {
	sub := m.Subscription
	if sub.ID == "" {
		a, _ := t.Account(m.Subject)
		m.Recipient, m.Goods = a.Recipient(), s.GoodsByID(t, s.SignupGoods())
		return len(m.Goods) > 0 && len(access.SubscriptionsOf(t, a.ID)) == 0
	}
	m.Goods = s.GoodsByID(t, []string{sub.Good})
	returning := slices.ContainsFunc(underAddress(t, m.To), func(other model.Subscription) bool {
		return other.Number < sub.Number && other.Problem == "" && other.Environment == sub.Environment && s.TierOf(t, sub.Good, other.Good) != model.Unrelated
	})
	return sub.ActiveAt(t.Now) && (sub.OnTrialAt(t.Now) || !returning)
}

// composeCancelled reports whether the cancellation is news. It is not if a receipt has told
// of a problem with the subscription, or if the member has switched to another.
func (s *Accounts) composeCancelled(t *records.Tx, m *provider.MemberMail) bool {
	sub := m.Subscription
	m.Others = slices.DeleteFunc(underAddress(t, m.To), func(other model.Subscription) bool {
		return !other.Renews() || !s.CountsAgainst(other.Environment, sub.Environment) || s.TierOf(t, sub.Good, other.Good) == model.Unrelated
	})
	endedLongAgo := sub.Ended && !sub.EndsAt.IsZero() && t.Now.Sub(sub.EndsAt) > mailLifetime
	return !sub.Renews() && sub.Problem == "" && !endedLongAgo && !access.SwitchedAway(t, sub)
}
