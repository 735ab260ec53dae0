package operations_test

import (
	"encoding/json"
	"maps"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

const loggedSites = `{
	http_port {{port}}
	paywall {
		api_key {{key}} {{secret}}
	}
}
(site) {
	request_header X-Origin-Key the-operators-own
	log_skip /quiet
	log_level /faint debug
	header /echo X-Asked {uri}
	paywall_admin
	paywall {
		good article {
			price 1 USD
			path /article
		}
	}
	reverse_proxy /down {{addr:nothing}}
	respond /free "origin"
	respond /quiet "origin"
	respond /faint "origin"
	respond /echo "origin"
	respond /api/2/lacking 404
}
{{url}} {
	log {
		output file {{dir}}/main.log
		format filter {
			request>remote_port delete
		}
	}
	log aside {
		output file {{dir}}/aside.log
		no_hostname
	}
	@aside query aside=1
	log_name @aside aside
	import site
}
http://*.wild.test:{{port}} {
	log {
		output file {{dir}}/wild.log
	}
	import site
}
http://default.test:{{port}} {
	log
	import site
}
http://no.test {
	import site
}
`

type logEntry struct {
	Logger, Msg string
	Status      int
	Size        int
	Decision    string `json:"paywall_decision"`
	Request     struct {
		URI     string
		Port    string `json:"remote_port"`
		Headers http.Header
	}
	fields []string
}

func entriesOf(t *testing.T, log string) (entries []logEntry) {
	t.Helper()
	for line := range strings.Lines(log) {
		var e logEntry
		var fields map[string]json.RawMessage
		if json.Unmarshal([]byte(line), &e) == nil && json.Unmarshal([]byte(line), &fields) == nil && strings.HasPrefix(e.Logger, "http.log.") {
			e.fields = slices.Sorted(maps.Keys(fields))
			entries = append(entries, e)
		}
	}
	return entries
}

func TestKeysAreBlankedInTheLogs(t *testing.T) {
	t.Parallel()
	c := harness.Start(t, loggedSites)
	account := c.Admin().Create("/v1/accounts", `{"email": "reader@example.com"}`)
	token := harness.Decode[struct{ Token string }](c.Admin().JSON("POST", "/v1/accounts/"+account+"/tokens", `{"scope": "content"}`), http.StatusOK).Token
	keyed, blanked := "?paywall_token="+token, "?paywall_token=REDACTED"
	visitor := c.Reader()
	visitor.Get("/article").Want(http.StatusPaymentRequired)
	visitor.Get("/article" + keyed).Want(http.StatusPaymentRequired)
	visitor.Get("/free?paywall_token=").Want(http.StatusOK)
	visitor.Get("/free?paywall_token=made-up&b=1").Want(http.StatusOK)
	visitor.Get("/free?referred", "Referer", c.URL+"/article"+keyed).Want(http.StatusOK)
	visitor.Get("/down" + keyed).Want(http.StatusBadGateway)
	visitor.Get("/quiet" + keyed).Want(http.StatusOK)
	visitor.Get("/faint" + keyed).Want(http.StatusOK)
	visitor.Get("/echo" + keyed).Want(http.StatusOK)
	visitor.Get("/free" + keyed + "&aside=1").Want(http.StatusOK)
	visitor.Get("/free"+keyed, "Host", "A.wild.test").Want(http.StatusOK)
	visitor.Get("/down?referred", "Referer", c.URL+"/article"+keyed).Want(http.StatusBadGateway)
	for _, host := range []string{"no.test", "default.test"} {
		visitor.Get("/free?"+host, "Host", host).Want(http.StatusOK)
		visitor.Get("/free"+keyed+"&"+host, "Host", host).Want(http.StatusOK)
	}
	signIn := url.Values{"grant_type": {"client_credentials"}, "client_id": {harness.APIKey}, "client_secret": {harness.APISecret}}
	access := harness.Decode[struct {
		Token string `json:"access_token"`
	}](visitor.Form("/oauth/token?"+signIn.Encode(), nil), http.StatusOK).Token
	visitor.Get("/api/2/products?oauth_token=" + access).Want(http.StatusOK)
	visitor.Get("/api/2/lacking?oauth_token=" + access).Want(http.StatusNotFound)
	c.Stop()

	logs := map[string]string{"default": c.Log()}
	for _, name := range []string{"main", "aside", "wild"} {
		text, err := os.ReadFile(filepath.Join(c.Dir, name+".log"))
		if err != nil {
			t.Fatal(err)
		}
		logs[name] = string(text)
	}
	for name, want := range map[string][]string{
		"main": {
			"/v1/accounts", "/v1/accounts/" + account + "/tokens", "/article", "/article" + blanked, "/free?paywall_token=",
			"/free" + blanked + "&b=1", "/free?referred", "/down" + blanked, "/down?referred",
			"/oauth/token?client_id=test-key&client_secret=REDACTED&grant_type=client_credentials", "/api/2/products?oauth_token=REDACTED",
			"/api/2/lacking?oauth_token=REDACTED", "/echo" + blanked,
		},
		"aside":   {"/free" + blanked + "&aside=1"},
		"wild":    {"/free" + blanked},
		"default": {"/down?referred", "/free?default.test", "/free" + blanked + "&default.test"},
	} {
		var got []string
		for _, e := range entriesOf(t, logs[name]) {
			got = append(got, e.Request.URI)
		}
		slices.Sort(got)
		if slices.Sort(want); !slices.Equal(got, want) {
			t.Errorf("the %s log has %q, want %q", name, got, want)
		}
		for _, secret := range []string{token, access, harness.APISecret, "the-operators-own"} {
			if strings.Contains(logs[name], secret) {
				t.Errorf("the %s log holds %s", name, secret)
			}
		}
	}

	byURI := map[string]logEntry{}
	for _, e := range entriesOf(t, logs["main"]) {
		byURI[e.Request.URI] = e
	}
	caddys, ours := byURI["/article"], byURI["/article"+blanked]
	if !slices.Equal(ours.fields, caddys.fields) || ours.Logger != caddys.Logger || ours.Msg != caddys.Msg ||
		ours.Status != caddys.Status || ours.Size != caddys.Size || ours.Decision != "wall" || ours.Request.Port != "" {
		t.Errorf("our entry is %+v, and Caddy's %+v", ours, caddys)
	}
	if got := byURI["/free?referred"].Request.Headers.Get("Referer"); got != c.URL+"/article"+blanked {
		t.Errorf("the referrer is logged as %q", got)
	}
	if got := byURI["/down?referred"].Status; got != http.StatusBadGateway {
		t.Errorf("a failure is logged with status %d", got)
	}
}
