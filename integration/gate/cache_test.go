package gate_test

import (
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

// Varnish never caches a request with a cookie or Authorization, whatever the
// answer says. The token travels in another header here, so that only our
// Cache-Control stands between the buyer's copy and the stranger.
func TestASharedCacheKeepsNoPaidAnswer(t *testing.T) {
	t.Parallel()
	harness.Need(t, "varnishd", "varnish")
	c := harness.Start(t, oneShop+`
:{{port}} {
	header /paid/overwritten {
		-Server
		Cache-Control "public, max-age=3600"
	}
	@token header X-Token *
	request_header @token Authorization "Bearer {header.X-Token}"
	paywall_admin
	paywall {
		`+good("club", "/paid/*")+`
	}
	reverse_proxy {{origin}}
}
`, origin(t, new(app)))
	_, token := holder(c.Admin(), "buyer", "club")
	cache := harness.NewClient(t, harness.Varnish(t, c.Addr))
	for _, target := range []string{"/paid/x", "/paid/overwritten", "/x?require=club"} {
		for range 2 {
			wantPaid(t, cache.Get(target, "X-Token", token))
			wantWall(t, cache.Get(target))
		}
	}
	cache.Get("/free")
	if ids := cache.Get("/free").Header.Get("X-Varnish"); len(strings.Fields(ids)) != 2 {
		t.Errorf("a free page was not cached: X-Varnish is %q", ids)
	}
}
