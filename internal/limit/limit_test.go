package limit

import (
	"strconv"
	"testing"
	"time"
)

func TestKeysAreLimitedApartAndRecover(t *testing.T) {
	now := time.Unix(0, 0)
	l := New(Rate{2, time.Minute}, func() time.Time { return now })
	for i, want := range []bool{true, true, false} {
		if l.Allow("a") != want {
			t.Errorf("event %d: want %t", i, want)
		}
	}
	if !l.Allow("b") {
		t.Error("another key was limited")
	}
	now = now.Add(l.Interval())
	if !l.Allow("a") || l.Allow("a") {
		t.Error("one interval should give exactly one event")
	}
}

func TestOnlyFailedAttemptsCount(t *testing.T) {
	l := New(Rate{1, time.Hour}, time.Now)
	right, wrong := func() bool { return true }, func() bool { return false }
	for range 3 {
		if ok, _ := l.Attempt("a", right); !ok {
			t.Fatal("a success was counted")
		}
	}
	l.Attempt("a", wrong)
	if ok, limited := l.Attempt("a", right); ok || !limited {
		t.Error("a guess was checked past the limit")
	}
}

func TestMemoryIsBounded(t *testing.T) {
	l := New(Rate{1, time.Hour}, time.Now)
	for i := range 3 * generation {
		l.Allow(strconv.Itoa(i))
	}
	if n := len(l.current) + len(l.previous); n > 2*generation {
		t.Errorf("%d keys are remembered", n)
	}
}

func TestClientsCountByNetwork(t *testing.T) {
	for address, want := range map[string]string{
		"2001:db8::1":      "2001:db8::/64",
		"2001:db8::ffff:2": "2001:db8::/64",
		"::ffff:192.0.2.1": "192.0.2.1",
	} {
		if got := Client(address); got != want {
			t.Errorf("%s: got %s, want %s", address, got, want)
		}
	}
}
