package web

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

func providerLabel(p shop.Provider) string {
	switch p.Name() {
	case "sandbox":
		return "Pay with test money"
	case "stripe":
		return "Pay by card"
	}
	return "Pay with " + p.Name()
}

// describeTerms says what a purchase gives, such as "5 uses within 30 days".
func describeTerms(t shop.Terms) string {
	switch {
	case len(t.Coins) > 0:
		var coins []string
		for _, coin := range slices.Sorted(maps.Keys(t.Coins)) {
			coins = append(coins, money.FromMinor(t.Coins[coin], coin).Display())
		}
		return strings.Join(coins, " and ")
	case t.Uses > 0 && t.Validity > 0:
		return count(t.Uses, "use") + " within " + describeDuration(t.Validity)
	case t.Uses > 0:
		return count(t.Uses, "use")
	case t.Validity > 0:
		return "Access for " + describeDuration(t.Validity)
	}
	return "Pay once, keep for ever"
}

// describeDuration uses the largest unit that divides d, so it never rounds up.
func describeDuration(d time.Duration) string {
	const day = 24 * time.Hour
	for _, unit := range []struct {
		length time.Duration
		name   string
	}{{365*day + 6*time.Hour, "year"}, {365 * day, "year"}, {day, "day"}, {time.Hour, "hour"}, {time.Minute, "minute"}} {
		if d%unit.length == 0 {
			return count(int64(d/unit.length), unit.name)
		}
	}
	return count(int64(d/time.Second), "second")
}

func count(n int64, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
