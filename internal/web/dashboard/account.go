package dashboard

import (
	"crypto/rand"
	"net/url"
	"slices"
	"strconv"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/api/admin"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

type accountView struct {
	accountRow
	GrantRows             []grantRow
	SubscriptionRows      []subscriptionRow
	Payments              paymentList
	Entries               []shop.CoinEntry
	MoreGrants, MoreCoins string
	goodChoices
	// Once keeps a form that is sent twice from moving coins twice.
	Once string
	Form url.Values
}

type grantRow struct {
	shop.Grant
	Title     string
	Badge     badge
	Revocable bool
}

type subscriptionRow struct {
	shop.Subscription
	Badge               badge
	Cancellable, Active bool
}

func (d *dashboard) account(v *visit) error { return d.showAccount(v, nil) }

func (d *dashboard) showAccount(v *visit, refusal error) error {
	st, err := d.shop.Statement(v.Context(), v.PathValue("account"))
	if err != nil {
		return err
	}
	view, page := accountView{Once: rand.Text(), Form: v.form}, "accounts/"+st.ID
	if view.accountRow, err = d.accountRow(v, st); err != nil {
		return err
	}
	grants := slices.Clone(st.Grants)
	if slices.Reverse(grants); v.Query().Has("grants") {
		before := v.Query().Get("grants")
		grants = slices.DeleteFunc(grants, func(g shop.Grant) bool { return g.ID >= before })
	}
	grants, view.MoreGrants = cut(v, page, "grants", grants, func(g shop.Grant) string { return g.ID })
	if view.GrantRows, err = d.grantRows(v, grants); err != nil {
		return err
	}
	for _, sub := range slices.Backward(st.Subscriptions) {
		now := d.shop.Now()
		view.SubscriptionRows = append(view.SubscriptionRows, subscriptionRow{sub, subscriptionBadge(sub, now), sub.Renews() && d.shop.Manages(sub), sub.ActiveAt(now)})
	}
	if view.Payments, err = d.listPayments(v, page, shop.PaymentFilter{Account: st.ID}, v.newest("before")); err != nil {
		return err
	}
	if view.Entries, err = d.shop.CoinEntries(v.Context(), st.ID, v.newest("coins")); err != nil {
		return err
	}
	view.Entries, view.MoreCoins = cut(v, page, "coins", view.Entries, func(e shop.CoinEntry) string { return e.ID })
	if view.goodChoices, err = d.goodChoices(v); err != nil {
		return err
	}
	return show(d, v, accountPage, view, refusal)
}

func (d *dashboard) grantRows(v *visit, grants []shop.Grant) (rows []grantRow, _ error) {
	var ids []string
	for _, g := range grants {
		ids = append(ids, g.Good)
	}
	titles, err := d.titles(v, ids)
	for _, g := range grants {
		status := d.shop.GrantStatus(g)
		rows = append(rows, grantRow{g, titles[g.Good], grantBadges[status], status == shop.GrantActive || status == shop.GrantWaiting})
	}
	return rows, err
}

// onAccount makes a page of an act on an account.
func (d *dashboard) onAccount(done string, act func(v *visit, account string) error) func(*visit) error {
	return func(v *visit) error {
		account := v.PathValue("account")
		if err := act(v, account); err != nil {
			return d.showAccount(v, err)
		}
		return v.goTo("accounts/" + url.PathEscape(account) + "?done=" + done)
	}
}

func (d *dashboard) give(v *visit, account string) error {
	var expires time.Time
	if text := v.field("expires"); text != "" {
		last, ok := admin.Time(text, time.DateOnly)
		if expires = last.Add(24*time.Hour - time.Second); !ok || expires.Before(d.shop.Now()) {
			return shop.Invalidf("expires", "must be today or later, written as 2030-01-31")
		}
	}
	_, err := d.shop.Give(v.Context(), account, v.field("good"), expires)
	return err
}

func (d *dashboard) revoke(v *visit, account string) error {
	return d.shop.Revoke(v.Context(), account, v.field("grant"))
}

func (d *dashboard) changeCoins(v *visit, account string) error {
	n, err := strconv.ParseInt(v.field("amount"), 10, 64)
	switch {
	case err != nil:
		return shop.Invalidf("amount", "must be a whole number, such as 50 or -50")
	case v.field("reason") == "":
		return admin.Required("reason")
	}
	_, err = d.shop.ChangeCoins(v.Context(), shop.CoinChange{
		Account: account, Coin: money.Currency(v.field("coin")), Change: n, Reason: v.field("reason"), Key: v.field("once"),
	})
	return err
}

func (d *dashboard) cancelSubscription(v *visit, _ string) error {
	_, err := d.shop.SetRenewingForSeller(v.Context(), v.field("subscription"), false)
	return err
}

func (d *dashboard) endSubscription(v *visit, _ string) error {
	_, err := d.shop.EndSubscription(v.Context(), v.field("subscription"))
	return err
}
