package gate_test

import (
	"bufio"
	"flag"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

var paidTargets = []string{
	"/members/1.jpg", "/a/", "/a/index.html", "/a/index.html.gz", "/notes/", "/essay", "/essay.html", "/café/100% a;b.pdf",
}

// twins serves one tree twice, with and without the gate.
type twins struct{ bare, gated string }

func startTwins(t testing.TB) twins {
	root := harness.Files(t, map[string]string{
		"public/free.txt": "free", "members/1.jpg": paid, "a/index.html": paid, "a/index.html.gz": paid,
		"notes/index.txt": paid, "essay.html": paid, "café/100% a;b.pdf": paid,
	})
	c := harness.Start(t, oneShop+`
(files) {
	root {{root}}
	handle_path /alias/* {
		try_files {path} {path}.html
		file_server
	}
	file_server {
		precompressed gzip
		disable_canonical_uris
	}
	handle_errors {
		file_server
	}
}
:{{port:bare}} {
	import files
}
:{{port}} {
	import files
	paywall {
		`+good("all", "/members/* /a/ /notes/index.txt /essay.html /café/100%25%20a;b.pdf")+`
		free /public/*
	}
}
`, harness.Var("root", root))
	return twins{c.Expand("{{addr:bare}}"), c.Addr}
}

type failer interface{ Fatalf(string, ...any) }

// check reports whether the bare server sends a paid file, and fails if the
// gated one then does anything but refuse.
func (s twins) check(t failer, method, target string) bool {
	if _, body := fetch(t, s.bare, method, target); !strings.Contains(body, paid) {
		return false
	}
	if status, body := fetch(t, s.gated, method, target); (status != 402 && status != 400) || strings.Contains(body, paid) {
		t.Fatalf("%s %q passed the gate: %d %s", method, target, status, body)
	}
	return true
}

func fetch(t failer, addr, method, target string) (status int, body string) {
	conn, err := net.Dial("tcp", addr)
	if err != nil {
		t.Fatalf("%v", err)
	}
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(harness.Patience))
	fmt.Fprintf(conn, "%s %s HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n", method, target)
	resp, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		t.Fatalf("%s %q: %v", method, target, err)
	}
	text, _ := io.ReadAll(resp.Body)
	return resp.StatusCode, string(text)
}

func spelling(t *rapid.T) string {
	pick := func(options ...string) string { return rapid.SampledFrom(options).Draw(t, "piece") }
	target := pick("", "", "/alias", "/ALIAS", "//alias", "/public/..", "http://b", "/%61lias")
	for i, b := range []byte(pick(paidTargets...)) {
		switch {
		case b == '/' && i == 0:
			target += pick("/", "//", "/./", "/../", "/public/..%2f", "/x;y/../")
		case b == '/':
			target += pick("/", "%2f", "%2F", "//", "/./", "/x/../", "/%2e/", "/x.php/%2e%2e/", "/%3F/../", "/%5C/..//")
		case b == ' ' || b == '%' || rapid.IntRange(0, 5).Draw(t, "escape") == 5:
			target += fmt.Sprintf(pick("%%%02x", "%%%02X"), b)
		default:
			target += string([]byte{b})
		}
	}
	return target + pick("", "", "/", "/.", "/x/..", "?", "?a=/../b", "%2f", "/#/..", ".gz")
}

func TestNoSpellingOfAPaidFilePassesTheGate(t *testing.T) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "400", "rapid.nofailfile": "true"} {
		if f := flag.Lookup(name); f.Value.String() == f.DefValue {
			_ = f.Value.Set(value)
		}
	}
	t.Parallel()
	s := startTwins(t)
	tried, served := 0, 0
	rapid.Check(t, func(t *rapid.T) {
		if tried++; s.check(t, rapid.SampledFrom([]string{"GET", "GET", "POST"}).Draw(t, "method"), spelling(t)) {
			served++
		}
	})
	if t.Logf("%d of %d spellings named a paid file", served, tried); served < tried/4 {
		t.Error("too few spellings name a paid file to prove anything")
	}
}

func FuzzNoSpellingOfAPaidFilePassesTheGate(f *testing.F) {
	s := startTwins(f)
	for _, target := range paidTargets {
		target = strings.NewReplacer("%", "%25", " ", "%20").Replace(target)
		f.Add(target)
		f.Add("/alias/public/..%2f." + target)
	}
	f.Fuzz(func(t *testing.T, target string) {
		if len(target) > 2000 || strings.ContainsAny(target, " \r\n") {
			t.Skip("not one request line")
		}
		s.check(t, "GET", target)
	})
}
