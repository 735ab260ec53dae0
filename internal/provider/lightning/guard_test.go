package lightning

import (
	"errors"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
)

// Nothing here is dialled.
func TestWhichAddressesAreReachable(t *testing.T) {
	for _, c := range []struct {
		addresses     string
		public, local bool
	}{
		{"8.8.8.8 ::ffff:8.8.8.8 2606:4700::1111 64:ff9b::808:808 172.32.0.1", true, true},
		{"127.0.0.1 127.9.9.9 ::1 ::ffff:127.0.0.1 10.0.0.1 172.16.0.1 192.168.1.1 100.64.0.1 fd12::1 fd12::1%eth0 64:ff9b::a00:1", false, true},
		{"0.0.0.0 0.1.2.3 :: 169.254.169.254 ::ffff:169.254.169.254 64:ff9b::a9fe:a9fe fe80::1%eth0 100.100.100.200 fd00:ec2::254 " +
			"168.63.129.16 224.0.0.1 ff02::1 255.255.255.255 198.18.0.1 2002:7f00:1:: 2001::1 ::127.0.0.1 fec0::1 64:ff9b:1::1", false, false},
	} {
		for text := range strings.FieldsSeq(c.addresses) {
			if ip := netip.MustParseAddr(text); reachable(ip, false) != c.public || reachable(ip, true) != c.local {
				t.Errorf("%s: from a public address %v, from a local one %v", text, reachable(ip, false), reachable(ip, true))
			}
		}
	}
	for host, want := range map[string]bool{
		"localhost": true, "10.0.0.2": true, "::1": true, "pay.home.arpa": true,
		"example.com": false, "localhost.example.com": false, "8.8.8.8": false,
	} {
		if isLocal(host) != want {
			t.Errorf("isLocal(%s) is %v", host, !want)
		}
	}
}

// Nothing here is dialled.
func TestWhichURLsAreFetched(t *testing.T) {
	for _, c := range []struct {
		host, url string
		want      bool
	}{
		{"example.com", "https://example.org/pay", true},
		{"example.com", "http://example.com/pay", false},
		{"example.com", "http://localhost/pay", false},
		{"example.com", "https://user@example.com/", false},
		{"example.com", "/pay", false},
		{"localhost", "http://127.0.0.1/pay", true},
		{"localhost", "http://example.com/pay", false},
		{"localhost", "ftp://localhost/", false},
	} {
		u, _ := url.Parse(c.url)
		if err := newGuard(c.host).checkURL(u); (err == nil) != c.want {
			t.Errorf("%s from %s: %v", c.url, c.host, err)
		}
	}
}

func TestTheGuardStopsBeforeConnecting(t *testing.T) {
	var connections atomic.Int64
	inner := httptest.NewUnstartedServer(http.NotFoundHandler())
	inner.Config.ConnState = func(net.Conn, http.ConnState) { connections.Add(1) }
	inner.StartTLS()
	defer inner.Close()
	provider := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		next := map[string]string{"/inner": inner.URL, "/loop": "/loop", "/moved": "/", "/user": "http://user@" + r.Host + "/"}[r.URL.Path]
		if next != "" {
			http.Redirect(w, r, next, http.StatusFound)
		} else if r.URL.Path == "/long" {
			_, _ = w.Write(make([]byte, maxAnswer+1))
		}
	}))
	defer provider.Close()

	for _, target := range []string{inner.URL, strings.Replace(inner.URL, "127.0.0.1", "localhost", 1)} {
		if _, _, err := newGuard("example.com").get(t.Context(), target); !errors.Is(err, errNotPublic) {
			t.Errorf("%s: %v", target, err)
		}
	}
	// One loopback server plays the public provider, and the other is private.
	g := newGuard("127.0.0.1")
	g.mayDial = func(to netip.AddrPort) bool { return to.String() == provider.Listener.Addr().String() }
	if status, _, err := g.get(t.Context(), provider.URL+"/moved"); status != http.StatusOK {
		t.Errorf("a harmless redirect: %d, %v", status, err)
	}
	for path, want := range map[string]string{"/inner": "not public", "/loop": "redirects more", "/user": "user name", "/long": "longer than"} {
		if _, _, err := g.get(t.Context(), provider.URL+path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", path, err, want)
		}
	}
	if connections.Load() != 0 {
		t.Error("the private server was reached")
	}
}
