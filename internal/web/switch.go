package web

import (
	"errors"
	"net/http"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
	"github.com/caddy-paywall/caddy-paywall/internal/words"
)

const switchPage pageName = "switch"

func (rd *Reader) handleSwitch() {
	rd.handle("GET", "switch/{order}", rd.showSwitch)
	rd.handle("POST", "switch/{order}", rd.confirmSwitch)
}

// switchJSON is what a buyer must see before they confirm.
type switchJSON struct {
	Subscription string `json:"subscription"`
	Good         string `json:"good"`
	Plan         string `json:"plan"`
	// Immediate says that the plan begins on confirmation, and not at Begins.
	Immediate bool       `json:"immediate"`
	Begins    time.Time  `json:"begins"`
	Charge    priceJSON  `json:"charge"`
	Credit    *priceJSON `json:"credit,omitempty"`
	Surplus   *priceJSON `json:"surplus,omitempty"`
	// Renewal is first charged at RenewsAt. A prepaid plan has PaidThrough instead.
	Renewal     *priceJSON `json:"renewal,omitempty"`
	RenewsAt    time.Time  `json:"renewsAt,omitzero"`
	PaidThrough time.Time  `json:"paidThrough,omitzero"`
	Seats       int        `json:"seats,omitempty"`
	switchLosses
}

// newSwitchJSON is nil for an order that is no switch.
func newSwitchJSON(o shop.Order, losses switchLosses) *switchJSON {
	sw := o.Switch
	if sw == nil {
		return nil
	}
	unlessZero := func(a money.Amount) *priceJSON {
		if a.IsZero() {
			return nil
		}
		return new(newPriceJSON(a))
	}
	out := &switchJSON{
		Subscription: sw.Subscription, Good: o.Good, Plan: o.Terms.PlanID(), Immediate: sw.Now, Begins: sw.At,
		Charge: newPriceJSON(o.Price), Credit: unlessZero(sw.Credit), Surplus: unlessZero(sw.Surplus), Seats: o.Terms.Seats, switchLosses: losses,
	}
	if o.Renews {
		out.Renewal, out.RenewsAt = new(newPriceJSON(o.Renewal)), sw.Until
	} else {
		out.PaidThrough = sw.Until
	}
	return out
}

type switchView struct {
	frame
	From, To string
	// Sums explain the Charge, and Lines say what happens when.
	Sums           []sumView
	Charge         string
	Lines          []string
	Action, Button string
	Back           string
	switchLosses
}

type sumView struct{ Label, Amount string }

func (rd *Reader) showSwitch(w http.ResponseWriter, r *httpx.Request) error {
	buyer, err := httpx.Identify(w, r, rd.shop)
	if err != nil {
		return err
	}
	if !buyer.Known() && r.WantsPage() {
		return httpx.Redirect(w, returningTo(signInPath, r.URL.Path))
	}
	o, sub, err := rd.shop.SwitchFor(r.Context(), buyer, r.PathValue("order"))
	switch {
	case err != nil:
		return err
	case !r.WantsPage():
		return rd.writeStarted(w, r, shop.Started{Order: o})
	case !o.AwaitsConfirmation():
		return httpx.Redirect(w, shop.Started{Order: o}.NextURL())
	}
	view := describeSwitch(rd.language(r), o, sub, rd.addsTax(o))
	view.frame = rd.frame(r)
	if view.switchLosses, err = rd.lossesOf(r.Context(), o); err != nil {
		return err
	}
	return render(w, http.StatusOK, switchPage, view)
}

func (rd *Reader) addsTax(o shop.Order) bool {
	adder, ok := rd.shop.Provider(o.Provider).(shop.TaxAdder)
	return ok && adder.AddsTax()
}

func describePresent(lang *words.Language, sub shop.Subscription, now time.Time) string {
	if sub.OnGiftAt(now) {
		return lang.Say("switch.gift", "title", sub.Title)
	}
	if sub.GivenAt(now) {
		return lang.Say("switch.given", "title", sub.Title, "date", lang.Day(sub.PaidThrough))
	}
	return describePlan(lang, sub.Title, sub.Terms)
}

func describePlan(lang *words.Language, title string, t shop.Terms) string {
	return withSeats(lang, lang.Say("switch.plan", "title", title, "every", lang.Every(t.Plan.Renewal())), t.Seats)
}

// withSeats adds their number to what is for a group.
func withSeats(lang *words.Language, text string, seats int) string {
	if seats == 0 {
		return text
	}
	return text + " · " + lang.Count("count.seat", int64(seats))
}

// describeSeated is describePlan that counts a single seat too.
func describeSeated(lang *words.Language, title string, t shop.Terms) string {
	t.Seats = max(t.Seats, 1)
	return describePlan(lang, title, t)
}

func describeSwitch(lang *words.Language, o shop.Order, sub shop.Subscription, addsTax bool) switchView {
	sw := o.Switch
	view := switchView{
		From: describePresent(lang, sub, o.Created), To: describePlan(lang, o.Title, o.Terms), Charge: lang.Price(o.Price),
		Action: shop.SwitchPath(o.ID), Button: lang.Say("switch.confirm"), Back: accountPath,
	}
	if o.Terms.Seats != sub.Terms.Seats {
		view.From, view.To = describeSeated(lang, sub.Title, sub.Terms), describeSeated(lang, o.Title, o.Terms)
	}
	say := func(key string, values ...string) { view.Lines = append(view.Lines, lang.Say(key, values...)) }
	if !sw.Credit.IsZero() {
		view.Sums = []sumView{{lang.Say("switch.price"), lang.Price(sw.Price)}, {lang.Say("switch.credit"), "−" + lang.Price(sw.Credit)}}
	}
	// Only a provider knows these, so they are what its charge differs by.
	if rest := o.Price.Sub(sw.Price.Sub(sw.Credit)).Sub(sw.Surplus); sw.Billed && !sw.Credit.IsZero() && !rest.IsZero() {
		sign := "+"
		if rest.Value.IsNegative() {
			sign, rest.Value = "−", rest.Value.Neg()
		}
		view.Sums = append(view.Sums, sumView{lang.Say("switch.adjustments"), sign + lang.Price(rest)})
	}
	switch {
	case sw.Now && sub.OnTrialAt(sw.At):
		say("switch.ends_trial")
	case sw.Now:
		say("switch.now")
	default:
		say("switch.later", "date", lang.Day(sw.At))
	}
	if o.Renews {
		say("switch.renews", "date", lang.Day(sw.Until), "price", lang.Price(o.Renewal), "every", lang.Every(o.Terms.Plan.Renewal()))
	} else {
		say("switch.prepaid", "date", lang.Day(sw.Until))
	}
	if !sw.Surplus.IsZero() {
		say("switch.surplus", "amount", lang.Price(sw.Surplus))
	}
	if addsTax {
		say("switch.tax")
	}
	switch {
	case sw.Billed && !o.Price.IsZero():
		say("switch.card")
		view.Button = lang.Say("switch.pay", "price", view.Charge)
	case !sw.Billed && (o.Renews || !o.Price.IsZero()):
		view.Button = lang.Say("switch.continue")
	}
	return view
}

func (rd *Reader) confirmSwitch(w http.ResponseWriter, r *httpx.Request) error {
	buyer, err := httpx.Identify(w, r, rd.shop)
	if err != nil {
		return err
	}
	started, err := rd.shop.ConfirmSwitch(r.Context(), buyer, r.PathValue("order"))
	switch {
	case r.WantsPage() && errors.Is(err, shop.ErrSwitchStale):
		return rd.offerSwitchAgain(w, r, buyer)
	case err != nil:
		return err
	case r.WantsPage():
		return httpx.Redirect(w, started.NextURL())
	}
	return rd.writeStarted(w, r, started)
}

func (rd *Reader) offerSwitchAgain(w http.ResponseWriter, r *httpx.Request, buyer shop.Buyer) error {
	o, _, err := rd.shop.SwitchFor(r.Context(), buyer, r.PathValue("order"))
	if err != nil {
		return err
	}
	lang := rd.language(r)
	return rd.showNotice(w, r, http.StatusConflict, notice{
		Heading: lang.Say("switch.stale"), Text: lang.Say("switch.stale_text"),
		Link: link{returningTo(goodPath(o.Good), o.ReturnTo), lang.Say("switch.again")},
	})
}

// scheduledNotice tells a member of a switch that begins when their period ends.
func scheduledNotice(lang *words.Language, o shop.Order) notice {
	return notice{
		Heading: lang.Say("switch.scheduled"), Link: link{accountPath, lang.Say("wall.to_account")},
		Text: lang.Say("switch.scheduled_text", "plan", describePlan(lang, o.Title, o.Terms), "date", lang.Day(o.Switch.At)),
	}
}
