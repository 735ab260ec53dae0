// Package feed hands a store's changes to its followers.
package feed

import (
	"strings"
	"sync"

	"github.com/caddy-paywall/caddy-paywall/storage"
)

// Follower wants the changes under a prefix.
type Follower struct {
	Prefix string
	Tell   func([]storage.Change)
}

// Publish gives each follower its share of changes.
func Publish(followers []Follower, changes []storage.Change) {
	for _, f := range followers {
		var theirs []storage.Change
		for _, c := range changes {
			if strings.HasPrefix(c.Key, f.Prefix) {
				theirs = append(theirs, c)
			}
		}
		if len(theirs) > 0 {
			f.Tell(theirs)
		}
	}
}

// Load gives f every value that r holds under its prefix. It reads the next page
// while f works on the last, since a start waits for both.
func Load(r storage.Reader, f Follower) error {
	const pageSize = 1024
	pages := make(chan []storage.Change, 1)
	var telling sync.WaitGroup
	telling.Go(func() {
		for page := range pages {
			f.Tell(page)
		}
	})
	defer telling.Wait()
	defer close(pages)

	var page []storage.Change
	err := r.Scan(storage.Range{Prefix: f.Prefix}, func(key string, value []byte) (bool, error) {
		if page = append(page, storage.Change{Key: key, Value: append([]byte(nil), value...)}); len(page) == pageSize {
			pages <- page
			page = make([]storage.Change, 0, pageSize)
		}
		return true, nil
	})
	if err == nil && len(page) > 0 {
		pages <- page
	}
	return err
}
