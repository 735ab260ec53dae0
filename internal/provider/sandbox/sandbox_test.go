package sandbox

import (
	"net/http"
	"testing"
)

func TestServesOnlyLoopbackPeers(t *testing.T) {
	for peer, want := range map[string]bool{
		"127.0.0.1:5": true, "[::1]:5": true, "[::ffff:127.0.0.1]:5": true,
		"192.0.2.1:5": false, "172.17.0.1:5": false, "[2001:db8::1]:5": false, "@": false, "": false,
	} {
		if got := (Provider{}).Serves(&http.Request{RemoteAddr: peer}); got != want {
			t.Errorf("Serves(%q) = %t", peer, got)
		}
	}
}

func TestServesNoForwardedRequest(t *testing.T) {
	for _, name := range []string{"Forwarded", "X-Forwarded-For", "X-Forwarded-Proto", "Via", "X-Real-Ip", "Cf-Connecting-Ip", "X-Varnish"} {
		if (Provider{}).Serves(&http.Request{RemoteAddr: "127.0.0.1:5", Header: http.Header{name: {"127.0.0.1"}}}) {
			t.Errorf("a request with %s is served", name)
		}
	}
}
