// Package guess saves round trips to a distant database. It runs a transaction
// on guesses, asks the database about all of them at once, and runs the
// transaction again if one was wrong. A run counts only when the database has
// confirmed all that it read, so a bad guess costs time and nothing else.
package guess

import (
	"bytes"
	"errors"
	"slices"

	"github.com/caddy-paywall/caddy-paywall/storage"
)

const (
	// Most scans want a few records. One that reads on is given a page that is
	// this many times longer.
	pageGrowth  = 16
	largestPage = 4096
	// mostReads bounds a run's memory. It also ends an endless loop, as when stale records point at each other.
	mostReads = 1 << 17
)

// errTooLong ends a run that must read straight from the database.
var errTooLong = errors.New("the transaction reads too much to run on guesses")

// Record is a key with its value, which is not nil. The zero Record stands for an absent key.
type Record struct {
	Key   string
	Value []byte
}

func (r Record) same(other Record) bool {
	return r.Key == other.Key && bytes.Equal(r.Value, other.Value)
}

// Page names the first records of a range.
type Page struct {
	storage.Range
	Limit int
}

// Query is what to ask the database.
type Query struct {
	Keys  []string
	Pages []Page
}

func (q Query) empty() bool { return len(q.Keys) == 0 && len(q.Pages) == 0 }

// Answer is what the database held at one moment. It leaves out absent keys.
type Answer struct {
	Records map[string]Record
	Pages   map[Page][]Record
}

// reader answers from what the database has confirmed, and guesses the rest: a
// key holds what it held when last seen, and a range ends where the known page does.
type reader struct {
	recent  *Recent
	records map[string]Record
	pages   map[storage.Range]page
	// guessed is what the database has not confirmed yet.
	guessed Query
	// direct, once set, is read in place of guessing.
	direct storage.Reader
}

type page struct {
	records []Record
	// limit is the most records that were asked for, or will be.
	limit int
}

func newReader(recent *Recent) *reader {
	return &reader{recent: recent, records: map[string]Record{}, pages: map[storage.Range]page{}}
}

func (r *reader) Get(key string) ([]byte, error) {
	record, known := r.records[key]
	switch {
	case known:
	case r.direct == nil:
		record = r.recent.get(key)
		r.records[key], r.guessed.Keys = record, append(r.guessed.Keys, key)
	default:
		value, err := r.direct.Get(key)
		if err != nil && !errors.Is(err, storage.ErrNotFound) {
			return nil, err
		}
		if record = (Record{key, value}); len(r.records) < mostReads {
			r.records[key] = record
		}
	}
	if record.Value == nil {
		return nil, storage.ErrNotFound
	}
	return slices.Clone(record.Value), nil
}

func (r *reader) Scan(keys storage.Range, fn func(string, []byte) (bool, error)) error {
	p := r.pages[keys]
	for _, record := range p.records {
		if more, err := fn(record.Key, record.Value); err != nil || !more {
			return err
		}
	}
	switch {
	case len(p.records) < p.limit:
		return nil
	case r.direct != nil:
		if len(p.records) > 0 {
			keys.After = p.records[len(p.records)-1].Key
		}
		return r.direct.Scan(keys, fn)
	case p.limit >= largestPage:
		return errTooLong
	}
	p.limit = max(p.limit, 1) * pageGrowth
	r.pages[keys], r.guessed.Pages = p, append(r.guessed.Pages, Page{keys, p.limit})
	return nil
}

// everything is a query for all that r holds, confirmed or not.
func (r *reader) everything() (q Query) {
	for key := range r.records {
		q.Keys = append(q.Keys, key)
	}
	for keys, p := range r.pages {
		q.Pages = append(q.Pages, Page{keys, p.limit})
	}
	return q
}

// learn takes the answer to q, which must cover every guess, and says what it has changed.
func (r *reader) learn(q Query, a Answer) *changes {
	wrong := newChanges()
	for _, key := range q.Keys {
		if record := a.Records[key]; !record.same(r.records[key]) {
			r.records[key] = record
			r.recent.put(key, record)
			wrong.add(key)
		}
	}
	for _, p := range q.Pages {
		if records := a.Pages[p]; !slices.EqualFunc(records, r.pages[p.Range].records, Record.same) {
			r.pages[p.Range] = page{records, p.Limit}
			wrong.ranges[p.Range] = true
		}
	}
	r.guessed = Query{}
	return wrong
}
