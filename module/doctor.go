package module

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"github.com/caddyserver/caddy/v2"

	"github.com/caddy-paywall/caddy-paywall/internal/doctor"
	"github.com/caddy-paywall/caddy-paywall/internal/program"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

const doctorPath = "/paywall/doctor"

// loadDoctor adds the checks that go through the shop's sites.
func (s *Shop) loadDoctor(loading caddy.Context, _ *expander) error {
	onSites := func(topic string, check func(context.Context, *shop.Shop, []doctor.Site) []shop.Diagnostic) shop.Diagnoser {
		return shop.RemoteDiagnoser{Topic: topic, Diagnoser: shop.DiagnoserFunc(func(ctx context.Context, opened *shop.Shop) []shop.Diagnostic {
			return check(ctx, opened, s.doctorSites(loading))
		})}
	}
	s.config.Diagnosers = append(s.config.Diagnosers,
		shop.DiagnoserFunc(doctor.Webhooks),
		onSites("routes", doctor.Routes),
		onSites("base_url", doctor.BaseURL),
		onSites("paths", func(ctx context.Context, opened *shop.Shop, sites []doctor.Site) []shop.Diagnostic {
			return doctor.Paths(ctx, opened, sites, s.config.Declared)
		}),
	)
	return nil
}

// serveDoctor answers the doctor command on Caddy's admin endpoint.
func serveDoctor(w http.ResponseWriter, r *http.Request) error {
	if r.Method != http.MethodPost {
		return caddy.APIError{HTTPStatus: http.StatusMethodNotAllowed, Err: errors.New("use " + program.Command("paywall doctor"))}
	}
	w.Header().Set("Content-Type", "application/json")
	return json.NewEncoder(w).Encode(diagnose(r.Context(), r.URL.Query().Get("shop")))
}

func diagnose(ctx context.Context, name string) shop.Diagnostics {
	s, err := findShop(caddy.ActiveContext(), name)
	if err != nil {
		return shop.Diagnostics{{
			Severity: shop.SeverityFailure, Topic: "caddy", Message: fmt.Sprintf("The running Caddy has no shop called %q.", name),
			Remedy: "Load the configuration with " + program.Command("reload") + ".",
		}}
	}
	opened, err := s.open()
	if err != nil {
		found := shop.Failed("storage", "The store is not open", err, "Bring it back. The shop then opens by itself, and the other checks can run.")
		return shop.Diagnostics(append(found, s.warnings.Diagnose(ctx, nil)...)).Sorted()
	}
	return opened.Diagnose(ctx)
}
