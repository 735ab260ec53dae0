package cluster_test

import (
	"fmt"
	"net/url"
	"path/filepath"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

// besideOthers has a site with no paywall, and one with our APIs but no gate.
var besideOthers = strings.Replace(caddyfile, "base_url", "backup backups\nbase_url", 1) + `
http://:{{port:other}} {
	respond "another site"
}
http://:{{port:apis}} {
	paywall_admin
	paywall_iap
	paywall_gateway
	respond "the app"
}`

// withStorage is the Caddyfile with lines in its storage block.
func withStorage(caddyfile, lines string) string {
	return strings.Replace(caddyfile, "{env.DATABASE_URL}", "{env.DATABASE_URL} {\n"+lines+"\n}", 1)
}

func wantRetry(t *testing.T, r *harness.Response) {
	t.Helper()
	if r.Want(503).Header.Get("Retry-After") == "" {
		t.Errorf("no Retry-After in %v", r)
	}
	harness.Lacks(t, r.Body, "the page", "127.0.0.1")
}

func TestStartingWhilePostgreSQLIsDown(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	first := c.start(t)
	addGood(first.Admin(), "/stored")
	first.Stop()
	pooler := c.pg.PgBouncer(t, password, transactionMode...)

	for _, tc := range []struct {
		name     string
		to       string
		down, up func(*harness.Relay)
	}{
		{"silent", c.pg.Addr(), (*harness.Relay).Stall, (*harness.Relay).Mend},
		{"hanging up", c.pg.Addr(), (*harness.Relay).Cut, (*harness.Relay).Mend},
		{"behind PgBouncer", pooler, func(*harness.Relay) { c.pg.Stop() }, func(*harness.Relay) { c.pg.Start() }},
		{"refusing", "", func(*harness.Relay) { c.pg.Stop() }, func(*harness.Relay) { c.pg.Start() }},
	} {
		t.Run(tc.name, func(t *testing.T) {
			w, addr := harness.StartRelay(t, tc.to, 0), c.pg.Addr()
			if tc.to != "" {
				addr = w.Address()
			}
			n := c.prepare(t, c.via(c.url, addr))
			tc.down(w)
			n.RestartWith(besideOthers)
			reader, apis := n.Reader(), n.Expand("{{url:apis}}")
			harness.Equal(t, "the other site", reader.Get(n.Expand("{{url:other}}")).Want(200).Body, "another site")
			harness.Equal(t, "a page beside the APIs", reader.Get(apis+"/page").Want(200).Body, "the app")
			for _, target := range []string{
				"/story", "/stored", "/free", "/_paywall/account", apis + "/v1/goods", apis + "/api/2/products",
				apis + dashboard, apis + "/coins/forSale", apis + "/v2/info", apis + "/info", apis + "/authenticate",
			} {
				wantRetry(t, reader.Get(target))
				wantRetry(t, reader.Get(target, "Accept", "text/html"))
			}
			wantRetry(t, reader.JSON("POST", "/_paywall/webhooks/stripe", "{}"))
			reader.Get("/_paywall/style.css").Want(200)
			n.WaitLog("the shop cannot open")
			harness.Equal(t, "errors in the log", strings.Count(n.Log(), `"level":"error"`), 1)
			must(t, n.Reload(besideOthers))
			_, err := n.Run("paywall", "doctor", "--config", "Caddyfile")
			harness.Has(t, fmt.Sprint(err), "opening the store in PostgreSQL")
			wantNoPassword(t, fmt.Sprint(err))

			tc.up(w)
			await(t, reader, "/free", 200)
			reader.Get("/stored").Want(402)
			email := strings.ToLower(strings.ReplaceAll(tc.name, " ", ".")) + "@example.com"
			reader.Form(reader.Checkout("story", "sandbox").URL, url.Values{"outcome": {"paid"}, "email": {email}}).Want(303)
			reader.Get("/story").Want(200)
			c.mail.Next(t, email, "receipt")
			harness.Eventually(t, "a backup", func() bool {
				made, _ := filepath.Glob(filepath.Join(n.Dir, "backups", "default-*"))
				return len(made) > 0
			})
			wantNoPassword(t, n.Log())
		})
	}
}

func TestReloadingWhilePostgreSQLIsDown(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	n := c.start(t)
	addGood(n.Admin(), "/stored")
	buyer := n.Reader()
	buyer.Buy("story")

	for i, down := range []func(){n.Cut, n.Stall} {
		down()
		path := fmt.Sprint("/declared-", i)
		must(t, n.Reload(strings.Replace(besideOthers, "path /call", "path /call "+path, 1)))
		buyer.Get(n.Expand("{{url:other}}")).Want(200)
		buyer.Get("/free").Want(200) // the catalogue outlives the reload
		for _, target := range []string{"/story", "/stored", path, "/_paywall/account"} {
			wantRetry(t, buyer.Get(target))
		}
		n.Mend()
		await(t, buyer, "/story", 200)
		buyer.Get(path).Want(402)
	}
}

func TestAReloadKeepsAStoreThatWorks(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	n := c.start(t)
	pooled := c.via(c.url, c.pg.PgBouncer(t, password, transactionMode...))
	const outage = "store works, so it is kept"
	for _, tc := range []struct{ url, cause string }{
		{strings.Replace(c.url, "/postgres?", "/absent?", 1), "does not exist (SQLSTATE 3D000)"},
		{strings.Replace(c.url, "paywall@", "nobody@", 1), "does not exist (SQLSTATE 28000)"},
		{c.url + "_absent", "CREATE SCHEMA"},
		{strings.Replace(c.url, "sslmode=disable", "sslmode=require", 1), "refused TLS"},
		{strings.Replace(pooled, password, "hunter2-wrong", 1), "authentication failed"},
		{strings.Replace(pooled, "/postgres?", "/absent?", 1), "no such database"},
		{c.via(c.url, fmt.Sprint("127.0.0.1:", harness.FreePort(t))), outage},
	} {
		err := n.Reload(strings.Replace(caddyfile, "{env.DATABASE_URL}", tc.url, 1))
		if err == nil {
			t.Fatalf("%s was accepted", tc.url)
		}
		harness.Has(t, err.Error(), tc.cause)
		harness.Equal(t, tc.cause+" taken for an outage", strings.Contains(err.Error(), outage), tc.cause == outage)
		wantNoPassword(t, err.Error())
		n.Reader().Get("/story").Want(402)
	}
}

func TestANodeThatFailsClosed(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	a, n := c.start(t), c.start(t)
	strict := withStorage(besideOthers, "fail_closed")
	must(t, n.Reload(strict))
	reader := n.Reader()
	await(t, reader, "/new", 200)

	n.Cut()
	addGood(a.Admin(), "/new")
	await(t, reader, "/new", 503)
	wantRetry(t, reader.Get("/free"))
	reader.Get(n.Expand("{{url:other}}")).Want(200)
	must(t, n.Reload(strict))
	wantRetry(t, reader.Get("/new"))

	n.Mend()
	harness.Eventually(t, "the wall", func() bool {
		r := reader.Get("/new")
		harness.Lacks(t, r.Body, "the page")
		return r.Status == 402
	})
	await(t, reader, "/free", 200)
}
