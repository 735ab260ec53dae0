package badger_test

import (
	"testing"

	"github.com/caddy-paywall/caddy-paywall/storage"
	"github.com/caddy-paywall/caddy-paywall/storage/storagetest"
)

func TestSerialisable(t *testing.T) {
	storagetest.RunNodes(t, func(t *testing.T) []storage.Store { return []storage.Store{fresh(t)()} })
}
