package shop

import (
	"encoding/json"
	"fmt"
	"runtime"
	"sync"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/address"
	"github.com/caddy-paywall/caddy-paywall/storage"
)

// goodsPerWorker is enough decoding to be worth a goroutine.
const goodsPerWorker = 128

// indexEntry is what the indexes need of one stored good.
type indexEntry struct {
	cover address.Cover
	items []string
	err   error
}

// indexGoods decodes on every core, since a start waits for the whole catalogue.
func (b *Books) indexGoods(changes []storage.Change) {
	b.goodsVersion.Add(1)
	entries := make([]indexEntry, len(changes))
	workers := min(runtime.GOMAXPROCS(0), 1+len(changes)/goodsPerWorker)
	var decoding sync.WaitGroup
	for w := range workers {
		decoding.Go(func() {
			for i := w; i < len(changes); i += workers {
				entries[i] = readIndexEntry(changes[i])
			}
		})
	}
	decoding.Wait()
	prefix := goods.prefix()
	for i, e := range entries {
		id := changes[i].Key[len(prefix):]
		if e.err != nil {
			b.damage.Store(new(fmt.Errorf("stored good %s cannot be read: %w", id, e.err)))
			continue
		}
		b.index.Set(id, e.cover)
		b.bundles.set(id, e.items)
	}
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
