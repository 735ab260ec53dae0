package bench_test

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	badgerdb "github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/options"
	"github.com/dgraph-io/badger/v4/pb"
	"github.com/dgraph-io/ristretto/v2/z"
	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/storage"
	"github.com/caddy-paywall/caddy-paywall/storage/badger"
)

// copying says which tables' records are copied, and how copies differ: in the last three
// digits of each distinctive part.
type copying struct {
	tables      []string
	distinctive *regexp.Regexp
}

var ofGoods = copying{
	tables:      []string{"good", "good-number", "grant", "account-grant", "holding"},
	distinctive: regexp.MustCompile(`[0-9a-f]{24}|"number":\d+|good-number/\d+|articles/\d+`),
}

// undoTables name the seeded grants by ids that copying changes. A store may lack them.
var undoTables = []string{"import", "import-file", "import-grant", "imported-grant"}

// multiply makes a store with up to 1,000 copies of each seeded good and grant.
func multiply(b *testing.B, seeded string, buyers []shop.Buyer, copies int) (dir string) {
	b.Helper()
	var accounts []string
	for _, buyer := range buyers {
		accounts = append(accounts, buyer.Account)
	}
	inStore(b, seeded, func(store storage.Store) { dir = ofGoods.multiply(b, store, accounts, copies) })
	return dir
}

// template is a key or a value, with the ends of its distinctive parts.
type template struct {
	text []byte
	ends []int
}

func (c copying) template(text []byte, shared map[string]bool) template {
	t := template{text: bytes.Clone(text)}
	for _, at := range c.distinctive.FindAllIndex(text, -1) {
		if !shared[string(text[at[0]:at[1]])] {
			t.ends = append(t.ends, at[1])
		}
	}
	return t
}

func (t template) numbered(digits string) []byte {
	for _, end := range t.ends {
		copy(t.text[end-len(digits):], digits)
	}
	return t.text
}

// multiply writes Badger's tables directly: making a million records through the shop would
// take minutes. The shared ids are the same in every copy.
func (c copying) multiply(b *testing.B, seeded storage.Store, sharedIDs []string, copies int) (dir string) {
	b.Helper()
	shared := map[string]bool{}
	for _, id := range sharedIDs {
		shared[id] = true
	}
	dir = b.TempDir()
	db, err := badgerdb.Open(badgerdb.DefaultOptions(dir).WithCompression(options.None).WithLogger(nil))
	must(b, err)
	defer func() { must(b, db.Close()) }()
	stream, batch := db.NewStreamWriter(), z.NewBuffer(mib, "copies")
	defer func() { must(b, batch.Release()) }()
	must(b, stream.Prepare())

	// Keys must be written in order, so those that agree up to their first digits are copied together.
	var group [][2]template
	var groupPrefix string
	flush := func() {
		for n := range copies {
			digits := fmt.Sprintf("%03d", n)
			for _, record := range group {
				if n == 0 || len(record[0].ends) > 0 {
					badgerdb.KVToBuffer(&pb.KV{Key: record[0].numbered(digits), Value: record[1].numbered(digits), Version: 1}, batch)
				}
			}
		}
		must(b, stream.Write(batch))
		batch.Reset()
		group = nil
	}
	add := func(key string, value []byte) (bool, error) {
		record, prefix := [2]template{{text: []byte(key)}, {text: bytes.Clone(value)}}, key
		table, _, _ := strings.Cut(key, "/")
		if slices.Contains(undoTables, table) {
			return true, nil
		}
		if slices.Contains(c.tables, table) {
			record = [2]template{c.template([]byte(key), shared), c.template(value, shared)}
			prefix = key[:record[0].ends[0]]
		}
		if prefix != groupPrefix {
			flush()
		}
		group, groupPrefix = append(group, record), prefix
		return true, nil
	}
	must(b, seeded.View(b.Context(), func(r storage.Reader) error { return r.Scan(storage.Range{}, add) }))
	flush()
	must(b, stream.Flush())
	return dir
}

// wantSound holds copies to the shop's own check of its records.
func wantSound(b *testing.B, dir string) {
	b.Helper()
	inStore(b, dir, func(store storage.Store) {
		found, err := shop.Check(b.Context(), store, time.Now)
		if err != nil || found.Total > 0 {
			b.Fatalf("the copies are not what the shop would write: %v, %v", found.Differences, err)
		}
	})
}

func inStore(b *testing.B, dir string, fn func(storage.Store)) {
	b.Helper()
	store, err := badger.Open(dir, zap.NewNop())
	must(b, err)
	defer func() { must(b, store.Close()) }()
	fn(store)
}
