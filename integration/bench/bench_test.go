// Package bench_test measures a real Caddy against the targets in
// docs/internals/performance.md. It holds no test: run it with `make bench`.
package bench_test

import (
	"cmp"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"text/tabwriter"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

const mib = 1 << 20

var must = shoptest.Must

// BenchmarkTargets prints the table. A missed target is a result; only a wrong
// answer from the server is a failure.
func BenchmarkTargets(b *testing.B) {
	pattern, err := regexp.Compile(os.Getenv("BENCH"))
	must(b, err)
	rounds, err := strconv.Atoi(cmp.Or(os.Getenv("ROUNDS"), "7"))
	if err != nil || rounds < 1 {
		b.Fatal("ROUNDS must be a whole number above zero")
	}
	r := &run{pattern: pattern, rounds: rounds}
	for _, group := range []struct {
		name    string
		measure func(*testing.B, *run)
	}{{"pages", pages}, {"marked", markedText}, {"file", file}, {"writes", writes}, {"idle", idle}, {"million", million}} {
		b.Run(group.name, func(b *testing.B) { group.measure(b, r) })
	}
	if len(r.rows) == 0 {
		b.Fatalf("nothing was measured with BENCH=%s", pattern)
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\nROW\tMEDIAN\tSPREAD\tTARGET\tRESULT\tNOTE")
	for _, row := range r.rows {
		fmt.Fprintln(table, row)
	}
	must(b, table.Flush())
}

// run is one invocation's choices and results.
type run struct {
	pattern *regexp.Regexp
	rounds  int
	rows    []row
}

// wants reports whether any of these rows is chosen.
func (r *run) wants(names ...string) bool { return slices.ContainsFunc(names, r.pattern.MatchString) }

func (r *run) need(b *testing.B, name string) {
	b.Helper()
	if !r.wants(name) {
		b.SkipNow()
	}
}

// add also prints the row, so that an interrupted run leaves something.
func (r *run) add(name string, samples []float64, t target, note string) {
	r.rows = append(r.rows, row{name, samples, t, note})
	fmt.Println(r.rows[len(r.rows)-1])
}

// target judges a median. The zero target is for a row that only informs.
type target struct {
	text string
	met  func(float64) bool
}

func atLeast(bound float64) target {
	return target{fmt.Sprint(">= ", bound), func(v float64) bool { return v >= bound }}
}

func atMost(bound float64) target {
	return target{fmt.Sprint("<= ", bound), func(v float64) bool { return v <= bound }}
}

type row struct {
	name    string
	samples []float64
	target  target
	note    string
}

func (r row) String() string {
	spread, result := "", ""
	if len(r.samples) > 1 {
		spread = figure(slices.Min(r.samples)) + " to " + figure(slices.Max(r.samples))
	}
	if r.target.met != nil {
		if result = "MISSED"; r.target.met(median(r.samples)) {
			result = "met"
		}
	}
	return fmt.Sprintf("%s\t%s\t%s\t%s\t%s\t%s", r.name, figure(median(r.samples)), spread, r.target.text, result, r.note)
}

func figure(v float64) string {
	if v >= 100 || v == float64(int64(v)) {
		return fmt.Sprintf("%.0f", v)
	}
	return fmt.Sprintf("%.3f", v)
}

func median(samples []float64) float64 {
	sorted := slices.Sorted(slices.Values(samples))
	return (sorted[len(sorted)/2] + sorted[(len(sorted)-1)/2]) / 2
}

// comparison holds one contender's rates, and the baseline's around each.
type comparison struct{ ratios, rates, baseline []float64 }

// interleave gives every contender several turns a round, each between two of
// the baseline's, so that a drift in the machine's speed cancels out. A round
// adds its turns up: a median of turns would hide a rare cost, such as a
// garbage collection.
func (r *run) interleave(turns int, baseline func() float64, contenders ...func() float64) []comparison {
	if len(contenders) == 0 {
		return nil
	}
	// Contenders share a process, and so its warm-up.
	for i := range max(turns, len(contenders)) {
		contenders[i%len(contenders)]()
	}
	baseline()
	results, before := make([]comparison, len(contenders)), baseline()
	for range r.rounds {
		rates, around := make([]float64, len(contenders)), make([]float64, len(contenders))
		for range turns {
			for i, contender := range contenders {
				rate, after := contender(), baseline()
				rates[i] += rate / float64(turns)
				around[i] += (before + after) / 2 / float64(turns)
				before = after
			}
		}
		for i := range results {
			c := &results[i]
			c.ratios, c.rates, c.baseline = append(c.ratios, rates[i]/around[i]), append(c.rates, rates[i]), append(c.baseline, around[i])
		}
	}
	return results
}

func (c comparison) note(unit string) string {
	return fmt.Sprintf("%.0f against %.0f %s", median(c.rates), median(c.baseline), unit)
}
