package account_test

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/coretest"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
	"github.com/caddy-paywall/caddy-paywall/storage"
)

const day = coretest.Day

// wantMail does the work that is due after a while, and checks which mail it sent, as "kind address".
func wantMail(t *testing.T, s coretest.Site, after time.Duration, want ...string) []shop.MemberMail {
	t.Helper()
	s.Pass(t, after)
	list := s.Mail.Take()
	var got []string
	for _, m := range list {
		got = append(got, string(m.Kind)+" "+m.To)
	}
	slices.Sort(got)
	if slices.Sort(want); !slices.Equal(got, want) {
		t.Fatalf("the mail is %q, want %q", got, want)
	}
	return list
}

func toReader(kind shop.MailKind) string { return string(kind) + " " + coretest.Reader }

func yearly(t *testing.T, s coretest.Site) string {
	return s.AddPlan(t, shop.Plan{AutoRenew: true, Period: coretest.Days(365)}).ID
}

func withTrial(t *testing.T, s coretest.Site) string {
	g := coretest.Monthly()
	g.Trial = coretest.Days(14)
	return s.AddGood(t, g).ID
}

// subscriber has a stranger subscribe under the reader's address, and reads their welcome.
func subscriber(t *testing.T, s coretest.Site, good string) (shop.Buyer, shop.Order, shop.Payment) {
	t.Helper()
	b, p := s.BuyAsStranger(t, good, "bank", coretest.Reader)
	o, err := s.Order(t.Context(), p.Order)
	coretest.Must(t, err)
	wantMail(t, s, 0, toReader(shop.MailWelcome))
	return b, o, p
}

// report changes a subscription at the bank, and has the shop hear of it twice.
func report(t *testing.T, s coretest.Site, p shop.Payment, change func(*shop.Billing)) {
	t.Helper()
	s.Bank.ChangeBilling(p.Order, change)
	for range 2 {
		_, err := s.RefreshSubscription(t.Context(), p.Subscription)
		coretest.Must(t, err)
	}
}

func setRenewing(t *testing.T, s coretest.Site, b shop.Buyer, p shop.Payment, renew bool) {
	t.Helper()
	_, err := s.SetRenewing(t.Context(), b, p.Subscription, renew)
	coretest.Must(t, err)
}

func withoutMail(t *testing.T, s coretest.Site) coretest.Site {
	s.Shop = s.Reload(t, shop.Config{Providers: []shop.Provider{s.Bank, s.Basic}})
	return s
}

func TestATrialIsWelcomedInPlaceOfAReceiptAndItsEndIsAnnounced(t *testing.T) {
	s := coretest.OpenSite(t)
	_, o, _ := subscriber(t, s, withTrial(t, s))
	coretest.WantEqual(t, "receipts", len(s.Mail.Receipts), 0)
	wantMail(t, s, 11*day-time.Second)
	m := wantMail(t, s, time.Second, toReader(shop.MailTrialEnding))[0]
	coretest.WantEqual(t, "the price", m.Subscription.Price.String(), o.Renewal.String())
	wantMail(t, s, 2*day)
	s.Bank.ChargePeriod(o, 1)
	wantMail(t, s, day)
	// The renewal has no address of its own.
	if r := s.Mail.Receipts; len(r) != 1 || r[0].To != coretest.Reader || r[0].Order.ID != "" {
		t.Errorf("the receipts are %+v", r)
	}
	wantMail(t, s, 29*day)
	s.WantSound(t)
}

func TestEachYearlyRenewalIsAnnouncedWithItsPresentPrice(t *testing.T) {
	s := coretest.OpenSite(t)
	b, o, p := subscriber(t, s, yearly(t, s))
	wantMail(t, s, 351*day-time.Second)
	s.Bank.ChangeBilling(o.ID, func(b *shop.Billing) { b.Price = new(coretest.Amount(t, "7 USD")) })
	m := wantMail(t, s, time.Second, toReader(shop.MailRenewalReminder))[0]
	coretest.WantEqual(t, "the price", m.Subscription.Price.Minor(), 700)
	s = s.Declaring(t)
	coretest.Must(t, s.QueueReminders(t.Context()))
	wantMail(t, s, 13*day)
	s.Bank.ChargePeriod(o, 1)
	wantMail(t, s, day)

	// Nobody is reminded of a renewal that is off, until it is on again.
	setRenewing(t, s, b, p, false)
	wantMail(t, s, 0, toReader(shop.MailCancelled))
	wantMail(t, s, 355*day)
	setRenewing(t, s, b, p, true)
	wantMail(t, s, 0, toReader(shop.MailRenewalReminder))
}

func TestAReminderWaitsForTheProviderAndThenGoesWithoutAPrice(t *testing.T) {
	s := coretest.OpenSite(t)
	subscriber(t, s, yearly(t, s))
	s.Bank.Down.Store(true)
	wantMail(t, s, 351*day)
	for range 6 {
		wantMail(t, s, time.Hour)
	}
	coretest.WantEqual(t, "the price is unknown", wantMail(t, s, time.Hour, toReader(shop.MailRenewalReminder))[0].Subscription.PriceUnknown, true)
}

func TestEarlierSubscribersGetRemindersAndNoOldNews(t *testing.T) {
	s := withoutMail(t, coretest.OpenSite(t))
	year := yearly(t, s)
	s.BuyAsStranger(t, year, "bank", "year@example.com")
	_, failed := s.BuyAsStranger(t, year, "bank", "failed@example.com")
	left, cancelled := s.BuyAsStranger(t, year, "bank", "left@example.com")
	report(t, s, failed, func(b *shop.Billing) { b.Overdue = true })
	setRenewing(t, s, left, cancelled, false)
	coretest.Refund(t, s.Shop, cancelled)
	s.Pass(t, 355*day)
	s.BuyAsStranger(t, withTrial(t, s), "bank", "trial@example.com")
	s.Pass(t, time.Minute)

	s = s.Declaring(t)
	for range 2 {
		coretest.Must(t, s.QueueReminders(t.Context()))
	}
	wantMail(t, s, 0, "renewal_reminder year@example.com")
	wantMail(t, s, 11*day, "trial_ending trial@example.com")
	s.WantSound(t)
}

func TestAFailedPaymentIsToldOnceAPeriodAndOnlyWhileItIsUnpaid(t *testing.T) {
	s := coretest.OpenSite(t)
	_, o, p := subscriber(t, s, s.AddGood(t, coretest.Monthly()).ID)
	fail := func(b *shop.Billing) { b.Overdue = true }
	s.Pass(t, 30*day)
	report(t, s, p, fail)
	wantMail(t, s, 0, toReader(shop.MailPaymentFailed))
	report(t, s, p, func(b *shop.Billing) { b.Overdue = false })
	report(t, s, p, fail)
	wantMail(t, s, day)

	// The card is mended before the mail can go, and only the bank knows.
	s.Bank.ChargePeriod(o, 1)
	s.Pass(t, 29*day)
	report(t, s, p, fail)
	s.Bank.ChargePeriod(o, 2)
	wantMail(t, s, 0)

	s.Pass(t, 30*day)
	report(t, s, p, fail)
	wantMail(t, s, 0, toReader(shop.MailPaymentFailed))
	report(t, s, p, func(b *shop.Billing) { b.BillingState = shop.BillingState{Ended: true} })
	coretest.WantEqual(t, "for want of payment", wantMail(t, s, 0, toReader(shop.MailCancelled))[0].Overdue, true)
	wantMail(t, s, 30*day)
}

func TestACancellationIsToldOnceWhileItStands(t *testing.T) {
	s := coretest.OpenSite(t)
	b, _, p := subscriber(t, s, s.AddGood(t, coretest.Monthly()).ID)
	setRenewing(t, s, b, p, false)
	setRenewing(t, s, b, p, true)
	wantMail(t, s, time.Minute)

	s.Mail.Err = coretest.ErrDown
	setRenewing(t, s, b, p, false)
	wantMail(t, s, time.Minute)
	s = s.Declaring(t)
	s.Mail.Err = nil
	wantMail(t, s, time.Minute, toReader(shop.MailCancelled))
	setRenewing(t, s, b, p, true)
	setRenewing(t, s, b, p, false)
	report(t, s, p, func(b *shop.Billing) { b.Ended = true })
	wantMail(t, s, day)
}

func TestTheShopsOwnStopIsToldButNotToADeletedAccount(t *testing.T) {
	s := coretest.OpenSite(t)
	good := s.AddGood(t, coretest.Monthly()).ID
	_, _, p := subscriber(t, s, good)
	_, err := s.EndSubscription(t.Context(), p.Subscription)
	coretest.Must(t, err)
	wantMail(t, s, 0, toReader(shop.MailCancelled))

	leaver := s.SignIn(t, shop.Buyer{}, "leaver@example.com")
	s.Subscribe(t, leaver, good)
	coretest.Must(t, s.DeleteAccount(t.Context(), leaver))
	wantMail(t, s, time.Minute)
}

func TestOldNewsIsDropped(t *testing.T) {
	s := coretest.OpenSite(t)
	good := yearly(t, s)
	b, _, p := subscriber(t, s, good)
	setRenewing(t, s, b, p, false)
	coretest.Refund(t, s.Shop, p)
	_, ended := s.BuyAsStranger(t, good, "bank", "ended@example.com")
	s.Bank.ChangeBilling(ended.Order, func(b *shop.Billing) { b.BillingState = shop.BillingState{Ended: true, EndsAt: s.Now()} })
	// This is how a store looks when a backup of three days ago is restored.
	wantMail(t, s, 3*day)
}

func TestEachRefundIsToldOnceInWhateverOrderItIsReported(t *testing.T) {
	s := coretest.OpenSite(t)
	good := s.AddGood(t, shop.Good{}).ID
	b, p := s.BuyAsStranger(t, good, "bank", coretest.Reader)
	refund := func(total string) {
		coretest.Reverse(t, s.Shop, p, shop.ReversalState{Refunded: coretest.Amount(t, total)})
	}
	refund("1 USD")
	refund("2 USD")
	coretest.WantEqual(t, "the total", wantMail(t, s, 0, toReader(shop.MailRefunded))[0].Payment.ReversalState.Refunded.Minor(), 200)
	refund("0.50 USD")
	refund("1 USD")
	refund("2 USD")
	coretest.Reverse(t, s.Shop, p, shop.ReversalState{Refunded: coretest.Amount(t, "2 USD"), Dispute: shop.DisputeWon})
	wantMail(t, s, 0)
	refund("4.99 USD")
	wantMail(t, s, 0, toReader(shop.MailRefunded))

	// The receipt of a flagged payment has said that the money goes back.
	v := coretest.PaymentFor(s.OrderThrough(t, b, good, "bank"))
	v.Amount, v.Subtotal, v.Email = coretest.Amount(t, "1 USD"), coretest.Amount(t, "1 USD"), coretest.Reader
	short := coretest.Settle(t, s.Shop, v)
	wantMail(t, s, time.Minute)
	coretest.WantEqual(t, "refunded", coretest.History(t, s.Shop, short).ReversalState.RefundedWhole(short), true)
}

func TestOnlyANewMemberIsWelcomed(t *testing.T) {
	s := coretest.OpenSite(t)
	s.SignIn(t, shop.Buyer{}, "early@example.com")
	s = s.Declaring(t, shop.Good{ID: "readers", Title: "Readers", Price: coretest.Amount(t, "0 USD"), Sale: shop.Sale{Signup: true}})
	s.SignIn(t, shop.Buyer{}, "early@example.com")
	wantMail(t, s, 0)

	started, err := s.StartSignIn(t.Context(), shop.SignInRequest{Email: coretest.Reader, Language: "fr"})
	coretest.Must(t, err)
	coretest.Must(t, s.FinishWith(t, shop.SignInProof{ID: started.ID, Code: s.Mail.LastSignIn().Code}))
	coretest.WantEqual(t, "the free tier", wantMail(t, s, 0, toReader(shop.MailWelcome))[0].Goods[0].ID, "readers")
	b := s.SignIn(t, shop.Buyer{}, coretest.Reader)
	coretest.Must(t, s.SetName(t.Context(), b, "Ann"))
	wantMail(t, s, 0)

	good := s.AddPlan(t, shop.Plan{}).ID
	s.Prepay(t, b, good)
	coretest.WantEqual(t, "the recipient", wantMail(t, s, 0, toReader(shop.MailWelcome))[0].Recipient, shop.Recipient{To: coretest.Reader, Name: "Ann", Language: "fr"})
	s.Pass(t, 40*day)
	s.Prepay(t, b, good)
	wantMail(t, s, 0)

	s.BuyAsStranger(t, good, "basic", "paid@example.com")
	s.SignIn(t, shop.Buyer{}, "paid@example.com")
	wantMail(t, s, 0, "welcome paid@example.com")
}

func TestSkippedMailIsNotSentAndATrialThenHasItsReceipt(t *testing.T) {
	s := coretest.OpenSite(t)
	s.Mail.Skip = []shop.MailKind{shop.MailWelcome}
	b, p := s.BuyAsStranger(t, withTrial(t, s), "bank", coretest.Reader)
	wantMail(t, s, 0)
	coretest.WantEqual(t, "the receipt is a trial's", s.Mail.Receipts[0].Order.IsTrial(), true)
	s.Mail.Skip = shop.OptionalMail()
	wantMail(t, s, 12*day)
	setRenewing(t, s, b, p, false)
	s.Mail.Skip = nil
	wantMail(t, s, day)
}

func TestTwoSubscriptionsUnderOneAddressAreToldOnceAndItsOwnerStopsEither(t *testing.T) {
	for name, signedIn := range map[string]bool{"two strangers": false, "the owner and a stranger": true} {
		t.Run(name, func(t *testing.T) {
			s := coretest.OpenSite(t)
			good := s.AddGood(t, coretest.Monthly()).ID
			b, _, first := subscriber(t, s, good)
			if signedIn {
				s.SignIn(t, b, coretest.Reader)
			}
			s.BuyAsStranger(t, yearly(t, s), "bank", coretest.Reader)
			wantMail(t, s, 0, toReader(shop.MailWelcome))

			typist, second := s.BuyAsStranger(t, good, "bank", "READER@example.com")
			m := wantMail(t, s, 0, toReader(shop.MailDuplicate))[0]
			if m.Subscription.ID != second.Subscription || len(m.Others) != 1 || m.Others[0].ID != first.Subscription {
				t.Errorf("the mail is about %+v and %+v", m.Subscription, m.Others)
			}
			owner := s.SignIn(t, shop.Buyer{}, coretest.Reader)
			wantMail(t, s, 30*day-time.Minute)
			coretest.WantList(t, "the owner's duplicates", duplicates(t, s, owner), first.Subscription, second.Subscription)
			coretest.WantList(t, "the typist's duplicates", duplicates(t, s, typist))
			_, err := s.SetRenewing(t.Context(), typist, first.Subscription, false)
			coretest.WantKind(t, err, shop.NotFound)

			setRenewing(t, s, owner, first, false)
			coretest.WantEqual(t, "the one that goes on", wantMail(t, s, 0, toReader(shop.MailCancelled))[0].Others[0].ID, second.Subscription)
			coretest.WantList(t, "the duplicates that are left", duplicates(t, s, owner))
		})
	}
}

func TestEarlierDuplicatesAreToldInOneMessage(t *testing.T) {
	s := withoutMail(t, coretest.OpenSite(t))
	good := s.AddGood(t, coretest.Monthly()).ID
	for range 3 {
		s.BuyAsStranger(t, good, "bank", coretest.Reader)
	}
	s = s.Declaring(t)
	coretest.Must(t, s.QueueReminders(t.Context()))
	coretest.WantEqual(t, "the others", len(wantMail(t, s, 0, toReader(shop.MailDuplicate))[0].Others), 2)
	wantMail(t, s, 10*day)
}

func duplicates(t *testing.T, s coretest.Site, b shop.Buyer) (ids []string) {
	t.Helper()
	list, err := s.Memberships(t.Context(), b.Account, coretest.Statement(t, s.Shop, b.Account).Subscriptions...)
	coretest.Must(t, err)
	for _, m := range list {
		if m.Duplicate {
			ids = append(ids, m.ID)
		}
	}
	return ids
}

func TestATrialThatWasNotNotedAsOneIsStillAnnounced(t *testing.T) {
	s := withoutMail(t, coretest.OpenSite(t))
	_, p := s.BuyAsStranger(t, withTrial(t, s), "bank", coretest.Reader)
	// The first release stored no end of trial.
	coretest.Must(t, s.Store.Update(t.Context(), func(w storage.Tx) error {
		tx, sub := &records.Tx{Reader: w, Writer: w}, s.SubscriptionOf(t, p)
		sub.TrialEnds = time.Time{}
		records.Subscriptions.Put(tx, sub, sub.ID)
		return tx.Err
	}))
	s = s.Declaring(t)
	coretest.Must(t, s.QueueReminders(t.Context()))
	wantMail(t, s, 11*day, toReader(shop.MailTrialEnding))
}

func TestAnAccountsOwnTwoAlternativesAreTold(t *testing.T) {
	s := coretest.OpenSite(t)
	first, second := coretest.Declared(t, "first", coretest.Monthly()), coretest.Declared(t, "second", coretest.Monthly())
	first.Paths, second.Paths = []string{"/a/*"}, []string{"/b/*"}
	s = s.Declaring(t, first, second)
	b := s.SignIn(t, shop.Buyer{}, coretest.Reader)
	_, p := s.Subscribe(t, b, "first")
	_, q := s.Subscribe(t, b, "second")
	wantMail(t, s, time.Minute, toReader(shop.MailWelcome), toReader(shop.MailWelcome))

	second.Paths = first.Paths
	s = s.Declaring(t, first, second)
	wantMail(t, s, 7*day, toReader(shop.MailDuplicate))
	coretest.WantList(t, "the duplicates", duplicates(t, s, b), p.Subscription, q.Subscription)
}

func TestShopsOnOneStoreSendEachMessageOnce(t *testing.T) {
	s := coretest.OpenSite(t)
	good := yearly(t, s)
	var want []string
	for i := range 20 {
		email := fmt.Sprint(i, "@example.com")
		s.BuyAsStranger(t, good, "bank", email)
		want = append(want, "renewal_reminder "+email)
	}
	s.Clock.Advance(352 * day)
	var nodes sync.WaitGroup
	for _, node := range []coretest.Site{s.Declaring(t), s.Declaring(t), s.Declaring(t)} {
		nodes.Go(func() {
			if err := errors.Join(node.QueueReminders(t.Context()), node.Sweep(t.Context())); err != nil {
				t.Error(err)
			}
		})
	}
	nodes.Wait()
	wantMail(t, s, 0, want...)
}

func TestGivenTimeHasAReminderIfAccessEndsWithIt(t *testing.T) {
	s := coretest.OpenSite(t)
	good := s.AddGood(t, coretest.Monthly()).ID
	give := func(name string, days int) (shop.Buyer, shop.Grant) {
		b := s.Member(t, name)
		g, err := s.Give(t.Context(), b.Account, good, s.Now().Add(time.Duration(days)*day))
		coretest.Must(t, err)
		return b, g
	}
	give("ends", 20)
	give("longer", 20)
	give("longer", 40)
	b, revoked := give("revoked", 20)
	coretest.Must(t, s.Revoke(t.Context(), b.Account, revoked.ID))
	b, _ = give("stays", 20)
	started, err := s.StartCheckout(t.Context(), shop.Checkout{Buyer: b, Good: good, Provider: "bank", Renew: true, MaySwitch: true})
	coretest.Must(t, err)
	started, err = s.ConfirmSwitch(t.Context(), b, started.Order.ID)
	coretest.Must(t, err)
	_, err = s.Settle(t.Context(), s.Bank.ChargePeriod(started.Order, 0))
	coretest.Must(t, err)

	wantMail(t, s, 17*day-time.Minute)
	wantMail(t, s, time.Minute, "expiry_reminder ends@example.com")
	wantMail(t, s, 20*day, "expiry_reminder longer@example.com")

	give("rehearsed", 20)
	s.Shop = s.Reload(t, shop.Config{Providers: []shop.Provider{&coretest.Prepaying{Basic: coretest.Basic{ProviderName: "test"}}}, Mailer: s.Mail})
	wantMail(t, s, 17*day)
	s.WantSound(t)
}
