package reader_test

import (
	"crypto/sha512"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/manual"
)

// verify checks a receipt as an origin would, offline.
func verify(receipt, secret string) bool {
	payload, signature, _ := strings.Cut(receipt, ".")
	text, err := base64.RawStdEncoding.DecodeString(payload)
	var claims struct {
		Exp      int64
		Ito, Jti string
	}
	return err == nil && json.Unmarshal(text, &claims) == nil && claims.Ito != "" && claims.Jti != "" &&
		claims.Exp > time.Now().Unix() && signature == fmt.Sprintf("%x", sha512.Sum512([]byte(payload+secret)))
}

// verifyInPHP calls the function that the manual gives to origins.
func verifyInPHP(t *testing.T) string {
	t.Helper()
	code := manual.Read(t, "docs/reference/selling.md").Block("php", "function receipt_is_valid")
	return code + `echo receipt_is_valid($argv[1], $argv[2]) ? 'valid' : 'invalid';`
}

func TestSecrets(t *testing.T) {
	t.Parallel()
	share(t, harness.Start(t, shopWith(sandbox)), map[string]func(*testing.T, *harness.Caddy, *harness.Client){
		"go only to an owner of that good": func(t *testing.T, _ *harness.Caddy, reader *harness.Client) {
			const target = "/_paywall/goods/art/secret"
			harness.Equal(t, "the good offered", harness.Decode[wall](reader.Get(target), http.StatusPaymentRequired).Goods[0].ID, "article")
			reader.Checkout("article", "sandbox")
			reader.Buy("pass")
			harness.Lacks(t, reader.Get(target).Want(http.StatusPaymentRequired).Body, openSecret)
			reader.Buy("article")
			resp := reader.Get(target)
			r := harness.Decode[released](resp, http.StatusOK)
			harness.Equal(t, "secret", r.Secret, openSecret)
			harness.Equal(t, "the receipt's validity", verify(r.PaymentReceipt, openSecret), true)
			harness.Equal(t, "Cache-Control", resp.Header.Get("Cache-Control"), "no-store")
		},
		"that are shared yield only a receipt": func(t *testing.T, c *harness.Caddy, reader *harness.Client) {
			stored := addGood(t, c, map[string]any{"title": "T", "url": "/stored", "price": 5, "sharedSecret": keptSecret})
			for _, id := range []string{"pass", stored} {
				reader.Buy(id)
				resp := reader.Get("/_paywall/goods/" + id + "/secret")
				harness.Lacks(t, resp.Body, keptSecret, `"secret"`)
				harness.Equal(t, "the receipt's validity", verify(harness.Decode[released](resp, http.StatusOK).PaymentReceipt, keptSecret), true)
			}
		},
		"sign receipts that PHP accepts": func(t *testing.T, _ *harness.Caddy, reader *harness.Client) {
			php := harness.Need(t, "php", "php-cli")
			reader.Buy("pass")
			receipt := harness.Decode[released](reader.Get("/_paywall/goods/pass/secret"), http.StatusOK).PaymentReceipt
			old := base64.RawURLEncoding.EncodeToString([]byte(`{"exp":1,"ito":"a","jti":"b"}`))
			for _, row := range [][3]string{
				{receipt, keptSecret, "valid"}, {receipt, openSecret, "invalid"}, {"x" + receipt, keptSecret, "invalid"}, {"", keptSecret, "invalid"},
				{fmt.Sprintf("%s.%x", old, sha512.Sum512([]byte(old+keptSecret))), keptSecret, "invalid"},
			} {
				receipt, secret, want := row[0], row[1], row[2]
				out, err := exec.CommandContext(t.Context(), php, "-r", verifyInPHP(t), "--", receipt, secret).CombinedOutput()
				if err != nil || string(out) != want {
					t.Errorf("PHP says %q (%v) of %q, want %q", out, err, receipt, want)
				}
			}
		},
		"and receipts do not open the gate": func(t *testing.T, c *harness.Caddy, reader *harness.Client) {
			reader.Buy("article")
			r := harness.Decode[released](reader.Get("/_paywall/goods/article/secret"), http.StatusOK)
			c.Reader().For(t).Get("/paid/article?paymentReceipt=" + r.PaymentReceipt).Want(http.StatusPaymentRequired)
			c.Bearer(r.Secret).For(t).Get("/paid/article").Want(http.StatusPaymentRequired)
		},
	})
}

func TestNoSecretOrTokenIsLogged(t *testing.T) {
	t.Parallel()
	// Caddy's debug log holds the sites' configuration as written, so the goods'
	// secrets come from the environment, as the manual advises.
	config := strings.NewReplacer(
		"{\n\tpaywall {\n\t\tapi_key", "{\ndebug\npaywall {\napi_key", "paywall_admin", "paywall_admin\nlog",
		openSecret, "{env.OPEN}", keptSecret, "{env.KEPT}",
	).Replace(shopWith(sandbox))
	c := harness.Start(t, config, harness.Env("OPEN", openSecret), harness.Env("KEPT", keptSecret))
	reader := c.Reader()
	token := reader.Buy("article").Token
	reader.Buy("pass")
	receipt := harness.Decode[released](c.Bearer(token).Get("/_paywall/goods/article/secret"), http.StatusOK).PaymentReceipt
	c.Admin().Get("/v1/goods").Want(http.StatusOK)
	reader.Get("/paid/last").Want(http.StatusOK)
	c.WaitLog("/paid/last")
	harness.Lacks(t, c.Log(), token, receipt, openSecret, keptSecret, harness.APISecret)
}
