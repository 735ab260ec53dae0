package sheet

import (
	"encoding/csv"
	"io"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

var negativeNumber = regexp.MustCompile(`^-\d+(\.\d+)?$`)

// Writer writes CSV that a Reader reads back exactly.
type Writer struct {
	csv *csv.Writer
}

// NewWriter returns a writer that buffers its rows until Flush.
func NewWriter(w io.Writer) Writer { return Writer{csv.NewWriter(w)} }

// Write adds a row. A failure is reported by Flush.
func (w Writer) Write(cells ...string) {
	row := make([]string, len(cells))
	for i, cell := range cells {
		if row[i] = cell; needsGuard(cell) {
			row[i] = "'" + cell
		}
	}
	_ = w.csv.Write(row)
}

// Flush sends what has been written.
func (w Writer) Flush() error {
	w.csv.Flush()
	return w.csv.Error()
}

// needsGuard reports text that a spreadsheet would run or a Reader would trim,
// and such text behind apostrophes, which would pass for guarded.
func needsGuard(cell string) bool {
	cell = strings.TrimLeft(cell, "'")
	first, _ := utf8.DecodeRuneInString(cell)
	return cell != trim(cell) || (strings.ContainsRune("=+-@＝＋－＠", first) && !negativeNumber.MatchString(cell))
}

func unguard(cell string) string {
	if text, marked := strings.CutPrefix(cell, "'"); marked && needsGuard(text) {
		return text
	}
	return trim(cell)
}

func trim(cell string) string {
	return strings.TrimFunc(cell, func(r rune) bool {
		return unicode.IsSpace(r) || unicode.IsControl(r) || r == '\ufeff' || r == '\u200b'
	})
}
