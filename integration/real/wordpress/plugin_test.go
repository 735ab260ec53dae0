//go:build real

package wordpress_test

import (
	"bytes"
	"fmt"
	"image"
	"image/png"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

const (
	uploads = "/wp-content/uploads/"
	report  = uploads + "2024/01/report.pdf"
)

var pluginDoors = []string{
	"/whole/", "/tagged/2/", "/comments/feed/", "/comments/feed/atom/", "/plain/feed/", "/wp-json/wp/v2/comments", "/wp-json/wp/v2/posts/101?_embed",
	"/wp-json/wp/v2/posts/209?_fields=meta", "/wp-json/wp/v2/media", "/wp-json/wp/v2/blocks",
	report, report + "?x", uploads + "2024/01/notes.txt", uploads + "2024//01/%72eport.pdf", "/index.php" + report,
}

func testPluginParts(t *testing.T, b *blog) {
	stranger, member := visitor(t, b.caddy.URL), buyer(t, b.caddy.URL, "members")
	for path, free := range map[string]string{
		"/ticked/": "Ticked", "/filed/": "The teaser.", "/tagged/2/": "Tagged", "/pattern/": "Above the pattern.", "/nested/": "In a group.",
		"/teaserless/": "Teaserless", "/split/2/": "Split",
	} {
		harness.Has(t, stranger.Get(path).Want(http.StatusOK).Body, free, "paywall-offer", "</footer>")
		harness.Has(t, member.Get(path).Want(http.StatusOK).Body, word)
	}
	harness.Has(t, stranger.Get("/freed/").Body, "a free starling")
	harness.Has(t, member.Get("/feed/").Body, `<enclosure url="https://cdn.example/zebrafinch.mp3"`, "A ticked zebrafinch.")
}

// testGift opens a post whose comment is a paid part of its own.
func testGift(t *testing.T, b *blog) {
	member := buyer(t, b.caddy.URL, "members")
	gift := harness.Decode[struct{ URL string }](member.JSON("POST", "/_paywall/gifts", map[string]string{"page": "/plain/", "good": "members"}), http.StatusOK)
	friend := visitor(t, b.caddy.URL)
	friend.HTTP.CheckRedirect = nil
	harness.Has(t, friend.Get(gift.URL).Want(http.StatusOK).Body, "The zebrafinch sings at dawn.")
}

func testSearch(t *testing.T, b *blog) {
	count := func(c *harness.Client, route string) string {
		return c.Get("/wp-json/wp/v2/" + route).Want(http.StatusOK).Header.Get("X-Wp-Total")
	}
	stranger := visitor(t, b.caddy.URL)
	for route, want := range map[string]string{
		"search?search=zebrafinch": "0", "posts?search=zebrafin&orderby=relevance": "0", "posts?search=-zebrafinch": count(stranger, "posts"),
		"comments?search=zebrafinch": "0", "comments?search=chips": "1",
		"search?search=harbour": "1", "search?search=starling": "1", "search?search=%22The+teaser.%22": "1",
	} {
		harness.Equal(t, route, count(stranger, route), want)
	}
	harness.Equal(t, "an editor's finds", count(signIn(t, b.caddy.URL, "editor"), "search?search=dawn"), "1")
}

func testComments(t *testing.T, b *blog) {
	member := buyer(t, b.caddy.URL, "members")
	member.Form("/wp-comments-post.php", url.Values{
		"comment_post_ID": {"201"}, "author": {"Cy"}, "email": {"cy@example.test"}, "comment": {"Another zebrafinch fan."},
	}).Want(http.StatusFound)
	harness.Has(t, member.Get("/ticked/").Body, "Another zebrafinch fan.")
	stranger := visitor(t, b.caddy.URL)
	harness.Lacks(t, stranger.Get("/ticked/").Body, word)
	free := stranger.Get("/free/").Want(http.StatusOK).Body
	harness.Has(t, free, "Gulls steal chips.")
	harness.Lacks(t, free, "paywall-offer")
}

func testFiles(t *testing.T, base string) {
	stranger, member := visitor(t, base), buyer(t, base, "members")
	stranger.Get(report).Want(http.StatusPaymentRequired)
	stranger.Get(report, "Range", "bytes=5-").Want(http.StatusPaymentRequired)
	harness.Equal(t, "a free file", stranger.Get(uploads+"2024/01/open.pdf", "Range", "bytes=5-").Want(http.StatusPartialContent).Body, "open")
	whole := member.Get(report).Want(http.StatusOK)
	harness.Equal(t, "the file", whole.Header.Get("Content-Type")+" "+whole.Body, "application/pdf %PDF zebrafinch")
	harness.Equal(t, "a range", member.Get(report, "Range", "bytes=5-9").Want(http.StatusPartialContent).Body, "zebra")
	harness.Equal(t, "the end", member.Get(report, "Range", "bytes=-5").Want(http.StatusPartialContent).Body, "finch")
	member.Get(report, "Range", "bytes=99-").Want(http.StatusRequestedRangeNotSatisfiable)
	harness.Has(t, signIn(t, base, "editor").Get(report).Want(http.StatusOK).Body, word)
}

type restMedia struct {
	ID      int
	URL     string `json:"source_url"`
	Details struct {
		Sizes map[string]struct {
			URL string `json:"source_url"`
		}
	} `json:"media_details"`
}

func testUploads(t *testing.T, b *blog) {
	editor, stranger := signIn(t, b.caddy.URL, "editor"), visitor(t, b.caddy.URL)
	var picture bytes.Buffer
	if err := png.Encode(&picture, image.NewGray(image.Rect(0, 0, 400, 400))); err != nil {
		t.Fatal(err)
	}
	upload := func(query string) restMedia {
		return harness.Decode[restMedia](editor.Do("POST", "/wp-json/wp/v2/media"+query, picture.String(),
			"Content-Type", "image/png", "Content-Disposition", "attachment; filename=chart.png"), http.StatusCreated)
	}
	want := func(m restMedia, status int) {
		t.Helper()
		stranger.Get(m.URL).Want(status)
		stranger.Get(m.Details.Sizes["thumbnail"].URL).Want(status)
	}
	change := func(body string) { editor.JSON("POST", "/wp-json/wp/v2/posts/211", body).Want(http.StatusOK) }

	paid, namesake := upload("?post=211"), upload("?post=211")
	if paid.URL == namesake.URL {
		t.Errorf("two uploads share %s", paid.URL)
	}
	want(paid, http.StatusPaymentRequired)
	hidden, _ := filepath.Glob(b.root + uploads + "caddy-paywall-*/2024/01/report.pdf")
	harness.Equal(t, "hidden reports", len(hidden), 1)
	stranger.Get(strings.TrimPrefix(hidden[0], b.root)).Want(http.StatusNotFound)

	change(fmt.Sprintf(`{"featured_media":%d}`, namesake.ID))
	want(namesake, http.StatusOK)
	change(`{"paywall":{"until":"2020-01-01"}}`)
	want(paid, http.StatusOK)
	change(`{"paywall":{"until":"","files":false}}`)
	want(paid, http.StatusOK)
	change(`{"paywall":{"goods":"pro","files":true}}`)
	buyer(t, b.caddy.URL, "members").Get(paid.URL).Want(http.StatusPaymentRequired)
	buyer(t, b.caddy.URL, "pro").Get(paid.URL).Want(http.StatusOK)
	harness.Has(t, editor.JSON("POST", "/wp-json/wp/v2/posts/211", `{"paywall":{"until":"soon"}}`).Want(http.StatusBadRequest).Body, "2027-03-01")

	editor.JSON("DELETE", fmt.Sprint("/wp-json/wp/v2/media/", paid.ID, "?force=true"), nil).Want(http.StatusOK)
	want(paid, http.StatusNotFound)
}

var hiddenField = regexp.MustCompile(`<input type=.hidden.[^>]* name=["']([^"']+)["'][^>]* value=["']([^"']*)`)

// submit posts a page's hidden fields, and more.
func submit(c *harness.Client, page, action string, form url.Values) {
	for _, m := range hiddenField.FindAllStringSubmatch(c.Get(page).Want(http.StatusOK).Body, -1) {
		if !form.Has(m[1]) {
			form.Set(m[1], m[2])
		}
	}
	c.Form(action, form).Want(http.StatusFound)
}

// testForms uses a tag's page and the classic editor.
func testForms(t *testing.T, b *blog) {
	editor, stranger := signIn(t, b.caddy.URL, "editor"), visitor(t, b.caddy.URL)
	b.php(t, `post(301, 'by-form', 'A curlew.', ['tags_input' => ['waders']]); post(302, 'by-classic', 'A dunlin.');
		wp_mkdir_p(WPMU_PLUGIN_DIR);
		file_put_contents(WPMU_PLUGIN_DIR . '/classic.php', '<?php add_filter("use_block_editor_for_post", fn ($use, $p) => $p->ID !== 302, 10, 2);');`)
	tag := harness.Decode[[]struct{ ID int }](editor.Get("/wp-json/wp/v2/tags?slug=waders"), http.StatusOK)[0].ID

	harness.Has(t, stranger.Get("/by-form/").Body, "A curlew.")
	submit(editor, fmt.Sprint("/wp-admin/term.php?taxonomy=post_tag&tag_ID=", tag), "/wp-admin/edit-tags.php",
		url.Values{"name": {"waders"}, "paywall[paid]": {"1"}, "paywall[goods]": {"pro"}})
	harness.Lacks(t, buyer(t, b.caddy.URL, "members").Get("/by-form/").Body, "A curlew.")
	harness.Has(t, buyer(t, b.caddy.URL, "pro").Get("/by-form/").Body, "A curlew.")

	harness.Has(t, stranger.Get("/by-classic/").Body, "A dunlin.")
	submit(editor, "/wp-admin/post.php?post=302&action=edit", "/wp-admin/post.php", url.Values{"paywall[paid]": {"1"}})
	harness.Lacks(t, stranger.Get("/by-classic/").Want(http.StatusOK).Body, "A dunlin.")
}

// testClassicTheme has a theme that makes its own excerpts, as many do.
func testClassicTheme(t *testing.T, b *blog) {
	theme := b.root + "/wp-content/themes/homemade"
	run(t, "mkdir", theme)
	write(t, theme+"/style.css", "/* Theme Name: Homemade */")
	write(t, theme+"/index.php", `<body><?php while (have_posts()) { the_post();
		echo '<article><p>', get_the_excerpt(), '<p>', wp_trim_words(get_the_content(), 40), '<p>', wp_trim_words($post->post_content, 40);
		the_content(); wp_list_comments([], get_comments(['post_id' => $post->ID])); echo '</article>'; }`)
	b.php(t, `switch_theme('homemade');`)
	defer b.php(t, `switch_theme('twentytwentythree');`)
	front := visitor(t, b.caddy.URL).Get("/").Want(http.StatusOK).Body
	harness.Lacks(t, front, word)
	harness.Equal(t, "copies of a free part", strings.Count(front, "It opens at the harbour wall."), 4)
	harness.Has(t, buyer(t, b.caddy.URL, "members").Get("/").Body, "The zebrafinch sings at dawn.", "I loved the zebrafinch.")
}

func testPageCache(t *testing.T, b *blog) {
	editor, member, stranger := signIn(t, b.caddy.URL, "editor"), buyer(t, b.caddy.URL, "members"), visitor(t, b.caddy.URL)
	if err := os.Mkdir(b.dir+"/cache", 0o700); err != nil {
		t.Fatal(err)
	}
	for _, target := range []string{"/plain/", "/ticked/", "/feed/", "/wp-json/wp/v2/posts/201", uploads + "2024/01/notes.txt"} {
		harness.Has(t, editor.Get(target).Body, word)
		member.Get(target)
		harness.Lacks(t, stranger.Get(target).Body, word)
	}
	stranger.Get("/free/")
	harness.Equal(t, "a free page's X-Cache", stranger.Get("/free/").Header.Get("X-Cache"), "hit")
	editor.JSON("POST", "/wp-json/wp/v2/posts/107", `{"paywall":{"paid":true}}`).Want(http.StatusOK)
	harness.Lacks(t, stranger.Get("/free/").Want(http.StatusOK).Body, "Gulls are free to all.")

	// With the guide's filter a cache that keeps comments has a marked page, and Caddy still cuts it.
	write(t, b.dir+"/keep-comments", "")
	run(t, "mkdir", "-p", b.root+"/wp-content/mu-plugins")
	write(t, b.root+"/wp-content/mu-plugins/cache.php", "<?php "+b.guide.Block("php", "add_filter"))
	harness.Has(t, member.Get("/plain/").Body, word)
	cached := stranger.Get("/plain/")
	harness.Equal(t, "a marked page's X-Cache", cached.Header.Get("X-Cache"), "hit")
	harness.Lacks(t, cached.Body, word)
}
