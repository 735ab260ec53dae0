// Package limit rate-limits strangers in bounded memory.
package limit

import (
	"net/netip"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

// generation bounds the keys remembered: at most twice this many.
const generation = 50_000

// Rate is a number of events in a period. All of them may come at once.
type Rate struct {
	Events int
	Per    time.Duration
}

// Limiter holds one token bucket for each key.
type Limiter struct {
	rate Rate
	now  func() time.Time

	mu sync.Mutex
	// A bucket unused for a whole period is full, so it can be forgotten.
	current, previous map[string]*rate.Limiter
	turned            time.Time
}

// New returns a limiter that reads the time from now.
func New(r Rate, now func() time.Time) *Limiter {
	return &Limiter{rate: r, now: now, current: map[string]*rate.Limiter{}, turned: now()}
}

// Allow counts one event for key, if the rate permits it.
func (l *Limiter) Allow(key string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	now := l.now()
	return l.bucket(key, now).AllowN(now, 1)
}

// Forgive takes back one event that Allow counted for key.
func (l *Limiter) Forgive(key string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	now := l.now()
	l.bucket(key, now).AllowN(now, -1)
}

// Attempt runs try unless key has failed too often, and counts only failures.
// Attempts run one at a time, so that a burst of guesses cannot outrun the count.
func (l *Limiter) Attempt(key string, try func() bool) (succeeded, limited bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	now := l.now()
	bucket := l.bucket(key, now)
	if bucket.TokensAt(now) < 1 {
		return false, true
	}
	if try() {
		return true, false
	}
	bucket.AllowN(now, 1)
	return false, false
}

// Interval is how long a limited key waits for its next event.
func (l *Limiter) Interval() time.Duration { return l.rate.Per / time.Duration(l.rate.Events) }

func (l *Limiter) bucket(key string, now time.Time) *rate.Limiter {
	if len(l.current) >= generation || now.Sub(l.turned) >= l.rate.Per {
		l.previous, l.current, l.turned = l.current, map[string]*rate.Limiter{}, now
	}
	bucket := l.current[key]
	if bucket == nil {
		if bucket = l.previous[key]; bucket == nil {
			bucket = rate.NewLimiter(rate.Limit(float64(l.rate.Events)/l.rate.Per.Seconds()), l.rate.Events)
		}
		l.current[key] = bucket
	}
	return bucket
}

// Client is the key for a client's address. An IPv6 client counts by its /64,
// since it can use any address in it.
func Client(address string) string {
	ip, err := netip.ParseAddr(address)
	if err != nil {
		return address
	}
	if ip = ip.Unmap().WithZone(""); ip.Is6() {
		return netip.PrefixFrom(ip, 64).Masked().String()
	}
	return ip.String()
}
