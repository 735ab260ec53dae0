package allowance_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

const togetherCaddyfile = `{
	servers {
		trusted_proxies static 127.0.0.1/32
	}
	paywall {
		provider sandbox
	}
}
:{{port}} {
	log
	root {{files}}
	paywall {
		good members {
			price 5 USD
			path /articles/* /lists/* /book/*
		}
		good lists {
			price 1 USD
			path /lists/*
		}
		preview
		redact /articles/* /lists/*
		meter 5 30d
		gifts 9
		crawlers google {
			resolver {{resolver}}
		}
	}
	file_server
}`

func TestAllowancesWithPreviewsAndRedaction(t *testing.T) {
	t.Parallel()
	const text, markup = "Free.<!--paywall-->" + paid, `"isAccessibleForFree":false`
	item := func(name string) string {
		return `<article><h2><a href="/articles/` + name + `.html">Title</a></h2>` + text + `</article>`
	}
	resolver, _ := serveDNS(t, ptr("192.0.2.1", "crawl.googlebot.com."), "crawl.googlebot.com. A 192.0.2.1")
	c := harness.Start(t, togetherCaddyfile, harness.Var("resolver", resolver), harness.Var("files", harness.Files(t, map[string]string{
		"articles/one.html": item("one"),
		"book/one.html":     text,
		"lists/all.html":    item("one") + item("two"),
		"lists/found.html":  item("two"),
		"lists/bare.html":   strings.Repeat("<article>"+text+"</article>", 2),
		"lists/feed.xml":    `<rss><item><link>/articles/two.html</link><description><![CDATA[` + text + `]]></description></item></rss>`,
	})))
	expect := func(r *harness.Response, whole bool, texts ...string) {
		t.Helper()
		if strings.Contains(r.Want(http.StatusOK).Body, paid) != whole {
			t.Errorf("want paid text: %t, got %v", whole, r)
		}
		for _, want := range append(texts, "Free.") {
			if !strings.Contains(r.Body, want) {
				t.Errorf("no %s in %v", want, r)
			}
		}
	}
	member, lister, metered, crawler := c.Reader(), c.Reader(), from(t, c, "192.0.2.9"), from(t, c, "192.0.2.1")
	member.Buy("members")
	lister.Buy("lists")
	crawler.Header.Set("User-Agent", googlebot)
	walled(t, metered.Get("/book/one.html?_method=DELETE"))

	for _, page := range []string{"/articles/one.html", "/lists/all.html", "/lists/found.html", "/lists/bare.html", "/lists/feed.xml"} {
		whole := page == "/articles/one.html"
		expect(metered.Get(page), whole)
		expect(crawler.Get(page), whole)
		expect(from(t, c, "192.0.2.9").Get(give(member, page).URL), whole)
		expect(member.Get(page), page != "/lists/bare.html")
		if !whole {
			expect(lister.Get(page), false)
		}
	}
	expect(metered.Get("/book/one.html", "Accept", "text/html"), false, "paywall-offer", markup)
	expect(from(t, c, "192.0.2.9").Get("/book/one.html", "User-Agent", googlebot), false, "paywall-offer", markup)
	expect(crawler.Get("/book/one.html"), true, markup)
	expect(crawler.Get("/articles/one.html"), true, markup)

	// A gifted page's stylesheets and widget repeat its address.
	link := give(member, "/book/one.html").URL
	_, seal, _ := strings.Cut(link, "paywall_gift=")
	if got := metered.Get(link).Header.Get("Referrer-Policy"); got != "strict-origin" {
		t.Errorf("the referrer policy is %q", got)
	}
	metered.Get("/site.css", "Referer", link)
	metered.Get("/_paywall/gifts?page=%2Fbook%2Fone.html%3Fpaywall_gift%3D" + seal)
	metered.Get(give(member, "/book/gone.html").URL).Want(http.StatusNotFound)
	metered.Get("/last-request")
	if c.WaitLog("/last-request"); regexp.MustCompile(`paywall_gift(=|%3D)[\w-]{9}`).MatchString(c.Log()) {
		t.Errorf("a gift link is in the log:\n%s", c.Log())
	}
}
