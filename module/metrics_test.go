package module

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/internal/gate"
)

func TestCountingADecisionAllocatesNothing(t *testing.T) {
	r := httptest.NewRequest(http.MethodGet, "/", nil)
	logged, unlogged := decisionWatcher("a", true), decisionWatcher("a", false)
	if n := testing.AllocsPerRun(100, func() {
		logged(r, gate.Free, "")
		unlogged(r, "grant", "good")
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
