//go:build real

// Package wordpress_test runs Debian's WordPress behind the paywall.
package wordpress_test

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/real/realtest"
)

// word is in every paid part, and nowhere else.
const word = "zebrafinch"

func TestWordPress(t *testing.T) {
	b := startBlog(t)
	defer b.wantNoComplaints(t)
	both := func(t *testing.T, doors []string) {
		t.Run("control", func(t *testing.T) { testControl(t, b, doors) })
		t.Run("stranger", func(t *testing.T) { b.eachSite(t, func(t *testing.T, base string) { testStranger(t, base, doors) }) })
		t.Run("free text", func(t *testing.T) { b.eachSite(t, testFreeText) })
		t.Run("buyer", func(t *testing.T) { b.eachSite(t, testBuyer) })
		t.Run("staff", func(t *testing.T) { b.eachSite(t, testStaff) })
	}
	t.Run("no plugin", func(t *testing.T) {
		both(t, doorsOf(101, 102, 103, 104, 105))
		t.Run("leaks command", func(t *testing.T) {
			realtest.Leaks(t, b.caddy, b.bare+"/plain/")
			realtest.NoLeaks(t, b.caddy, b.caddy.URL+"/plain/")
		})
		t.Run("new post", func(t *testing.T) { b.eachSite(t, testNewPost) })
	})
	followGuide(t, b)
	b.caddy.RestartWith(b.caddyfile)
	b.script(t, "testdata/plugin.php")
	t.Run("plugin", func(t *testing.T) {
		both(t, append(doorsOf(101, 102, 103, 201, 202, 203, 206, 207, 209), pluginDoors...))
		t.Run("parts", func(t *testing.T) { testPluginParts(t, b) })
		t.Run("gift", func(t *testing.T) { testGift(t, b) })
		t.Run("search", func(t *testing.T) { testSearch(t, b) })
		t.Run("comments", func(t *testing.T) { testComments(t, b) })
		t.Run("files", func(t *testing.T) { b.eachSite(t, testFiles) })
		t.Run("uploads", func(t *testing.T) { testUploads(t, b) })
		t.Run("forms", func(t *testing.T) { testForms(t, b) })
		t.Run("panel", func(t *testing.T) { testPanel(t, b) })
		t.Run("classic theme", func(t *testing.T) { testClassicTheme(t, b) })
		t.Run("page cache", func(t *testing.T) { testPageCache(t, b) })
	})
}

// doorsOf lists where WordPress repeats posts, other than at the links that a crawl finds.
func doorsOf(ids ...int) []string {
	doors := []string{
		"/", "/index.php", "/latest/", "/about/", "/?s=", "/?s=the", "/search/a/", "/2024/", "/2024/01/02/", "/?m=202401", "/?cat=2", "/tag/birds/",
		"/author/admin/", "/feed/", "/atom/", "/rdf/", "/rss/", "/feed/atom/", "/wp-rss2.php", "/?feed=rss", "/free/?feed=rss2", "/tag/birds/feed/",
		"/search/a/feed/rss2/", "/?page=2", "/?feed=rss2&page=2", "/split/2/", "/split/2/?embed=1", "/index.php/split/2/", "/wp-sitemap.xml",
		"/wp-json/wp/v2/posts?per_page=100", "/wp-json/wp/v2/pages", "/wp-json/WP/V2/posts?per_page=100&_fields=excerpt", "/wp-json/wp/v2/posts?context=embed",
		"/wp-json/wp/v2/posts?_jsonp=f", "/wp-json/wp/v2/posts?_envelope", "/wp-json/wp/v2/posts?_pretty", "/wp-json/wp/v2/search?_embed&per_page=100",
		"/free/?rest_route=/wp/v2/posts", "/?rest.route=/wp/v2/posts&_fields=excerpt", "/wp-json/wp/v2/posts/101?context=edit",
		"/x/wp-admin/post.php?p=101&embed=1", "/wp-admin/post.php?post=101&action=edit", "/no-such-page/",
	}
	for _, id := range ids {
		for _, form := range []string{"/?p=%d", "/?p=%d&embed=true", "/?p=%d&feed=atom&withoutcomments=1", "/wp-json/wp/v2/posts/%d?_fields=excerpt"} {
			doors = append(doors, fmt.Sprintf(form, id))
		}
	}
	return doors
}

// notFollowed keeps a crawl to one address of each kind.
var notFollowed = regexp.MustCompile(`replytocom|redirect_to|format=xml|/wp-includes/|/themes/|/wp-admin/|xmlrpc|\.xsl`)

func crawl(t *testing.T, client *harness.Client, doors []string) realtest.Result {
	result := realtest.Crawl{Word: word, Start: doors, Skip: notFollowed}.Run(t, client)
	t.Logf("%d of %d requests show the word", len(result.Found), len(result.Asked))
	return result
}

func testControl(t *testing.T, b *blog, doors []string) {
	if found := crawl(t, visitor(t, b.bare), doors).Found; len(found) < 30 {
		t.Errorf("with no paywall, only these show the word: %q", found)
	}
}

func testStranger(t *testing.T, base string, doors []string) {
	stranger := visitor(t, base)
	// A cookie's name is no proof of a login.
	stranger.Header.Set("Cookie", "wordpress_logged_in_x=admin")
	if result := crawl(t, stranger, doors); len(result.Found)+len(result.Failed) > 0 {
		t.Errorf("paid text at %q; failures at %q", result.Found, result.Failed)
	}
	for _, r := range []*harness.Response{
		stranger.Form("/", url.Values{"p": {"102"}, "page": {"2"}}),
		stranger.Form("/free/", url.Values{"feed": {"rss2"}, "withoutcomments": {"1"}, "name": {"plain"}}),
		stranger.Form("/wp-json/wp/v2/posts?_method=GET&_fields=excerpt", nil),
		stranger.Do("POST", "/wp-json/wp/v2/posts", "", "X-HTTP-Method-Override", "GET"),
		stranger.Get("/feed/", "Range", "bytes=900-"),
	} {
		harness.Lacks(t, r.Body, word)
	}
}

func testFreeText(t *testing.T, base string) {
	stranger := visitor(t, base)
	page := stranger.Get("/plain/").Want(http.StatusOK)
	harness.Has(t, page.Body, "It opens at the harbour wall.", "paywall-offer", "</footer>")
	harness.Equal(t, "the plugin's header", page.Header.Get("Paywall-Plugin"), "")
	harness.Has(t, stranger.Get("/element/").Body, "Before the box.", "After the box.")
	harness.Has(t, stranger.Get("/expired/").Body, "Now a free sparrow.")
	harness.Has(t, stranger.Get("/").Want(http.StatusOK).Body, "It opens at the harbour wall.", "Gulls are free to all.")
	harness.Has(t, stranger.Get("/?s=harbour").Want(http.StatusOK).Body, "/plain/")
	for _, feed := range []string{"/feed/", "/feed/atom/", "/feed/rdf/"} {
		body := stranger.Get(feed).Want(http.StatusOK).Body
		harness.Has(t, body, "It opens at the harbour wall.", "Gulls are free to all.")
		if err := xml.Unmarshal([]byte(body), new(struct{})); err != nil {
			t.Errorf("%s: %v", feed, err)
		}
	}
	if list := stranger.Get("/wp-json/wp/v2/posts?per_page=100").Want(http.StatusOK); !json.Valid([]byte(list.Body)) {
		t.Errorf("not JSON: %v", list)
	}
}

func testBuyer(t *testing.T, base string) {
	member := buyer(t, base, "members")
	harness.Has(t, member.Get("/plain/").Want(http.StatusOK).Body, "The zebrafinch sings at dawn.")
	harness.Has(t, member.Get("/split/2/").Want(http.StatusOK).Body, "another zebrafinch waits")
	harness.Has(t, member.Get("/classic/").Body, "Nothing but a zebrafinch, from the very first word.")
	harness.Has(t, member.Get("/element/").Body, "zebrafinch inside")
	harness.Lacks(t, member.Get("/pro/").Body, "zebrafinch for professionals")
	harness.Has(t, buyer(t, base, "pro").Get("/pro/").Body, "zebrafinch for professionals")

	made := harness.Decode[struct{ Feeds []string }](member.JSON("POST", "/_paywall/account/tokens", `{"label":"Reader"}`), http.StatusOK)
	feed := visitor(t, base).Get(made.Feeds[0]).Want(http.StatusOK).Body
	harness.Has(t, feed, "The zebrafinch sings at dawn.")
	harness.Lacks(t, feed, "zebrafinch for professionals")
}

func testStaff(t *testing.T, base string) {
	editor := signIn(t, base, "editor")
	for _, target := range []string{"/plain/", "/wp-admin/post.php?post=101&action=edit", "/wp-json/wp/v2/posts/101?context=edit"} {
		r := editor.Get(target).Want(http.StatusOK)
		if !strings.Contains(r.Body, "sings at dawn") || r.Header.Get("Paywall-Allow") != "" || !strings.Contains(r.Header.Get("Cache-Control"), "private") {
			t.Errorf("want a whole, private answer; got %v\n%v", r, r.Header)
		}
	}
	call := `<?xml version="1.0"?><methodCall><methodName>wp.getPost</methodName><params><param><value>1</value></param>` +
		`<param><value>editor</value></param><param><value>password</value></param><param><value>101</value></param></params></methodCall>`
	harness.Has(t, visitor(t, base).Do("POST", "/xmlrpc.php", call).Body, "sings at dawn")
	harness.Has(t, signIn(t, base, "admin").Get("/wp-admin/export.php?download=true").Want(http.StatusOK).Body, "sings at dawn")

	for _, name := range []string{"subscriber", "author"} {
		user := signIn(t, base, name)
		user.Get("/wp-admin/profile.php").Want(http.StatusOK)
		for _, target := range []string{"/plain/", "/feed/", "/wp-json/wp/v2/posts/101", "/wp-json/wp/v2/posts?context=edit", "/author/" + name + "/?p=101"} {
			harness.Lacks(t, user.Get(target).Body, word)
		}
	}
}

type restPost struct {
	ID      int
	Link    string
	Content struct{ Raw string }
}

// testNewPost has the guard notice a post as soon as it is published.
func testNewPost(t *testing.T, base string) {
	author, stranger := signIn(t, base, "author"), visitor(t, base)
	stranger.Get("/")
	content := "<p>Fresh from the press.</p><!--paywall--><p>A brand new zebrafinch.</p>"
	post := harness.Decode[restPost](author.JSON("POST", "/wp-json/wp/v2/posts", map[string]string{"title": "Fresh", "status": "publish", "content": content}), http.StatusCreated)
	harness.Equal(t, "the saved post", post.Content.Raw, content)
	front := stranger.Get("/").Body
	harness.Has(t, front, "Fresh from the press.")
	harness.Lacks(t, front, word)
	author.JSON("DELETE", fmt.Sprint("/wp-json/wp/v2/posts/", post.ID, "?force=true"), nil).Want(http.StatusOK)
}
