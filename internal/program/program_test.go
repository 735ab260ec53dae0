package program

import "testing"

func TestTheNameIsTheOneThatAUserTypes(t *testing.T) {
	for started, want := range map[string]string{
		"./caddy":   "caddy",
		"caddy.exe": "caddy",
		"/usr/bin/../lib/caddy-paywall/caddy-paywall": "caddy-paywall",
		"caddy (1)": "caddy",
		"":          "caddy",
	} {
		if got := nameIn([]string{started, "run"}); got != want {
			t.Errorf("started as %q: got %q, want %q", started, got, want)
		}
	}
}
