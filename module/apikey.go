package module

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/caddyserver/caddy/v2"

	"github.com/caddy-paywall/caddy-paywall/internal/api/admin"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// APIKey is a user name and password for the admin API.
type APIKey struct {
	Key string `json:"key"`
	// May be {env.X} or {file.X}.
	Secret string `json:"secret"`
	// Refuses every write, and hides the secrets of goods.
	ReadOnly bool `json:"read_only,omitempty"`
}

func (s *Shop) loadKeys(_ caddy.Context, e *expander) error {
	var keys []admin.Key
	for _, k := range s.APIKeys {
		key := admin.Key{ID: e.require("api_key", k.Key), Secret: e.require("api_key", k.Secret), ReadOnly: k.ReadOnly}
		if strings.Contains(key.ID, ":") {
			return errors.New("api_key: Basic authentication cannot send a key that holds a colon; choose another")
		}
		if strings.HasPrefix(key.Secret, shop.TokenPrefix) {
			return fmt.Errorf("api_key %s: a secret that starts with %s would be taken for a buyer's token; choose another", key.ID, shop.TokenPrefix)
		}
		if slices.ContainsFunc(keys, func(other admin.Key) bool { return other.ID == key.ID }) {
			return fmt.Errorf("api_key %s is given twice; give each key its own name", key.ID)
		}
		keys = append(keys, key)
	}
	s.keys = admin.NewKeys(keys, time.Now)
	return nil
}
