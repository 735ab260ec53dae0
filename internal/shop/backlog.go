package shop

import "context"

// maxBacklog bounds the reading that one count costs.
const maxBacklog = 10_000

// Backlog is the background work that waits. Each count stops at 10,000.
type Backlog struct {
	// Jobs are those that are due and have not begun.
	Jobs int
	// Webhooks are the events that a configured endpoint has not accepted yet.
	Webhooks int
}

// Backlog counts the work that waits, on all nodes.
func (s *Shop) Backlog(ctx context.Context) (Backlog, error) {
	return view(ctx, s, func(t *tx) (b Backlog, _ error) {
		jobs.each(t, Page{}, func(j job) bool {
			if j.Due.After(t.now) {
				return false
			}
			b.Jobs++
			return b.Jobs < maxBacklog
		})
		for _, to := range s.config.Endpoints {
			deliveries.each(t, Page{}, func(delivery) bool {
				b.Webhooks = min(b.Webhooks+1, maxBacklog)
				return b.Webhooks < maxBacklog
			}, to.ID())
		}
		return b, nil
	})
}
