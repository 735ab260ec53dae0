package postgres

import (
	"reflect"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/storage/internal/guess"
)

// The views that share a round trip often want the same record, which may be large.
func TestASharedKeyIsAskedForOnce(t *testing.T) {
	_, repeated := answering(guess.Query{Keys: []string{"a", "b", "a", "b", "a"}})
	_, once := answering(guess.Query{Keys: []string{"a", "b"}})
	if got, want := repeated[0].args, once[0].args; !reflect.DeepEqual(got, want) {
		t.Errorf("asked for %v, want %v", got, want)
	}
}
