//go:build real

// Package hugo_test builds sites with the real Hugo and the shortcode in contrib/hugo, as docs/guides/static-site.md describes.
package hugo_test

import (
	"io/fs"
	"maps"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/browser"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/manual"
	"github.com/caddy-paywall/caddy-paywall/integration/real/realtest"
)

const rareWord = "quillwort"

// caddyfile is the guide's, with a second good and a full feed.
func caddyfile(t *testing.T) string {
	return strings.NewReplacer("localhost:8080", "{{addr}}", "localhost:8081", "{{addr:dashboard}}", "{env.OWNER_SECRET}", "{{secret}}",
		"marked members", "marked members\nfeed /full.xml\ngood report {\nprice 20 USD\n}",
	).Replace(manual.Read(t, guide).Block("caddyfile", "origin hugo"))
}

// layouts repeat a page in every way that themes do. The RSS, sitemap and meta tags are Hugo's own.
var layouts = map[string]string{
	"hugo.toml": `title = "Tides"
[outputFormats.full]
mediaType = "application/xml"
baseName = "full"
[outputFormats.llms]
mediaType = "text/plain"
baseName = "llms-full"
isPlainText = true
[outputs]
home = ["html", "rss", "json", "full", "llms"]
page = ["html", "markdown"]
`,
	"layouts/baseof.html": `<!doctype html><html><head><title>{{ .Title }}</title>
<meta name="description" content="{{ .Summary | plainify }}">
{{ partial "opengraph.html" . }}{{ partial "twitter_cards.html" . }}{{ partial "schema.html" . }}
</head><body><main>{{ block "main" . }}{{ end }}</main><footer>The end of the page</footer></body></html>`,
	"layouts/page.html": `{{ define "main" }}{{ .TableOfContents }}<article><h1>{{ .Title }}</h1>{{ .Content }}</article>
{{ range site.RegularPages }}<aside>{{ .Plain | truncate 400 }}</aside>{{ end }}{{ end }}`,
	"layouts/list.html": `{{ define "main" }}{{ range site.RegularPages }}
<article><a href="{{ .RelPermalink }}">{{ .Title }}</a>{{ .Summary }}<p>{{ .Content | plainify | truncate 400 }}</p></article>{{ end }}{{ end }}`,
	"layouts/home.json": `{{ $all := slice }}{{ range site.RegularPages }}
{{ $all = $all | append (dict "url" .Permalink "plain" .Plain "words" .PlainWords "summary" .Summary "html" .Content "source" .RawContent) }}{{ end }}{{ jsonify $all }}`,
	"layouts/home.full.xml": `<rss version="2.0"><channel>{{ range site.RegularPages }}
<item><link>{{ .Permalink }}</link><description>{{ .Content | transform.XMLEscape | safeHTML }}</description></item>{{ end }}</channel></rss>`,
	"layouts/home.llms.txt":    `{{ range site.RegularPages }}{{ .RawContent }}{{ .RenderShortcodes }}{{ .Plain }}{{ end }}`,
	"layouts/page.markdown.md": `{{ .RawContent }}`,
}

var posts = map[string]string{
	"content/posts/tides.md": `---
title: Tides
tags: [sea]
---
The moon pulls the sea.

{{< paywall >}}
## Where the quillwort grows

It grows where the tide cannot reach.[^1]

{{< figure src="/shore.png" caption="A quillwort in its pool" >}}

[^1]: So a quillwort stays fresh.
{{< /paywall >}}

Thanks for reading.
`,
	"content/posts/survey.md": `---
title: Survey
---
{{< paywall good="report" >}}
We counted every quillwort for {{< param title >}} one.
{{< /paywall >}}

{{< paywall until="2001-01-01" >}}
Old news is free by now in {{< param title >}} two.
{{< /paywall >}}
`,
}

// site writes the layouts, the shortcode and these files into a new directory.
func site(t *testing.T, files map[string]string) string {
	t.Helper()
	shortcode, err := os.ReadFile(filepath.Join(harness.Root(t), "contrib", "hugo", "paywall.html"))
	if err != nil {
		t.Fatal(err)
	}
	all := map[string]string{"layouts/_shortcodes/paywall.html": string(shortcode)}
	maps.Copy(all, layouts)
	maps.Copy(all, files)
	return harness.Files(t, all)
}

// build runs Hugo on a site with these files, and gives what it printed.
func build(t *testing.T, c *harness.Caddy, files map[string]string, flags ...string) (string, error) {
	t.Helper()
	out, err := exec.Command(realtest.Installed(t, "hugo/bin/hugo"), append(flags, "--source", site(t, files), "--cacheDir", t.TempDir(),
		"--baseURL", c.URL, "--destination", filepath.Join(c.Dir, "public"))...).CombinedOutput()
	return string(out), err
}

// crawl asks for every file that Hugo wrote.
func crawl(t *testing.T, c *harness.Caddy) realtest.Result {
	t.Helper()
	var start []string
	err := fs.WalkDir(os.DirFS(filepath.Join(c.Dir, "public")), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			start = append(start, "/"+strings.TrimSuffix(name, "index.html"))
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	result := realtest.Crawl{Word: rareWord, Start: start}.Run(t, c.Reader())
	t.Logf("%d of %d addresses show the word", len(result.Found), len(result.Asked))
	return result
}

func TestHugo(t *testing.T) {
	for name, flags := range map[string][]string{"plain": nil, "minified": {"--minify"}} {
		t.Run(name, func(t *testing.T) {
			c := harness.Start(t, "{{url}} {\n\troot {{dir}}/public\n\tfile_server\n}\n")
			if out, err := build(t, c, posts, flags...); err != nil {
				t.Fatal(err, out)
			}
			// Summaries, descriptions and the usual feeds lack the word even with no paywall.
			want := []string{"/full.xml", "/index.json", "/llms-full.txt", "/posts/survey/", "/posts/survey/index.md", "/posts/tides/", "/posts/tides/index.md"}
			if got := slices.Sorted(slices.Values(crawl(t, c).Found)); !slices.Equal(got, want) {
				t.Errorf("with no paywall the word shows at %q, want %q", got, want)
			}

			realtest.Leaks(t, c, c.URL+"/posts/tides/")

			c.RestartWith(caddyfile(t))
			realtest.NoLeaks(t, c, c.URL+"/posts/tides/")
			if got := crawl(t, c); len(got.Found)+len(got.Failed) > 0 {
				t.Errorf("the word shows at %q, and %q fail", got.Found, got.Failed)
			}
			testStranger(t, c)
			testBuyer(t, c)
			if flags != nil {
				testInBrowser(t, c)
			}
		})
	}
}

func testStranger(t *testing.T, c *harness.Caddy) {
	stranger := c.Reader()
	harness.Has(t, stranger.Get("/posts/tides/", "Accept", "text/html").Want(http.StatusOK).Body, "The moon pulls", "paywall-offer", "Thanks for reading.", "The end of the page")
	harness.Has(t, stranger.Get("/posts/survey/", "Accept", "text/html").Want(http.StatusOK).Body, "Old news is free by now in Survey two.")
	for _, target := range []string{"/", "/index.xml", "/index.json", "/full.xml", "/llms-full.txt", "/posts/tides/index.md"} {
		harness.Has(t, stranger.Get(target).Want(http.StatusOK).Body, "The moon pulls the sea.")
	}
	for _, target := range []string{"/posts/tides/index.md", "/posts/tides/index%2Emd", "/posts/tides/index.md/.", "/posts/tides/"} {
		harness.Lacks(t, stranger.Raw(http.MethodGet, target, "Range", "bytes=45-").Body, rareWord)
	}
}

func testBuyer(t *testing.T, c *harness.Caddy) {
	buyer := c.Reader()
	buyer.Buy("members")
	feeds := harness.Decode[struct{ Feeds []string }](buyer.JSON(http.MethodPost, "/_paywall/account/tokens", `{"label":"Reader"}`), http.StatusOK).Feeds
	for _, r := range []*harness.Response{buyer.Get("/posts/tides/"), buyer.Get("/posts/tides/index.md"), c.Reader().Get(feeds[0])} {
		harness.Has(t, r.Want(http.StatusOK).Body, "Where the quillwort grows", "A quillwort in its pool", "So a quillwort stays fresh.")
		harness.Lacks(t, r.Body, "We counted")
	}
	harness.Lacks(t, buyer.Get("/posts/survey/", "Accept", "text/html").Body+buyer.Get("/index.json").Body, "We counted")
	buyer.Buy("report")
	harness.Has(t, buyer.Get("/posts/survey/").Want(http.StatusOK).Body, "We counted every quillwort for Survey one.")
}

// A browser must show what follows the shortcode's odd attribute.
func testInBrowser(t *testing.T, c *harness.Caddy) {
	token := c.Reader().Buy("members").Token
	made := harness.Decode[struct{ Token string }](c.Bearer(token).JSON(http.MethodPost, "/_paywall/account/tokens", `{"label":"Browser"}`), http.StatusOK)
	b := browser.Start(t)
	b.Open(c.URL + "/posts/tides/?paywall_token=" + made.Token)
	harness.Has(t, b.Text("article"), "The moon pulls the sea.\n\nWhere the quillwort grows", "A quillwort in its pool", "Thanks for reading.")
}

func TestAMisusedShortcodeStopsTheBuild(t *testing.T) {
	c := harness.New(t)
	for source, want := range map[string]string{
		"{{% paywall %}}\nPaid\n{{% /paywall %}}":                            "write the shortcode with < and >",
		"{{< paywall >}}\nPaid":                                              "must be closed",
		"{{< paywall />}}\nPaid":                                             "put the paid text between",
		`{{< paywall goods="report" >}}Paid{{< /paywall >}}`:                 "the only parameters are",
		`{{< paywall report >}}Paid{{< /paywall >}}`:                         "the only parameters are",
		`{{< paywall until="March" >}}Paid{{< /paywall >}}`:                  "write until as a day",
		"{{< details >}}{{< paywall >}}Paid{{< /paywall >}}{{< /details >}}": "put it around the details shortcode",
	} {
		out, err := build(t, c, map[string]string{"content/post.md": "---\ntitle: Post\n---\n" + source})
		if err == nil || !strings.Contains(out, want) || !strings.Contains(out, "post.md") {
			t.Errorf("%s: want an error with %q and the file's name; got %v\n%s", source, want, err, out)
		}
	}
}
