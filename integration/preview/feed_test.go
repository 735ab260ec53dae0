package preview_test

import (
	"encoding/json"
	"encoding/xml"
	"net/url"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

type feed struct {
	Items []struct {
		Enclosure struct {
			URL string `xml:"url,attr"`
		} `xml:"enclosure"`
	} `xml:"channel>item"`
}

func parseFeed(t *testing.T, r *harness.Response) (f feed) {
	t.Helper()
	if err := xml.Unmarshal([]byte(r.Body), &f); err != nil || len(f.Items) != 2 {
		t.Fatalf("%v in %v", err, r)
	}
	return f
}

func testRedaction(t *testing.T, c *harness.Caddy, _ *origin) {
	stranger, files := c.Reader().For(t), browsing(t, c, "{{port:files}}")
	for _, r := range []*harness.Response{
		stranger.Get("/feed/"), stranger.Get("/feed/", "Range", "bytes=200-"), stranger.Get("/?feed=rss2"), stranger.Get("/alias"),
		files.Get("/feed.xml"), files.Get("//x/..//%66eed.xml", "Range", "bytes=200-"),
	} {
		wantCut(t, r, 200, "Free one.", "Free two.")
		parseFeed(t, r)
		harness.Has(t, strings.Join(r.Header.Values("Vary"), ","), "Cookie, Authorization")
	}
	r := stranger.Get("/wp-json/wp/v2/posts/7")
	if wantCut(t, r, 200, "Free one."); !json.Valid([]byte(r.Body)) {
		t.Errorf("not JSON: %v", r)
	}
	wantCut(t, stranger.Get("/list"), 200, "Twice a day", "<footer>")
	wantCut(t, stranger.Do("HEAD", "/feed/", ""), 200)
	wantCut(t, files.Get("/gone.xml"), 404)
	wantCut(t, stranger.Get("/alias", "Range", "bytes=200-"), 503)
	for range 5 {
		for _, name := range []string{"xml", "brotli", "broken", "feed.gz"} {
			wantCut(t, stranger.Get("/bad/"+name), 503)
		}
	}
	wantCut(t, stranger.Get("/feed/"), 200)

	counted := c.Reader().For(t)
	counted.Buy("counted")
	wantCut(t, counted.Get("/feed/"), 200)
}

func testPrivateFeeds(t *testing.T, c *harness.Caddy, o *origin) {
	buyer, app := c.Reader().For(t), c.Reader().For(t)
	accountToken := buyer.Buy("members").Token
	var made struct {
		ID, Token string
		Feeds     []string
	}
	buyer.JSON("POST", "/_paywall/account/tokens", `{"label":"Podcasts"}`).Want(200).Decode(&made)
	harness.Has(t, buyer.Form("/_paywall/account/tokens", url.Values{"label": {"Reader"}}, "Accept", "text/html").Body, c.URL+"/feed/?paywall_token=pw_")
	private, key := made.Feeds[0], "?paywall_token="+made.Token

	for _, r := range []*harness.Response{app.Get(private), buyer.Get("/feed/"), app.Get("/wp-json/wp/v2/posts/7" + key)} {
		if !strings.Contains(r.Body, "SECRET-ONE") || strings.Contains(r.Body, "SECRET-TWO") || !strings.HasPrefix(r.Header.Get("Cache-Control"), "private") {
			t.Errorf("want only what is owned, kept private; got %v\n%v", r, r.Header)
		}
	}
	items := parseFeed(t, app.Get(private)).Items
	if got := items[1].Enclosure.URL; got != "https://cdn.example/two.mp3" {
		t.Errorf("another host's enclosure became %s", got)
	}
	episode := items[0].Enclosure.URL
	if got := app.Get(episode, "Range", "bytes=2-4").Want(206).Body; got != "234" {
		t.Errorf("the range is %q", got)
	}
	if got := app.Get(made.Feeds[1]).Want(301).Header.Get("Location"); got != private {
		t.Errorf("a redirect leads to %s", got)
	}
	app.JSON("GET", "/_paywall/account"+key, nil).Want(401)
	c.Bearer(made.Token).For(t).JSON("GET", "/_paywall/account", nil).Want(403)
	wantCut(t, app.Get("/feed/?paywall_token="+accountToken), 200)
	wantCut(t, app.Do("POST", "/paid/one"+key, ""), 402)

	buyer.JSON("POST", "/_paywall/account/tokens/"+made.ID+"/revoke", `{}`).Want(204)
	wantCut(t, app.Get(private), 200, "Free one.")
	wantCut(t, app.Get(episode), 402)

	app.Get("/last-request")
	c.WaitLog("/last-request")
	harness.Has(t, o.requests(), "GET /paid/one.mp3?v=1 ")
	if strings.Contains(o.requests(), "pw_") || strings.Contains(c.Log(), made.Token) {
		t.Error("a token reached the origin or the log")
	}
}
