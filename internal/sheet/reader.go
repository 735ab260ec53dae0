// Package sheet reads delimited text and workbooks as people and spreadsheets save them,
// a row at a time, and writes CSV in which no cell is a formula.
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
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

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

// Reader reads the rows below a header.
type Reader struct {
	// Header has the names of the file's columns.
	Header []string
	// Ignored lists the header's names that the layout does not know.
	Ignored []string
	// Guessed is the first line that was not UTF-8 and was read as Windows-1252, or zero.
	Guessed int

	records    *records
	header     []string
	headerLine int
	columns    map[string]int
	isKey      func(string) bool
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
	if i, found := r.columns[column]; found {
		return r.Cell(i)
	}
	return ""
}

// Has reports whether the file has the column.
func (r Row) Has(column string) bool {
	_, found := r.columns[column]
	return found
}

// Cell is the text at a position in the header.
func (r Row) Cell(i int) string {
	if i < len(r.cells) {
		return r.cells[i]
	}
	return ""
}

// open finds a text's encoding, delimiter and header. An encoding that the file marks wins
// over the one named, which may be empty.
func open(file io.Reader, layout Layout, encoding string, workbook bool) (*Reader, error) {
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
	delimiter, line := layout.findHeader(head, workbook)
	if line == 0 {
		return nil, layout.errNoHeader()
	}
	r := &Reader{records: newRecords(in, delimiter, workbook), isKey: layout.IsKey}
	for r.headerLine < line {
		if r.header, r.headerLine, err = r.records.next(); err != nil && r.headerLine == 0 {
			return nil, err
		}
	}
	for _, name := range r.header {
		r.Header = append(r.Header, r.text(name, line))
	}
	return r, nil
}

// BindLayout gives each of the layout's columns its place in the header.
func (r *Reader) BindLayout(layout Layout) error {
	names, columns := layout.names(), map[string]int{}
	for i, name := range r.Header {
		column, known := names[Fold(name)]
		if first, twice := columns[column]; twice {
			return r.ErrTwice(first, i)
		}
		if known {
			columns[column] = i
		} else if Fold(name) != "" {
			r.Ignored = append(r.Ignored, fmt.Sprintf("%.40s", name))
		}
	}
	r.Bind(columns)
	return nil
}

// Bind names positions in the header, for Get and Has.
func (r *Reader) Bind(columns map[string]int) { r.columns = columns }

// ErrTwice is the error for two columns that have one meaning.
func (r *Reader) ErrTwice(first, second int) error {
	return &Error{r.headerLine, fmt.Sprintf("the columns %q and %q mean the same; remove one", r.Header[first], r.Header[second])}
}

// ExpectKey says where a row has what Layout.IsKey accepts, so that rows inside a stray
// pair of quotes are noticed.
func (r *Reader) ExpectKey(position int) {
	if r.records.workbook {
		return
	}
	r.records.isRow = func(line string) bool {
		cells := strings.Split(line, string(r.records.delimiter))
		return len(cells) >= len(r.header) && r.isKey(strings.Trim(trim(cells[position]), `"`))
	}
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
			if cells[i] = r.text(cell, line); cells[i] != "" {
				filled = i + 1
			}
		}
		if filled > len(r.header) && r.records.workbook {
			return Row{}, &Error{line, fmt.Sprintf("the row has %d cells and the header has %d; give every column a name", filled, len(r.header))}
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

func (r *Reader) text(cell string, line int) string {
	if !utf8.ValidString(cell) {
		cell, _ = charmap.Windows1252.NewDecoder().String(cell) // every byte decodes
		r.Guessed = cmp.Or(r.Guessed, line)
	}
	return unguard(cell)
}
