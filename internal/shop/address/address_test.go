package address

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
)

// index makes one good for each "name=url" entry.
func index(t testing.TB, goods ...string) Catalogue {
	t.Helper()
	x := NewIndex()
	for _, good := range goods {
		name, url, _ := strings.Cut(good, "=")
		host, text, err := SplitURL(url)
		if err != nil {
			t.Fatal(err)
		}
		p, err := ParsePattern(text)
		if err != nil {
			t.Fatal(err)
		}
		x.Set(name, Cover{Host: host, Patterns: []Pattern{p}})
	}
	return Catalogue{Indexes: []*Index{x}}
}

func site(t testing.TB, hosts, free string) *Site {
	t.Helper()
	s, err := NewSite(strings.Fields(hosts), strings.Fields(free))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// expect checks that each target needs the sets in want, written "a|b c".
func expect(t *testing.T, s *Site, x Catalogue, want string, targets ...string) {
	t.Helper()
	for _, target := range targets {
		path, query, _ := strings.Cut(target, "?")
		needs, err := s.Needs(nil, Request{Path: path, Query: query}, x)
		var sets []string
		for _, set := range needs {
			sets = append(sets, strings.Join(set, "|"))
		}
		slices.Sort(sets)
		if got := strings.Join(sets, " "); got != want || err != nil {
			t.Errorf("%s needs %q (%v), want %q", target, got, err, want)
		}
	}
}

func TestEverySpellingOfAPathIsCovered(t *testing.T) {
	s := site(t, "", "")
	for _, pattern := range []string{"/members/1.jpg", "/members/*", "https://example.com/MEMBERS/1.jpg#top"} {
		x := index(t, "g="+pattern)
		expect(t, s, x, "g",
			"/members/1.jpg", "//members/1.jpg", "/members//1.jpg/", "/MEMBERS/1.JPG", "/%6dembers/1.jpg",
			"/public/..%2fmembers/1.jpg", "/public/%2e%2e/members/./1.jpg", "/members%252f1.jpg", `/members%5C1.jpg`,
			"/members;v=1/1.jpg;x", "/public/..;/members/1.jpg", "/members./1.jpg%20.", "/members/1.jpg::$DATA",
			"/members/1.jpg%00.txt", "/members/1.jpg%3Fx", "/mem%09bers/1.jpg", "//host/members/1.jpg",
			"/members//../1.jpg", "/members/1.jpg.gz", "/index.php/members/1.jpg", "/members%EF%BC%8F1.jpg",
			"/member%C5%BF/1.jpg", "members/1.jpg", "/members/1.jpg?x=1")
		expect(t, s, x, "", "/", "/membership/1.jpg", "/public/members/1.jpg", "/members.html", "/caf%C3%A9%20x")
	}
}

func TestDirectoriesIndexesAndCleanURLsAreOneAddress(t *testing.T) {
	same := []string{"/a", "/a/", "/a/index.html", "/a/index.html.gz", "/a/index.txt", "/a/index.php", "/a.html", "/a/index"}
	for _, pattern := range same {
		x := index(t, "g="+pattern)
		expect(t, site(t, "", ""), x, "g", same...)
		expect(t, site(t, "", ""), x, "", "/ab", "/a/b", "/a.pdf")
	}
	expect(t, site(t, "", ""), index(t, "g=/a/ind*"), "g", "/a/", "/a/indigo")
	expect(t, site(t, "", ""), index(t, "g=/run.php"), "g", "/run.php/x.css")
	expect(t, site(t, "", ""), index(t, "g=/café/100%.pdf"), "g", "/cafe%CC%81/100%25.pdf", "/CAF%C9/100%25.pdf")
}

func TestEachCoveredReadingIsNeeded(t *testing.T) {
	s, x := site(t, "", ""), index(t, "cheap=/cheap/*", "dear=/dear/*", "one=/dear/1")
	expect(t, s, x, "cheap dear", "/cheap/../dear/2", "/dear/..%2fcheap/2")
	expect(t, s, x, "dear|one", "/dear/1")
}

func TestAQueryGoodCoversOnlyItsParameters(t *testing.T) {
	s, x := site(t, "", ""), index(t, "7=/?p=7&utm_source=x", "8=/?p=8", "hd=/?p=8&q=hd", "v=/?p=7.5", "page=/?page_id=2")
	expect(t, s, x, "", "/", "/?p=70", "/?q=hd", "/other?p=7")
	expect(t, s, x, "7", "/?utm=x&p=7", "/index.php?p=7", "/?P=%37", "/?p=007", "/?p=7x", "/?p=0.7e1", "/?p=-7",
		"/?p[]=7", "/?+p=+7", "/?a=1;p=7", "/?p=1&p=7", "/?p=7&x=%zz", "/?p%00x=7")
	expect(t, s, x, "page", "/?page.id=2", "/?page[id=2")
	expect(t, s, x, "v", "/?p=7.5")
	expect(t, s, x, "7 8", "/?p=7&p=8", "/?p=8&p=7x")
	expect(t, s, x, "8|hd", "/?q=hd&p=8")

	if needs, _ := s.Needs(nil, Request{Path: "/", HasForm: true, Form: "p=7"}, x); len(needs) != 1 {
		t.Errorf("a posted p=7 needs %v", needs)
	}
	if _, err := s.Needs(nil, Request{Path: "/", HasForm: true, FormUnread: true}, x); !errors.Is(err, ErrAmbiguous) {
		t.Errorf("an unread form gave %v", err)
	}
}

func TestFreePatternsExceptOnlyWiderPrefixGoods(t *testing.T) {
	s := site(t, "", "/ /about /book.html /assets/* /blog/*")
	x := index(t, "all=/*", "font=/assets/font.woff", "members=/blog/members/*")
	expect(t, s, x, "", "/", "/index.html", "/?utm_source=a&fbclid=b", "/about/", "/about.html", "/assets/a%20b.css?v=2", "/blog")
	expect(t, s, x, "all", "/?p=7", "/?utm_source=a;p=7", "/book/", "/assets/../paid", "/paid/../assets/x", "/about;x")
	expect(t, s, x, "font", "/assets/font.woff")
	expect(t, s, x, "members", "/blog/members/1")
	if needs, _ := s.Needs(nil, Request{Path: "/", HasForm: true}, x); len(needs) != 1 {
		t.Errorf("a form posted to the free front page needs %v", needs)
	}
}

func TestHostsFilterGoods(t *testing.T) {
	x := index(t, "a=https://WWW.A.example:8443/x", "b=https://shop.b.example/x", "any=/x")
	expect(t, site(t, "", ""), x, "a|any|b", "/x")
	expect(t, site(t, "a.example:80", ""), x, "a|any", "/x")
	expect(t, site(t, "*.b.example", ""), x, "any|b", "/x")
}

func TestRemovingGoodsLeavesNothing(t *testing.T) {
	c := index(t, "a=/a", "b=/b/i*", "c=/?p=1&q=2", "d=/d/*")
	x := c.Indexes[0]
	for _, good := range []string{"a", "b", "c"} {
		x.Set(good, Cover{})
	}
	expect(t, site(t, "", ""), c, "", "/a", "/b/", "/b/i", "/?p=1&q=2")
	expect(t, site(t, "", ""), c, "d", "/d/1")
	if n := len(x.covers) + len(x.exact) + len(x.prefixes) + len(x.lengths) + len(x.queries); n != 3 {
		t.Errorf("%d entries are left, want the three of one prefix", n)
	}
}

func TestUnusablePatternsAreRefused(t *testing.T) {
	for _, text := range []string{"", "a/b", "/a/*/b", "/*.pdf", "/a*?p=1", "/a#b", "/a\nb"} {
		if _, err := ParsePattern(text); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
	for _, text := range []string{"example.com/a", "javascript:alert(1)", "ftp://a/b", "http://", "http://a b/", "//a/b", "http://[::1/"} {
		if _, _, err := SplitURL(text); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func TestAFreePageAllocatesNothing(t *testing.T) {
	s, x := site(t, "", ""), index(t, "a=/members/*", "b=/report.pdf")
	if n := testing.AllocsPerRun(10, func() { _, _ = s.Needs(nil, Request{Path: "/blog/post-1.html"}, x) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func FuzzPlainPathsHaveOneReading(f *testing.F) {
	for _, seed := range []string{"/a/B.html", "/a.php/b", "/a/./b", "/.well-known/x", "/a..b/c."} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, p string) {
		if !isPlain(p) {
			_, _ = readings(nil, p) // must not panic
			return
		}
		for i, interpret := range interpretations {
			if got := interpret(p); exactKey(fold(got)) != exactKey(strings.ToLower(p)) {
				t.Errorf("interpretation %d reads the plain %q as %q", i, p, got)
			}
		}
	})
}

func BenchmarkLookup(b *testing.B) {
	for _, size := range []int{1_000, 1_000_000} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			goods := make([]string, size)
			for i := range goods {
				goods[i] = fmt.Sprintf([]string{"g%d=/posts/%[1]d", "g%d=/series/%[1]d/*", "g%d=/?p=%[1]d"}[i%3], i)
			}
			s, x := site(b, "", ""), index(b, goods...)
			for b.Loop() {
				if needs, _ := s.Needs(nil, Request{Path: "/series/1/part-2"}, x); len(needs) != 1 {
					b.Fatal(needs)
				}
			}
		})
	}
}

func TestAPlainHostIsReadAsAParsedOne(t *testing.T) {
	for _, host := range []string{"example.com", "www.example.com.", "-a-.b", "a..b", ".", "10.0.0.1", "xn--bcher-kva.example", "xn--.example"} {
		// A port rules the short way out.
		want, _, wantErr := SplitURL("https://" + host + ":443/a")
		if got, pattern, err := SplitURL("https://" + host + "/a"); got != want || pattern != "/a" || err != nil || wantErr != nil {
			t.Errorf("%s gave %q, %q, %v; want %q, %v", host, got, pattern, err, want, wantErr)
		}
	}
}
