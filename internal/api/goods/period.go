package goods

import (
	"regexp"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

const (
	periodField = "purchaseValidityPeriod"

	day  = 24 * time.Hour
	week = 7 * day
	year = 365*day + 6*time.Hour
)

var (
	periodForm  = regexp.MustCompile(`^(\d{1,20}(?:\.\d{1,20})?|\.\d{1,20}) *([a-z]{0,12})$`)
	periodUnits = map[string]time.Duration{
		"": time.Millisecond, "ms": time.Millisecond, "msec": time.Millisecond, "msecs": time.Millisecond,
		"millisecond": time.Millisecond, "milliseconds": time.Millisecond,
		"s": time.Second, "sec": time.Second, "secs": time.Second, "second": time.Second, "seconds": time.Second,
		"m": time.Minute, "min": time.Minute, "mins": time.Minute, "minute": time.Minute, "minutes": time.Minute,
		"h": time.Hour, "hr": time.Hour, "hrs": time.Hour, "hour": time.Hour, "hours": time.Hour,
		"d": day, "day": day, "days": day,
		"w": week, "week": week, "weeks": week,
		"y": year, "yr": year, "yrs": year, "year": year, "years": year,
	}
)

// parsePeriod reads milliseconds, or a number and a unit. It rounds up, so that
// a very short period does not become zero, which is for ever.
func parsePeriod(text string) (time.Duration, error) {
	if text == "" {
		return 0, nil
	}
	parts := periodForm.FindStringSubmatch(strings.ToLower(text))
	if parts == nil || periodUnits[parts[2]] == 0 {
		return 0, shop.Invalidf(periodField, `must be milliseconds, or a period such as "90s", "2.5 hrs", "30 days" or "1y", not %.40q`, text)
	}
	count, err := decimal.NewFromString(parts[1])
	if err != nil {
		return 0, shop.Invalidf(periodField, "%v", err)
	}
	millis := count.Mul(decimal.NewFromInt(periodUnits[parts[2]].Milliseconds())).Ceil()
	// Capped just past the shop's limit, so that the shop refuses it and nothing overflows.
	millis = decimal.Min(millis, decimal.NewFromInt(shop.MaxValidity.Milliseconds()+1))
	return time.Duration(millis.IntPart()) * time.Millisecond, nil
}
