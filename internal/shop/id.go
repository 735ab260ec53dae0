package shop

import (
	"crypto/rand"
	"encoding/hex"
	"fmt"
	"sync/atomic"
)

var lastTick atomic.Int64

// newID returns 24 hex digits that sort by time of making.
func (t *tx) newID() string {
	for {
		last := lastTick.Load()
		if tick := max(last+1, t.now.UnixMicro()); lastTick.CompareAndSwap(last, tick) {
			return fmt.Sprintf("%014x%s", tick, randomHex(5))
		}
	}
}

// newSecretID is an id that cannot be guessed.
func (t *tx) newSecretID() string { return t.newID() + randomHex(12) }

func randomHex(bytes int) string {
	b := make([]byte, bytes)
	_, _ = rand.Read(b) // never fails
	return hex.EncodeToString(b)
}
