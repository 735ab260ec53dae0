package mail

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// Skip turns some kinds of mail off.
func (m *Mailer) Skip(kinds []string) error {
	optional := shop.OptionalMail()
	for _, kind := range kinds {
		if !slices.Contains(optional, shop.MailKind(kind)) {
			return fmt.Errorf("skip %q is not a kind of mail that can be turned off; those are: %s", kind, strings.Trim(fmt.Sprint(optional), "[]"))
		}
		m.skipped = append(m.skipped, shop.MailKind(kind))
	}
	return nil
}

// Sends implements shop.Mailer.
func (m *Mailer) Sends(kind shop.MailKind) bool { return !slices.Contains(m.skipped, kind) }

// SendMemberMail implements shop.Mailer.
func (m *Mailer) SendMemberMail(ctx context.Context, s shop.ShopInfo, mail shop.MemberMail) error {
	return m.sendQueued(ctx, s, memberLetter(s, mail))
}

// lastWords is how long a queued message may go on after its job is stopped.
const lastWords = 3 * time.Second

// sendQueued lets an exchange finish during a reload. Hanging up on a server that has taken
// the message would have it sent again.
func (m *Mailer) sendQueued(job context.Context, s shop.ShopInfo, l *letter) error {
	if err := job.Err(); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(context.WithoutCancel(job))
	defer cancel()
	defer context.AfterFunc(job, func() { time.AfterFunc(lastWords, cancel) })()
	return m.send(ctx, s, l)
}

// draft is a member's letter while it is written.
type draft struct {
	*letter
	mail          shop.MemberMail
	shop          shop.ShopInfo
	seller, title string
}

func memberLetter(s shop.ShopInfo, m shop.MemberMail) *letter {
	d := draft{begin(s, m.Recipient, m.Environment), m, s, sellerName(s), oneLine(m.Subscription.Title)}
	d.id = fmt.Sprintf("%s.%.16x", m.Kind, sha256.Sum256([]byte(s.ID()+" "+m.String())))
	switch m.Kind {
	case shop.MailWelcome:
		d.welcome()
	case shop.MailTrialEnding:
		d.trialEnding()
	case shop.MailRenewalReminder:
		d.renewalReminder()
	case shop.MailExpiryReminder:
		d.expiryReminder()
	case shop.MailPaymentFailed:
		d.paymentFailed()
	case shop.MailCancelled:
		d.cancelled()
	case shop.MailRefunded:
		d.refunded()
	case shop.MailDuplicate:
		d.duplicate()
	case shop.MailEmailChanged:
		d.emailChanged()
	case shop.MailGift:
		d.gift()
	case shop.MailGiftEnded:
		d.giftEnded()
	case shop.MailInvitation:
		d.invitation()
	}
	d.markTest(m.Environment)
	return d.letter
}

func (l *letter) linkAccount(s shop.ShopInfo, text string) {
	l.put(block{Text: text, URL: readerURL(s, "account"), Label: l.lang.Say("wall.to_account")})
}

func (d draft) welcome() {
	sub := d.mail.Subscription
	d.subject = d.lang.Say("mail.welcome_subject", "seller", d.seller)
	switch {
	case sub.ID == "":
		d.say("mail.welcome_free", "seller", d.seller)
	case sub.OnTrialAt(d.shop.Now()):
		d.say("mail.welcome_trial", "title", d.title, "date", d.lang.Moment(trialEnd(sub, sub.PaidThrough)))
		d.nextCharge()
	default:
		d.say("mail.welcome_paid", "title", d.title, "seller", d.seller)
	}
	if sub.Terms.Seats > 1 {
		d.say("mail.welcome_seats", "count", strconv.Itoa(sub.Terms.Seats))
	}
	d.benefits()
	d.put(block{URL: d.shop.BaseURL() + "/", Label: d.lang.Say("app.to_site")})
	d.linkAccount(d.shop, d.lang.Say("mail.welcome_account"))
}

// trialEnd is the usual time, unless a gift has moved that beyond the trial.
func trialEnd(sub shop.Subscription, usual time.Time) time.Time {
	if sub.GiftedThrough.IsZero() {
		return usual
	}
	return sub.TrialEnds
}

func (d draft) benefits() {
	var benefits []string
	for _, g := range d.mail.Goods {
		for _, benefit := range g.Benefits {
			benefits = append(benefits, oneLine(benefit))
		}
	}
	if len(benefits) > 0 {
		d.put(block{Text: d.lang.Say("wall.includes"), Items: benefits})
	}
}

// nextCharge says what the subscription will cost, and when.
func (d draft) nextCharge() {
	sub := d.mail.Subscription
	if !sub.Renews() {
		d.say("mail.no_charge")
		return
	}
	if sub.GiftedThrough.After(d.shop.Now()) {
		d.say("mail.gift_runs", "date", d.lang.Day(sub.GiftedThrough))
	}
	date, period, seats := d.lang.Day(sub.RenewsAt()), sub.Terms.Plan.Renewal(), sub.Terms.Seats
	if next := sub.Next; next != nil {
		period, seats = next.Period, next.Seats
		d.say("mail.next_plan", "title", oneLine(next.Title), "date", date)
	}
	if sub.PriceUnknown {
		d.say("mail.charge_on", "date", date, "every", d.lang.Every(period))
	} else {
		d.say("mail.charge", "price", d.lang.Price(sub.RenewalPrice()), "date", date, "every", d.lang.Every(period))
	}
	if seats > 1 {
		d.say("mail.charge_seats", "count", strconv.Itoa(seats))
	} else if sub.Terms.Seats > 1 {
		d.say("mail.next_one_seat")
	}
	d.discountLeft(sub)
}

// discountLeft says how long a subscription's renewals stay below their full price.
func (l *letter) discountLeft(sub shop.Subscription) {
	d, lang := sub.Discount, l.lang
	if !d.Lasts() || !sub.Renews() || sub.Next != nil || d.RenewalOff().IsZero() {
		return
	}
	code, off := d.Coupon, lang.Price(d.RenewalOff())
	if d.Periods == shop.AllPeriods {
		l.say("mail.discount_always", "code", code, "amount", off)
		return
	}
	payments := lang.Count("mail.next_payments", int64(d.Periods-d.Used))
	l.say("mail.discount", "code", code, "amount", off, "payments", payments, "price", lang.Price(d.Renewal))
}

func (d draft) trialEnding() {
	end := trialEnd(d.mail.Subscription, d.mail.Subscription.RenewsAt())
	d.subject = d.lang.Say("mail.trial_subject", "seller", d.seller, "date", d.lang.Day(end))
	d.say("mail.trial", "title", d.title, "date", d.lang.Moment(end))
	d.nextCharge()
	d.offerToCancel()
}

func (d draft) renewalReminder() {
	d.subject = d.lang.Say("mail.renewal_subject", "seller", d.seller, "date", d.lang.Day(d.mail.Subscription.RenewsAt()))
	d.say("mail.renewal", "title", d.title)
	d.nextCharge()
	d.offerToCancel()
}

func (d draft) expiryReminder() {
	end := d.mail.Subscription.PaidThrough
	d.subject = d.lang.Say("mail.expiry_subject", "seller", d.seller, "date", d.lang.Day(end))
	d.say("mail.expiry", "title", d.title, "date", d.lang.Moment(end))
	d.linkAccount(d.shop, d.lang.Say("mail.expiry_link"))
}

func (d draft) offerToCancel() {
	if sub := d.mail.Subscription; sub.LockedAt(d.shop.Now()) {
		d.linkAccount(d.shop, d.lang.Say("subscription.locked", "date", d.lang.Moment(sub.LockedUntil())))
	} else {
		d.linkAccount(d.shop, d.lang.Say("mail.stay_or_cancel"))
	}
}

func (d draft) paymentFailed() {
	sub := d.mail.Subscription
	d.subject = d.lang.Say("mail.failed_subject", "seller", d.seller)
	d.say("mail.failed", "title", d.title)
	d.accessLeft()
	if sub.Unpaid == shop.UnpaidSuspended {
		d.linkAccount(d.shop, d.lang.Say("subscription.suspended"))
		return
	}
	d.put(block{Text: d.lang.Say("mail.failed_link"), URL: d.shop.BaseURL() + shop.CardPath(sub.ID), Label: d.lang.Say("card.update")})
}

func (d draft) accessLeft() {
	if sub := d.mail.Subscription; sub.ActiveAt(d.shop.Now()) {
		d.say("subscription.access_until", "date", d.lang.Moment(sub.AccessEnds()))
	}
	if d.mail.Subscription.Terms.Seats > 1 {
		d.say("mail.seats_end")
	}
}

func (d draft) cancelled() {
	sub := d.mail.Subscription
	d.subject = d.lang.Say("mail.cancelled_subject", "seller", d.seller)
	switch {
	case sub.CancelPending():
		d.say("mail.cancelled_pending", "title", d.title)
	case d.mail.Overdue:
		d.say("mail.cancelled_unpaid", "title", d.title)
	default:
		d.say("mail.cancelled", "title", d.title)
	}
	if !sub.Ended && (sub.Overdue || sub.Unpaid == shop.UnpaidProcessing || sub.Unpaid == shop.UnpaidInvoiced) {
		d.say("subscription.last_payment")
	}
	if len(d.mail.Others) > 0 {
		d.linkAccount(d.shop, d.lang.Say("mail.cancelled_other", "title", oneLine(d.mail.Others[0].Title)))
		return
	}
	d.accessLeft()
	if sub.Stopped {
		d.linkAccount(d.shop, d.lang.Say("mail.questions"))
		return
	}
	d.linkAccount(d.shop, d.lang.Say("mail.come_back"))
	if survey := sub.Terms.Plan.SurveyURL; survey != "" && !d.mail.Overdue {
		d.put(block{Text: d.lang.Say("mail.survey"), URL: survey, Label: d.lang.Say("subscription.survey")})
	}
}

func (d draft) refunded() {
	p, state, lang := d.mail.Payment.Payment, d.mail.Payment.ReversalState, d.lang
	d.subject = lang.Say("mail.refund_subject", "seller", d.seller)
	if state.RefundedWhole(p) {
		d.say("mail.refund", "amount", lang.Price(p.Amount))
	} else {
		d.say("mail.refund_part", "amount", lang.Price(state.RefundedOf(p)), "paid", lang.Price(p.Amount))
	}
	facts := []string{lang.Say("receipt.date", "date", lang.Day(p.Created)), lang.Say("receipt.number", "payment", p.ID)}
	if title := oneLine(p.Title); title != "" {
		facts = slices.Insert(facts, 0, lang.Say("receipt.item", "title", title))
	}
	d.put(block{Facts: facts})
	switch {
	case !state.EndsAccess(p) || p.Problem != "":
	case p.Gift:
		d.say("mail.refund_gift")
	case len(p.Grants) > 0 && p.Seats > 1:
		d.say("mail.refund_seats", "count", strconv.Itoa(p.Seats))
	case len(p.Grants) > 0:
		d.say("mail.refund_access")
	}
	d.linkAccount(d.shop, lang.Say("receipt.see_purchases"))
}

func (d draft) duplicate() {
	d.subject = d.lang.Say("mail.duplicate_subject", "seller", d.seller)
	var list []string
	for _, sub := range append(slices.Clone(d.mail.Others), d.mail.Subscription) {
		plan := oneLine(sub.Title)
		if sub.Terms.PlanID() != "" { // an app store can bill a good that has no plan here
			plan = d.lang.Say("switch.plan", "title", plan, "every", d.lang.Every(sub.Terms.Plan.Renewal()))
		}
		list = append(list, d.lang.Say("mail.duplicate_item", "plan", plan, "date", d.lang.Moment(sub.Started)))
	}
	d.put(block{Text: d.lang.Say("mail.duplicate"), Items: list})
	d.linkAccount(d.shop, d.lang.Say("mail.duplicate_link"))
	d.say("mail.duplicate_stranger")
}

func (d draft) emailChanged() {
	d.subject = d.lang.Say("mail.changed_subject", "seller", d.seller)
	d.say("mail.changed", "seller", d.seller, "email", d.mail.NewEmail)
	d.say("mail.changed_not_you")
}
