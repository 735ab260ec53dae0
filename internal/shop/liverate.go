package shop

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/shopspring/decimal"
	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

const (
	rateRefresh  = time.Minute
	rateLifetime = 15 * time.Minute
)

// A rate that moves by more than this factor at once is taken for a fault.
var maxRateJump = decimal.New(15, -1)

// RateFeed is a rate that is fetched.
type RateFeed struct {
	From, To money.Currency
	// Source tells feeds apart across reloads. It may hold a secret.
	Source string
	// Fetch gives a plain decimal.
	Fetch func(context.Context) (string, error)
}

type feedKey struct {
	from, to money.Currency
	source   string
}

func (f RateFeed) key() feedKey { return feedKey{f.From, f.To, f.Source} }

// liveRates belong to the books, so that a reload leaves no gap.
type liveRates struct {
	mu       sync.RWMutex
	readings map[feedKey]rateReading
}

// rateReading is the last rate that was believed.
type rateReading struct {
	money.Rate
	at        time.Time
	withdrawn bool
	// former is the rate that was in use until at, if one was.
	former decimal.Decimal
}

func (r rateReading) stale(now time.Time) bool { return now.Sub(r.at) > rateLifetime }

// allRates names every pair that the configuration converts, with no live values.
func (c Config) allRates() money.Rates {
	rates := slices.Clone(c.Rates)
	for _, f := range c.Feeds {
		rates = append(rates, money.Rate{From: f.From, To: f.To})
	}
	return rates
}

// rates lists the fixed rates, and the live ones that can be trusted now.
func (s *Shop) rates() money.Rates {
	return s.ratesBy(func(r rateReading) money.Rate { return r.Rate })
}

// formerRates is rates as they were before a refresh that has just been made.
func (s *Shop) formerRates() money.Rates {
	return s.ratesBy(func(r rateReading) money.Rate {
		if !r.former.IsZero() && s.Now().Sub(r.at) < rateRefresh {
			r.Value = r.former
		}
		return r.Rate
	})
}

func (s *Shop) ratesBy(pick func(rateReading) money.Rate) money.Rates {
	if len(s.config.Feeds) == 0 {
		return s.config.Rates
	}
	rates, live := slices.Clone(s.config.Rates), &s.books.rates
	live.mu.RLock()
	defer live.mu.RUnlock()
	for _, f := range s.config.Feeds {
		if r := live.readings[f.key()]; !r.withdrawn && !r.stale(s.Now()) {
			rates = append(rates, pick(r))
		}
	}
	return rates
}

// awaitsRate reports whether g may have a price that a live rate does not give now.
func (s *Shop) awaitsRate(g Good) bool {
	have := s.rates()
	return slices.ContainsFunc(s.config.Feeds, func(f RateFeed) bool {
		pair := money.Rate{From: f.From, To: f.To}
		return !slices.ContainsFunc(have, func(r money.Rate) bool { return r.Links(f.From, f.To) }) &&
			slices.ContainsFunc(append([]money.Amount{g.Price}, g.Prices...), func(p money.Amount) bool {
				return pair.Links(p.Currency, f.To) || pair.Links(p.Currency, f.From)
			})
	})
}

func (s *Shop) followRates(ctx context.Context) {
	for len(s.config.Feeds) > 0 {
		s.RefreshRates(ctx)
		select {
		case <-ctx.Done():
			return
		case <-time.After(rateRefresh):
		}
	}
}

// RefreshRates fetches each live rate once.
func (s *Shop) RefreshRates(ctx context.Context) {
	var group sync.WaitGroup
	for _, f := range s.config.Feeds {
		group.Go(func() {
			if text, err := f.Fetch(ctx); ctx.Err() == nil {
				s.noteRate(f, text, err)
			}
		})
	}
	group.Wait()
}

func (s *Shop) noteRate(f RateFeed, text string, fetchErr error) {
	live, log := &s.books.rates, s.log.With(zap.String("rate", fmt.Sprint(f.From, " ", f.To)))
	live.mu.Lock()
	defer live.mu.Unlock()
	last := live.readings[f.key()]
	next := last
	rate, err := believableRate(f, text, last.Value)
	switch {
	case fetchErr != nil && !last.stale(s.Now()):
		log.Warn("a rate could not be refreshed", zap.Error(fetchErr))
	case fetchErr != nil:
		next.withdrawn = true
		log.Error("a rate is stale or missing, so offers that need it are withdrawn", zap.Error(fetchErr))
	case err != nil:
		next.withdrawn = true
		log.Error("a rate is absurd, so offers that need it are withdrawn", zap.Error(err))
	default:
		if next = (rateReading{Rate: rate, at: s.Now()}); last.withdrawn || last.at.IsZero() {
			log.Info("a live rate is in use", zap.Stringer("value", rate.Value))
		} else if !last.stale(s.Now()) {
			next.former = last.Value
		}
	}
	if live.readings == nil {
		live.readings = map[feedKey]rateReading{}
	}
	live.readings[f.key()] = next
	if next.withdrawn != last.withdrawn || !next.Value.Equal(last.Value) || last.stale(s.Now()) {
		s.books.goodsVersion.Add(1)
	}
}

func believableRate(f RateFeed, text string, last decimal.Decimal) (money.Rate, error) {
	rate, err := money.ParseRate(string(f.From), string(f.To), text)
	if err == nil && !last.IsZero() && decimal.Max(rate.Value, last).GreaterThan(decimal.Min(rate.Value, last).Mul(maxRateJump)) {
		err = fmt.Errorf("it went from %s to %s; if that is right, restart Caddy", last, rate.Value)
	}
	return rate, err
}
