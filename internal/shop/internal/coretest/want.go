package coretest

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

// WantEnd moves the clock to end, and checks that access lasts exactly until then.
func (s Site) WantEnd(t *testing.T, account, good string, end time.Time) {
	t.Helper()
	s.Pass(t, end.Sub(s.Now())-time.Second)
	WantOwns(t, s.Shop, account, good, true)
	s.Pass(t, time.Second)
	WantOwns(t, s.Shop, account, good, false)
}

func (s Site) WantStock(t *testing.T, good string, want shop.Stock) {
	t.Helper()
	got, err := s.Stock(t.Context(), good)
	Must(t, err)
	WantEqual(t, "stock", got, want)
}

func WantEqual[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s is %+v, want %+v", what, got, want)
	}
}

func WantList(t *testing.T, what string, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s are %q, want %q", what, got, want)
	}
}

func WantError(t *testing.T, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func WantRefusal(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want a refusal with %q", err, text)
	}
}

func WantOwns(t *testing.T, s *shoptest.Shop, account, good string, want bool) {
	t.Helper()
	if got := s.Owns(t, account, good); got != want {
		t.Errorf("owns is %t, want %t", got, want)
	}
}

func WantKind(t *testing.T, err error, kind shop.Kind) {
	t.Helper()
	if !shop.Is(err, kind) {
		t.Errorf("got %v, want an error of kind %d", err, kind)
	}
}

func (s Site) WantAbsent(t *testing.T, want string) {
	t.Helper()
	var got string
	for _, d := range s.Diagnose(t.Context()) {
		if _, count, found := strings.Cut(d.Message, " is not in the configuration, and has "); found && d.Topic == "goods" {
			got, _, _ = strings.Cut(count, ".")
		}
	}
	WantEqual(t, "the count", got, want)
}

// WantCoins also checks that the entries which count add up to the balance.
func WantCoins(t *testing.T, s *shoptest.Shop, b shop.Buyer, coin money.Currency, want int64) {
	t.Helper()
	entries, err := s.CoinEntries(t.Context(), b.Account, shop.Page{})
	Must(t, err)
	var sum int64
	for _, e := range entries {
		if s.Counts(e.Environment) {
			sum += e.Coins[coin]
		}
	}
	if got := Statement(t, s, b.Account).Balances[coin]; got != want || sum != want {
		t.Errorf("%s: the balance is %d and the entries add up to %d, want %d", coin, got, sum, want)
	}
}

func (s Site) WantOffSale(t *testing.T, good string, want shop.OffSale) {
	t.Helper()
	WantEqual(t, "the reason", s.ListingOf(t, good).OffSale, want)
	if err := s.Refusal(t, s.NewBuyer(t), good); want == "" {
		Must(t, err)
	} else {
		WantKind(t, err, shop.Conflict)
	}
}
