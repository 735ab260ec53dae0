package gate_test

import (
	"crypto/tls"
	"net/http"
	"strings"
	"testing"

	"github.com/quic-go/quic-go/http3"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/stripefake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

// The sandbox refuses forwarded requests, so this shop sells through Stripe.
func TestOverTLS(t *testing.T) {
	t.Parallel()
	stripe := stripefake.New(t, stripefake.Config{})
	c := harness.Start(t, `{
	servers {
		trusted_proxies static 127.0.0.1/32
	}
	paywall {
		api_key {{key}} {{secret}}
		provider stripe {
			secret_key `+stripefake.SecretKey+`
			webhook_secret `+stripefake.WebhookSecret+`
			api_base `+stripe.URL+`
		}
	}
}
http://:{{port}}, https://{{addr:tls}} {
	paywall_admin
	paywall {
		`+good("all", "/*")+`
		free /
	}
	reverse_proxy {{origin}}
}
`, origin(t, new(app)))
	secure := c.Expand("https://{{addr:tls}}")

	harness.Parallel(t, "behind a proxy that ends TLS, links and the cookie are secure", func(t *testing.T) {
		stranger := c.Reader().For(t)
		stranger.Header.Set("X-Forwarded-Proto", "https")
		if r := stranger.Get("/paid").Want(402); strings.Contains(r.Body, "http://") || !strings.Contains(r.Body, "https://"+c.Addr) {
			t.Errorf("the wall's links are not https: %s", r.Body)
		}
		r := stranger.JSON("POST", "/_paywall/checkout", `{"good":"all"}`).Want(200)
		if cookie := r.Header.Get("Set-Cookie"); !strings.Contains(cookie, "; Secure") {
			t.Errorf("the cookie is %q", cookie)
		}
		if session := stripe.Sessions()[0]; !strings.HasPrefix(string(session.SuccessURL), "https://") || !strings.HasPrefix(string(session.CancelURL), "https://") {
			t.Errorf("the ways back are %s and %s", session.SuccessURL, session.CancelURL)
		}
	})
	harness.Parallel(t, "HTTP/2 and HTTP/3 get the same answers", func(t *testing.T) {
		// The certificate comes from this Caddy's own throwaway authority.
		h2 := &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}, ForceAttemptHTTP2: true}
		h3 := &http3.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}}
		defer h2.CloseIdleConnections()
		defer h3.Close()
		stranger, owner := c.Reader().For(t).At(secure), ownerOf(t, c, "all").At(secure)
		for _, transport := range []http.RoundTripper{h2, h3} {
			stranger.HTTP.Transport, owner.HTTP.Transport = transport, transport
			harness.Eventually(t, "a certificate", func() bool {
				_, err := stranger.Try("GET", "/", "")
				return err == nil
			})
			wantFree(t, stranger.Get("/"))
			wantWall(t, stranger.Get("/paid"))
			wantWall(t, stranger.Do("POST", "/", "p=7"))
			wantPaid(t, owner.Get("/paid"))
		}
	})
}
