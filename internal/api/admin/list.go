package admin

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"

	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

const (
	defaultLimit = 100
	maxLimit     = 1000
)

// List answers with records of type T, as a JSON array of their views.
type List[T, View any] struct {
	Shop  *shop.Shop
	Fetch func(context.Context, shop.Page) ([]T, error)
	ID    func(T) string
	View  func(T) View
}

// Page answers with the page that limit and after ask for, and links to the next.
func (l List[T, View]) Page(w http.ResponseWriter, r *httpx.Request) error {
	query := r.Query()
	limit, err := pageLimit(query)
	if err != nil {
		return err
	}
	// One more than asked for tells whether there is a next page.
	records, err := l.Fetch(r.Context(), shop.Page{After: query.Get("after"), Limit: limit + 1})
	if err != nil {
		return err
	}
	if len(records) > limit {
		records = records[:limit]
		query.Set("limit", strconv.Itoa(limit))
		query.Set("after", l.ID(records[limit-1]))
		// The original path still has any prefix that handle_path took off.
		next := r.Origin(l.Shop.BaseURL()) + r.Original.EscapedPath() + "?" + query.Encode()
		w.Header().Add("Link", fmt.Sprintf(`<%s>; rel="next"`, next))
	}
	return Reply(w, Views(records, l.View))
}

func pageLimit(query url.Values) (int, error) {
	if !query.Has("limit") {
		return defaultLimit, nil
	}
	limit, err := strconv.Atoi(query.Get("limit"))
	if limit < 1 || (err != nil && !errors.Is(err, strconv.ErrRange)) {
		return 0, shop.Invalidf("limit", "must be a whole number, 1 or more")
	}
	return min(limit, maxLimit), nil
}

// PageOrAll is Page for a request with limit or after. Any other gets the whole
// list, of which only one page is in memory at a time.
func (l List[T, View]) PageOrAll(w http.ResponseWriter, r *httpx.Request) error {
	if query := r.Query(); query.Has("limit") || query.Has("after") {
		return l.Page(w, r)
	}
	first, err := l.Fetch(r.Context(), shop.Page{Limit: maxLimit})
	if err != nil {
		return err
	}
	if len(first) < maxLimit {
		return Reply(w, Views(first, l.View))
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(http.StatusOK)
	if r.Method == http.MethodHead {
		return nil
	}
	if err := l.stream(r.Context(), w, first); err != nil {
		if r.Context().Err() == nil {
			l.Shop.Log().Error("a list was cut short", zap.Error(err))
		}
		// The status has gone, so only a broken connection can say that the list is not whole.
		panic(http.ErrAbortHandler)
	}
	return nil
}

func (l List[T, View]) stream(ctx context.Context, w http.ResponseWriter, records []T) error {
	for opening := byte('['); len(records) > 0; opening = ',' {
		array, err := httpx.EncodeJSON(Views(records, l.View))
		if err != nil {
			return err
		}
		array[0] = opening
		if _, err := w.Write(array[:len(array)-1]); err != nil {
			return err
		}
		next := shop.Page{After: l.ID(records[len(records)-1]), Limit: maxLimit}
		if records, err = l.Fetch(ctx, next); err != nil {
			return err
		}
	}
	_, err := w.Write([]byte("]\n"))
	return err
}

// Views gives the view of each record. It is never nil, so it encodes as an array.
func Views[T, View any](records []T, view func(T) View) []View {
	views := make([]View, len(records))
	for i, record := range records {
		views[i] = view(record)
	}
	return views
}
