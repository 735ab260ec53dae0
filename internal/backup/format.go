// Package backup writes a shop's records to a file that any store can be filled
// from, and reads them back. docs/internals/formats.md describes the format.
package backup

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"
	"unicode/utf8"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

const (
	formatName  = "caddy-paywall-backup"
	fileVersion = 1
	// maxLine is above the largest record that a store takes.
	maxLine = 32 << 20
)

var (
	errNotBackup = errors.New("this is not a caddy-paywall backup, or it has been converted as text; use the file as it was written")
	errTruncated = errors.New("the backup is cut short")
	errAltered   = errors.New("the backup has been altered or damaged")
)

// header is a backup's first line.
type header struct {
	Format  string    `json:"format"`
	Version int       `json:"version"`
	Shop    string    `json:"shop"`
	Created time.Time `json:"created"`
}

// trailer is its last, with the hash of all the lines before.
type trailer struct {
	Records int64  `json:"records"`
	SHA256  string `json:"sha256"`
}

// Summary describes a whole backup.
type Summary struct {
	header
	Records int64
}

type record struct {
	Key   string          `json:"key"`
	Value json.RawMessage `json:"value"`
	// Bytes stands for a value that is not one line of JSON, so that a damaged
	// store can still be copied.
	Bytes []byte `json:"bytes"`
}

// Write writes a backup of records. After an error, what it has written is not one.
func Write(w io.Writer, name string, now time.Time, records shop.Records) error {
	zipped, _ := gzip.NewWriterLevel(w, gzip.BestSpeed) // the level is valid
	sum := sha256.New()
	lines := io.MultiWriter(zipped, sum)
	head := encode(header{formatName, fileVersion, name, now.UTC().Truncate(time.Second)})
	var count int64
	err := records(func(key string, value []byte) error {
		// The header waits for a record, so that a store's refusal comes before any output.
		if count++; count == 1 {
			if _, err := fmt.Fprintf(lines, "%s\n", head); err != nil {
				return err
			}
		}
		field := "value"
		if !json.Valid(value) || !utf8.Valid(value) || bytes.ContainsAny(value, "\r\n") || len(bytes.TrimSpace(value)) != len(value) {
			field, value = "bytes", encode(append([]byte{}, value...))
		}
		_, err := fmt.Fprintf(lines, `{"key":%s,"%s":%s}`+"\n", encode(key), field, value)
		return err
	})
	if err != nil {
		return err
	}
	_, err = zipped.Write(trailerLine(count, sum.Sum(nil)))
	return cmp.Or(err, zipped.Close())
}

func trailerLine(records int64, sum []byte) []byte {
	return append(encode(trailer{records, hex.EncodeToString(sum)}), '\n')
}

func encode[T header | trailer | string | []byte](v T) []byte {
	text, _ := json.Marshal(v) // these always encode
	return text
}

// Read gives fn each record of a backup, compressed or not. The records can be
// trusted only once Read has returned without an error.
func Read(r io.Reader, fn func(key string, value []byte) error) (s Summary, _ error) {
	lines, err := scanLines(r)
	if err != nil {
		return s, err
	}
	sum := sha256.New()
	if !lines.Scan() || json.Unmarshal(lines.Bytes(), &s.header) != nil || s.Format != formatName {
		return s, cmp.Or(readError(lines.Err()), errNotBackup)
	}
	if s.Version != fileVersion {
		return s, fmt.Errorf("the backup has file version %d, and this program knows only version %d; run a newer caddy-paywall", s.Version, fileVersion)
	}
	for sum.Write(lines.Bytes()); lines.Scan(); s.Records++ {
		line := lines.Bytes()
		if bytes.Equal(line, trailerLine(s.Records, sum.Sum(nil))) {
			if lines.Scan() {
				return s, fmt.Errorf("%w: something follows its last line", errAltered)
			}
			return s, readError(lines.Err())
		}
		var rec record
		switch err := json.Unmarshal(line, &rec); {
		case !bytes.HasSuffix(line, []byte("\n")):
			return s, cmp.Or(readError(lines.Err()), errTruncated)
		case err != nil:
			return s, fmt.Errorf("%w: line %d cannot be read", errAltered, s.Records+2)
		case rec.Key == "":
			return s, fmt.Errorf("%w: its checksum does not match", errAltered)
		case rec.Value == nil:
			rec.Value = rec.Bytes
		}
		sum.Write(line)
		if err := fn(rec.Key, rec.Value); err != nil {
			return s, err
		}
	}
	return s, cmp.Or(readError(lines.Err()), errTruncated)
}

// scanLines keeps each line's end, since the checksum covers it.
func scanLines(r io.Reader) (*bufio.Scanner, error) {
	buffered := bufio.NewReader(r)
	r = buffered
	magic, err := buffered.Peek(2)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, readError(err)
	}
	if string(magic) == "\x1f\x8b" {
		if r, err = gzip.NewReader(buffered); err != nil {
			return nil, readError(err)
		}
	}
	lines := bufio.NewScanner(r)
	lines.Buffer(make([]byte, 64<<10), maxLine)
	lines.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		n := bytes.IndexByte(data, '\n') + 1
		if n == 0 && atEOF {
			n = len(data)
		}
		if n == 0 {
			return 0, nil, nil
		}
		return n, data[:n], nil
	})
	return lines, nil
}

func readError(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, io.ErrUnexpectedEOF):
		return errTruncated
	}
	return fmt.Errorf("the backup is damaged or cannot be read: %w", err)
}
