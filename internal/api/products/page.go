package products

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

const (
	defaultLimit = 100
	maxLimit     = 1000
	// scanBatch is how many records a list reads at a time.
	scanBatch = 500
)

// page is the part of a list that a request asks for.
type page struct {
	limit, offset int
	since, until  time.Time
	filters       []string
}

// readPage also refuses an unknown filter, and an empty look-up, since dropping
// either would answer with records that were not asked for.
func readPage(p params, lookUps, filters []string) (pg page, _ error) {
	for _, name := range lookUps {
		if p.Has(name) && len(splitList(p.text(name))) == 0 {
			return pg, shop.Invalidf(name, "must not be empty")
		}
	}
	pg.filters = splitList(p.text("filters"))
	for _, name := range pg.filters {
		// A shop is one merchant, so that filter changes nothing.
		if name != "merchant" && !slices.Contains(filters, name) {
			return pg, shop.Invalidf("filters", "%.40q is not one of %s", name, strings.Join(filters, ", "))
		}
	}
	limit, limitErr := parseWhole("limit", cmp.Or(p.text("limit"), strconv.Itoa(defaultLimit)), 1, math.MaxInt32)
	offset, offsetErr := parseWhole("offset", cmp.Or(p.text("offset"), "0"), 0, math.MaxInt32-maxLimit)
	since, sinceErr := parseBound("since", p.text("since"))
	until, untilErr := parseBound("until", p.text("until"))
	pg.limit, pg.offset, pg.since, pg.until = int(min(limit, maxLimit)), int(offset), since, until
	return pg, cmp.Or(limitErr, offsetErr, sinceErr, untilErr)
}

// parseBound also takes Unix time, if it is too long to be a year or a date.
func parseBound(name, text string) (time.Time, error) {
	if n, err := strconv.ParseUint(text, 10, 35); err == nil && (n == 0 || len(text) > len("20300131")) {
		return time.Unix(int64(n), 0), nil
	}
	return parseTime(name, text)
}

// spans compares whole seconds, as replies show them.
func (pg page) spans(t time.Time) bool {
	t = t.Truncate(time.Second)
	return !t.Before(pg.since) && (pg.until.IsZero() || !t.After(pg.until))
}

// passes reports whether the request has none of a group's filters, or has one that fits.
func (pg page) passes(group []string, fitting ...string) bool {
	return !slices.ContainsFunc(group, pg.has) || slices.ContainsFunc(fitting, pg.has)
}

func (pg page) has(filter string) bool { return slices.Contains(pg.filters, filter) }

// source gives the records after last, which is zero at first, or none at the end.
type source[T any] func(last T) ([]T, error)

// only is a source of records that are at hand.
func only[T any](records []T) source[T] {
	return func(T) (next []T, _ error) {
		next, records = records, nil
		return next, nil
	}
}

// collect gives the page of the records that match, in the source's order unless
// compare is set. It holds no more than the page, and what sorts before it.
func collect[T any](pg page, next source[T], match func(T) bool, compare func(a, b T) int) (kept []T, _ error) {
	var last T
	for skip := pg.offset; ; {
		batch, err := next(last)
		if len(batch) == 0 || err != nil {
			return kept[min(skip, len(kept)):], err
		}
		last = batch[len(batch)-1]
		kept = append(kept, slices.DeleteFunc(batch, func(record T) bool { return !match(record) })...)
		if compare != nil {
			slices.SortFunc(kept, compare)
			kept = kept[:min(len(kept), skip+pg.limit)]
			continue
		}
		skipped := min(skip, len(kept))
		if kept, skip = kept[skipped:], skip-skipped; len(kept) >= pg.limit {
			return kept[:pg.limit], nil
		}
	}
}

// collection is the answer with the view of each record.
func collection[T, View any](pg page, records []T, view func(T) (View, error)) (_ result, err error) {
	views := make([]View, len(records))
	for i := 0; i < len(records) && err == nil; i++ {
		views[i], err = view(records[i])
	}
	return result{data: views, meta: &meta{len(views), pg.offset}}, err
}
