// Package transfer moves members, goods and payments in and out as CSV, for the
// admin API and the dashboard.
package transfer

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/caddy-paywall/caddy-paywall/internal/sheet"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

const (
	// Badger sorts a transaction's writes for each scan, and sales wait for the
	// commit, so larger batches are slower for everyone.
	batchSize = 32
	maxListed = 1000
)

// Options adjust an import. The zero value works for a file that names its goods.
type Options struct {
	// Good is what members get, by id or code, where their row names none.
	Good   string
	DryRun bool
	// StripeProducts are the ids of the products or prices that pay for the good.
	StripeProducts []string
	// Retry looks up again the Stripe customers who could not be linked.
	Retry bool
	// Encoding names a code page. Dates and Decimal are as in sheet.Spelling.
	Encoding, Dates, Decimal string
	// Progress, if set, is told how many rows are done.
	Progress func(rows int)
}

// Report is the outcome of an import. Each row is created, updated, unchanged or failed.
type Report struct {
	DryRun    bool `json:"dryRun"`
	Rows      int  `json:"rows"`
	Created   int  `json:"created"`
	Updated   int  `json:"updated"`
	Unchanged int  `json:"unchanged"`
	Failed    int  `json:"failed"`
	// Granted counts the rows that gave a good, and Linking those whose Stripe
	// customer will be looked up.
	Granted int `json:"granted"`
	Linking int `json:"linking"`
	// Errors and Warnings hold the first thousand of each.
	Errors   []Remark `json:"errors"`
	Warnings []Remark `json:"warnings"`
}

// Remark is about one line, or with none about the file.
type Remark struct {
	Line    int    `json:"line,omitempty"`
	Message string `json:"message"`
}

func (r Remark) String() string { return (&sheet.Error{Line: r.Line, Message: r.Message}).Error() }

// run is one import under way.
type run struct {
	Options
	sheet.Spelling
	*sheet.Reader
	report Report
}

func begin(file io.Reader, layout sheet.Layout, o Options) (*run, error) {
	if !slices.Contains([]string{"", "dmy", "mdy"}, o.Dates) {
		return nil, shop.Invalidf("dates", "must be dmy or mdy")
	}
	if !slices.Contains([]string{"", "point", "comma"}, o.Decimal) {
		return nil, shop.Invalidf("decimal", "must be point or comma")
	}
	reader, err := sheet.Open(file, layout, o.Encoding)
	if err != nil {
		return nil, fileError(err)
	}
	r := &run{o, sheet.Spelling{Dates: o.Dates, Decimal: o.Decimal}, reader, Report{DryRun: o.DryRun, Errors: []Remark{}, Warnings: []Remark{}}}
	if len(reader.Ignored) > 0 {
		r.warn(0, fmt.Sprintf("these columns are not imported: %.1000s", strings.Join(reader.Ignored, ", ")))
	}
	return r, nil
}

func fileError(err error) error {
	if fault, ok := errors.AsType[*sheet.Error](err); ok {
		return shop.Errorf(shop.Invalid, "%v", fault)
	}
	return fmt.Errorf("reading the file: %w", err)
}

// each gives fn the rows in batches, and reports those that cannot be read.
func (r *run) each(fn func([]sheet.Row) error) error {
	for more := true; more; {
		var batch []sheet.Row
		for more && len(batch) < batchSize {
			row, err := r.Next()
			switch fault, _ := errors.AsType[*sheet.Error](err); {
			case err == nil:
				batch = append(batch, row)
			case errors.Is(err, io.EOF):
				more = false
			case fault == nil:
				return fileError(err)
			case fault.Line == 0:
				r.count(0, shop.Imported{Err: fmt.Errorf("%w; nothing from there on was read", fault)})
				more = false
			default:
				r.count(fault.Line, shop.Imported{Err: errors.New(fault.Message)})
			}
		}
		if err := fn(batch); err != nil {
			return err
		}
		if r.Progress != nil {
			r.Progress(r.report.Rows)
		}
	}
	return nil
}

func (r *run) count(line int, outcome shop.Imported) {
	report := &r.report
	switch report.Rows++; {
	case outcome.Err != nil:
		if report.Failed++; len(report.Errors) < maxListed {
			report.Errors = append(report.Errors, Remark{line, outcome.Err.Error()})
		}
	case outcome.Created:
		report.Created++
	case outcome.Updated:
		report.Updated++
	default:
		report.Unchanged++
	}
	if outcome.Granted {
		report.Granted++
	}
	if outcome.Linking {
		report.Linking++
	}
	for _, warning := range outcome.Warnings {
		if len(report.Warnings) < maxListed {
			r.warn(line, warning)
		}
	}
}

func (r *run) warn(line int, message string) {
	r.report.Warnings = append(r.report.Warnings, Remark{line, message})
}

func (r *run) finish() Report {
	if r.Guessed > 0 {
		r.warn(r.Guessed, "the file is not UTF-8, and was read as Windows-1252; if it is in another code page, set the option encoding")
	}
	slices.SortStableFunc(r.report.Errors, func(a, b Remark) int { return cmp.Compare(a.Line, b.Line) })
	return r.report
}
