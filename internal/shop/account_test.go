package shop_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
	"github.com/caddy-paywall/caddy-paywall/storage"
)

func goldPack() shop.Good {
	return shop.Good{Secret: "s", Terms: shop.Terms{Coins: map[money.Currency]int64{"gold": 40}}}
}

func (s site) export(t *testing.T, b shop.Buyer) string {
	t.Helper()
	data, err := s.PersonalData(t.Context(), b)
	must(t, err)
	text, err := json.Marshal(data)
	must(t, err)
	return string(text)
}

func TestSigningInBringsAllThatTheBrowserHadAndEndsItsTokens(t *testing.T) {
	s := openSite(t)
	// The first sign-in makes the address's account, and the second joins it.
	for range 2 {
		pack, plan, later := s.AddGood(t, goldPack()), s.addPlan(t, shop.Plan{AutoRenew: true}), s.AddGood(t, shop.Good{})
		old, p := s.buyAsStranger(t, pack.ID, "", "")
		o, first := s.subscribe(t, old, plan.ID)
		unpaid := checkout(t, s.Shop, old, later.ID)
		feed, err := s.IssueContentToken(t.Context(), old, "")
		must(t, err)

		b := s.signIn(t, old, reader)
		s.wantSignedIn(t, old, false)
		s.wantSignedIn(t, feed, false)
		wantEqual(t, "the open order", checkout(t, s.Shop, b, later.ID).ID, unpaid.ID)
		settle(t, s.Shop, paymentFor(unpaid))
		wantEqual(t, "the payer", settle(t, s.Shop, s.bank.charge(o, 1)).Account, b.Account)
		for _, g := range []shop.Good{pack, plan, later} {
			wantOwns(t, s.Shop, b.Account, g.ID, true)
			wantOwns(t, s.Shop, old.Account, g.ID, old.Account == b.Account)
		}
		_, err = s.Portal(t.Context(), b, first.Subscription, "/")
		must(t, err)
		wantEqual(t, "gold", statement(t, s.Shop, b.Account).Balances["gold"], 40)
		refund(t, s.Shop, p)
		wantEqual(t, "gold", statement(t, s.Shop, b.Account).Balances["gold"], 0)
		wantOwns(t, s.Shop, b.Account, pack.ID, false)
	}
}

func TestSigningInLeavesOneSubscriptionRenewing(t *testing.T) {
	s := openSite(t)
	b := s.signIn(t, shop.Buyer{}, reader)
	for _, c := range []struct{ overdue, multiSales, first, second bool }{
		{first: true}, {overdue: true, second: true}, {multiSales: true, first: true, second: true},
	} {
		g := s.addPlan(t, shop.Plan{AutoRenew: true})
		edit(t, s.Shop, g.ID, func(g *shop.Good) { g.MultiSales = c.multiSales })
		first, _ := s.subscribe(t, b, g.ID)
		s.bank.billing(first.ID, func(b *shop.Billing) { b.Overdue = c.overdue })
		s.Pass(t, day)
		phone, p := s.buyAsStranger(t, g.ID, "bank", "")
		paid := s.subscription(t, p).PaidThrough
		s.signIn(t, phone, reader)
		s.Pass(t, 0)
		wantEqual(t, "the first renews", s.bank.renews(first), c.first)
		wantEqual(t, "the second renews", s.bank.renews(shop.Order{ID: p.Order}), c.second)
		s.Pass(t, paid.Sub(s.Now())-1)
		wantOwns(t, s.Shop, b.Account, g.ID, true)
	}
}

func TestACodeBringsWhatWasBoughtWhileItWasOnItsWay(t *testing.T) {
	s := openSite(t)
	for _, typed := range []bool{true, false} {
		proof, code := s.ask(t, shop.Buyer{}, reader)
		if typed {
			proof = code
		}
		old, p := s.buyAsStranger(t, s.AddGood(t, shop.Good{}).ID, "", "")
		proof.Replaces = old.Token
		in, err := s.FinishSignIn(t.Context(), proof, "")
		must(t, err)
		wantOwns(t, s.Shop, in.Buyer.Account, p.Good, typed) // anyone can send a buyer a link
	}
}

func TestABuyerWhoAwaitsADebitHasSomethingToLose(t *testing.T) {
	s := openSite(t)
	started, err := s.StartCheckout(t.Context(), shop.Checkout{Good: s.AddGood(t, shop.Good{}).ID})
	must(t, err)
	for status, want := range map[shop.OrderStatus]bool{shop.OrderPending: true, shop.OrderFailed: false} {
		_, err := s.MarkOrder(t.Context(), started.Order.ID, status)
		must(t, err)
		got, err := s.HoldsOnlyKey(t.Context(), s.identify(t, started.Secret))
		must(t, err)
		wantEqual(t, string(status), got, want)
	}
}

func TestARequestThatBeganBeforeItsTokenEndedOpensNothing(t *testing.T) {
	s := openSite(t)
	for range 2 {
		old, p := s.buyAsStranger(t, s.addPlan(t, shop.Plan{AutoRenew: true}).ID, "", "")
		b := s.signIn(t, old, reader)
		_, err := s.IssueContentToken(t.Context(), old, "")
		wantKind(t, err, shop.Unauthorized)
		_, err = s.PersonalData(t.Context(), old)
		wantKind(t, err, shop.Unauthorized)
		_, err = s.Portal(t.Context(), old, p.Subscription, "/")
		wantKind(t, err, shop.Unauthorized)
		_, err = s.SpendCoins(t.Context(), old, "key", "gold", 1, "")
		wantKind(t, err, shop.Unauthorized)
		wantKind(t, s.refusal(t, old, p.Good), shop.Unauthorized)
		wantKind(t, s.DeleteAccount(t.Context(), old), shop.Unauthorized)
		s.wantSignedIn(t, b, true)
	}
}

func TestOnlyTheAnonymousBrowserThatAskedIsMerged(t *testing.T) {
	s := openSite(t)
	g := s.AddGood(t, shop.Good{})
	// The seller's app can get new tokens for its account, which must never become the reader's.
	app, named := s.NewBuyer(t), s.signIn(t, shop.Buyer{}, "other@example.com")
	browser, _ := s.buyAsStranger(t, g.ID, "", "")
	feed, err := s.IssueContentToken(t.Context(), browser, "")
	must(t, err)
	buy(t, s.Shop, app, g.ID)
	buy(t, s.Shop, named, g.ID)
	for _, asker := range []shop.Buyer{app, named, feed} {
		wantOwns(t, s.Shop, s.signIn(t, asker, reader).Account, g.ID, false)
		s.wantSignedIn(t, asker, true)
		wantEqual(t, "the account", statement(t, s.Shop, asker.Account).ID, asker.Account)
	}
	link, _ := s.ask(t, shop.Buyer{}, reader)
	pending, err := s.PeekSignIn(t.Context(), browser, link.Key)
	must(t, err)
	wantEqual(t, "abandons", pending.Abandons, true)
}

func TestACheckoutEmailBringsGrantsOnlyAndOpensNothingOfItsOwners(t *testing.T) {
	s := openSite(t)
	// The first purchase comes before the address has an account, and the second after.
	for range 2 {
		pack, own := s.AddGood(t, goldPack()), s.AddGood(t, shop.Good{})
		payer, p := s.buyAsStranger(t, pack.ID, "", "Reader@example.com")
		owner := s.signIn(t, shop.Buyer{}, reader)
		buy(t, s.Shop, owner, own.ID)
		wantOwns(t, s.Shop, owner.Account, pack.ID, true)
		wantOwns(t, s.Shop, payer.Account, pack.ID, true)
		wantOwns(t, s.Shop, s.identify(t, payer.Secret).Account, own.ID, false)
		wantEqual(t, "the owner's gold", statement(t, s.Shop, owner.Account).Balances["gold"], 0)
		refund(t, s.Shop, p)
		wantOwns(t, s.Shop, owner.Account, pack.ID, false)
		wantEqual(t, "the owner's gold", statement(t, s.Shop, owner.Account).Balances["gold"], 0)
	}
}

func TestAClaimantMayCancelButNeverReachesThePayersCard(t *testing.T) {
	s := openSite(t)
	g := s.addPlan(t, shop.Plan{AutoRenew: true})
	payer, p := s.buyAsStranger(t, g.ID, "bank", reader)
	owner := s.signIn(t, shop.Buyer{}, reader)
	o, err := s.Order(t.Context(), p.Order)
	must(t, err)
	settle(t, s.Shop, s.bank.charge(o, 1))
	_, err = s.Portal(t.Context(), owner, p.Subscription, "/")
	wantKind(t, err, shop.Forbidden)
	_, err = s.SetRenewing(t.Context(), owner, p.Subscription, false)
	must(t, err)
	_, err = s.SetRenewing(t.Context(), owner, p.Subscription, true)
	wantKind(t, err, shop.Forbidden)
	customer := s.subscription(t, p).Customer
	wantEqual(t, "the customer in the payer's data", strings.Contains(s.export(t, payer), customer), true)
	wantEqual(t, "the customer in the claimant's data", strings.Contains(s.export(t, owner), customer), false)
	s.wantEnd(t, owner.Account, g.ID, s.Now().Add(60*day))
}

func TestAClaimantsMoneyNeverExtendsThePayersAccess(t *testing.T) {
	s := openSite(t)
	g, start := s.addPlan(t, shop.Plan{}), s.Now()
	payer, _ := s.buyAsStranger(t, g.ID, "till", reader)
	owner := s.signIn(t, shop.Buyer{}, reader)
	wantError(t, s.refusal(t, owner, g.ID), shop.ErrOwned)
	s.Pass(t, 20*day)
	_, err := s.RecordPayment(t.Context(), "cheque", owner.Account, g.ID, g.Price)
	must(t, err)
	s.wantEnd(t, payer.Account, g.ID, start.Add(30*day))
	wantOwns(t, s.Shop, owner.Account, g.ID, true)
}

func TestASitesOwnLoginNamesTheAccount(t *testing.T) {
	s := openSite(t)
	as := func(user string, secrets ...string) shop.Buyer {
		b, err := s.Identify(t.Context(), shop.Credentials{External: user, Secrets: secrets})
		must(t, err)
		return b
	}
	one, two := s.AddGood(t, shop.Good{}), s.AddGood(t, shop.Good{})
	writes := s.Store.Updates.Load()
	wantEqual(t, "known before buying", as("7").Known(), false)
	wantEqual(t, "writes", s.Store.Updates.Load(), writes)
	buy(t, s.Shop, as("7"), one.ID)
	browser, _ := s.buyAsStranger(t, two.ID, "", "")
	b := as("7", browser.Secret)
	wantOwns(t, s.Shop, b.Account, one.ID, true)
	wantOwns(t, s.Shop, b.Account, two.ID, true)
	s.wantSignedIn(t, browser, false)
	wantEqual(t, "another user known", as("8", browser.Secret, s.signIn(t, shop.Buyer{}, reader).Secret).Known(), false)
	_, err := s.Identify(t.Context(), shop.Credentials{External: "7\n"})
	wantKind(t, err, shop.Invalid)
}

func TestDeletingAnAccountErasesThePersonAndKeepsTheMoney(t *testing.T) {
	s := openSite(t)
	plan, claimed := s.addPlan(t, shop.Plan{AutoRenew: true}), s.addPlan(t, shop.Plan{AutoRenew: true})
	browser, _ := s.buyAsStranger(t, s.AddGood(t, shop.Good{}).ID, "", "typed@example.com")
	payer, theirs := s.buyAsStranger(t, claimed.ID, "", reader)
	b := s.signIn(t, browser, reader)
	o, _ := s.subscribe(t, b, plan.ID)
	unpaid := checkout(t, s.Shop, b, s.AddGood(t, shop.Good{}).ID)

	must(t, s.DeleteAccount(t.Context(), b))
	s.wantSignedIn(t, b, false)
	for _, v := range []shop.Verified{paymentFor(unpaid), s.bank.charge(o, 1)} {
		v.Email = reader
		wantEqual(t, "the problem", settle(t, s.Shop, v).Problem, shop.ProblemDeletedAccount)
	}
	s.Pass(t, 0)
	wantEqual(t, "renewing", s.bank.renews(o), false)
	wantEqual(t, "the other payer's renewal", s.subscription(t, theirs).Renews(), true)
	wantOwns(t, s.Shop, payer.Account, claimed.ID, true)
	list, err := s.Payments(t.Context(), shop.PaymentFilter{Account: b.Account}, shop.Page{})
	must(t, err)
	wantEqual(t, "payments", len(list), 4)
	must(t, s.Store.View(t.Context(), func(r storage.Reader) error {
		return r.Scan(storage.Range{}, func(key string, value []byte) (bool, error) {
			if strings.Contains(key+string(value), "@example.com") {
				t.Errorf("%s still holds an address", key)
			}
			return true, nil
		})
	}))
	_, _, err = s.IssueToken(t.Context(), b.Account, shop.ScopeAccount)
	wantKind(t, err, shop.Conflict)
	wantList(t, "a new account's goods", s.owned(t, s.signIn(t, shop.Buyer{}, reader).Account))
}

func TestADeletedAccountThatNeverPaidIsPurged(t *testing.T) {
	s := openSite(t)
	started, err := s.StartCheckout(t.Context(), shop.Checkout{Good: s.AddGood(t, shop.Good{}).ID})
	must(t, err)
	must(t, s.DeleteAccount(t.Context(), s.identify(t, started.Secret)))
	s.Pass(t, 32*day)
	_, err = s.Statement(t.Context(), started.Order.Account)
	wantKind(t, err, shop.NotFound)
}
