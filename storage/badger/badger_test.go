package badger_test

import (
	"errors"
	"fmt"
	"sync"
	"testing"

	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/storage"
	"github.com/caddy-paywall/caddy-paywall/storage/badger"
	"github.com/caddy-paywall/caddy-paywall/storage/storagetest"
)

func fresh(t *testing.T) func() storage.Store {
	dir := t.TempDir()
	return func() storage.Store {
		s, err := badger.Open(dir, zap.NewNop())
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = s.Close() })
		return s
	}
}

func TestStore(t *testing.T) { storagetest.Run(t, fresh) }

func TestOnlyAnUpdateTooLargeByItselfIsRefused(t *testing.T) {
	s := fresh(t)()
	const tooLarge = 7
	var wg sync.WaitGroup
	for i := range 20 {
		values, want := 50, error(nil) // half a megabyte: no three fit together
		if i == tooLarge {
			values, want = 500, storage.ErrTooLarge
		}
		wg.Go(func() {
			err := s.Update(t.Context(), func(tx storage.Tx) error {
				for v := range values {
					// Ignoring the error must not commit half an update.
					_ = tx.Set(fmt.Sprintf("%d/%d", i, v), make([]byte, 10_000))
				}
				return nil
			})
			if !errors.Is(err, want) {
				t.Errorf("update %d: got %v, want %v", i, err, want)
			}
		})
	}
	wg.Wait()
	count := 0
	err := s.View(t.Context(), func(r storage.Reader) error {
		return r.Scan(storage.Range{Prefix: ""}, func(string, []byte) (bool, error) { count++; return true, nil })
	})
	if err != nil || count != 19*50 {
		t.Errorf("%d keys stored (%v), want %d", count, err, 19*50)
	}
}

func TestAPanickingUpdateFailsAlone(t *testing.T) {
	s := fresh(t)()
	if err := s.Update(t.Context(), func(storage.Tx) error { panic("broken") }); err == nil {
		t.Error("the panic was not reported")
	}
	if err := s.Update(t.Context(), func(tx storage.Tx) error { return tx.Set("a", []byte("x")) }); err != nil {
		t.Error(err)
	}
}
