package preview_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

const (
	secret  = "SECRET"
	marker  = "<!--paywall-->"
	article = `<!doctype html><html lang="en"><meta name="viewport" content="width=device-width"><title>Two tides</title>%s
<link rel="stylesheet" href="/site.css"><nav><a href="/">The Tide Table</a></nav>
<main><article><h1>Two tides</h1><p>Twice a day the sea comes in, and the Moon passes only once.</p>` + marker + `<p>` + secret + `</p></article></main><footer>Printed by the sea</footer>`
	rss = `<?xml version="1.0" encoding="UTF-8"?><rss version="2.0" xmlns:content="http://purl.org/rss/1.0/modules/content/"><channel>
<item><link>http://HOST/paid/one</link><description>Free one. SECRET-ONE</description><content:encoded><![CDATA[<p>Free one.</p>` + marker + `<p>SECRET-ONE</p>]]></content:encoded>
<enclosure url="http://HOST/paid/one.mp3?v=1"/></item>
<item><link>http://HOST/extra/two</link><description>Free two.&lt;!--paywall--&gt;SECRET-TWO</description><enclosure url="https://cdn.example/two.mp3"/></item>
</channel></rss>`
	post = `{"id":7,"link":"http:\/\/HOST\/paid\/one","content":{"rendered":"<p>Free one.<\/p>\n` + marker + `<p>SECRET-ONE<\/p>"},"excerpt":{"rendered":"<p>Free one. SECRET-ONE<\/p>"}}`
)

const caddyfile = `{
	paywall {
		api_key {{key}} {{secret}}
		provider sandbox
	}
	paywall payer {
		provider x402 {
			pay_to 0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed
			network base-sepolia
			facilitator http://{{origin}}
		}
	}
}
(goods) {
	good members {
		title "A year of The Tide Table"
		price 30 USD
		validity 365d
		path /paid/*
	}
	good extra {
		price 2 USD
		path /extra/*
	}
	good counted {
		price 1 USD
		uses 1
		path /extra/*
	}
}
:{{port}} {
	log
	encode gzip
	paywall {
		import goods
		preview
		redact /wp-json/* /list /bad/* /?feed=rss2
		feed /feed/ /moved
	}
	handle /alias {
		rewrite * /feed/
		reverse_proxy {{origin}}
	}
	handle {
		reverse_proxy {{origin}}
	}
}
:{{port:files}} {
	root {{files}}
	paywall {
		import goods
		preview {
			selector article
			paragraphs 1
		}
		redact /feed.xml /gone.xml
	}
	templates /paid/*
	error /paid/failing.html 500
	error /gone.xml 404
	handle /alias {
		rewrite * /paid/plain.html
		encode zstd gzip {
			minimum_length 1
		}
		file_server
	}
	file_server
	handle_errors {
		file_server
	}
}
:{{port:outer}} {
	root {{files}}
	route {
		templates
		paywall_admin
		paywall {
			import goods
			preview
		}
		file_server
	}
}
:{{port:own}} {
	root {{files}}
	templates {
		mime text/html application/json
	}
	handle {
		paywall {
			import goods
			wall_template {{files}}/wall.html
		}
		file_server
	}
}
:{{port:payer}} {
	paywall payer {
		good call {
			price 0.01 USD
			path /paid/*
		}
		preview
	}
	reverse_proxy {{origin}}
}
`

// origin is a site that honours ranges and conditions, and notes what it is asked.
type origin struct {
	mu   sync.Mutex
	seen []string
}

func (o *origin) requests() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return strings.Join(o.seen, "\n")
}

func zipped(text string) string {
	var b bytes.Buffer
	z := gzip.NewWriter(&b)
	_, _ = io.WriteString(z, text)
	_ = z.Close()
	return b.String()
}

func (o *origin) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	o.mu.Lock()
	o.seen = append(o.seen, fmt.Sprint(r.Method, " ", r.RequestURI, " ", r.Header))
	o.mu.Unlock()
	h, kind, body := w.Header(), "text/html", fmt.Sprintf(article, "")
	for _, name := range []string{"Etag", "Link", "Digest"} {
		h.Set(name, `"`+secret+`"`)
	}
	h.Set("Cache-Control", "public, max-age=60")
	switch r.URL.Path {
	case "/site.css":
		kind, body = "text/css", "body { max-width: 38em; margin: 2em auto; padding: 0 1em; font: 18px/1.5 Georgia, serif }"
	case "/paid/unbalanced":
		body = "<div><b>free" + marker + "SECRET</b></div>"
	case "/paid/copies":
		body = fmt.Sprintf(article, `<script type="application/ld+json">{"@type":"Article","articleBody":"SECRET"}</script><script>hydrate({"body":"SECRET"})</script>`)
	case "/paid/strict":
		h.Set("Content-Security-Policy", "default-src 'none'; form-action 'none'")
		body = fmt.Sprintf(article, `<base href="http://cdn.invalid/" target="_blank"><meta http-equiv="Content-Security-Policy" content="form-action 'none'">`)
	case "/paid/gzip":
		h.Set("Content-Encoding", "gzip")
		body = zipped(body)
	case "/paid/bomb":
		h.Set("Content-Encoding", "gzip")
		body = zipped(body + strings.Repeat(" ", 3<<20))
	case "/paid/brotli", "/bad/brotli":
		h.Set("Content-Encoding", "br")
	case "/paid/large":
		body += strings.Repeat(" ", 3<<20)
	case "/paid/unmarked":
		body = "<p>" + secret
	case "/paid/error":
		h.Set("Content-Type", kind)
		w.WriteHeader(http.StatusInternalServerError)
		_, _ = io.WriteString(w, body)
		return
	case "/paid/broken", "/bad/broken":
		h.Set("Content-Type", kind)
		_, _ = io.WriteString(w, body)
		_ = http.NewResponseController(w).Flush()
		panic(http.ErrAbortHandler)
	case "/paid/one.mp3":
		kind, body = "audio/mpeg", "0123456789"+secret
	case "/required":
		h.Set("Paywall-Require", "members")
	case "/moved":
		http.Redirect(w, r, "/feed/", http.StatusMovedPermanently)
		return
	case "/feed/", "/":
		kind, body = "application/rss+xml", rss
	case "/wp-json/wp/v2/posts/7":
		kind, body = "application/json", post
	case "/bad/xml":
		kind, body = "application/rss+xml", strings.TrimSuffix(rss, "</rss>")
	case "/bad/feed.gz":
		kind, body = "application/gzip", zipped(rss)
	}
	h.Set("Content-Type", kind)
	http.ServeContent(w, r, "", time.Unix(1e9, 0), strings.NewReader(strings.ReplaceAll(body, "HOST", r.Host)))
}

func TestPreviewsAndFeeds(t *testing.T) {
	t.Parallel()
	o := &origin{}
	server := httptest.NewServer(o)
	t.Cleanup(server.Close)
	files := harness.Files(t, map[string]string{
		"paid/page.html":    `<article><p>{{"Made by a template"}}</p>{{include "/paid/part.txt"}}</article>`,
		"paid/part.txt":     "<p>" + secret + "</p>",
		"paid/braces.html":  "<p>&#123;&#123;include `/paid/part.txt`}}</p>" + marker + secret,
		"paid/failing.html": fmt.Sprintf(article, ""),
		"paid/plain.html":   fmt.Sprintf(article, ""),
		"feed.xml":          rss,
		"gone.xml":          rss,
		"wall.html":         `<input value="{{.ReturnTo}}">`,
	})
	c := harness.Start(t, caddyfile,
		harness.Var("origin", server.Listener.Addr().String()), harness.Var("files", files))
	for name, test := range map[string]func(*testing.T, *harness.Caddy, *origin){
		"previews": testPreviews, "walls": testWalls, "neighbours": testNeighbours, "browser": testBrowser,
		"redaction": testRedaction, "private feeds": testPrivateFeeds, "templates in front": testTemplatesInFront,
	} {
		t.Run(name, func(t *testing.T) { test(t, c, o) })
	}
}

func browsing(t *testing.T, c *harness.Caddy, port string) *harness.Client {
	client := harness.NewClient(t, c.Expand("http://127.0.0.1:"+port))
	client.Header.Set("Accept", "text/html")
	return client
}

// wantCut checks a status, that some texts are there, and that nothing paid is.
func wantCut(t *testing.T, r *harness.Response, status int, texts ...string) {
	t.Helper()
	if r.Status != status || strings.Contains(r.Body+fmt.Sprint(r.Header), secret) {
		t.Errorf("want %d with nothing paid, got %v\n%v", status, r, r.Header)
	}
	harness.Has(t, r.Body, texts...)
}
