package stores_test

import (
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/googlefake"
	"github.com/caddy-paywall/caddy-paywall/internal/provider/amazon"
	"github.com/caddy-paywall/caddy-paywall/internal/provider/google"
)

func TestBadSettingsAreNamedAndNotQuoted(t *testing.T) {
	fake := googlefake.New(t)
	check := func(err error, want string) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hush") {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	for want, spoil := range map[string]func(*google.Config){
		"package_name":         func(c *google.Config) { c.PackageName = "hush/x" },
		"license_key":          func(c *google.Config) { c.LicenseKey = "hush" },
		"{file./path":          func(c *google.Config) { c.ServiceAccount = "/etc/hush.json" },
		"RSA private_key":      func(c *google.Config) { c.ServiceAccount = `{"client_email":"a@b","private_key":"hush"}` },
		"go together":          func(c *google.Config) { c.NotificationAccount = "" },
		"notification_account": func(c *google.Config) { c.NotificationAccount = "hush" },
		"api_base":             func(c *google.Config) { c.APIBase = "hush" },
		"token_url":            func(c *google.Config) { c.TokenURL = "http://hush.example" },
		"keys_url":             func(c *google.Config) { c.KeysURL = "http://hush.example" },
	} {
		c := googleConfig(fake)
		spoil(&c)
		_, err := google.New(c)
		check(err, want)
	}
	for want, c := range map[string]amazon.Config{
		"is empty":        {},
		"shared_secret":   {SharedSecret: "{hush}"},
		"api_base":        {SharedSecret: "hush", APIBase: "http://hush.example"},
		"review_accounts": {SharedSecret: "hush", APIBase: fake.URL + "/sandbox"},
	} {
		_, err := amazon.New(c)
		check(err, want)
	}
}

func TestGoogleKeysMayBeSavedByAWindowsEditor(t *testing.T) {
	fake := googlefake.New(t)
	c := googleConfig(fake)
	c.LicenseKey = "\ufeff" + c.LicenseKey[:64] + "\r\n" + c.LicenseKey[64:] + "\r\n"
	c.ServiceAccount = "\ufeff" + strings.ReplaceAll(c.ServiceAccount, "\n", "\r\n")
	s := open(t, newGoogle(t, c))
	must(t, s.redeem(signed(fake.Buy(play{Product: pile}))))
	s.wantGold(40)
}
