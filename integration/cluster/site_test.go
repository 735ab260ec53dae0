// Package cluster_test runs one shop on several real Caddys and one PostgreSQL.
package cluster_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/stripefake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/smtpd"
)

const (
	password = "hunter2-of-the-database"

	caddyfile = `{
	debug
	paywall {
		storage postgres {env.DATABASE_URL}
		base_url http://shop.example
		api_key {{key}} {{secret}}
		checkout_rate 1000/m
		mail {
			smtp smtp://{{smtp}}
			from shop@example.com
		}
		provider sandbox
		provider stripe {
			secret_key ` + stripefake.SecretKey + `
			webhook_secret ` + stripefake.WebhookSecret + `
			api_base {{stripe}}
		}
	}
}
http://:{{port}} {
	paywall_admin
	paywall {
		good story {
			price 4.99 USD
			path /story
		}
		good calls {
			price 1 USD
			uses 5
			path /call
		}
	}
	respond "the page"
}`
)

type cluster struct {
	pg     *harness.Postgres
	url    string
	stripe *stripefake.Server
	mail   *smtpd.Server
}

func newCluster(t *testing.T) *cluster {
	pg := harness.StartPostgres(t)
	return &cluster{pg, pg.NewURL(t), stripefake.New(t, stripefake.Config{}), smtpd.Start(t)}
}

// node reaches the database through a relay of its own.
type node struct {
	*harness.Caddy
	*harness.Relay
}

func (c *cluster) start(t *testing.T) node {
	w := harness.StartRelay(t, c.pg.Addr(), 0)
	n := node{c.prepare(t, c.via(c.url, w.Address())), w}
	n.RestartWith(caddyfile)
	t.Cleanup(func() {
		w.Mend()
		wantNoPassword(t, n.Log())
	})
	return n
}

// via gives url with another host and port, and the password.
func (c *cluster) via(url, addr string) string {
	return strings.Replace(url, "@"+c.pg.Addr(), ":"+password+"@"+addr, 1)
}

func (c *cluster) prepare(t *testing.T, url string) *harness.Caddy {
	return harness.New(t, harness.Env("DATABASE_URL", url), harness.Var("smtp", c.mail.Addr), harness.Var("stripe", c.stripe.URL))
}

func wantNoPassword(t *testing.T, text string) {
	t.Helper()
	if strings.Contains(text, "hunter2") {
		t.Errorf("the password is in: %.2000s", text)
	}
}

func addGood(admin *harness.Client, path string) (id string) {
	return admin.Create("/v1/goods", fmt.Sprintf(`{"title":"t","secret":"s","price":100,"currency":"USD","url":%q}`, path))
}

// owner is an account with a grant of the story, and a client of one node.
type owner struct {
	*harness.Client
	account, grant string
}

// newOwner reads the story, so that the node remembers a yes.
func newOwner(t *testing.T, admin *harness.Client, at node) owner {
	id := admin.Create("/v1/accounts", `{}`)
	account := "/v1/accounts/" + id
	grant := account + "/grants/" + admin.Create(account+"/grants", `{"good":"story"}`)
	o := owner{at.Bearer(admin.IssueToken(id)).For(t), account, grant}
	time.Sleep(500 * time.Millisecond) // news of the grant would make the node forget
	o.Get("/story").Want(http.StatusOK)
	return o
}

func remove(t *testing.T, admin *harness.Client, path string) {
	t.Helper()
	if r := admin.Do(http.MethodDelete, path, ""); r.Status >= 300 || r.Body == "the page" {
		t.Fatal(r)
	}
}

func signOut(c *harness.Client) {
	c.JSON(http.MethodPost, "/_paywall/signout", `{"confirm":true}`).Want(http.StatusOK)
}

func await(t *testing.T, c *harness.Client, path string, status int) {
	t.Helper()
	harness.Eventually(t, fmt.Sprint(status, " from ", path), func() bool { return c.Get(path).Status == status })
}
