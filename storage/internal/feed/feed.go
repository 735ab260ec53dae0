// Package feed hands a store's changes to its followers.
package feed

import (
	"strings"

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

// Load gives f every value that r holds under its prefix.
func Load(r storage.Reader, f Follower) error {
	const pageSize = 1024
	var page []storage.Change
	err := r.Scan(storage.Range{Prefix: f.Prefix}, func(key string, value []byte) (bool, error) {
		if page = append(page, storage.Change{Key: key, Value: append([]byte(nil), value...)}); len(page) == pageSize {
			f.Tell(page)
			page = nil
		}
		return true, nil
	})
	if err == nil && len(page) > 0 {
		f.Tell(page)
	}
	return err
}
