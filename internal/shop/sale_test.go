package shop_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

func (s site) listing(t *testing.T, good string) shop.Listing {
	t.Helper()
	l, err := s.Listing(t.Context(), good)
	must(t, err)
	return l
}

func (s site) wantOffSale(t *testing.T, good string, want shop.OffSale) {
	t.Helper()
	wantEqual(t, "the reason", s.listing(t, good).OffSale, want)
	if err := s.refusal(t, s.NewBuyer(t), good); want == "" {
		must(t, err)
	} else {
		wantKind(t, err, shop.Conflict)
	}
}

func TestAStatusDecidesSalesAndNeverAccess(t *testing.T) {
	s := openSite(t)
	for status, want := range map[shop.Status]shop.OffSale{
		shop.StatusAvailable: "", shop.StatusUnselectable: "", shop.StatusHidden: "",
		shop.StatusUnavailable: shop.Withdrawn, shop.StatusDeleted: shop.Withdrawn,
	} {
		owner, g := s.NewBuyer(t), s.AddGood(t, shop.Good{})
		buy(t, s.Shop, owner, g.ID)
		late := checkout(t, s.Shop, s.NewBuyer(t), g.ID)
		edit(t, s.Shop, g.ID, func(g *shop.Good) { g.Status = status })
		s.wantOffSale(t, g.ID, want)
		wantOwns(t, s.Shop, owner.Account, g.ID, true)
		p := settle(t, s.Shop, paymentFor(late))
		wantEqual(t, "flagged", history(t, s.Shop, p).Flagged, status == shop.StatusDeleted)
		wantOwns(t, s.Shop, late.Account, g.ID, status != shop.StatusDeleted)
	}
}

func TestAGoodSellsOnlyInItsWindowAndAPromotionChangesNothing(t *testing.T) {
	s := openSite(t)
	w := shop.Window{Start: s.Now().Add(day), Stop: s.Now().Add(2 * day)}
	g, promoted := s.AddGood(t, shop.Good{Sale: shop.Sale{Available: w}}), s.AddGood(t, shop.Good{Sale: shop.Sale{Promotion: w}})
	for _, step := range []struct {
		pass time.Duration
		want shop.OffSale
	}{{day - time.Second, shop.NotYet}, {time.Second, ""}, {day - time.Second, ""}, {time.Second, shop.Withdrawn}} {
		s.Clock.Advance(step.pass)
		s.wantOffSale(t, g.ID, step.want)
		s.wantOffSale(t, promoted.ID, "")
		wantEqual(t, "running", w.Running(s.Now()), step.want == "")
	}
	wantEqual(t, "an unset window running", shop.Window{}.Running(s.Now()), false)
}

func TestOnlyMultiSalesLetsAnOwnerBuyAgain(t *testing.T) {
	s := openSite(t)
	b, g := s.NewBuyer(t), s.AddGood(t, shop.Good{})
	buy(t, s.Shop, b, g.ID)
	wantError(t, s.refusal(t, b, g.ID), shop.ErrOwned)
	edit(t, s.Shop, g.ID, func(g *shop.Good) { g.MultiSales = true })
	wantEqual(t, "the problem", buy(t, s.Shop, b, g.ID).Problem, "")
	s.wantStock(t, g.ID, shop.Stock{Sold: 2})
}

func TestVATIsFrozenOnThePaymentAndItsReceipt(t *testing.T) {
	s := openSite(t)
	g := s.AddGood(t, shop.Good{Price: amount(t, "99 NOK"), Terms: shop.Terms{VAT: 2500}})
	ours, theirs := paymentFor(checkout(t, s.Shop, s.NewBuyer(t), g.ID)), paymentFor(checkout(t, s.Shop, s.NewBuyer(t), g.ID))
	edit(t, s.Shop, g.ID, func(g *shop.Good) { g.VAT = 0 })
	ours.Email, theirs.Tax = "reader@example.com", amount(t, "9 NOK")
	if p := settle(t, s.Shop, theirs); p.VAT != 0 || !p.Tax.Equal(theirs.Tax) {
		t.Errorf("the provider's tax became %s at %d", p.Tax, p.VAT)
	}
	settle(t, s.Shop, ours)
	s.Pass(t, 0)
	if r := s.mail.receipts; len(r) != 1 || r[0].To != ours.Email || r[0].Payment.VAT != 2500 || r[0].Payment.Tax.String() != "19.80 NOK" {
		t.Errorf("receipts: %+v", r)
	}
}

func TestAReceiptWaitsOutAMailOutage(t *testing.T) {
	s := openSite(t)
	s.mail.err = errDown
	s.buyAsStranger(t, s.AddGood(t, shop.Good{}).ID, "", "reader@example.com")
	s.Pass(t, time.Minute)
	s.mail.err = nil
	s.Pass(t, time.Hour)
	s.Pass(t, time.Hour)
	wantEqual(t, "receipts", len(s.mail.receipts), 1)
}

func TestAGoodSellsOnlyThroughItsProviders(t *testing.T) {
	s := openSite(t)
	b, g := s.NewBuyer(t), s.AddGood(t, shop.Good{Sale: shop.Sale{Providers: []string{"till"}}})
	wantEqual(t, "the provider", checkout(t, s.Shop, b, g.ID).Provider, "till")
	_, err := s.StartCheckout(t.Context(), shop.Checkout{Buyer: b, Good: g.ID, Provider: "bank"})
	wantKind(t, err, shop.Invalid)
	edit(t, s.Shop, g.ID, func(g *shop.Good) { g.Providers = []string{} })
	wantKind(t, s.refusal(t, b, g.ID), shop.Invalid)
	wantEqual(t, "the provider", checkout(t, s.Reload(t, withSandbox(shop.Config{})), b, g.ID).Provider, "sandbox")
}

func TestWhatAWallOffers(t *testing.T) {
	s := openSite(t)
	add := func(code string, status shop.Status, items ...shop.Good) shop.Good {
		return s.AddGood(t, shop.Good{Code: code, Sale: shop.Sale{Status: status}, Bundle: bundleOf(shop.BundleDynamic, items...)})
	}
	plain, item := add("plain", ""), add("item", "")
	add("hidden", shop.StatusHidden)
	add("shown", shop.StatusUnselectable)
	add("gone", shop.StatusUnavailable)
	add("outer", "", add("inner", "", item))
	add("hidden-bundle", shop.StatusHidden, item)
	add("gone-bundle", shop.StatusUnavailable, item)
	for _, c := range []struct {
		names, want []string
		most        int
	}{
		{[]string{"shown", "gone", "hidden", "plain", "unknown"}, []string{"plain", "shown"}, 9},
		{[]string{"hidden", "shown", "gone"}, []string{"hidden", "shown"}, 9},
		{[]string{"gone"}, []string{"gone"}, 9},
		{[]string{"item"}, []string{"item", "inner", "outer"}, 9},
		{[]string{"item", "inner"}, []string{"item", "inner", "outer"}, 9},
		{[]string{"item"}, []string{"item", "inner"}, 2},
		{[]string{"plain", plain.ID}, []string{"plain"}, 9},
	} {
		list, err := s.Offered(t.Context(), c.names, c.most)
		must(t, err)
		var codes []string
		for _, l := range list {
			codes = append(codes, l.Code)
		}
		wantList(t, "the offers", codes, c.want...)
	}
}

func TestOneProvidersOutageLeavesTheOthersOpen(t *testing.T) {
	s := openSite(t)
	g := s.AddGood(t, shop.Good{})
	for _, other := range []string{"bank", ""} {
		s.till.down.Store(false)
		b := s.NewBuyer(t)
		first := s.order(t, b, g.ID, "till")
		s.till.down.Store(true)
		_, err := s.StartCheckout(t.Context(), shop.Checkout{Buyer: b, Good: g.ID, Provider: "till"})
		wantError(t, err, errDown)
		settle(t, s.Shop, paymentFor(s.order(t, b, g.ID, other)))
		wantOwns(t, s.Shop, b.Account, g.ID, true)
		wantEqual(t, "the problem", settle(t, s.Shop, paymentFor(first)).Problem, shop.ProblemDuplicate)
	}
}

func TestACheckoutFindsAPaymentWhoseWebhookIsLate(t *testing.T) {
	s := openSite(t)
	b, g := s.NewBuyer(t), s.AddGood(t, shop.Good{})
	o := s.order(t, b, g.ID, "till")
	s.till.paid.Store(o.ID, paymentFor(o))
	wantError(t, s.refusal(t, b, g.ID), shop.ErrOwned)
}

func TestTheAuditFindsARefundWhoseWebhookWasLost(t *testing.T) {
	s := openSite(t)
	g := s.AddGood(t, shop.Good{})
	early, late := buy(t, s.Shop, s.NewBuyer(t), g.ID), buy(t, s.Shop, s.NewBuyer(t), g.ID)
	must(t, s.bank.Refund(t.Context(), early))
	s.bank.down.Store(true)
	s.Pass(t, day)
	wantOwns(t, s.Shop, early.Account, g.ID, true)
	s.bank.down.Store(false)
	s.Pass(t, time.Minute)
	wantOwns(t, s.Shop, early.Account, g.ID, false)
	for range 119 {
		s.Pass(t, day)
	}
	wantOwns(t, s.Shop, late.Account, g.ID, true)
	must(t, s.bank.Refund(t.Context(), late))
	s.Pass(t, 30*day)
	wantOwns(t, s.Shop, late.Account, g.ID, false)
	s.wantStock(t, g.ID, shop.Stock{})
}

// The origin comes from the Host header, so a stranger can make each order differ.
func TestACheckoutAsksAboutOnlyTheNewestOpenOrders(t *testing.T) {
	s := openSite(t)
	b, g := s.NewBuyer(t), s.AddGood(t, shop.Good{})
	var newest shop.Started
	for port := range 20 {
		var err error
		s.bank.checks.Store(0)
		newest, err = s.StartCheckout(t.Context(), shop.Checkout{Buyer: b, Good: g.ID, Origin: fmt.Sprint("https://example.com:", port)})
		must(t, err)
		wantEqual(t, "calls to the provider", s.bank.checks.Load(), int64(min(port, 5)))
	}
	s.bank.paid.Store(newest.Order.ID, paymentFor(newest.Order))
	wantError(t, s.refusal(t, b, g.ID), shop.ErrOwned)
}

func TestOrdersAtOneProviderHideNoPaymentAtAnother(t *testing.T) {
	s := openSite(t)
	b, g := s.NewBuyer(t), s.AddGood(t, shop.Good{})
	oldest := s.order(t, b, g.ID, "till")
	for port := range 10 {
		_, err := s.StartCheckout(t.Context(), shop.Checkout{Buyer: b, Good: g.ID, Origin: fmt.Sprint("https://example.com:", port)})
		must(t, err)
	}
	s.till.paid.Store(oldest.ID, paymentFor(oldest))
	wantError(t, s.refusal(t, b, g.ID), shop.ErrOwned)
}
