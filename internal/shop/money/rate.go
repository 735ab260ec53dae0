package money

import (
	"errors"
	"fmt"

	"github.com/shopspring/decimal"
)

// Rate says that one From is worth Value of To. It converts both ways.
type Rate struct {
	From, To Currency
	Value    decimal.Decimal
}

// ParseRate reads a rate such as BTC, USD, 100000.
func ParseRate(from, to, value string) (r Rate, err error) {
	if r.From, err = ParseCurrency(from); err != nil {
		return r, err
	}
	if r.To, err = ParseCurrency(to); err != nil {
		return r, err
	}
	if r.Value, err = parseDecimal(value); err != nil {
		return r, err
	}
	if r.Value.IsZero() {
		return r, errors.New("a rate must be more than zero")
	}
	if family(r.From) == family(r.To) {
		return r, fmt.Errorf("%s and %s need no rate", r.From, r.To)
	}
	return r, nil
}

// Links reports whether r converts between a and b, in either direction.
func (r Rate) Links(a, b Currency) bool {
	from, to := family(r.From), family(r.To)
	return (from == family(a) && to == family(b)) || (from == family(b) && to == family(a))
}

// Rates is a shop's conversion rates.
type Rates []Rate

// finePlaces is how far below the minor unit a fine conversion goes.
const finePlaces = 4

// Convert gives a in another currency, rounded up to its minor unit unless a has
// a fraction of its own. It uses at most one rate, and reports false if there is none.
func (rates Rates) Convert(a Amount, to Currency) (Amount, bool) {
	if !a.Equal(a.RoundUp()) {
		return rates.ConvertFinely(a, to)
	}
	return rates.convert(a, to, to.Digits())
}

// ConvertFinely is Convert for a payee who takes fractions of the minor unit.
func (rates Rates) ConvertFinely(a Amount, to Currency) (Amount, bool) {
	if to.IsCoin() {
		return rates.convert(a, to, to.Digits())
	}
	return rates.convert(a, to, to.Digits()+finePlaces)
}

func (rates Rates) convert(a Amount, to Currency, places int32) (Amount, bool) {
	if family(a.Currency) == family(to) {
		return Amount{rescale(a.Value, a.Currency, to), to}, true
	}
	for _, r := range rates {
		if !r.Links(a.Currency, to) {
			continue
		}
		out := Amount{Currency: to}
		if family(r.From) == family(a.Currency) {
			out.Value = rescale(rescale(a.Value, a.Currency, r.From).Mul(r.Value), r.To, to)
		} else {
			// Dividing last, with a remainder, keeps the rounding exact.
			quotient, rest := rescale(rescale(a.Value, a.Currency, r.To), r.From, to).QuoRem(r.Value, places)
			if !rest.IsZero() {
				quotient = quotient.Add(decimal.New(1, -places))
			}
			out.Value = quotient
		}
		out.Value = out.Value.RoundCeil(places)
		return out, out.Validate() == nil
	}
	return Amount{}, false
}

// Currencies lists every currency that the rates name, bitcoin as SAT.
func (rates Rates) Currencies() []Currency {
	list := make([]Currency, 0, 2*len(rates))
	for _, r := range rates {
		list = append(list, family(r.To), family(r.From))
	}
	return list
}

func family(c Currency) Currency {
	if c == BTC {
		return SAT
	}
	return c
}

// rescale moves a value between SAT and BTC.
func rescale(value decimal.Decimal, from, to Currency) decimal.Decimal {
	switch {
	case from == BTC && to == SAT:
		return value.Shift(BTC.Digits())
	case from == SAT && to == BTC:
		return value.Shift(-BTC.Digits())
	}
	return value
}
