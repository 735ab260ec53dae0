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

var (
	multiplied = []string{"good", "good-number", "grant", "account-grant", "holding"}
	// Copies differ in the last three digits of each id, number and path, so they stay in key order.
	distinctive = regexp.MustCompile(`[0-9a-f]{24}|"number":\d+|good-number/\d+|articles/\d+`)
)

// multiply makes a store with up to 1,000 copies of each seeded good and grant.
// It writes Badger's tables directly: importing a million would take minutes.
func multiply(b *testing.B, seeded string, buyers []shop.Buyer, copies int) (dir string) {
	b.Helper()
	accounts := map[string]bool{}
	for _, buyer := range buyers {
		accounts[buyer.Account] = true
	}
	numbered := func(text []byte) func(int) []byte {
		spans := slices.DeleteFunc(distinctive.FindAllIndex(text, -1), func(at []int) bool { return accounts[string(text[at[0]:at[1]])] })
		text = bytes.Clone(text)
		return func(n int) []byte {
			digits := fmt.Sprintf("%03d", n)
			for _, at := range spans {
				copy(text[at[1]-len(digits):], digits)
			}
			return text
		}
	}

	dir = b.TempDir()
	db, err := badgerdb.Open(badgerdb.DefaultOptions(dir).WithCompression(options.None).WithLogger(nil))
	must(b, err)
	defer func() { must(b, db.Close()) }()
	stream, batch := db.NewStreamWriter(), z.NewBuffer(mib, "copies")
	defer func() { must(b, batch.Release()) }()
	must(b, stream.Prepare())
	write := func(key string, value []byte) (bool, error) {
		batch.Reset()
		if table, _, _ := strings.Cut(key, "/"); !slices.Contains(multiplied, table) {
			badgerdb.KVToBuffer(&pb.KV{Key: []byte(key), Value: value, Version: 1}, batch)
			return true, stream.Write(batch)
		}
		keyOf, valueOf := numbered([]byte(key)), numbered(value)
		for n := range copies {
			badgerdb.KVToBuffer(&pb.KV{Key: keyOf(n), Value: valueOf(n), Version: 1}, batch)
		}
		return true, stream.Write(batch)
	}
	inStore(b, seeded, func(store storage.Store) {
		must(b, store.View(b.Context(), func(r storage.Reader) error { return r.Scan(storage.Range{}, write) }))
	})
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
