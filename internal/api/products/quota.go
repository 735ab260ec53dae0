package products

import (
	"math"
	"sync"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// A key's quota on one node. It stops a runaway client, and no ordinary one.
const (
	quotaRequests = 60_000
	quotaPeriod   = time.Minute
)

// quota is what every reply tells a client of its allowance.
type quota struct {
	Limit     int `json:"limit"`
	Remaining int `json:"remaining"`
	// Reset is the seconds until Remaining is Limit again.
	Reset int `json:"reset"`

	ends time.Time
}

// quotas counts in fixed windows, since that is what replies describe.
type quotas struct {
	mu       sync.Mutex
	byClient map[string]quota
}

func (qs *quotas) spend(client string, now time.Time) (*quota, error) {
	qs.mu.Lock()
	defer qs.mu.Unlock()
	q := qs.byClient[client]
	if !now.Before(q.ends) {
		q = quota{Limit: quotaRequests, Remaining: quotaRequests, ends: now.Add(quotaPeriod)}
	}
	left := q.ends.Sub(now)
	if q.Reset = int(math.Ceil(left.Seconds())); q.Remaining == 0 {
		return &q, shop.TooMany("requests", left)
	}
	if q.Remaining--; qs.byClient == nil {
		qs.byClient = map[string]quota{}
	}
	qs.byClient[client] = q
	return &q, nil
}
