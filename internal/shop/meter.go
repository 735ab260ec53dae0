package shop

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"time"

	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/internal/limit"
)

const (
	maxMeterPages   = 1000
	saveCountsEvery = 10 * time.Second
)

// Meter lets each reader have some distinct pages in any period.
type Meter struct {
	Pages  int
	Period time.Duration
	// Goods are the metered ones. None means all.
	Goods []string
}

// Validate reports a setting that is out of range.
func (m *Meter) Validate() error {
	if m.Pages < 1 || m.Pages > maxMeterPages || m.Period <= 0 {
		return fmt.Errorf("meter needs from 1 to %d pages and a period, as in: meter 3 30d", maxMeterPages)
	}
	return nil
}

// meterReaders names whose count decides, and then any other that the page is
// added to. An anonymous account is free to make, so its network is counted.
// A signed-in reader's network is counted too, or signing out would start afresh.
func (s *Shop) meterReaders(t *tx, v PageView) []readerKey {
	key := func(name string) readerKey { return readerKey(mac(s.Key("meter reader"), []byte(name))) }
	network := key("network " + limit.Client(v.ClientIP))
	a, _ := accounts.get(t, v.Buyer.Account)
	if external := cmp.Or(v.Buyer.External, a.ExternalID); external != "" {
		return []readerKey{key("login " + external), network}
	}
	if a.Email != "" {
		// Not the id, which deleting the account and signing in again would change.
		return []readerKey{key("email " + a.Email), network}
	}
	return []readerKey{network}
}

// countPage reports whether the reader has had the page already, or has room for it.
func (s *Shop) countPage(a *Admission, m *Meter, readers []readerKey, page string, take bool) bool {
	if a.metered != nil {
		return true
	}
	now := s.Now()
	c := &claim{readers: readers, page: binary.BigEndian.Uint64(mac(s.Key("meter page"), []byte(page)))}
	left, ok := s.books.readings.claim(c, m.Pages, now.UnixMilli(), now.Add(m.Period).UnixMilli(), take)
	if a.MeterLeft = left; ok && take {
		a.metered = c
	}
	return ok
}

// Keep ends a request. A metered page that was not released is now spent.
func (s *Shop) Keep(a *Admission) {
	s.books.readings.finish(a.metered, true)
	a.metered = nil
}

// SaveCounts forgets the metered pages that have expired, and writes the counts
// that have changed.
func (s *Shop) SaveCounts(ctx context.Context) error {
	return s.books.saveCounts(ctx, s.Now().UnixMilli())
}

func (s *Shop) keepSavingCounts(ctx context.Context) {
	tick := time.NewTicker(saveCountsEvery)
	defer tick.Stop()
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case <-tick.C:
		}
		last, cancel := context.WithTimeout(context.WithoutCancel(ctx), saveCountsEvery)
		if err := s.SaveCounts(last); err != nil {
			s.log.Warn("the meter's counts could not be saved, and will be tried again", zap.Error(err))
		}
		cancel()
	}
}
