package web

import (
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/words"
)

type subscriptionView struct {
	subscriptionJSON
	// Note says how often it is charged, and Tone styles the badge.
	Note, Badge string
	Tone        subscriptionState
	Lines       []string
	Buy         link
	// ChangeSeats leads to the buy form.
	ChangeSeats link
	Retention   *retentionView
	// AfterGift has a button for each of RenewWith.
	AfterGift []button

	lang *words.Language
}

func (view *subscriptionView) say(key string, values ...string) {
	view.Lines = append(view.Lines, view.lang.Say(key, values...))
}

func (view *subscriptionView) sayAccessUntil() {
	if view.Active {
		view.say("subscription.access_until", "date", view.lang.Moment(view.AccessUntil))
	}
}

func (rd *Reader) subscriptionView(lang *words.Language, account string, sub subscriptionJSON) subscriptionView {
	view := subscriptionView{subscriptionJSON: sub, Tone: sub.State, lang: lang}
	switch {
	case sub.Replaced && !sub.renews():
		view.Badge, view.Tone = lang.Say("subscription.replaced"), stateEnded
		view.say("subscription.replaced_text")
		view.sayAccessUntil()
		return view
	case !sub.managed && (sub.Active || sub.renews()):
		view.describeUnmanaged(account)
		return view
	case sub.renews() && sub.Plan != "":
		view.Note = lang.Say("subscription.billed", "every", lang.Every(sub.stored.Terms.Plan.Renewal()))
	}
	buy := returningTo(goodPath(sub.Good), accountPath)
	switch sub.State {
	case stateRenewing:
		view.describeRenewing(rd.shop.Now())
	case stateOverdue:
		view.describeOverdue()
	case stateCancelled:
		view.describeCancelled()
	case statePrepaid:
		view.Badge = lang.Say("subscription.active")
		view.say("subscription.prepaid_text", "date", lang.Moment(sub.AccessUntil))
		if sub.canExtend {
			view.Buy = link{buy, lang.Say("subscription.extend")}
		} else if sub.onSale && len(sub.RenewWith) == 0 {
			view.say("subscription.subscribe_later")
		}
	case stateWaiting:
		view.Badge = lang.Say("subscription.waiting")
		view.say("subscription.waiting_text", "date", lang.Moment(sub.Started))
	case stateEnded:
		view.Badge, view.Buy = lang.Say("subscription.ended"), link{buy, lang.Say("subscription.again")}
		view.say("subscription.ended_text")
	}
	view.describeExtras()
	for _, name := range sub.RenewWith {
		label := lang.Say("subscription.after_gift")
		if sub.GiftedThrough.IsZero() {
			label = lang.Say("subscription.after_given")
		}
		if len(sub.RenewWith) > 1 {
			label += " · " + providerLabel(lang, rd.shop.Provider(name))
		}
		view.AfterGift = append(view.AfterGift, button{Provider: name, Label: label})
	}
	if !sub.hasPage {
		view.Buy = link{}
	}
	switch {
	case sub.CancelPending:
		view.say("subscription.cancel_pending")
	case !sub.LockedUntil.IsZero():
		view.say("subscription.locked", "date", lang.Moment(sub.LockedUntil))
	case sub.renews() && rd.shop.Provider(sub.stored.Provider) == nil:
		view.say("subscription.unreachable")
	case sub.renews() && !rd.shop.Manages(sub.stored):
		view.say("subscription.in_store")
	}
	if sub.stored.UnpaidSwitch != "" && sub.renews() {
		view.say("subscription.unpaid_switch")
	}
	if sub.Duplicate {
		view.say("subscription.since", "date", lang.Moment(sub.Started))
	}
	if sub.Duplicate && sub.stored.Account != account {
		view.say("subscription.claimed")
	}
	return view
}

// describeExtras adds seats, gifted time, a discount and the offer to stay.
func (view *subscriptionView) describeExtras() {
	lang, sub := view.lang, view.stored
	view.Note = strings.TrimPrefix(withSeats(lang, view.Note, view.Seats), " · ")
	if view.CanChangeSeats {
		query := url.Values{"seats": {strconv.Itoa(max(view.Seats, 2))}, "returnTo": {accountPath}}
		if view.ChangeSeats = (link{goodPathWith(view.Good, query), lang.Say("buy.change_seats")}); view.Seats == 0 {
			view.ChangeSeats.Text = lang.Say("buy.group")
		}
	}
	if !view.GiftedThrough.IsZero() {
		view.say("buy.gifted_until", "date", lang.Day(view.GiftedThrough))
	}
	if d := sub.Discount; view.Discount != nil {
		view.say("coupon.running", "code", d.Coupon, "discount", describeReduction(lang, d))
		if d.Periods == shop.AllPeriods {
			view.say("coupon.lasts_always")
		} else {
			view.Lines = append(view.Lines, lang.Count("coupon.payments_left", int64(d.Periods-d.Used)))
		}
		if d.Periods != shop.AllPeriods && !d.Renewal.IsZero() {
			view.say("coupon.afterwards", "price", lang.Price(d.Renewal), "period", lang.Period(sub.Terms.Plan.Renewal()))
		}
	}
	if view.RetentionOffer != nil {
		view.Retention = newRetentionView(lang, sub, view.RetentionOffer.stored)
	}
}

// rank puts the subscriptions that are over last.
func (view *subscriptionView) rank() int {
	if view.Tone == stateEnded {
		return 1
	}
	return 0
}

// describeUnmanaged is for one holder of a subscription that the other pays for.
func (view *subscriptionView) describeUnmanaged(account string) {
	switch {
	case view.State == stateCancelled:
		view.Badge = view.lang.Say("subscription.cancelled")
	case view.Active:
		view.Badge, view.Tone = view.lang.Say("subscription.active"), stateRenewing
	default:
		view.Badge = view.lang.Say("subscription.unpaid")
	}
	view.sayAccessUntil()
	if view.stored.Account == account {
		view.say("subscription.handed_over")
	} else {
		view.say("subscription.other_payer")
	}
}

func (view *subscriptionView) describeRenewing(now time.Time) {
	lang := view.lang
	date, price := lang.Day(view.RenewsAt), lang.Price(view.stored.RenewalPrice())
	if view.Badge = lang.Say("subscription.active"); !view.Active {
		view.Badge = lang.Say("subscription.unpaid")
	}
	if !view.TrialEnds.IsZero() {
		view.Badge = lang.Say("subscription.trial")
		view.say("subscription.trial_text", "date", lang.Moment(view.TrialEnds))
	}
	if next := view.stored.Next; next != nil {
		plan := lang.Say("switch.plan", "title", next.Title, "every", lang.Every(next.Period))
		view.say("switch.scheduled_text", "date", lang.Day(view.stored.PaidThrough), "plan", withSeats(lang, plan, next.Seats))
	}
	switch {
	case view.Unpaid == shop.UnpaidInvoiced:
		view.say("subscription.invoiced", "date", date, "price", price)
	case view.Unpaid == shop.UnpaidProcessing && !view.Active:
		view.say("subscription.delayed")
	case view.Unpaid == shop.UnpaidPaused && view.Active && view.RenewsAt.IsZero():
		view.say("subscription.paused")
	case view.Unpaid == shop.UnpaidPaused && view.Active:
		view.say("subscription.paused_until", "date", date)
	case !view.Active && view.Renewal == nil:
		view.say("subscription.no_access")
	case !view.Active:
		view.say("subscription.unpaid_text", "price", price)
	case !now.Before(view.RenewsAt):
		view.say("subscription.processing")
	case view.Renewal == nil:
		view.say("subscription.renews_on", "date", date)
	case !view.TrialEnds.IsZero():
		view.say("subscription.first_charge", "price", price)
	default:
		view.say("subscription.renews", "date", date, "price", price)
	}
}

func (view *subscriptionView) describeOverdue() {
	if view.Unpaid == shop.UnpaidSuspended {
		view.Badge = view.lang.Say("subscription.unpaid")
		view.say("subscription.suspended")
	} else {
		view.Badge = view.lang.Say("subscription.overdue")
		view.say("subscription.overdue_text")
	}
	view.sayAccessUntil()
}

func (view *subscriptionView) describeCancelled() {
	view.Badge = view.lang.Say("subscription.cancelled")
	switch {
	case view.CancelPending:
		view.sayAccessUntil()
	case view.stored.Overdue, view.Unpaid == shop.UnpaidProcessing, view.Unpaid == shop.UnpaidInvoiced:
		view.say("subscription.last_payment")
		view.sayAccessUntil()
	default:
		view.say("subscription.cancelled_text", "date", view.lang.Moment(view.AccessUntil))
	}
}

// HasActions is false for a subscription that was replaced, whose successor has the buttons.
func (view subscriptionView) HasActions() bool {
	return (view.renews() || !view.Replaced) && (view.HasPortal || view.CanCancel || view.CanSwitch || view.CanChangeSeats || view.Buy.URL != "")
}
