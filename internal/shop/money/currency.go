// Package money holds exact amounts, their currencies and conversion rates.
package money

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/bojanz/currency"
)

// Currency is an ISO 4217 code, SAT, BTC, XLM, or a coin's lower-case name.
type Currency string

// The currencies that code refers to by name.
const (
	SAT Currency = "SAT"
	BTC Currency = "BTC"
	XLM Currency = "XLM"
	USD Currency = "USD"
)

var (
	cryptoDigits = map[Currency]int32{SAT: 0, BTC: 8, XLM: 7}
	coinName     = regexp.MustCompile(`^[a-z][a-z0-9_-]{1,31}$`)
)

// ParseCurrency reads a currency code in any letter case, or a coin's name.
// Coin names must be lower case, so that a mistyped code is an error.
func ParseCurrency(text string) (Currency, error) {
	code := Currency(strings.ToUpper(text))
	if code == "SATS" {
		code = SAT
	}
	if _, crypto := cryptoDigits[code]; crypto || (code != "" && currency.IsValid(string(code))) {
		return code, nil
	}
	if coinName.MatchString(text) {
		return Currency(text), nil
	}
	return "", fmt.Errorf("%.40q is not a currency: use an ISO 4217 code, SAT, BTC, XLM or a lower-case coin name", text)
}

// IsCoin reports whether c is one of a shop's own coins.
func (c Currency) IsCoin() bool { return c != "" && c[0] >= 'a' }

// IsFiat reports whether c is an ISO 4217 currency.
func (c Currency) IsFiat() bool {
	_, crypto := cryptoDigits[c]
	return c != "" && !crypto && !c.IsCoin()
}

// Digits is the number of decimal places in c's minor unit.
func (c Currency) Digits() int32 {
	if digits, ok := cryptoDigits[c]; ok {
		return digits
	}
	digits, _ := currency.GetDigits(string(c)) // coins have none
	return int32(digits)
}
