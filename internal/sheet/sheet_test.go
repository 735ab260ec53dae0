package sheet_test

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/caddy-paywall/caddy-paywall/internal/sheet"
)

var layout = sheet.Layout{Keys: []string{"a"}, Columns: map[string][]string{"a": nil, "b": nil}}

func read(file io.Reader) (got string) {
	r, err := sheet.Open(file, layout, "")
	for err == nil {
		var row sheet.Row
		row, err = r.Next()
		if fault, ok := errors.AsType[*sheet.Error](err); ok && fault.Line > 0 {
			got, err = fmt.Sprint(got, "!", fault.Line, " "), nil
		} else if err == nil {
			got += row.Get("a") + "=" + row.Get("b") + " "
		}
	}
	return got + err.Error()
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	const clean, same = "a,b\né,\"1,2\"\n", "é=1,2 EOF"
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	for file, want := range map[string]string{
		clean: same, "\ufeff" + clean: same, utf16: same, utf16[2:]: same, "a;b\r\n\xe9;1,2": same, " A \tB\r\r\t\r é\t1,2\t\r": same,
		"a\n\nsep=;\n\"Title\n" + clean + "a,b\n": same,
		"a,b\n\"x,1\ny,2\n\"z\",5\" disk\n1,2,3":  `!2 y=2 z=5" disk !5 EOF`,
		"a,A\n":                                   `line 1: the columns "a" and "A" mean the same; remove one`,
		"x,y\n":                                   "no header row was found: it needs a column named a",
		"a\n" + strings.Repeat("x", 5<<20):        "line 2 is longer than 4194304 bytes",
	} {
		if got := read(strings.NewReader(file)); got != want {
			t.Errorf("%.60q: got %.100q, want %q", file, got, want)
		}
	}
	broken := io.MultiReader(strings.NewReader("a,b\n"+strings.Repeat("\n", 70_000)+"x,12"), iotest.ErrReader(io.ErrUnexpectedEOF))
	if got := read(broken); got != "unexpected EOF" {
		t.Errorf("a file that breaks off gave %q", got)
	}
}

func TestWrittenCellsComeBackAndNeverRun(t *testing.T) {
	random, alphabet := rand.New(rand.NewPCG(1, 2)), []rune("=+-@'\" \t\r\n,;1aé")
	for range 1000 {
		var cell string
		for range random.IntN(5) {
			cell += string(alphabet[random.IntN(len(alphabet))])
		}
		var file strings.Builder
		w := sheet.NewWriter(&file)
		w.Write("a", "b")
		w.Write("x", cell)
		if err := w.Flush(); err != nil {
			t.Fatal(err)
		}
		written := strings.TrimPrefix(strings.TrimPrefix(file.String(), "a,b\nx,"), `"`)
		runs := strings.ContainsAny(written[:1], "=+-@\t\r") && strings.Trim(cell[1:], "1") != ""
		if got := read(strings.NewReader(file.String())); got != "x="+cell+" EOF" || runs {
			t.Fatalf("%q was written as %q and read as %q", cell, written, got)
		}
	}
}

func TestSpellings(t *testing.T) {
	for text, want := range map[string]string{
		"4,99": "4.99", "1.234,56": "1234.56", "1,234.56": "1234.56", "1 234": "1234", "0,001": "0.001", "1.234": "", "1,234": "", "-1": "", "1e9": "",
	} {
		if got, err := (sheet.Spelling{}).Number(text); got != want || (err == nil) != (want != "") {
			t.Errorf("%q: got %q, %v", text, got, err)
		}
	}
	date := time.Date(2030, 1, 31, 0, 0, 0, 0, time.UTC)
	for _, text := range []string{
		"2030-01-31", "2030-01-31T00:00:00.000Z", "2030-01-31 01:00:00+01", "2030/1/31", "31.01.2030", "1/31/30 12:00 AM", "31-Jan-30", "47514",
		"January 31st, 2030", "Thu Jan 31 2030 01:00:00 GMT+0100 (CET)", "1896048000",
	} {
		if got, err := (sheet.Spelling{}).Time(text); !got.Equal(date) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"01/02/2030", "2030-02-30", "soon", "2030-01-31 00:00 EST"} {
		if got, err := (sheet.Spelling{}).Time(text); err == nil {
			t.Errorf("%q: got %v", text, got)
		}
	}
	if got, _ := (sheet.Spelling{Dates: "mdy"}).Time("01/02/2030"); got.Day() != 2 {
		t.Errorf("mdy: got %v", got)
	}
}
