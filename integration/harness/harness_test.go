package harness

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
)

func TestCaddyKeepsItsLastGoodConfigThroughReloadAndKill(t *testing.T) {
	site := func(text string) string {
		return "{\n\tdebug\n}\n:{{port}} {\n\trespond " + text + "\n}\n:{{port:other}} {\n\trespond other\n}\n"
	}
	c := Start(t, site("{env.WORD}"), Env("WORD", "one"))
	want := func(target, body string) {
		t.Helper()
		if resp := c.Reader().Get(target); resp.Body != body {
			t.Errorf("want %q from %v", body, resp)
		}
	}
	want("/", "one")
	want(c.Expand("{{url:other}}"), "other")
	c.WaitLog("serving initial configuration")
	if config := c.Reader().Get(c.AdminURL + "/config/").Body; !strings.Contains(config, `"listen":["`+c.Addr+`"]`) {
		t.Errorf("not bound to loopback alone: %s", config)
	}

	must(t, c.Reload(site("two")))
	want("/", "two")
	const bad = ":{{port}} {\n\tnonsense\n}\n"
	if err := c.Reload(bad); err == nil {
		t.Error("a bad Caddyfile was loaded")
	}
	if out, err := c.Validate(bad); err == nil || !strings.Contains(out, "Caddyfile.check:2") {
		t.Errorf("want an error at line 2, got %v: %s", err, out)
	}

	c.Kill()
	if resp, err := c.Reader().Try("GET", "/", ""); err == nil {
		t.Errorf("a killed Caddy answered %v", resp)
	}
	c.Restart()
	want("/", "two")
}

func TestClientsKeepCookiesAndSendTargetsUntouched(t *testing.T) {
	origin := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/in" {
			http.SetCookie(w, &http.Cookie{Name: "a", Value: "b"})
			http.Redirect(w, r, "/", http.StatusSeeOther)
			return
		}
		w.WriteHeader(http.StatusEarlyHints)
		fmt.Fprint(w, r.Host, " ", r.RequestURI, " ", r.Header.Get("Cookie"))
	}))
	defer origin.Close()

	client := NewClient(t, origin.URL)
	client.Form("/in", nil).Want(http.StatusSeeOther)
	const target = `//a/../%2e\"b"#c`
	if resp := client.Raw("GET", target, "Host", "site.test").Want(200); resp.Body != "site.test "+target+" a=b" {
		t.Errorf("got %v", resp)
	}
}

// verdict records how a helper would have ended a test.
type verdict struct {
	testing.TB
	said string
}

func (v *verdict) Skipf(f string, args ...any)  { v.said = "skip: " + fmt.Sprintf(f, args...) }
func (v *verdict) Fatalf(f string, args ...any) { v.said = "fail: " + fmt.Sprintf(f, args...) }
func (v *verdict) Errorf(f string, args ...any) { v.Fatalf(f, args...) }

func TestAMissingProgramSkipsExceptInCI(t *testing.T) {
	for ci, want := range map[string]string{"": "skip: ", "true": "fail: "} {
		t.Setenv("CI", ci)
		v := &verdict{TB: t}
		Need(v, "no-such-program", "its-package")
		if !strings.HasPrefix(v.said, want+t.Name()) || !strings.HasSuffix(v.said, "install its-package") {
			t.Errorf("CI=%q: %q", ci, v.said)
		}
	}
}

func TestRacesAndPanicsInTheLogFailTheTest(t *testing.T) {
	for log, fails := range map[string]bool{
		"==================\nWARNING: DATA RACE\n":                     true,
		"panic: runtime error: index out of range\n":                   true,
		"fatal error: concurrent map writes\n":                         true,
		`{"msg":"http: panic serving 127.0.0.1:1: nil map"}`:           true,
		`{"level":"info","msg":"handled request","uri":"/dont-panic"}`: false,
	} {
		v := &verdict{TB: t}
		(&Caddy{t: v}).failOnCrash(log)
		if (v.said != "") != fails {
			t.Errorf("%q: verdict %q", log, v.said)
		}
	}
}

func TestVarnishCachesPublicAnswersOnly(t *testing.T) {
	var served atomic.Int64
	origin := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", r.URL.Path[1:]+", max-age=600")
		fmt.Fprint(w, served.Add(1))
	}))
	defer origin.Close()
	c := Start(t, ":{{port}} {\n\treverse_proxy "+origin.URL+"\n}")

	client := NewClient(t, Varnish(t, c.Addr))
	for path, want := range map[string]bool{"/public": true, "/private": false} {
		first, second := client.Get(path).Want(200), client.Get(path).Want(200)
		if cached := first.Body == second.Body; cached != want {
			t.Errorf("%s: cached is %v", path, cached)
		}
	}
}

func TestPHPRunsBehindCaddy(t *testing.T) {
	site := Files(t, map[string]string{"index.php": `<?php echo 6 * 7, $_SERVER["REQUEST_URI"];`})
	c := Start(t, ":{{port}} {\n\troot {{site}}\n\tphp_fastcgi {{php}}\n}", Var("site", site), Var("php", PHPFPM(t)))
	if resp := c.Reader().Get("/post"); resp.Body != "42/post" {
		t.Errorf("got %v", resp)
	}
}
