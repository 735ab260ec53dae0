package harness

import (
	"net/http"
	"net/url"
)

// Checkout is the answer to a JSON checkout.
type Checkout struct {
	Order string `json:"order"`
	URL   string `json:"url"`
	Token string `json:"token"` // only for a caller who had no account
}

// Checkout opens an order for a good with a provider.
func (c *Client) Checkout(good, provider string) Checkout {
	c.t.Helper()
	var checkout Checkout
	resp := c.JSON(http.MethodPost, "/_paywall/checkout", map[string]string{"good": good, "provider": provider})
	resp.Want(http.StatusOK).Decode(&checkout)
	if checkout.Order == "" || checkout.URL == "" {
		c.t.Fatalf("no order or url in %v", resp)
	}
	return checkout
}

// Buy pays for a good with the sandbox provider, and checks that the order is paid.
func (c *Client) Buy(good string) Checkout {
	c.t.Helper()
	checkout := c.Checkout(good, "sandbox")
	if resp := c.Form(checkout.URL, url.Values{"outcome": {"paid"}}); resp.Status >= http.StatusBadRequest {
		c.t.Fatalf("paying: %v", resp)
	}
	if status := c.OrderStatus(checkout.Order); status != "paid" {
		c.t.Fatalf("order %s is %s after paying", checkout.Order, status)
	}
	return checkout
}

// OrderStatus returns the status of one of this client's orders.
func (c *Client) OrderStatus(order string) string {
	c.t.Helper()
	var answer struct {
		Status string `json:"status"`
	}
	c.Get("/_paywall/orders/"+url.PathEscape(order), "Accept", "application/json").Want(http.StatusOK).Decode(&answer)
	return answer.Status
}
