package signin_test

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"net"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/harness/smtpd"
	"github.com/caddy-paywall/caddy-paywall/internal/mail"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

// mailerFor reaches a loopback server, whatever host the URL names.
func mailerFor(t *testing.T, url, addr string, roots *x509.CertPool) *mail.Mailer {
	t.Helper()
	m, err := mail.New(url, "shop@example.com")
	shoptest.Must(t, err)
	m.Roots = roots
	m.Dial = func(ctx context.Context, network, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, network, addr)
	}
	return m
}

func TestAPasswordCrossesANetworkOnlyInVerifiedTLS(t *testing.T) {
	t.Parallel()
	issuer := httptest.NewTLSServer(nil) // for its certificate, which names example.com
	issuer.Close()
	secure, trusted := &tls.Config{Certificates: issuer.TLS.Certificates}, x509.NewCertPool()
	trusted.AddCert(issuer.Certificate())
	s := shoptest.Open(t, shop.Config{BaseURL: "https://example.com", Vendor: shop.Vendor{Name: "Tides\r\nBcc: b@example.com"}})

	for _, row := range []struct {
		name, url string
		server    smtpd.Options
		roots     *x509.CertPool
		logins    int64
		failure   string
	}{
		{"STARTTLS", "smtp://shop:hush@example.com", smtpd.Options{TLS: secure}, trusted, 1, ""},
		{"smtps", "smtps://shop:hush@example.com", smtpd.Options{TLS: secure, Implicit: true}, trusted, 1, ""},
		{"a local relay's own certificate", "smtp://shop:hush@localhost", smtpd.Options{TLS: secure}, nil, 1, ""},
		{"no STARTTLS", "smtp://shop:hush@example.com", smtpd.Options{}, trusted, 0, "STARTTLS"},
		{"unknown issuer", "smtp://shop:hush@example.com", smtpd.Options{TLS: secure}, nil, 0, "certificate"},
		{"another name", "smtps://shop:hush@mail.example", smtpd.Options{TLS: secure, Implicit: true}, trusted, 0, "certificate"},
		{"wrong password", "smtp://shop:hush2@example.com", smtpd.Options{TLS: secure}, trusted, 1, "535"},
	} {
		t.Run(row.name, func(t *testing.T) {
			row.server.User, row.server.Password = "shop", "hush"
			server := smtpd.StartWith(t, row.server)
			err := mailerFor(t, row.url, server.Addr, row.roots).SendSignIn(t.Context(), s.Shop, shop.SignInMessage{To: "a@example.com"})
			if server.Logins() != row.logins {
				t.Errorf("the password was sent %d times, want %d", server.Logins(), row.logins)
			}
			if row.failure != "" {
				if !shop.Is(err, shop.Unavailable) || !strings.Contains(err.Error(), row.failure) || strings.Contains(err.Error(), "hush") {
					t.Errorf("got %v, want %q and no password", err, row.failure)
				}
				return
			}
			shoptest.Must(t, err)
			if m := server.Next(t, "a@example.com", "Sign in"); !m.Encrypted || len(m.To) != 1 || m.Header.Get("Bcc") != "" {
				t.Errorf("got %+v", m)
			}
		})
	}
}

func TestASilentMailServerIsGivenUp(t *testing.T) {
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	shoptest.Must(t, err)
	defer listener.Close()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s, m := shoptest.Open(t, shop.Config{}), mailerFor(t, "smtp://localhost", listener.Addr().String(), nil)
	sent := make(chan error, 1)
	go func() { sent <- m.SendSignIn(ctx, s.Shop, shop.SignInMessage{To: "a@example.com"}) }()

	conn, err := listener.Accept()
	shoptest.Must(t, err)
	defer conn.Close()
	cancel()
	shoptest.Must(t, conn.SetDeadline(time.Now().Add(15*time.Second)))
	if _, err := conn.Read(make([]byte, 1)); !errors.Is(err, io.EOF) {
		t.Errorf("the connection was not closed: %v", err)
	}
	if err := <-sent; !shop.Is(err, shop.Unavailable) {
		t.Errorf("got %v", err)
	}
}
