package account

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/shopspring/decimal"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/ledger"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/provider"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/settings"
)

const (
	day = 24 * time.Hour
	// Reminders go this long before the charge.
	trialNotice, renewalNotice = 3 * day, 14 * day
	// News that is older than this is not sent, as after a long outage or a restore.
	mailLifetime = 2 * day
)

// A renewal is announced if its period outlasts this: half a year or more.
var longPeriod = model.Period{Duration: 179 * day}

func (s *Accounts) sends(kind model.MailKind) bool {
	return s.SendsMail() && s.Config.Mailer.Sends(kind)
}

// queueMail queues a message, unless it has been queued before.
func (s *Accounts) queueMail(t *records.Tx, id model.MailID, m model.Mailing, at time.Time) {
	if !s.sends(id.Kind) {
		return
	}
	if last, found := records.Mailings.Get(t, id.Subject, string(id.Kind)); found && last.Occasion == id.Occasion {
		return
	}
	m.Occasion, m.Queued = id.Occasion, t.Now
	records.Mailings.Put(t, m, id.Subject, string(id.Kind))
	t.Schedule(model.Job{Kind: model.MailJob, Subject: id.String()}, max(at.Sub(t.Now), 0))
}

// oncePerPeriod names a message that can go once for each of sub's periods.
func oncePerPeriod(kind model.MailKind, sub model.Subscription) model.MailID {
	return model.MailID{Kind: kind, Subject: sub.ID, Occasion: strconv.FormatInt(sub.PaidThrough.UnixMilli(), 10)}
}

// queueMailFor queues the mail that a transaction calls for. Only a change sends news, so
// a subscription that is imported, or was stored by an earlier release, sends none.
func (s *Accounts) queueMailFor(t *records.Tx, c records.Changes) {
	for _, change := range c.Subscriptions {
		switch before, sub := change.Before, change.After; {
		case before.ID == "":
			s.queueWelcome(t, sub)
		case !s.Manages(sub): // an app store tells its own subscribers
		case before.Renews() && !sub.Renews():
			s.queueMail(t, oncePerPeriod(model.MailCancelled, sub), model.Mailing{Overdue: before.Overdue}, t.Now)
		case sub.Renews() && sub.Overdue && !before.Overdue:
			s.queueMail(t, oncePerPeriod(model.MailPaymentFailed, sub), model.Mailing{}, t.Now)
		}
		s.queueReminders(t, change.After)
	}
	for _, change := range c.Reversals {
		s.queueRefund(t, change.Before, change.After)
		s.queueGiftEnded(t, change.Before, change.After)
	}
}

func (s *Accounts) queueWelcome(t *records.Tx, sub model.Subscription) {
	for _, p := range t.Paid {
		if o := t.FirstOrder(p); p.Subscription == sub.ID && p.Problem == "" && o.ID != "" && o.Switch == nil {
			s.queueMail(t, model.MailID{Kind: model.MailWelcome, Subject: sub.ID}, model.Mailing{}, t.Now)
		}
	}
}

func (s *Accounts) queueRefund(t *records.Tx, before model.ReversalState, h model.PaymentHistory) {
	p, total := h.Payment, h.ReversalState.RefundedOf(h.Payment)
	if !total.Value.GreaterThan(before.RefundedOf(p).Value) || p.Amount.Currency.IsCoin() {
		return
	}
	// The receipt has promised an automatic refund already.
	if _, inApp := settings.ProviderAs[provider.AppStore](s.Settings, p.Provider, p.Environment); inApp || (p.Problem != "" && s.Remedy(p) == model.RemedyAutomatic) {
		return
	}
	// Reports that come out of order can lower the total, and then raise it again.
	last, _ := records.Mailings.Get(t, p.ID, string(model.MailRefunded))
	if told, err := decimal.NewFromString(last.Occasion); err != nil || total.Value.GreaterThan(told) {
		s.queueMail(t, model.MailID{Kind: model.MailRefunded, Subject: p.ID, Occasion: total.Value.String()}, model.Mailing{}, t.Now)
	}
}

// queueGiftEnded tells a gift's recipient that it has been taken back. It is about the subscription
// that they had before the gift or have switched to since, if any, as that one may now charge sooner.
func (s *Accounts) queueGiftEnded(t *records.Tx, before model.ReversalState, h model.PaymentHistory) {
	gift, _ := ledger.GiftPaidBy(t, h.Payment)
	if len(gift.Grants) == 0 || before.EndsAccess(h.Payment) || !h.ReversalState.EndsAccess(h.Payment) {
		return
	}
	period, _ := records.Grants.Get(t, gift.Grants[len(gift.Grants)-1])
	if !period.OwnEnd().After(t.Now) {
		return
	}
	sub, _ := records.Subscriptions.Get(t, period.Subscription)
	successor, _ := records.Grants.Get(t, sub.ReplacedBy)
	s.queueMail(t, model.MailID{Kind: model.MailGiftEnded, Subject: cmp.Or(successor.Subscription, sub.ID), Occasion: h.ID}, model.Mailing{}, t.Now)
}

// queueReminders queues the mail that follows from sub's state, however it came about.
func (s *Accounts) queueReminders(t *records.Tx, sub model.Subscription) {
	if !s.Counts(sub.Environment) {
		return
	}
	if kind, at := s.reminderOf(t, sub); kind != "" {
		s.queueMail(t, oncePerPeriod(kind, sub), model.Mailing{}, at)
	}
	if !sub.Renews() || !s.sends(model.MailDuplicate) {
		return
	}
	if _, others := s.duplicatesOf(t, sub); len(others) > 0 {
		newest := slices.MaxFunc(append(others, sub), func(a, b model.Subscription) int { return cmp.Compare(a.Number, b.Number) })
		s.queueMail(t, model.MailID{Kind: model.MailDuplicate, Subject: newest.ID}, model.Mailing{}, t.Now)
	}
}

// reminderOf says which reminder sub's next charge or its end needs, if any, and when. One for a short
// first period waits until that is half over, so as not to repeat the welcome.
func (s *Accounts) reminderOf(t *records.Tx, sub model.Subscription) (model.MailKind, time.Time) {
	if sub.GivenAt(model.Later(t.Now, sub.Started)) {
		return expiryReminderOf(t, sub)
	}
	charge := sub.RenewsAt()
	if !s.Manages(sub) || !sub.Renews() || sub.Overdue || sub.Unpaid != "" || !charge.After(t.Now) || s.MustStop(t, sub) {
		return "", time.Time{}
	}
	period := sub.Terms.Plan.Renewal()
	if sub.Next != nil {
		period = sub.Next.Period
	}
	half := charge.Sub(sub.Started) / 2
	switch {
	case t.TrialEnds(sub).After(t.Now):
		return model.MailTrialEnding, charge.Add(-min(trialNotice, half))
	case period.Outlasts(longPeriod):
		return model.MailRenewalReminder, charge.Add(-min(renewalNotice, half))
	case sub.PaidThrough.After(t.Now) && (sub.GiftedThrough.Equal(sub.PaidThrough) || sub.Postponed.Equal(sub.PaidThrough)): // a gift has put the charge off
		return model.MailRenewalReminder, charge.Add(-min(trialNotice, half))
	}
	return "", time.Time{}
}

// expiryReminderOf counts from when the time was given, since an imported start may lie far
// back. None goes within a day of that, while a seller may still be moving in.
func expiryReminderOf(t *records.Tx, sub model.Subscription) (model.MailKind, time.Time) {
	given := t.Now
	if first := records.Grants.LookUp(t, records.GrantsBySubscription.Page(t, model.Page{Limit: 1}, sub.ID)); len(first) > 0 {
		given = first[0].Created
	}
	half := sub.PaidThrough.Sub(model.Later(given, sub.Started)) / 2
	if half < day {
		return "", time.Time{}
	}
	return model.MailExpiryReminder, sub.PaidThrough.Add(-min(trialNotice, half))
}

// QueueReminders reads every subscription once, for those that were last saved before their
// kind of reminder was sent. Later ones are seen as they are saved.
func (s *Accounts) QueueReminders(ctx context.Context) error {
	const atOnce = 200
	kinds := slices.DeleteFunc([]model.MailKind{model.MailTrialEnding, model.MailRenewalReminder, model.MailDuplicate, model.MailExpiryReminder}, func(k model.MailKind) bool { return !s.sends(k) })
	if len(kinds) == 0 {
		return nil
	}
	// An unused store stays empty, since a restore needs one.
	due, err := records.View(ctx, s.DB, func(t *records.Tx) (bool, error) {
		done, _ := records.RemindersQueued.Get(t)
		return !slices.Equal(done, kinds) && len(records.Subscriptions.Page(t, model.Page{Limit: 1})) > 0, nil
	})
	for after := ""; due && err == nil; due = after != "" {
		after, err = records.Update(ctx, s.DB, func(t *records.Tx) (string, error) {
			page := records.Subscriptions.Page(t, model.Page{After: after, Limit: atOnce})
			for _, sub := range page {
				s.queueReminders(t, sub)
			}
			if len(page) == atOnce {
				return page[atOnce-1].ID, nil
			}
			records.RemindersQueued.Put(t, kinds)
			return "", nil
		})
	}
	return err
}
