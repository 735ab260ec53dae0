package shop

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/address"
	"github.com/caddy-paywall/caddy-paywall/storage"
)

// goodsPerWorker is enough decoding to be worth a goroutine.
const goodsPerWorker = 128

// indexEntry is what the indexes need of one stored good.
type indexEntry struct {
	id    string
	cover address.Cover
	items []string
	err   error
}

// indexGoods decodes on every core, since a start waits for the whole catalogue.
// It indexes in order, while later goods are still being decoded.
func (b *Books) indexGoods(changes []storage.Change) {
	b.goodsVersion.Add(1)
	var shares []chan []indexEntry
	for share := range slices.Chunk(changes, goodsPerWorker) {
		decoded := make(chan []indexEntry, 1)
		shares = append(shares, decoded)
		go func() { decoded <- readIndexEntries(share) }()
	}
	for _, decoded := range shares {
		for _, e := range <-decoded {
			if e.err != nil {
				b.damage.Store(new(fmt.Errorf("stored good %s cannot be read: %w", e.id, e.err)))
				continue
			}
			b.index.Set(e.id, e.cover)
			b.bundles.set(e.id, e.items)
		}
	}
}

func readIndexEntries(changes []storage.Change) []indexEntry {
	entries, prefix := make([]indexEntry, len(changes)), goods.prefix()
	for i, c := range changes {
		entries[i] = readIndexEntry(c)
		entries[i].id = c.Key[len(prefix):]
	}
	return entries
}

func readIndexEntry(c storage.Change) (e indexEntry) {
	if c.Deleted {
		return e
	}
	var g struct {
		URL    string   `json:"url"`
		Paths  []string `json:"paths"`
		Bundle Bundle   `json:"bundle"`
	}
	if e.err = json.Unmarshal(c.Value, &g); e.err == nil {
		e.cover, e.err = Good{URL: g.URL, Paths: g.Paths}.cover()
	}
	e.items = g.Bundle.ids()
	return e
}
