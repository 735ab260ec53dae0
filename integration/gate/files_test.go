package gate_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

func h2c(c *harness.Client) *harness.Client {
	var protocols http.Protocols
	protocols.SetUnencryptedHTTP2(true)
	over, client := *c, *c.HTTP
	client.Transport = &http.Transport{Protocols: &protocols, DisableKeepAlives: true}
	over.HTTP = &client
	return &over
}

func TestBeforeAFileServer(t *testing.T) {
	t.Parallel()
	root := harness.Files(t, map[string]string{
		"index.html": "front", "public/café menu.txt": "menu", "membership.txt": "join",
		"members/1.jpg": paid, "members/long.txt": strings.Repeat(paid, 500), "members/t.html": `{{"PAID"}}-TEXT`,
		"a/index.html": paid, "a/index.html.gz": paid + " packed", "essay.html": paid, "once.txt": paid,
	})
	c := harness.Start(t, oneShop+`
:{{port}} {
	root {{root}}
	paywall_admin
	paywall {
		`+good("members", "/members/* /a/ /essay.html")+good("once", "/once.txt", "uses 1")+`
	}
	encode gzip
	handle_path /alias/* {
		file_server
	}
	handle /nested {
		rewrite /members/long.txt
		encode gzip
		file_server
	}
	handle_path /rendered/* {
		templates
		file_server
	}
	file_server {
		precompressed gzip
	}
	handle_errors {
		file_server
	}
}
:{{port:clean}} {
	root {{root}}
	try_files {path} {path}.html /index.html
	paywall
	file_server
}
`, harness.Var("root", root))
	clean := c.Expand("{{url:clean}}")
	reader := c.Reader()

	harness.Parallel(t, "every spelling is walled, over both protocols", func(t *testing.T) {
		stranger := reader.For(t)
		for _, target := range []string{
			"/members/1.jpg", "//members/1.jpg", "/public/..%2fmembers/1.jpg", "/MEMBERS/1.jpg", "/%6dembers/1.jpg",
			"/members/1.jpg/", "/members/1.jpg/.", "/./members/x/../1.jpg", "/../members/1.jpg", "/members%2F1.jpg?",
			"/a", "/a/", "/a/index.html", "/a/index.html.gz", "/a/.", "/a//", "/a/x/..",
			"/alias/members/1.jpg", "/ALIAS/a/", "/alias//a/index.html.gz", "/nested", "/rendered/members/t.html",
		} {
			wantWall(t, stranger.Raw("GET", target))
			wantWall(t, stranger.Raw("GET", "http://other.example"+target))
			wantWall(t, h2c(stranger).Get(target, "Accept-Encoding", "identity"))
		}
	})
	harness.Parallel(t, "no method or header gets the file from handle_errors", func(t *testing.T) {
		stranger := reader.For(t)
		for _, target := range []string{"/members/1.jpg", "/alias/members/1.jpg"} {
			for _, method := range []string{"HEAD", "POST", "PUT", "OPTIONS", "PROPFIND", "TRACE", "get"} {
				wantWall(t, stranger.Raw(method, target))
			}
			for _, h := range [][]string{
				{"Range", "bytes=0-1"}, {"Range", "bytes=999-"}, {"If-None-Match", "*"}, {"If-Match", `"x"`},
				{"Host", "alias.example."}, {"Authorization", "Bearer pw_forged"}, {"Paywall-Good", "members"},
			} {
				r := stranger.Get(target, h...)
				if wantWall(t, r); r.Header.Get("Etag")+r.Header.Get("Content-Range")+r.Header.Get("Last-Modified") != "" {
					t.Errorf("the wall tells of the file: %v", r.Header)
				}
			}
		}
		wantWall(t, stranger.Send("GET /members/1.jpg HTTP/1.0\r\n\r\n"))
	})
	harness.Parallel(t, "a late wall is not labelled with the file's encoding", func(t *testing.T) {
		r := reader.For(t).Get("/nested", "Accept-Encoding", "gzip").Want(402)
		if packed := strings.HasPrefix(r.Body, "\x1f\x8b"); packed != (r.Header.Get("Content-Encoding") == "gzip") {
			t.Errorf("the encoding does not fit the body: %v", r)
		}
	})
	harness.Parallel(t, "an owner gets files, ranges, encodings and 304", func(t *testing.T) {
		owner := ownerOf(t, c, "members")
		for _, target := range []string{"/members/1.jpg", "/a/", "/alias/members/1.jpg", "/nested", "/rendered/members/t.html"} {
			wantPaid(t, owner.Get(target))
			wantPaid(t, h2c(owner).Get(target, "Accept-Encoding", "identity"))
		}
		if r := owner.Get("/members/1.jpg", "Range", "bytes=0-1").Want(206); r.Body != paid[:2] {
			t.Errorf("the range is %q", r.Body)
		}
		etag := owner.Do("HEAD", "/members/1.jpg", "").Want(200).Header.Get("Etag")
		if r := owner.Get("/members/1.jpg", "If-None-Match", etag).Want(304); !cacheControl(r, "private") {
			t.Errorf("a 304 would make the copy public: %v", r.Header)
		}
		for _, target := range []string{"/a/", "/members/long.txt"} {
			if r := owner.Get(target, "Accept-Encoding", "gzip").Want(200); r.Header.Get("Content-Encoding") != "gzip" {
				t.Errorf("%s is not compressed", target)
			}
		}
	})
	harness.Parallel(t, "an error page gives no free use", func(t *testing.T) {
		owner := ownerOf(t, c, "once")
		if r := owner.Do("POST", "/once.txt", "").Want(405); strings.Contains(r.Body, paid) {
			t.Error("the error page is the paid file")
		}
		wantPaid(t, owner.Get("/alias/once.txt"))
		wantWall(t, owner.Get("/once.txt"))
	})
	harness.Parallel(t, "try_files neither erases nor invents an address", func(t *testing.T) {
		stranger := reader.For(t).At(clean)
		wantWall(t, stranger.Get("/members/no-such-file"))
		wantWall(t, stranger.Get("/essay"))
		wantPaid(t, ownerOf(t, c, "members").At(clean).Get("/essay"))
		stranger.Get("/_paywall/goods/members").Want(200).Decode(&struct{}{})
	})
	harness.Parallel(t, "free files are untouched", func(t *testing.T) {
		for _, target := range []string{"/", "/membership.txt", "/public/caf%C3%A9%20menu.txt", "/alias/membership.txt"} {
			wantFree(t, reader.For(t).Get(target))
		}
	})
	harness.Parallel(t, "a reader pays and comes back from another site", func(t *testing.T) {
		buyer := c.Reader().For(t)
		wantWall(t, buyer.Get("/a/", "Accept", "text/html"))
		buyer.Buy("members")
		wantPaid(t, buyer.Get("/a/", "Sec-Fetch-Site", "cross-site", "Referer", "https://pay.example/"))
	})
}
