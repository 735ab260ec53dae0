package money

import (
	"strings"
	"testing"
)

func amount(t *testing.T, text string) Amount {
	t.Helper()
	value, code, _ := strings.Cut(text, " ")
	a, err := Parse(value, code)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func TestAmountsOnTheWireAndOnThePage(t *testing.T) {
	for _, c := range []struct {
		in, exact, display string
		minor              int64
	}{
		{"4.99 USD", "4.99", "$4.99", 499},
		{"1200 usd", "1200.00", "$1,200.00", 120000},
		{"0.001 USD", "0.001", "$0.001", 1},
		{"2.5 EUR", "2.50", "€2.50", 250},
		{"500 JPY", "500", "¥500", 500},
		{"1.5 KWD", "1.500", "KWD\u00a01.500", 1500},
		{"6247 SAT", "6247", "6,247 sats", 6247},
		{"1 sats", "1", "1 sat", 1},
		{"0.0001 BTC", "0.00010000", "0.0001 BTC", 10000},
		{"3 XLM", "3.0000000", "3 XLM", 30000000},
		{"40 gold", "40", "40 gold", 40},
	} {
		a := amount(t, c.in)
		if a.Exact() != c.exact || a.Display() != c.display || a.Minor() != c.minor {
			t.Errorf("%s: got %q, %q, %d", c.in, a.Exact(), a.Display(), a.Minor())
		}
	}
}

func TestBadAmountsAreRefused(t *testing.T) {
	for _, in := range [][2]string{
		{"4,99", "USD"}, {"$4", "USD"}, {"-1", "USD"}, {"1e9999", "USD"}, {"", "USD"},
		{"1", "USDD"}, {"1", ""}, {"0.5", "gold"}, {"9007199254740992", "SAT"},
	} {
		if a, err := Parse(in[0], in[1]); err == nil {
			t.Errorf("%q was read as %s", in, a)
		}
	}
}

func TestConversionWorksBothWaysAndRoundsUp(t *testing.T) {
	rate, err := ParseRate("BTC", "USD", "30000")
	if err != nil {
		t.Fatal(err)
	}
	for from, to := range map[string]string{
		"6247 SAT":   "1.88 USD",
		"10000 SAT":  "3.00 USD",
		"1 USD":      "3334 SAT",
		"3 USD":      "10000 SAT",
		"0.001 USD":  "3.3334 SAT",
		"0.5 SAT":    "0.00015 USD",
		"6 USD":      "0.0002 BTC",
		"0.0001 BTC": "10000 SAT",
	} {
		want := amount(t, to)
		if got, ok := (Rates{rate}).Convert(amount(t, from), want.Currency); !ok || !got.Equal(want) {
			t.Errorf("%s: got %s, want %s", from, got, want)
		}
	}
	if got, ok := (Rates{rate}).Convert(amount(t, "1 EUR"), USD); ok {
		t.Errorf("converted to %s with no rate", got)
	}
}
