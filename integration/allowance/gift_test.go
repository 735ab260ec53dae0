package allowance_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/browser"
)

type gift struct {
	URL  string
	Left int
}

func ask(client *harness.Client, page string) *harness.Response {
	return client.JSON("POST", "/_paywall/gifts", map[string]string{"page": page})
}

func give(client *harness.Client, page string) (g gift) {
	ask(client, page).Want(http.StatusOK).Decode(&g)
	return g
}

func TestGifts(t *testing.T) {
	t.Parallel()
	c := start(t, "gifts 2 {\ngoods members ticket\n}")

	t.Run("a link opens one page while its giver has it", func(t *testing.T) {
		account, owner := member(t, c, "giver@example.com")
		var grant struct{ ID string }
		grants := "/v1/accounts/" + account + "/grants"
		c.Admin().For(t).JSON("POST", grants, `{"good":"members"}`).Want(http.StatusOK).Decode(&grant)
		g, friend := give(owner, "/articles/one?p=7"), c.Reader().For(t)
		opens(t, friend.Get(g.URL), "allowance=gift left= account=false")
		opens(t, friend.Get(g.URL+"&fbclid=1"), "allowance=gift")
		for _, other := range []string{
			strings.Replace(g.URL, "one", "two", 1), strings.Replace(g.URL, "p=7", "p=8", 1), g.URL + "&p=8",
			g.URL + "&paywall_gift=x;p=8", g.URL[:len(g.URL)-4], "/articles/one?p=7",
		} {
			walled(t, friend.Get(other))
		}
		walled(t, friend.Do("POST", g.URL, "p=8"))
		walled(t, friend.Get("/_paywall/goods/members/secret?"+g.URL[strings.Index(g.URL, "paywall_gift"):]))

		if again := give(owner, g.URL); again != g || g.Left != 1 {
			t.Errorf("the same page gave %v and then %v", g, again)
		}
		give(owner, "/articles/two")
		ask(owner, "/articles/three").Want(http.StatusTooManyRequests)

		c.Admin().For(t).Do("DELETE", grants+"/"+grant.ID, "")
		walled(t, friend.Get(g.URL))
	})

	t.Run("who may give what", func(t *testing.T) {
		r := c.Reader().For(t)
		ask(r, "/articles/one").Want(http.StatusUnauthorized)
		r.Buy("ticket")
		ask(r, "/articles/one").Want(http.StatusForbidden)
		r.Buy("book")
		ask(r, "/book/one").Want(http.StatusForbidden)
		r.Buy("members")
		for _, page := range []string{"", "/free", "https://other.example/articles/one", "//other.example/articles/one"} {
			if got := ask(r, page).Want(http.StatusBadRequest); !strings.Contains(got.Body, "page") {
				t.Errorf("no field is named in %v", got)
			}
		}
		r.JSON("POST", "/_paywall/gifts", `{"page":"/articles/one"}`, "Sec-Fetch-Site", "cross-site").Want(http.StatusForbidden)
		walled(t, c.Reader().For(t).Get(give(r, "/articles/needs-book").URL))

		var g gift
		r.JSON("POST", "/_paywall/gifts", `{"page":"/alias/needs-members","good":"members"}`).Want(http.StatusOK).Decode(&g)
		opens(t, c.Reader().For(t).Get(g.URL), "")
	})

	t.Run("the page needs no script", func(t *testing.T) {
		b := browser.Start(t)
		b.JavaScript(false)
		b.Open(c.URL + "/_paywall/goods/members")
		b.ClickAndLoad(`button[value="sandbox"]`)
		b.ClickAndLoad(`button[value="paid"]`)
		b.Open(c.URL + "/_paywall/gifts?page=/articles/caf%25C3%25A9")
		b.WaitText("You have 2 gift links left this month.")
		b.ClickAndLoad("form button")
		b.WaitText("You have 1 gift link left this month.")
		b.Screenshot("gift")
		opens(t, c.Reader().For(t).Get(b.Text("code")), "allowance=gift")
	})
}
