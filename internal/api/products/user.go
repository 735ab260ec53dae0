package products

import (
	"cmp"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// The statuses of a user's product.
const (
	ownedStatus   = "3"
	revokedStatus = "-1"
)

type accessView struct {
	ProductID      value `json:"productId"`
	Result         bool  `json:"result"`
	SubscriptionID value `json:"subscriptionId,omitempty"`
	StartDate      value `json:"startDate,omitempty"`
	Expires        value `json:"expires,omitempty"`
	AutoRenew      value `json:"autoRenew,omitempty"`
	GracePeriod    value `json:"gracePeriod,omitempty"`
}

type ownedView struct {
	ID              value `json:"userProductId"`
	ProductID       value `json:"productId"`
	ParentProductID value `json:"parentProductId"`
	BundleID        value `json:"bundleId"`
	ClientID        value `json:"clientId"`
	UserID          value `json:"userId"`
	Status          value `json:"status"`
	Created         value `json:"created"`
	Expires         value `json:"expires"`
}

func (c *call) user() (shop.Account, error) {
	return c.shop.FindAccount(c.Context(), c.PathValue("userId"))
}

func (c *call) statement(user string) (shop.Statement, error) {
	a, err := c.shop.FindAccount(c.Context(), user)
	if err != nil {
		return shop.Statement{}, err
	}
	return c.shop.Statement(c.Context(), a.ID)
}

// access reads the path's user and product, runs change if there is one, and
// then says whether the user has the product.
func (c *call) access(change func(account string, g shop.Good) error) (v accessView, _ error) {
	a, userErr := c.user()
	g, err := c.good(c.pathID("productId"))
	if err = cmp.Or(userErr, err); err == nil && change != nil {
		err = change(a.ID, g)
	}
	if err != nil {
		return v, err
	}
	d, err := c.shop.Decide(c.Context(), a.ID, g.ID)
	v = accessView{ProductID: number(g.Number), Result: d.Reason == shop.ByGrant, Expires: datetime(d.Grant.Expires)}
	if err != nil || d.Grant.Subscription == "" {
		return v, err
	}
	sub, err := c.shop.Subscription(c.Context(), d.Grant.Subscription)
	if err != nil {
		return v, err
	}
	v.SubscriptionID, v.StartDate, v.Expires = number(sub.Number), datetime(sub.Started), datetime(sub.PaidThrough)
	v.AutoRenew, v.GracePeriod = flag(sub.Renews()), seconds(sub.Terms.Plan.Grace)
	return v, nil
}

func checkAccess(c *call) (result, error) {
	v, err := c.access(nil)
	if err == nil && !v.Result {
		err = shop.Errorf(shop.NotFound, "the user does not have access to product %s", v.ProductID)
	}
	return result{data: v}, err
}

func grantAccess(c *call) (result, error) {
	v, err := c.access(func(account string, g shop.Good) error { return c.shop.GiveOnce(c.Context(), account, g.ID) })
	return result{data: v}, err
}

func revokeAccess(c *call) (result, error) {
	var last shop.Owned
	var user string
	v, err := c.access(func(account string, g shop.Good) (err error) {
		user, last.Good = account, g
		last.Grant, err = c.shop.RevokeGood(c.Context(), account, g.ID)
		return err
	})
	owned := c.viewOwned(user, last)
	if !v.Result { // a subscription or a bundle may still open it
		owned.Status = revokedStatus
	}
	return result{data: owned}, err
}

func (c *call) viewOwned(account string, o shop.Owned) ownedView {
	return ownedView{
		ID: value(o.Grant.ID), ProductID: number(o.Good.Number), ParentProductID: number(parentOf(o.Good)), BundleID: "0",
		ClientID: value(c.client), UserID: value(account), Status: ownedStatus,
		Created: datetime(o.Grant.Created), Expires: datetime(o.Grant.Expires),
	}
}

func listOwned(c *call) (result, error) {
	a, err := c.user()
	if err != nil {
		return result{}, err
	}
	owned, err := c.shop.Owned(c.Context(), a.ID)
	numbers := map[string]int64{}
	for _, o := range owned {
		numbers[o.Good.ID] = o.Good.Number
	}
	views := map[value]ownedView{}
	for _, o := range owned {
		v := c.viewOwned(a.ID, o)
		if o.Grant.Good != o.Good.ID {
			v.BundleID = number(numbers[o.Grant.Good])
		}
		views[v.ProductID] = v
	}
	return result{data: views, meta: &meta{Count: len(views)}}, err
}
