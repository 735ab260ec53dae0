package module

import (
	"fmt"
	"time"

	"github.com/caddyserver/caddy/v2"

	"github.com/caddy-paywall/caddy-paywall/internal/limit"
)

// RateLimit is a number of events in a window of time.
type RateLimit struct {
	Events int            `json:"events"`
	Window caddy.Duration `json:"window"`
}

// rate is zero, for the default, if r is not set.
func (r *RateLimit) rate(setting string) (limit.Rate, error) {
	if r == nil {
		return limit.Rate{}, nil
	}
	if r.Events < 1 || r.Events > 1e9 || r.Window <= 0 {
		return limit.Rate{}, fmt.Errorf("%s needs a number from 1 to a billion and a period, such as 30/1m", setting)
	}
	return limit.Rate{Events: r.Events, Per: time.Duration(r.Window)}, nil
}

func (s *Shop) loadCheckoutRate(caddy.Context, *expander) (err error) {
	s.config.CheckoutRate, err = s.CheckoutRate.rate("checkout_rate")
	return err
}
