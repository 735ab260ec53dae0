package config_test

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/manual"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

const configuration = "docs/reference/configuration.md"

func TestTheManualsJSONSells(t *testing.T) {
	t.Parallel()
	block := manual.Read(t, configuration).Block("json", `"apps"`)
	c := harness.Start(t, ":{{port}} {\nrespond before\n}")
	config := `{"admin":{"listen":"` + strings.TrimPrefix(c.AdminURL, "http://") + `"},` + strings.ReplaceAll(block[1:], "127.0.0.1:8080", c.Addr)
	admin := harness.NewClient(t, c.AdminURL)
	admin.JSON(http.MethodPost, "/load", config).Want(http.StatusOK)

	reader := c.Reader()
	reader.Get("/report/1").Want(http.StatusPaymentRequired)
	reader.Buy("report")
	reader.Get("/report/1").Want(http.StatusOK)

	refused := admin.JSON(http.MethodPost, "/load", strings.Replace(config, `"paths"`, `"path"`, 1)).Want(http.StatusBadRequest)
	if !strings.Contains(refused.Body, "unknown field") {
		t.Error(refused)
	}
	reader.Get("/report/1").Want(http.StatusOK)
}

func TestSecretsStaySymbolicAndRotateOnReload(t *testing.T) {
	t.Parallel()
	file := filepath.Join(harness.Files(t, map[string]string{"secret": "first-value\n"}), "secret")
	config := `{
	paywall {
		api_key {{key}} {env.ADMIN_SECRET}
	}
}
:{{port}} {
	paywall {
		good a {
			price 1 USD
			secret {file.` + file + `}
		}
	}
	paywall_admin
}`
	c := harness.Start(t, config, harness.Env("ADMIN_SECRET", harness.APISecret))
	wantSecret := func(want string) {
		t.Helper()
		var good struct{ Secret string }
		c.Admin().Get("/v1/goods/a").Want(http.StatusOK).Decode(&good)
		if good.Secret != want {
			t.Errorf("the secret is %q, want %q", good.Secret, want)
		}
	}
	wantSecret("first-value")
	running := harness.NewClient(t, c.AdminURL).Get("/config/").Want(http.StatusOK).Body
	if strings.Contains(running, "first-value") || strings.Contains(running, harness.APISecret) {
		t.Errorf("a secret is in %s", running)
	}

	shoptest.Must(t, os.WriteFile(file, []byte("second-value\r\n"), 0o600))
	shoptest.Must(t, c.Reload(config))
	wantSecret("second-value")

	shoptest.Must(t, os.Remove(file))
	if c.Reload(config) == nil {
		t.Error("a reload passed without the secret")
	}
	wantSecret("second-value")
}

func TestTheManualsLoginLetsOnlyWebhooksThrough(t *testing.T) {
	t.Parallel()
	block := manual.Read(t, configuration).Block("caddyfile", "basic_auth @login")
	// A rewrite of every address is the hard case.
	caddyfile := strings.NewReplacer(
		"example.com", ":{{port}}", "reverse_proxy localhost:2368", "rewrite * /index.html\nrespond private",
		"provider stripe {", "provider stripe {\napi_base {{url:unused}}",
	).Replace(placeholder.ReplaceAllString(block, standIn))
	stranger := harness.Start(t, caddyfile).Reader()

	const webhook = "/_paywall/webhooks/stripe"
	if resp := stranger.JSON(http.MethodPost, webhook, "{}").Want(http.StatusBadRequest); !strings.Contains(resp.Body, "Stripe-Signature") {
		t.Error(resp)
	}
	stranger.Get(webhook).Want(http.StatusUnauthorized)
	for _, target := range []string{"/", "/_paywall/checkout", webhook + "/x", "/_paywall%2Fwebhooks/stripe"} {
		stranger.JSON(http.MethodPost, target, "{}").Want(http.StatusUnauthorized)
	}
}
