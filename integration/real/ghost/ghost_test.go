//go:build real

// Package ghost_test runs the real Ghost behind the gate, as docs/guides/ghost.md describes.
package ghost_test

import (
	"bytes"
	"compress/gzip"
	"io"
	"mime/multipart"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/real/realtest"
)

const rareWord = "quillwort"

const (
	freeStart = `It's the "moon" & the sun that pull the sea.`
	paidText  = "The " + rareWord + " grows where the tide can't reach, and nobody else will tell you so."
	mark      = "<!--paywall-->"
)

var paidPages = []string{"/short-start/", "/no-start/", "/long-start/", "/own-excerpt/", "/element/", "/paid-page/"}

func TestGhost(t *testing.T) {
	s := start(t)
	short := s.publish(t, "Short start", paragraph(freeStart), htmlCard("<ol><li>Ebb</li><li>Flow</li></ol>"), htmlCard(mark), paragraph(paidText))
	// This post's excerpt has no free start, so it would be trimmed from any other post with the same words.
	s.publish(t, "No start", htmlCard(`<!--paywall good="members"-->`), paragraph("From its first word on, this is about the "+rareWord+"."), paragraph(paidText),
		htmlCard("<!--/paywall-->"), paragraph("The end is free."))
	s.publish(t, "Long start", paragraph(strings.Repeat("Waves come in and waves go out. ", 20)), htmlCard(mark), paragraph(paidText))
	s.publish(t, "Element", paragraph("Look closer."), htmlCard("<div data-paywall-paid><p>"+paidText+"</p></div>"))
	s.save(t, "posts", post{Title: "Own excerpt", Status: "published", CustomExcerpt: "Written by hand.", Lexical: document(t, htmlCard(mark), paragraph(paidText))})
	s.save(t, "pages", post{Title: "Paid page", Status: "published", Lexical: document(t, paragraph("A page."), htmlCard(mark), paragraph(paidText))})
	s.publish(t, "Free", paragraph("All of this post is free to read."))

	crawl := realtest.Crawl{Word: rareWord, Start: s.doors(short), Skip: regexp.MustCompile(`^/(assets|public|webmentions)/`)}
	control := crawl.Run(t, s.Reader())
	t.Logf("with no paywall, %d of %d addresses show the word", len(control.Found), len(control.Asked))
	for _, door := range append([]string{"/", "/free/", "/rss/", "/tag/sea/rss/", "/llms.txt", "/llms-full.txt", "/short-start.md", s.contentAPI("search-index/posts", "")}, paidPages...) {
		if !slices.Contains(control.Found, door) {
			t.Errorf("with no paywall, %s does not show the word", door)
		}
	}

	// The other posts share all their paid text, which their cards then show on the same page.
	realtest.Leaks(t, s.Caddy, s.URL+"/no-start/")

	s.guide.StartCaddy()
	writePost(t, s)
	s.guide.Join()
	s.guide.SampleForLeaks()

	// Caddy enters a handle block only once for a request, and the guard asks twice.
	s.RestartWith(regexp.MustCompile(`reverse_proxy .*`).ReplaceAllString(s.guide.Caddyfile(), "handle {\n$0\n}"))
	t.Run("leaks", func(t *testing.T) { realtest.NoLeaks(t, s.Caddy, s.URL+"/no-start/") })
	for _, theme := range []string{"casper", "source"} {
		t.Run("a stranger finds nothing in "+theme, func(t *testing.T) {
			s.staff.For(t).JSON(http.MethodPut, adminAPI+"themes/"+theme+"/activate/", nil).Want(http.StatusOK)
			got := crawl.Run(t, s.Reader())
			t.Logf("%d of %d addresses show the word", len(got.Found), len(got.Asked))
			if len(got.Found)+len(got.Failed) > 0 {
				t.Errorf("the word shows at %q, and %q fail", got.Found, got.Failed)
			}
		})
	}
	t.Run("free text stays", func(t *testing.T) { testFreeText(t, s) })
	t.Run("a buyer", func(t *testing.T) { testBuyer(t, s) })
	t.Run("staff", func(t *testing.T) { testStaff(t, s, short) })
	t.Run("previews", func(t *testing.T) { testPreviews(t, s) })
	t.Run("a post that becomes paid", func(t *testing.T) { testMarkingLater(t, s) })
	card := s.guide.Block("html", "kg-card-begin")
	t.Run("a post sent as HTML", func(t *testing.T) { testSourceHTML(t, s, card) })
	t.Run("uploads", func(t *testing.T) { testUploads(t, s) })
	t.Run("comments", func(t *testing.T) { testComments(t, s, short) })
}

// doors lists what no page links to.
func (s *site) doors(p post) []string {
	doors := []string{
		"/", "/sitemap.xml", "/no-such-page/", "/tag/sea/rss/", "/author/ed/rss/", "/feed/", "/short-start/amp/", "/p/" + p.UUID + "/", "/email/" + p.UUID + "/",
		"/llms.txt", "/llms-full.txt", "/LLMS-FULL.TXT/", "/.well-known/llms.txt", "/.well-known/llms-full.txt", "/short%2Dstart.md", "/short-start.md/",
		adminAPI + "posts/", adminAPI + "posts/?key=" + s.key, adminAPI + "../content/posts/?formats=plaintext&key=" + s.key,
		"/members/api/comments/post/" + p.ID + "/?include=post",
		s.contentAPI("search-index/posts", ""), s.contentAPI("posts/"+p.ID, "formats=plaintext"), s.contentAPI("posts/slug/short-start", "fields=excerpt"),
		// Ghost removes the first "v2/" of an address whose query names that version.
		"/ghost/api/conv2/tent/posts/?formats=plaintext&key=" + s.key + "&x=ghost/api/v2/content/",
	}
	for _, page := range paidPages {
		doors = append(doors, page, strings.TrimSuffix(page, "/")+".md")
	}
	for _, api := range []string{"/ghost/api/content/", "/ghost/api/v3/content/", "/ghost/api/canary/content/", "/GHOST/API/Content/"} {
		for _, query := range []string{"", "formats=plaintext", "formats[]=html&formats[]=plaintext", "fields=plaintext", "fields=url,excerpt", "fields=html,excerpt"} {
			doors = append(doors, api+"posts/?key="+s.key+"&"+query, api+"pages/?key="+s.key+"&"+query)
		}
	}
	return doors
}

func testFreeText(t *testing.T, s *site) {
	stranger := s.Reader().For(t)
	kept := []string{"the sun that pull the sea.", "Flow", "All of this post is free to read.", "Written by hand.", "Waves come in", "Look closer."}
	for _, target := range []string{"/", s.contentAPI("search-index/posts", ""), s.contentAPI("posts", "fields=url,excerpt"), s.contentAPI("posts", ""), "/rss/"} {
		harness.Has(t, stranger.Get(target).Want(http.StatusOK).Body, kept...)
	}
	page := stranger.Get("/short-start/", "Accept", "text/html").Want(http.StatusOK)
	harness.Has(t, page.Body, "paywall-offer", "<li>Flow</li>", `<meta property="og:description" content="It`)
	harness.Equal(t, "where a Markdown copy leads", stranger.Get("/free.md").Want(http.StatusFound).Header.Get("Location"), "/free/")

	for range 2 { // the second comes from memory
		front := stranger.Get("/", "Accept-Encoding", "br, gzip").Want(http.StatusOK)
		var body io.Reader = strings.NewReader(front.Body)
		if front.Header.Get("Content-Encoding") != "" {
			unpacked, err := gzip.NewReader(body)
			if err != nil {
				t.Fatal(err)
			}
			body = unpacked
		}
		text, err := io.ReadAll(body)
		if err != nil {
			t.Fatal(err)
		}
		harness.Has(t, string(text), kept...)
		harness.Lacks(t, string(text), rareWord)
	}

	stranger.Get(s.contentAPI("posts", "filter="+url.QueryEscape("tag:sea"))).Want(http.StatusOK)
	stranger.Get(s.contentAPI("posts", "filter="+url.QueryEscape("auto_excerpt:~'"+rareWord+"'"))).Want(http.StatusForbidden)
}

func testBuyer(t *testing.T, s *site) {
	buyer := s.Reader().For(t)
	buyer.Buy("members")
	for _, page := range paidPages {
		r := buyer.Get(page, "Accept", "text/html").Want(http.StatusOK)
		harness.Has(t, r.Body, paidText)
		harness.Lacks(t, r.Body, "paywall-offer")
		harness.Has(t, r.Header.Get("Cache-Control"), "private")
	}
	feeds := harness.Decode[struct{ Feeds []string }](buyer.JSON(http.MethodPost, "/_paywall/account/tokens", `{"label":"Reader"}`), http.StatusOK).Feeds
	harness.Has(t, s.Reader().For(t).Get(feeds[0]).Want(http.StatusOK).Body, "<content:encoded>", rareWord)
	harness.Has(t, buyer.Get("/tag/sea/rss/").Want(http.StatusOK).Body, rareWord)
}

func testStaff(t *testing.T, s *site, p post) {
	for _, target := range []string{"posts/" + p.ID + "/", "posts/?formats=html,lexical", "pages/", "db/"} {
		r := s.staff.For(t).Get(adminAPI + target).Want(http.StatusOK)
		harness.Has(t, r.Body, "paywall--", rareWord)
		harness.Has(t, r.Header.Get("Cache-Control"), "private")
		harness.Equal(t, "Paywall-Allow", r.Header.Get("Paywall-Allow"), "")
	}
	harness.Equal(t, "the document after a save", s.save(t, "posts", p).Lexical, p.Lexical)
	s.Reader().For(t).Get(adminAPI+"posts/", "Cookie", "ghost-admin-api-session=made-up").Want(http.StatusForbidden)
}

func testPreviews(t *testing.T, s *site) {
	draft := s.save(t, "posts", post{Title: "Draft", Lexical: document(t, paragraph("Not out yet."), htmlCard(mark), paragraph(paidText))})
	preview := func(c *harness.Client, query string, header ...string) string {
		t.Helper()
		return c.Get("/p/"+draft.UUID+"/"+query, append(header, "Accept", "text/html")...).Want(http.StatusOK).Body
	}
	editor := s.Reader().For(t)
	signIn(editor)
	editor.Get(adminAPI + "users/me/").Want(http.StatusOK)
	harness.Has(t, preview(editor, "?member_status=free"), paidText)
	harness.Lacks(t, preview(editor, "?member_status=anonymous"), rareWord)
	harness.Lacks(t, preview(s.Reader().For(t), "?member_status=paid"), rareWord)
	harness.Lacks(t, preview(s.Reader().For(t), "", "Cookie", "ghost-staff-preview=made-up"), rareWord)

	editor.JSON(http.MethodDelete, adminAPI+"session/", nil).Want(http.StatusNoContent)
	harness.Lacks(t, preview(editor, ""), rareWord)
}

// A new mark leaves the excerpt, and so the front page's bytes, as they were.
func testMarkingLater(t *testing.T, s *site) {
	stranger := s.Reader().For(t)
	p := s.publish(t, "Later", htmlCard("<p>At first all was free.</p><p>"+paidText+"</p>"))
	harness.Has(t, stranger.Get("/").Body, rareWord)
	p.Lexical = document(t, htmlCard("<p>At first all was free.</p>"+mark+"<p>"+paidText+"</p>"))
	s.save(t, "posts", p)
	harness.Lacks(t, stranger.Get("/").Want(http.StatusOK).Body, rareWord)
}

func testSourceHTML(t *testing.T, s *site, card string) {
	s.staff.For(t).JSON(http.MethodPost, adminAPI+"posts/?source=html", map[string][]map[string]string{
		"posts": {{"title": "Sent", "status": "published", "html": "<p>Sent by a program.</p>" + card}},
	}).Want(http.StatusCreated)
	harness.Has(t, s.staff.For(t).Get(adminAPI+"posts/slug/sent/?formats=html").Body, "Only members read this.")
	page := s.Reader().For(t).Get("/sent/", "Accept", "text/html").Want(http.StatusOK).Body
	harness.Has(t, page, "Sent by a program.", "paywall-offer")
	harness.Lacks(t, page, "Only members read this.")
}

func testUploads(t *testing.T, s *site) {
	const notes = "# Notes that anyone may download\n"
	var form bytes.Buffer
	w := multipart.NewWriter(&form)
	file, err := w.CreateFormFile("file", "notes.md")
	if err != nil {
		t.Fatal(err)
	}
	io.WriteString(file, notes) //nolint:errcheck // a Buffer never fails
	w.Close()
	uploaded := harness.Decode[struct{ Files []struct{ URL string } }](
		s.staff.For(t).Do(http.MethodPost, adminAPI+"files/upload/", form.String(), "Content-Type", w.FormDataContentType()), http.StatusCreated)
	harness.Equal(t, "the file", s.Reader().For(t).Get(uploaded.Files[0].URL).Want(http.StatusOK).Body, notes)
}

func testComments(t *testing.T, s *site, p post) {
	staff, member := s.staff.For(t), s.Reader().For(t)
	id := harness.Decode[struct{ Members []struct{ ID string } }](
		staff.JSON(http.MethodPost, adminAPI+"members/", `{"members":[{"email":"reader@example.com","name":"Rae"}]}`), http.StatusCreated).Members[0].ID
	links := harness.Decode[map[string][]struct{ URL string }](staff.Get(adminAPI+"members/"+id+"/signin_urls/"), http.StatusOK)
	member.Get(links["member_signin_urls"][0].URL).Want(http.StatusFound)
	member.JSON(http.MethodPost, "/members/api/comments/", `{"comments":[{"post_id":"`+p.ID+`","html":"<p>Well put.</p>"}]}`).Want(http.StatusCreated)

	comments := s.Reader().For(t).Get("/members/api/comments/post/" + p.ID + "/?include=post").Want(http.StatusOK)
	harness.Has(t, comments.Body, "Well put.")
	harness.Lacks(t, comments.Body, rareWord)
	harness.Lacks(t, member.Get("/").Want(http.StatusOK).Body+member.Get("/short-start/", "Accept", "text/html").Body, rareWord)
}
