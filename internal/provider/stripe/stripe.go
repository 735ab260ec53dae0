// Package stripe takes payments through Stripe Checkout and Billing. A webhook only
// names an object: its state is always fetched, so neither the order of events
// nor the API version of the operator's endpoint matters.
package stripe

import (
	"errors"
	"fmt"
	"net/http"
	"strings"

	stripego "github.com/stripe/stripe-go/v85"

	"github.com/caddy-paywall/caddy-paywall/internal/provider/remote"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

const testEnvironment shop.Environment = "stripe-test"

// Config is what an operator decides about Stripe.
type Config struct {
	SecretKey, WebhookSecret string
	// APIBase replaces Stripe's address.
	APIBase                      string
	PromotionCodes, AutomaticTax bool
	// TaxBehavior is "inclusive", "exclusive", or empty for the account's default.
	TaxBehavior string
}

// Provider is one Stripe account, in live or test mode.
type Provider struct {
	config Config
	web    *http.Client
	api    *stripego.Client
}

var (
	_ shop.Biller   = (*Provider)(nil)
	_ shop.Reverser = (*Provider)(nil)
)

// New checks c, without calling Stripe. Its errors never quote a value, since a
// secret may have been put in the wrong place.
func New(c Config) (*Provider, error) {
	c.SecretKey, c.WebhookSecret, c.APIBase = strings.TrimSpace(c.SecretKey), strings.TrimSpace(c.WebhookSecret), strings.TrimSpace(c.APIBase)
	if err := errors.Join(c.checkSecretKey(), c.checkWebhookSecret(), c.checkAPIBase(), c.checkTax()); err != nil {
		return nil, err
	}
	web := remote.NewClient()
	return &Provider{config: c, web: web, api: newClient(c, web)}, nil
}

// Name implements shop.Provider.
func (*Provider) Name() string { return "stripe" }

// Environment implements shop.Provider.
func (p *Provider) Environment() shop.Environment {
	if p.config.live() {
		return shop.Live
	}
	return testEnvironment
}

func (p *Provider) source(reference string) shop.Source {
	return shop.Source{Provider: p.Name(), Environment: p.Environment(), Reference: reference}
}

// live errs towards real money, beside which the sandbox refuses to load.
func (c Config) live() bool { return !hasPrefix(c.SecretKey, "sk_test_", "rk_test_") }

func (c Config) checkSecretKey() error {
	const remedy = "copy a secret key (sk_...) or a restricted key (rk_...) from API keys in Stripe's dashboard"
	switch {
	case c.SecretKey == "":
		return errors.New("secret_key is empty: " + remedy)
	case hasPrefix(c.SecretKey, "pk_"):
		return errors.New("secret_key is a publishable key, which cannot take payments: " + remedy)
	case hasPrefix(c.SecretKey, "whsec_"):
		return errors.New("secret_key is a signing secret, which belongs in webhook_secret: " + remedy)
	case !isToken(c.SecretKey):
		return errors.New("secret_key has a space or another character that no key has: " + remedy)
	}
	return nil
}

func (c Config) checkWebhookSecret() error {
	const remedy = "copy the signing secret (whsec_...) of the webhook endpoint from Stripe's dashboard"
	switch {
	case c.WebhookSecret == "":
		return errors.New("webhook_secret is empty, so anyone could sign an event: " + remedy)
	case hasPrefix(c.WebhookSecret, "sk_", "rk_", "pk_"):
		return errors.New("webhook_secret is an API key: " + remedy)
	case !isToken(c.WebhookSecret):
		return errors.New("webhook_secret has a space or another character that no secret has: " + remedy)
	}
	return nil
}

func (c Config) checkAPIBase() error {
	if u := remote.ParseURL(c.APIBase); u != nil && !c.live() {
		return nil // a test key may travel unencrypted, as to stripe-mock in a container
	}
	_, err := remote.Address("api_base", c.APIBase, stripego.APIURL)
	return err
}

func (c Config) checkTax() error {
	switch {
	case c.TaxBehavior != "" && c.TaxBehavior != "inclusive" && c.TaxBehavior != "exclusive":
		return errors.New("automatic_tax takes inclusive, exclusive, or nothing for the Stripe account's default")
	case c.TaxBehavior != "" && !c.AutomaticTax:
		return fmt.Errorf("a tax behaviour has no effect without automatic_tax: write automatic_tax %s", c.TaxBehavior)
	}
	return nil
}

func hasPrefix(text string, prefixes ...string) bool {
	for _, prefix := range prefixes {
		if strings.HasPrefix(text, prefix) {
			return true
		}
	}
	return false
}

// isToken also refuses quotes and braces: a placeholder that was not replaced.
func isToken(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' || strings.ContainsRune(`"'{}`, r) })
}
