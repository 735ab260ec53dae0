package transfer_test

import (
	"errors"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/coretest"
)

// move is a shop with one member, who is about to be imported.
type move struct {
	coretest.Site
	t     *testing.T
	buyer shop.Buyer
	good  string
}

func openMove(t *testing.T) move {
	old := &oldBank{}
	s := coretest.OpenSite(t, func(c *shop.Config) { old.Bank, c.Providers[0] = c.Providers[0].(*coretest.Bank), old })
	old.paidThrough = s.Now().Add(20 * coretest.Day)
	old.ChangeBilling("old", func(b *shop.Billing) { b.Renewing = true })
	return move{s, t, s.SignIn(t, shop.Buyer{}, coretest.Reader), s.AddGood(t, coretest.Monthly()).ID}
}

func (m move) in(days int) time.Time { return m.Now().Add(time.Duration(days) * coretest.Day) }

func (m move) load(row shop.Member) (id string, warnings []string) {
	m.t.Helper()
	row.Email, row.Good = coretest.Reader, m.good
	im := m.NewImport(false)
	results, err := im.Members(m.t.Context(), []shop.Member{row})
	coretest.Must(m.t, errors.Join(err, results[0].Err))
	return im.ID(), results[0].Warnings
}

func (m move) ask() (shop.Started, error) {
	return m.StartCheckout(m.t.Context(), shop.Checkout{Buyer: m.buyer, Good: m.good, Provider: "bank", Renew: true, MaySwitch: true})
}

func (m move) confirm() shop.Order {
	m.t.Helper()
	started, err := m.ask()
	coretest.Must(m.t, err)
	started, err = m.ConfirmSwitch(m.t.Context(), m.buyer, started.Order.ID)
	coretest.Must(m.t, err)
	return started.Order
}

func (m move) subscribe() shop.Order {
	m.t.Helper()
	o := m.confirm()
	coretest.Settle(m.t, m.Shop, m.Bank.ChargePeriod(o, 0))
	return o
}

func (m move) wantReminders(after time.Duration, want int) {
	m.t.Helper()
	m.Pass(m.t, after)
	got := 0
	for _, mail := range m.Mail.Take() {
		if mail.Kind == shop.MailExpiryReminder {
			got++
		}
	}
	coretest.WantEqual(m.t, "reminders", got, want)
}

func TestAPayerWhoIsNotLinkedIsNotAskedToSubscribe(t *testing.T) {
	m := openMove(t)
	m.load(shop.Member{Expires: m.in(30)})
	m.load(shop.Member{Payer: shop.Payer{Customer: "unclear"}})
	wantNoSubscribing := func(status shop.LinkStatus) {
		t.Helper()
		counts, err := m.LinkCounts(t.Context())
		coretest.Must(t, err)
		coretest.WantEqual(t, string(status), counts[status], 1)
		if started, err := m.ask(); err == nil && started.Order.Renews {
			t.Errorf("a member whose link is %s can subscribe", status)
		}
	}
	wantNoSubscribing("waiting")
	m.wantReminders(27*coretest.Day, 0)
	wantNoSubscribing("failed")
}

func TestALinkStopsTheSubscriptionThatWaitsForImportedTime(t *testing.T) {
	m := openMove(t)
	m.load(shop.Member{Expires: m.in(20)})
	o := m.subscribe()
	m.load(shop.Member{Payer: shop.Payer{Customer: "customer", Subscription: "old"}})
	m.Pass(t, time.Minute)
	m.Pass(t, time.Minute)
	coretest.WantEqual(t, "the new one renews", m.Bank.Renews(o), false)
	coretest.WantEqual(t, "the old one renews", m.Bank.Renews(shop.Order{ID: "old"}), true)
	coretest.WantOwns(t, m.Shop, m.buyer.Account, m.good, true)
	m.WantSound(t)
}

func TestALaterDateWarnsOfAMemberWhoHasSubscribed(t *testing.T) {
	m := openMove(t)
	m.load(shop.Member{Expires: m.in(20)})
	m.subscribe()
	_, warnings := m.load(shop.Member{Expires: m.in(20)})
	coretest.WantList(t, "the same date", warnings)
	_, warnings = m.load(shop.Member{Expires: m.in(50)})
	coretest.WantEqual(t, "warnings of a later date", len(warnings), 1)
}

func TestAnAbandonedCheckoutDoesNotKeepImportedTimeFromAnUndo(t *testing.T) {
	m := openMove(t)
	id, _ := m.load(shop.Member{Expires: m.in(300)})
	m.confirm()
	_, err := m.UndoImport(t.Context(), id)
	coretest.Must(t, err)
	coretest.WantOwns(t, m.Shop, m.buyer.Account, m.good, false)
	m.WantSound(t)
}

func TestNoReminderGoesWithinADayOfAnImport(t *testing.T) {
	m := openMove(t)
	m.load(shop.Member{Starts: m.in(-300), Expires: m.in(1)})
	m.wantReminders(coretest.Day-time.Minute, 0)
	m.load(shop.Member{Starts: m.in(-300), Expires: m.in(2)})
	m.wantReminders(coretest.Day-time.Minute, 0)
	m.wantReminders(time.Minute, 1)
}

func TestTimeThatIsGivenTwiceHasOneReminder(t *testing.T) {
	m := openMove(t)
	m.load(shop.Member{Expires: m.in(20)})
	_, err := m.Give(t.Context(), m.buyer.Account, m.good, m.in(20))
	coretest.Must(t, err)
	m.wantReminders(17*coretest.Day, 1)
}

func TestAMemberWhoSubscribedInAnotherBrowserIsNotReminded(t *testing.T) {
	m := openMove(t)
	m.load(shop.Member{Expires: m.in(32)})
	m.BuyAsStranger(t, m.good, "bank", coretest.Reader)
	m.wantReminders(29*coretest.Day, 0)
}
