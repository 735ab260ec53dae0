package module

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/caddyserver/caddy/v2"
	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/internal/api/admin"
	"github.com/caddy-paywall/caddy-paywall/internal/backup"
	"github.com/caddy-paywall/caddy-paywall/internal/limit"
	"github.com/caddy-paywall/caddy-paywall/internal/provider/ratefeed"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

// A shop's name is part of a directory's and a cookie's.
var shopName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$`)

// Shop is one seller, with its own store, keys, providers and accounts.
type Shop struct {
	// Where the shop keeps its records. Default: Badger, under Caddy's data directory.
	StorageRaw json.RawMessage `json:"storage,omitempty" caddy:"namespace=paywall.storage inline_key=module"`

	// Scheduled backups. Default: none.
	Backup *Backup `json:"backup,omitempty"`

	// The ways to pay, in the order that the wall offers them.
	ProvidersRaw []json.RawMessage `json:"providers,omitempty" caddy:"namespace=paywall.providers inline_key=provider"`

	// The public origin of the reader routes, such as https://example.com.
	BaseURL string `json:"base_url,omitempty"`

	// The credentials that the admin API accepts.
	APIKeys []APIKey `json:"api_keys,omitempty"`

	// How the seller appears to buyers.
	Vendor Vendor `json:"vendor,omitzero"`

	// Conversions for goods that have no price in a provider's currency.
	Rates []Rate `json:"rates,omitempty"`

	// How many checkouts one client may start. Default: 30 a minute.
	CheckoutRate *RateLimit `json:"checkout_rate,omitempty"`

	// Whether a good with no paths covers its url. Default: true.
	GateURLs *bool `json:"gate_urls,omitempty"`

	// The server for sign-in messages and receipts. It needs base_url.
	Mail *Mail `json:"mail,omitempty"`

	// How many devices one account may be signed in on. Default: 100.
	MaxDevices int64 `json:"max_devices,omitempty"`

	// A TOML file that rewords what readers see, or adds languages.
	Words string `json:"words,omitempty"`

	// The one language for all readers, such as "de". Default: each reader's own.
	Language string `json:"language,omitempty"`

	// The receivers of outgoing webhooks.
	Notify []Notify `json:"notify,omitempty"`

	Sources Sources `json:"sources,omitempty"`

	config  shop.Config
	keys    *admin.Keys
	gates   []gateSite
	store   storeSpec
	lease   lease
	wording wording

	storageID string
	backups   *backup.Schedule

	// open runs once, from Start or from a request that comes before it.
	open func() (*shop.Shop, error)
}

// APIKey is a user name and password for the admin API.
type APIKey struct {
	Key string `json:"key"`
	// May be {env.X} or {file.X}.
	Secret string `json:"secret"`
	// Refuses every write, and hides the secrets of goods.
	ReadOnly bool `json:"read_only,omitempty"`
}

// Vendor is how the seller appears to buyers.
type Vendor struct {
	Name string `json:"name,omitempty"`
	// The URL or path of a square image.
	Icon        string `json:"icon,omitempty"`
	Description string `json:"description,omitempty"`
	// The invitation that package managers show to users who are signed out.
	CallToAction *CallToAction `json:"call_to_action,omitempty"`
	// The URLs or paths of the terms of sale and the privacy policy.
	TOS     string `json:"tos,omitempty"`
	Privacy string `json:"privacy,omitempty"`
}

// CallToAction is a message and the text of its button.
type CallToAction struct {
	Message    string `json:"message"`
	ButtonText string `json:"button_text"`
}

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

// RateLimit is a number of events in a window of time.
type RateLimit struct {
	Events int            `json:"events"`
	Window caddy.Duration `json:"window"`
}

func (s *Shop) provision(ctx caddy.Context, name string) error {
	if !shopName.MatchString(name) {
		return s.Sources.locate("", errors.New("a shop's name must be letters, digits, dots, - or _"))
	}
	s.config = shop.Config{
		Name: name, IgnoreURLs: s.GateURLs != nil && !*s.GateURLs,
		Log: ctx.Logger().With(zap.String("shop", name)),
	}
	s.storageID = storageID(s.StorageRaw)
	e := &expander{sources: s.Sources}
	for _, step := range []struct {
		setting string
		load    func(caddy.Context, *expander) error
	}{
		{"storage", s.loadStorage}, {"provider", s.loadProviders}, {"base_url", s.loadBaseURL}, {"api_key", s.loadKeys},
		{"vendor", s.loadVendor}, {"rate", s.loadRates}, {"checkout_rate", s.loadCheckoutRate},
		{"provider", s.watch}, {"backup", s.loadBackup}, {"notify", s.loadNotify},
		{"mail", s.loadMail}, {"max_devices", func(caddy.Context, *expander) error { return s.limitDevices(s.MaxDevices) }},
	} {
		err := step.load(ctx, e)
		if err == nil {
			err = s.config.Validate()
		}
		if err := cmp.Or(e.err, s.Sources.locate(step.setting, err)); err != nil {
			return err
		}
	}
	if err := s.reword(wording{s.Words, s.Language}, s.Sources); err != nil {
		return err
	}
	s.open = sync.OnceValues(func() (*shop.Shop, error) {
		books, err := s.lease.take(s.store)
		if err != nil {
			return nil, err
		}
		return shop.New(context.Background(), books, s.config)
	})
	return nil
}

func (s *Shop) loadBaseURL(_ caddy.Context, e *expander) error {
	if s.BaseURL == "" {
		return nil
	}
	u, err := url.Parse(strings.TrimSuffix(e.expand("base_url", s.BaseURL), "/"))
	if err != nil || !isWeb(u) || *u != (url.URL{Scheme: u.Scheme, Host: u.Host}) {
		return errors.New("base_url must be an origin with no path, such as https://example.com")
	}
	s.config.BaseURL = u.String()
	return nil
}

func isWeb(u *url.URL) bool { return (u.Scheme == "http" || u.Scheme == "https") && u.Hostname() != "" }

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

func (s *Shop) loadVendor(caddy.Context, *expander) error {
	v := s.Vendor
	for setting, address := range map[string]string{"icon": v.Icon, "tos": v.TOS, "privacy": v.Privacy} {
		u, err := url.Parse(address)
		if address != "" && (err != nil || (!isWeb(u) && (u.Host != "" || address[0] != '/'))) {
			return fmt.Errorf("vendor %s must be an http or https URL, or a path that starts with /", setting)
		}
	}
	s.config.Vendor = shop.Vendor{Name: v.Name, Icon: v.Icon, Description: v.Description, Terms: v.TOS, Privacy: v.Privacy}
	if call := v.CallToAction; call != nil {
		if call.Message == "" || call.ButtonText == "" {
			return errors.New("vendor call_to_action needs both a message and a button text")
		}
		s.config.Vendor.CallToAction, s.config.Vendor.ActionButton = call.Message, call.ButtonText
	}
	return nil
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

func (s *Shop) loadCheckoutRate(caddy.Context, *expander) (err error) {
	s.config.CheckoutRate, err = s.CheckoutRate.rate("checkout_rate")
	return err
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
