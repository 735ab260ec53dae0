package dashboard

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

// mostGridSteps is how many spaces the grid has at most.
const mostGridSteps = 5

// chart is one currency's revenue. Positions are percentages, so that the plot
// stretches and its text does not.
type chart struct {
	shop.Revenue
	Bars []bar
	// Grid runs from the top down.
	Grid []gridLine
}

type bar struct {
	shop.Takings
	X, Middle, Width, Y, Height string
	// Tick is empty where there is no room for one.
	Tick, Date string
}

type gridLine struct{ Y, Label string }

func drawChart(r shop.Revenue, starts []time.Time, s span) chart {
	c := chart{Revenue: r}
	highest := slices.MaxFunc(r.Steps, func(a, b shop.Takings) int { return a.Net().Cmp(b.Net()) })
	step := gridStep(highest.Net(), r.Currency)
	steps := max(1, highest.Net().Div(step).Ceil().IntPart())
	for i := steps; i >= 0; i-- {
		label := sum(step.Mul(decimal.New(i, 0)), r.Currency)
		if step.IsInteger() {
			label = strings.TrimSuffix(label, ".00")
		}
		c.Grid = append(c.Grid, gridLine{position(1 - float64(i)/float64(steps)), label})
	}
	slot := 1 / float64(len(r.Steps))
	for i, takings := range r.Steps {
		height := takings.Net().InexactFloat64() / step.InexactFloat64() / float64(steps)
		b := bar{
			Takings: takings, Date: starts[i].Format(s.date),
			X: position((float64(i) + 0.15) * slot), Middle: position((float64(i) + 0.5) * slot), Width: position(0.7 * slot),
			Y: position(1 - height), Height: position(height),
		}
		if (len(r.Steps)-1-i)%s.tickEvery == 0 {
			b.Tick = starts[i].Format(s.tick)
		}
		c.Bars = append(c.Bars, b)
	}
	return c
}

// gridStep is the least round sum that the grid's lines can be apart and still reach highest.
func gridStep(highest decimal.Decimal, c money.Currency) decimal.Decimal {
	for exponent := -c.Digits(); ; exponent++ {
		for _, digit := range [...]int64{1, 2, 5} {
			if decimal.New(digit*mostGridSteps, exponent).GreaterThanOrEqual(highest) {
				return decimal.New(digit, exponent)
			}
		}
	}
}

func position(share float64) string { return fmt.Sprintf("%.2f%%", 100*share) }
