// Package sheet reads delimited text as people and spreadsheets save it, a row
// at a time, and writes CSV in which no cell is a formula.
package sheet

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// The header must lie within this many bytes of the start.
const headSize = 64 << 10

// Error is a fault in a file, or in one of its rows.
type Error struct {
	// Line is zero for a fault of the whole file.
	Line    int
	Message string
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return e.Message
	}
	return fmt.Sprintf("line %d: %s", e.Line, e.Message)
}

// Layout is what a file is expected to hold.
type Layout struct {
	// Columns gives each column's other names. Case, spaces and punctuation do not matter.
	Columns map[string][]string
	// Keys are the columns of which the header must have at least one.
	Keys []string
}

// Reader reads the rows below a header.
type Reader struct {
	// Ignored lists the header's names that the layout does not know.
	Ignored []string
	// Guessed is the first line that was not UTF-8 and was read as Windows-1252, or zero.
	Guessed int

	records *records
	header  []string
	columns map[string]int
}

// Row is one record.
type Row struct {
	// Line is where it begins, counted from 1.
	Line    int
	cells   []string
	columns map[string]int
}

// Get is the text in a column, or empty if the file has no such column.
func (r Row) Get(column string) string {
	if i, found := r.columns[column]; found && i < len(r.cells) {
		return r.cells[i]
	}
	return ""
}

// Has reports whether the file has the column.
func (r Row) Has(column string) bool {
	_, found := r.columns[column]
	return found
}

// Open finds a file's encoding, delimiter and header. An encoding that the file
// marks wins over the one named, which may be empty.
func Open(file io.Reader, layout Layout, encoding string) (*Reader, error) {
	text, err := decode(file, encoding)
	if err != nil {
		return nil, err
	}
	in := bufio.NewReaderSize(text, headSize)
	head, err := in.Peek(headSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if len(bytes.TrimSpace(head)) == 0 {
		return nil, &Error{Message: "the file is empty"}
	}
	names := layout.names()
	delimiter, line := layout.findHeader(head, names)
	if line == 0 {
		return nil, &Error{Message: "no header row was found: it needs a column named " + strings.Join(layout.Keys, " or ")}
	}
	r := &Reader{records: newRecords(in, delimiter), columns: map[string]int{}}
	for at := 0; at < line; {
		if r.header, at, err = r.records.next(); err != nil && at == 0 {
			return nil, err
		}
	}
	for i, name := range r.header {
		column, known := names[fold(name)]
		if first, twice := r.columns[column]; twice {
			return nil, &Error{line, fmt.Sprintf("the columns %q and %q mean the same; remove one", r.header[first], name)}
		}
		if known {
			r.columns[column] = i
		} else if fold(name) != "" {
			r.Ignored = append(r.Ignored, fmt.Sprintf("%.40s", strings.ToValidUTF8(strings.TrimSpace(name), "?")))
		}
	}
	return r, nil
}

func (l Layout) names() map[string]string {
	names := map[string]string{}
	for column, others := range l.Columns {
		for _, name := range append([]string{column}, others...) {
			names[fold(name)] = column
		}
	}
	return names
}

// findHeader takes the row that names most columns, so that a title which happens
// to be one name is passed over.
func (l Layout) findHeader(head []byte, names map[string]string) (delimiter byte, line int) {
	const rowsTried = 50
	most := 0
	for _, d := range []byte(",;\t|") {
		rows := newRecords(bytes.NewReader(head), d)
		for range rowsTried {
			cells, at, _ := rows.next()
			known, keyed := 0, false
			for _, cell := range cells {
				if column, found := names[fold(cell)]; found {
					known, keyed = known+1, keyed || slices.Contains(l.Keys, column)
				}
			}
			if keyed && known > most {
				most, delimiter, line = known, d, at
			}
		}
	}
	return delimiter, line
}

func fold(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '@' {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// Has reports whether the file has the column.
func (r *Reader) Has(column string) bool { return Row{columns: r.columns}.Has(column) }

// Next gives the next row that holds anything, or io.EOF. After an *Error that
// has a Line, reading may go on.
func (r *Reader) Next() (Row, error) {
	for {
		cells, line, err := r.records.next()
		if err != nil {
			return Row{}, err
		}
		if slices.Equal(cells, r.header) { // files joined end to end
			continue
		}
		filled := 0
		for i, cell := range cells {
			if !utf8.ValidString(cell) {
				cell, _ = charmap.Windows1252.NewDecoder().String(cell) // every byte decodes
				r.Guessed = cmp.Or(r.Guessed, line)
			}
			if cells[i] = unguard(cell); cells[i] != "" {
				filled = i + 1
			}
		}
		if filled > len(r.header) {
			return Row{}, &Error{line, fmt.Sprintf("the row has %d cells and the header has %d; put quotes around a cell that holds %q",
				filled, len(r.header), r.records.delimiter)}
		}
		if filled > 0 {
			return Row{line, cells, r.columns}, nil
		}
	}
}
