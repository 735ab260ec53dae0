package httpx

import (
	"net/http"
	"strings"
)

// SetCacheControl sets a policy that starts with private or no-store, and
// removes every header that tells some shared cache otherwise.
func SetCacheControl(h http.Header, policy string) {
	for name := range h {
		if strings.HasSuffix(name, "-Cache-Control") {
			delete(h, name)
		}
	}
	for _, name := range [...]string{"Surrogate-Control", "Edge-Control", "X-Accel-Expires", "Expires"} {
		delete(h, name)
	}
	h["Cache-Control"] = []string{policy}
	// A deferred header directive runs after us and overwrites the line above.
	// It cannot see a second line under a key that is not canonical.
	first, _, _ := strings.Cut(policy, ",")
	h["cache-control"] = []string{first}
}

// AllowCaching undoes SetCacheControl, for an answer that is the same for all.
func AllowCaching(h http.Header, policy string) {
	delete(h, "cache-control")
	h.Set("Cache-Control", policy)
}
