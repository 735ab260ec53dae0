package module

import (
	"errors"
	"fmt"

	"github.com/caddyserver/caddy/v2"

	"github.com/caddy-paywall/caddy-paywall/internal/provider/ratefeed"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

// Rate says that one unit of From is worth Value of To. It converts both ways.
type Rate struct {
	From string `json:"from"`
	To   string `json:"to"`
	// A decimal, such as "100000".
	Value string `json:"value,omitempty"`
	// Instead of Value, a JSON document to fetch it from. May hold {env.X} or {file.X}.
	URL string `json:"url,omitempty"`
	// Where the document has it, such as "data.amount".
	Field string `json:"field,omitempty"`
}

func (s *Shop) loadRates(_ caddy.Context, e *expander) error {
	for _, r := range s.Rates {
		if r.URL != "" || r.Field != "" {
			feed, err := ratefeed.New(r.From, r.To, e.expand("rate", r.URL), r.Field)
			if r.Value != "" {
				err = errors.New("give a value or a url, not both")
			}
			if err != nil {
				return fmt.Errorf("rate: %w", err)
			}
			s.config.Feeds = append(s.config.Feeds, feed)
			continue
		}
		rate, err := money.ParseRate(r.From, r.To, r.Value)
		if err != nil {
			return fmt.Errorf("rate: %w", err)
		}
		s.config.Rates = append(s.config.Rates, rate)
	}
	return nil
}
