package bench_test

import (
	"bytes"
	"crypto/rand"
	"fmt"
	mathrand "math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

const (
	articleSize = 100_000
	nonce       = "NONCE-NONCE-NONCE-NONCE-NO"
	paidWord    = "syzygy"
)

// articlePage has a theme's share of styles, scripts and menus. Half of it is
// the article, which mark divides.
func articlePage(mark string) []byte {
	random := mathrand.New(mathrand.NewPCG(1, 2))
	vocabulary := strings.Fields("the a of and to in tide moon sea rises falls twice every day harbour water spring neap pulls near far side " +
		"boats wait while sailors read tables printed early each year by people who measure coastal gravity")
	text := func(words int) string {
		list := make([]string, words)
		for i := range list {
			list[i] = vocabulary[random.IntN(len(vocabulary))]
		}
		return strings.Join(list, " ")
	}
	var page bytes.Buffer
	fill := func(share int, piece func(n int) string) {
		for n := 0; page.Len() < articleSize*share/100; n++ {
			page.WriteString(piece(n))
		}
	}
	page.WriteString(`<!doctype html><html lang="en"><head><meta charset="utf-8"><title>Two tides</title><meta name="description" content="Why there are two">` +
		`<script type="application/ld+json">{"@type":"Article","headline":"Two tides"}</script><style>`)
	fill(15, func(n int) string { return fmt.Sprintf(".block-%d{margin:0 auto;padding:%dpx;width:100%%}", n, n) })
	page.WriteString(`</style><script nonce="` + nonce + `">`)
	fill(25, func(n int) string {
		return fmt.Sprintf(`settings.option%d={url:"https:\/\/example.com\/%d",on:!0};`, n, n)
	})
	page.WriteString(`</script></head><body><nav><ul>`)
	fill(45, func(n int) string {
		return fmt.Sprintf(`<li class="menu-item item-%d"><a href="/topics/%d/">%s</a></li>`+"\n", n, n, text(3))
	})
	page.WriteString(`</ul></nav><main><article><h1>Two tides</h1>`)
	paragraph := func(n int) string {
		return fmt.Sprintf(`<p>%s <em>%s</em>, %s <a href="/notes/%d">%s</a>.</p>`+"\n", text(30), text(2), text(30), n, text(2))
	}
	fill(50, paragraph)
	page.WriteString(mark + "<p>" + paidWord + "</p>")
	fill(100, paragraph)
	page.WriteString(`</article></main><footer>Printed by the sea</footer></body></html>`)
	return page.Bytes()
}

// startPublisher serves a marked page, the same with a new nonce each time, an
// unmarked page and an image, each of 100 KB.
func startPublisher(b *testing.B) (addr string) {
	b.Helper()
	marked, unmarked, image := articlePage("<!--paywall-->"), articlePage(""), make([]byte, articleSize)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		kind, body := "text/html; charset=utf-8", marked
		switch strings.TrimPrefix(r.URL.Path, "/covered") {
		case "/nonce":
			body = bytes.Replace(marked, []byte(nonce), []byte(rand.Text()), 1)
		case "/unmarked":
			body = unmarked
		case "/image":
			kind, body = "image/png", image
		}
		w.Header().Set("Content-Type", kind)
		w.Header().Set("Content-Length", strconv.Itoa(len(body)))
		_, _ = w.Write(body)
	}))
	b.Cleanup(server.Close)
	return server.Listener.Addr().String()
}

// markedText compares the ways through a site that cuts text with a bare reverse_proxy.
func markedText(b *testing.B, r *run) {
	type markedRow struct {
		name, path string
		target     target
	}
	chosen := func(rows ...markedRow) []markedRow {
		return slices.DeleteFunc(rows, func(row markedRow) bool { return !r.pattern.MatchString(row.name) })
	}
	rates := chosen(
		markedRow{"preview/repeated", "/covered/page", atLeast(0.80)}, markedRow{"marked/repeated", "/page", atLeast(0.80)},
		markedRow{"marked/unmarked", "/unmarked", atLeast(0.85)}, markedRow{"marked/owner", "/page", atLeast(0.85)},
		markedRow{"marked/image", "/image", atLeast(0.97)})
	times := chosen(markedRow{"preview/nonce", "/covered/nonce", atMost(2)}, markedRow{"marked/nonce", "/nonce", atMost(2)})
	if len(rates)+len(times) == 0 {
		b.SkipNow()
	}
	proxy := "reverse_proxy " + startPublisher(b)
	c := harness.Start(b, strings.Replace(shopSite("provider sandbox", proxy), "\npaywall\n",
		"\npaywall {\ngood members {\nprice 5 USD\npath /covered/*\n}\nmarked members\npreview\n}\n", 1)+otherSite("bare", proxy))
	cookie := "paywall_default=" + newOwner(b, c, "members")
	loadOf := func(row markedRow) load {
		header, wantsOffer := []string{"Accept", "text/html"}, strings.HasSuffix(row.name, "repeated") || strings.HasSuffix(row.name, "nonce")
		if row.name == "marked/owner" {
			header = []string{"Cookie", cookie}
		}
		body := c.Reader().Get(row.path, header...).Want(http.StatusOK).Body
		if strings.Contains(body, "paywall-offer") != wantsOffer || (wantsOffer && strings.Contains(body, paidWord)) {
			b.Fatalf("%s gets the wrong page", row.name)
		}
		return onMain(c, http.StatusOK, row.path, strings.Join(header, ": "))
	}
	var meters []func() float64
	for _, row := range rates {
		meters = append(meters, loadOf(row).meter(b))
	}
	bare := beside(c, "bare", "/page", acceptPage)
	for i, result := range r.interleave(pageTurns, bare.meter(b), meters...) {
		r.add(rates[i].name, result.ratios, rates[i].target, result.note("requests/s"))
		profile(b, c, rates[i].name, meters[i])
	}
	for _, row := range times {
		l := loadOf(row)
		var ours, bares []float64
		for range r.rounds {
			ours, bares = append(ours, l.processorTime(b)), append(bares, bare.processorTime(b))
		}
		r.add(row.name, ours, row.target, fmt.Sprintf("ms of processor time, against %.2f for bare", median(bares)))
		profile(b, c, row.name, l.meter(b))
	}
}

// processorTime gives the milliseconds that Caddy spends on each answer.
func (l load) processorTime(b *testing.B) float64 {
	b.Helper()
	const msPerTick = 10
	ticks := func() (sum float64) {
		stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", l.caddy.PID()))
		must(b, err)
		for _, field := range strings.Fields(string(stat[bytes.LastIndexByte(stat, ')'):]))[12:14] { // utime and stime
			n, err := strconv.ParseFloat(field, 64)
			must(b, err)
			sum += n
		}
		return sum
	}
	const answers = 1000
	client, before := l.caddy.Reader(), ticks()
	client.HTTP.Transport = http.DefaultTransport
	for range answers {
		client.Get(l.url+l.requests[0], "Accept", "text/html").Want(http.StatusOK)
	}
	return (ticks() - before) * msPerTick / answers
}
