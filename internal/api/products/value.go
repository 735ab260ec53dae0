package products

import (
	"encoding/json"
	"strconv"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// value is a member of a reply: this API writes everything as a string, or null.
type value string

// MarshalJSON implements json.Marshaler.
func (v value) MarshalJSON() ([]byte, error) {
	if v == "" {
		return []byte("null"), nil
	}
	return json.Marshal(string(v))
}

func number[N int | int64](n N) value { return value(strconv.FormatInt(int64(n), 10)) }

func optional(n *int64) value {
	if n == nil {
		return ""
	}
	return number(*n)
}

func flag(set bool) value {
	if set {
		return "1"
	}
	return "0"
}

func datetime(t time.Time) value {
	if t.IsZero() {
		return ""
	}
	return value(t.UTC().Format(time.DateTime))
}

func seconds(d time.Duration) value { return number(int64(d / time.Second)) }

// periodSeconds counts a calendar month as 30 days, and twelve as 365.
func periodSeconds(p shop.Period) value {
	if p.IsZero() {
		return ""
	}
	days := p.Months/12*365 + p.Months%12*30
	return seconds(p.Duration + time.Duration(days)*24*time.Hour)
}
