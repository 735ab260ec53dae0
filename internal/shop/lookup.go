package shop

import "context"

// GoodsAfter lists up to limit goods in order of number, from the one after number.
func (s *Shop) GoodsAfter(ctx context.Context, number int64, limit int) ([]Good, error) {
	return view(ctx, s, func(t *tx) (list []Good, _ error) {
		goodsByNumber.each(t, Page{After: sortable(number)}, func(id string) bool {
			// A good that is no longer declared keeps its number.
			if g, found := s.goodByID(t, id); found {
				list = append(list, g)
			}
			return len(list) < limit
		})
		return list, nil
	})
}

// FindAccount reads an account that is in use, by its id or else its external id.
func (s *Shop) FindAccount(ctx context.Context, name string) (Account, error) {
	return view(ctx, s, func(t *tx) (Account, error) {
		a, err := t.account(name)
		if err != nil {
			id, _ := accountsByExternal.get(t, name)
			a, err = t.account(id)
		}
		if err != nil || !a.Deleted.IsZero() {
			return a, notFound("account", name)
		}
		return a, nil
	})
}
