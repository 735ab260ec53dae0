package shop

import "context"

// OwnedAmong lists those of the names, ids or codes, whose good the account holds
// a grant for now. It spends no use.
func (s *Shop) OwnedAmong(ctx context.Context, account string, names []string) ([]string, error) {
	if account == "" {
		return nil, nil
	}
	return view(ctx, s, func(t *tx) (owned []string, _ error) {
		for _, name := range names {
			if g, err := s.good(t, name); err == nil && s.decide(t, account, g.ID).Reason == ByGrant {
				owned = append(owned, name)
			}
		}
		return owned, nil
	})
}
