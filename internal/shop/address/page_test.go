package address

import (
	"strings"
	"testing"
)

func TestEachPageHasOneNameOfItsOwn(t *testing.T) {
	pages := [][]string{
		{"/", "/index.html", "/?utm_source=a&gclid=b"},
		{"/a/b", "/a/b/", "/a//b", "/a/./b", "/%61/b", "/a/b/index.html", "/a/b?", "/a/b?paywall_gift=x&fbclid=1"},
		{"/caf%C3%A9", "/caf%c3%a9"},
		{"/a/b?p=7", "/a/b?utm_medium=x&p=%37"},
		{"/a/B"}, {"/a/b.html"}, {"/a%2Fb"}, {"/a%252Fb"}, {"//a/b"}, {"/a/b;c"}, {"/a/b%3Bc"}, {"/a/c/../b"}, {"/a/c/%2e%2e/b"},
		{"/a/b%3Fp=7"}, {"/a/b?p=8"}, {"/a/b?p=7&p=8"}, {"/a/b?p=8&p=7"}, {"/a/b?p=7%26p=8"}, {"/a/b?utm_x=1;p=7"}, {"/a/b?paywall_gift=x;p=7"},
	}
	owners := map[string]string{}
	for _, spellings := range pages {
		name := func(spelling string) string {
			path, query, _ := strings.Cut(spelling, "?")
			return PageName("example.com", path, query)
		}
		first := spellings[0]
		if other, taken := owners[name(first)]; taken {
			t.Errorf("%s would open %s", other, first)
		}
		owners[name(first)] = first
		for _, spelling := range spellings {
			if name(spelling) != name(first) {
				t.Errorf("%s is not taken for %s", spelling, first)
			}
		}
	}
}
