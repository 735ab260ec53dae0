package dashboard

import "github.com/caddy-paywall/caddy-paywall/internal/shop"

const pageSize = 50

// newest asks for a page of a list, newest first, and for one record more to
// learn whether another page follows.
func (v *visit) newest(cursor string) shop.Page {
	return shop.Page{After: v.Query().Get(cursor), Limit: pageSize + 1, Backward: true}
}

// cut ends a list that newest asked for, and gives the address of the rest.
func cut[T any](v *visit, page, cursor string, list []T, id func(T) string) (_ []T, more string) {
	if len(list) <= pageSize {
		return list, ""
	}
	return list[:pageSize], v.continued(page, cursor, id(list[pageSize-1]))
}

func (v *visit) continued(page, cursor, after string) string {
	if after == "" {
		return ""
	}
	query := v.Query()
	query.Del("done")
	query.Set(cursor, after)
	return page + "?" + query.Encode()
}
