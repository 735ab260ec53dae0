package shop

import (
	"sync"
	"time"
)

// Health is what this process has seen of a provider since it started.
type Health struct {
	// Calls counts requests to the provider, and Errors those that it could not answer.
	Calls, Errors int64
	// Waited is the time that all the calls took.
	Waited time.Duration

	LastSuccess, LastFailure time.Time
	// LastError is safe to show: it holds no address or secret.
	LastError string

	// Anyone can cause a refused webhook, but a wrong signing secret causes nothing else.
	LastWebhook, LastRefusedWebhook time.Time
}

// Latency is the mean time of a call.
func (h Health) Latency() time.Duration { return h.Waited / time.Duration(max(h.Calls, 1)) }

// Failing reports whether the latest call failed.
func (h Health) Failing() bool { return h.LastFailure.After(h.LastSuccess) }

// Vitals holds the health of a shop's providers. It outlives a configuration.
type Vitals struct {
	mu        sync.Mutex
	providers map[string]Health
}

// NoteCall records a call that ended at now. The failure is empty if it was answered.
func (v *Vitals) NoteCall(provider string, now time.Time, took time.Duration, failure string) {
	v.change(provider, func(h *Health) {
		h.Calls++
		h.Waited += took
		if failure == "" {
			h.LastSuccess = now
			return
		}
		h.Errors++
		h.LastFailure, h.LastError = now, failure
	})
}

func (v *Vitals) change(provider string, fn func(*Health)) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.providers == nil {
		v.providers = map[string]Health{}
	}
	h := v.providers[provider]
	fn(&h)
	v.providers[provider] = h
}

// NoteWebhook records how a configured provider's notification ended.
func (s *Shop) NoteWebhook(provider string, err error) {
	s.config.Vitals.change(provider, func(h *Health) {
		if err == nil {
			h.LastWebhook = s.Now()
		} else {
			h.LastRefusedWebhook = s.Now()
		}
	})
}

// Health tells how a provider has been doing.
func (s *Shop) Health(provider string) Health {
	v := s.config.Vitals
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.providers[provider]
}
