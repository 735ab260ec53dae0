package stripe

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"

	stripego "github.com/stripe/stripe-go/v85"
	"github.com/stripe/stripe-go/v85/webhook"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

const webhookPath = shop.ReaderPrefix + "webhooks/stripe"

// neededEvents are those that docs/guides/going-live.md has the endpoint send.
var neededEvents = []string{
	"checkout.session.completed", "checkout.session.async_payment_succeeded", "checkout.session.async_payment_failed", "checkout.session.expired",
	"charge.refunded", "refund.updated", "refund.failed", "charge.dispute.created", "charge.dispute.updated", "charge.dispute.closed",
	"invoice.paid", "invoice.payment_failed", "customer.subscription.updated", "customer.subscription.deleted",
}

var _ shop.Diagnoser = (*Provider)(nil)

// Diagnose implements shop.Diagnoser. It only reads, and passes over what a
// restricted key need not be allowed to read.
func (p *Provider) Diagnose(ctx context.Context, s shop.Host) []shop.Diagnostic {
	found, works := p.checkKey(ctx, s)
	if !works {
		return append(found, p.findings.list()...)
	}
	checks := []func(context.Context) []shop.Diagnostic{p.checkPermissions, p.checkSwitchPermissions, p.checkAccount, p.checkTaxSettings, p.checkEndpoints, p.checkFindings}
	results := make([][]shop.Diagnostic, len(checks))
	var running sync.WaitGroup
	for i, check := range checks {
		running.Go(func() { results[i] = check(ctx) })
	}
	running.Wait()
	for _, d := range slices.Concat(results...) {
		if !slices.Contains(found, d) {
			found = append(found, d)
		}
	}
	return found
}

func finding(severity shop.Severity, message, remedy string) []shop.Diagnostic {
	return []shop.Diagnostic{{Severity: severity, Topic: topic, Message: message, Remedy: remedy}}
}

func justOne() stripego.ListParams { return stripego.ListParams{Limit: new(int64(1)), Single: true} }

func (p *Provider) checkKey(ctx context.Context, s shop.Host) (_ []shop.Diagnostic, works bool) {
	sessions := p.api.V1CheckoutSessions.List(ctx, &stripego.CheckoutSessionListParams{ListParams: justOne()})
	switch err := p.failed("listing Checkout Sessions", sessions.Err()); {
	case answerOf(err).status == http.StatusUnauthorized:
		return finding(shop.SeverityFailure, "Stripe does not accept secret_key.", "Copy a current key from Stripe's dashboard, and reload."), false
	case answerOf(err).status == http.StatusForbidden:
		return finding(shop.SeverityFailure, "Stripe's secret_key may not use Checkout Sessions.", "Give the restricted key Write for Checkout Sessions."), false
	case err != nil:
		return finding(shop.SeverityFailure, fmt.Sprintf("Stripe did not answer: %v", err), "Check this server's network, and Stripe's status page."), false
	}
	found := finding(shop.SeverityOK, fmt.Sprintf("Stripe accepts secret_key, a %s key.", modeName(p.config.live())), "")
	if answer := sessions.LastResponse(); answer != nil {
		if date, err := http.ParseTime(answer.Header.Get("Date")); err == nil && s.Now().Sub(date).Abs() > webhook.DefaultTolerance {
			found = append(found, wrongClock(s.Now().Sub(date)))
		}
	}
	return found, true
}

func (p *Provider) checkPermissions(ctx context.Context) []shop.Diagnostic {
	var lacking []string
	try := func(resource string, err error) {
		if answerOf(p.failed("", err)).status == http.StatusForbidden {
			lacking = append(lacking, resource)
		}
	}
	if !strings.HasPrefix(p.config.SecretKey, "rk_") {
		return nil
	}
	try("PaymentIntents", p.api.V1PaymentIntents.List(ctx, &stripego.PaymentIntentListParams{ListParams: justOne()}).Err())
	try("Charges and Refunds", p.api.V1Charges.List(ctx, &stripego.ChargeListParams{ListParams: justOne()}).Err())
	try("Disputes", p.api.V1Disputes.List(ctx, &stripego.DisputeListParams{ListParams: justOne()}).Err())
	severity := shop.SeverityWarning // the rest are needed only for subscriptions
	if len(lacking) > 0 {
		severity = shop.SeverityFailure
	}
	try("Subscriptions", p.api.V1Subscriptions.List(ctx, &stripego.SubscriptionListParams{ListParams: justOne()}).Err())
	try("Invoices", p.api.V1Invoices.List(ctx, &stripego.InvoiceListParams{ListParams: justOne()}).Err())
	try("Coupons", p.api.V1Coupons.List(ctx, &stripego.CouponListParams{ListParams: justOne()}).Err())
	try("Customer portal", p.api.V1BillingPortalConfigurations.List(ctx, &stripego.BillingPortalConfigurationListParams{ListParams: justOne()}).Err())
	if len(lacking) == 0 {
		return nil
	}
	return finding(severity, "Stripe's secret_key has no permission for: "+strings.Join(lacking, ", ")+".",
		"Edit the restricted key in Stripe's dashboard. Subscriptions, Invoices, Coupons and Customer portal matter only if you sell subscriptions.")
}

const switchPermissions = "Write for Products, Prices and Invoices, and Read for Payment Methods and Customers"

// checkSwitchPermissions only warns, since a key without them still sells and renews.
func (p *Provider) checkSwitchPermissions(ctx context.Context) []shop.Diagnostic {
	if !strings.HasPrefix(p.config.SecretKey, "rk_") {
		return nil
	}
	var lacking []string
	for resource, err := range map[string]error{
		"Products":        p.api.V1Products.List(ctx, &stripego.ProductListParams{ListParams: justOne()}).Err(),
		"Prices":          p.api.V1Prices.List(ctx, &stripego.PriceListParams{ListParams: justOne()}).Err(),
		"Payment Methods": p.api.V1PaymentMethods.List(ctx, &stripego.PaymentMethodListParams{ListParams: justOne()}).Err(),
		"Customers":       p.api.V1Customers.List(ctx, &stripego.CustomerListParams{ListParams: justOne()}).Err(),
	} {
		if answerOf(p.failed("", err)).status == http.StatusForbidden {
			lacking = append(lacking, resource)
		}
	}
	if len(lacking) == 0 {
		return nil
	}
	slices.Sort(lacking)
	return finding(shop.SeverityWarning, "Stripe's secret_key lacks permissions that switching plans and trials need: "+strings.Join(lacking, ", ")+".",
		"If you sell subscriptions, give the restricted key "+switchPermissions+".")
}

func (p *Provider) checkAccount(ctx context.Context) []shop.Diagnostic {
	if !p.config.live() {
		return nil
	}
	if account, err := p.api.V1Accounts.Retrieve(ctx, nil); err == nil && !account.ChargesEnabled {
		return finding(shop.SeverityFailure, "The Stripe account cannot take payments yet.", "Finish activating it in Stripe's dashboard.")
	}
	return nil
}

func (p *Provider) checkTaxSettings(ctx context.Context) []shop.Diagnostic {
	if !p.config.AutomaticTax || p.config.ManagedPayments {
		return nil
	}
	if settings, err := p.api.V1TaxSettings.Retrieve(ctx, nil); err == nil && settings.Status == stripego.TaxSettingsStatusPending {
		return finding(shop.SeverityFailure, "automatic_tax is on, and Stripe Tax is not set up, so Stripe refuses every checkout.",
			"Finish the tax settings in Stripe's dashboard, or remove automatic_tax.")
	}
	return nil
}

// checkEndpoints only warns: the Stripe CLI and relays deliver with no endpoint at our path.
func (p *Provider) checkEndpoints(ctx context.Context) []shop.Diagnostic {
	missing, ours := slices.Clone(neededEvents), false
	for e, err := range p.api.V1WebhookEndpoints.List(ctx, &stripego.WebhookEndpointListParams{}).All(ctx) {
		if err != nil {
			return nil
		}
		if address, _, _ := strings.Cut(e.URL, "?"); strings.HasSuffix(address, webhookPath) && e.Status == "enabled" {
			ours = true
			missing = slices.DeleteFunc(missing, func(name string) bool {
				return slices.Contains(e.EnabledEvents, name) || slices.Contains(e.EnabledEvents, "*")
			})
		}
	}
	switch {
	case !ours:
		return finding(shop.SeverityWarning, "Stripe has no enabled webhook endpoint at "+webhookPath+", so refunds and cancellations are learnt of late.",
			"Add one in Stripe's dashboard, or enable it again.")
	case len(missing) > 0:
		return finding(shop.SeverityWarning, "Stripe's webhook endpoint does not send: "+strings.Join(missing, ", ")+".", "Add those events to it in Stripe's dashboard.")
	}
	return finding(shop.SeverityOK, "Stripe has a webhook endpoint for the shop, with every event that it needs.", "")
}

// checkFindings makes a failure of a refused webhook, unless Stripe never sent that event.
func (p *Provider) checkFindings(ctx context.Context) []shop.Diagnostic {
	found, id := p.findings.list(), p.refusedEvent.Load()
	i := slices.IndexFunc(found, func(d shop.Diagnostic) bool { return d.Message == wrongSecret })
	if i < 0 || id == nil {
		return found
	}
	_, err := p.api.V1Events.Retrieve(ctx, *id, nil)
	switch unknown := answerOf(p.failed("", err)).code == stripego.ErrorCodeResourceMissing; {
	case unknown:
		found[i].Message += " This Stripe account has no such event: it came from the other mode, another account or a stranger."
	case err == nil || !p.heardOwnMode.Load():
		found[i].Severity = shop.SeverityFailure
	}
	return found
}
