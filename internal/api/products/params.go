package products

import (
	"bytes"
	"encoding/json"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/api/admin"
	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// listParams may be repeated, with or without [] after the name.
var listParams = []string{"paths", "filters", "productId"}

// params are a request's query and form together.
type params struct {
	url.Values
}

func readParams(r *httpx.Request) (params, error) {
	query, err := admin.Query(r)
	if err != nil {
		return params{}, err
	}
	body, err := httpx.ReadText(r, admin.MaxBody)
	if err != nil {
		return params{}, err
	}
	// Read as a form, JSON would be one unknown parameter, and an update would do nothing.
	if body = bytes.TrimSpace(body); bytes.HasPrefix(body, []byte("{")) {
		return params{}, shop.Errorf(shop.Invalid, "the body must be a form, such as name=Annual&price=400, not JSON")
	}
	form, err := httpx.ParseForm(r, body)
	if err != nil {
		return params{}, err
	}
	p := params{url.Values{}}
	for _, values := range []url.Values{query, form} {
		for name, list := range values {
			name = strings.TrimSpace(name)
			if base, _, _ := strings.Cut(name, "["); slices.Contains(listParams, base) {
				name = base
			}
			p.Values[name] = append(p.Values[name], list...)
		}
	}
	return p, admin.CheckParams(p.Values, listParams...)
}

// text is a parameter's value, or empty for none. The PHP SDK writes none as "null".
func (p params) text(name string) string {
	if text := strings.TrimSpace(strings.Join(slices.Compact(slices.Clone(p.Values[name])), ",")); text != "null" {
		return text
	}
	return ""
}

func (p params) require(names ...string) error {
	if missing := slices.DeleteFunc(names, func(name string) bool { return p.text(name) != "" }); len(missing) > 0 {
		return shop.Errorf(shop.Invalid, "Missing one or more required parameters: %s", strings.Join(missing, ", "))
	}
	return nil
}

// splitList reads items between commas, or the JSON array that the PHP SDK makes of a list.
func splitList(text string) []string {
	var items []admin.Number
	if strings.HasPrefix(text, "[") && json.Unmarshal([]byte(text), &items) == nil {
		return admin.Views(items, func(item admin.Number) string { return item.Text })
	}
	list := []string{}
	for item := range strings.SplitSeq(text, ",") {
		if item = strings.TrimSpace(item); item != "" {
			list = append(list, item)
		}
	}
	return list
}

func parseWhole(name, text string, least, most int64) (int64, error) {
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil || n < least || n > most {
		return 0, shop.Invalidf(name, "must be a whole number from %d to %d, not %.40q", least, most, text)
	}
	return n, nil
}

// parseOptional is parseWhole from zero, and gives nil for no text.
func parseOptional(name, text string, most int64) (*int64, error) {
	if text == "" {
		return nil, nil
	}
	n, err := parseWhole(name, text, 0, most)
	return &n, err
}

func parseFlag(name, text string) (bool, error) {
	switch strings.ToLower(text) {
	case "1", "true":
		return true, nil
	case "0", "false", "":
		return false, nil
	}
	return false, shop.Invalidf(name, "must be 1 or 0, not %.40q", text)
}

// parseTime gives the zero time for no text.
func parseTime(name, text string) (time.Time, error) {
	t, ok := admin.Time(text, time.DateTime, time.DateOnly, time.RFC3339, "2006-01-02T15:04:05", "2006-01-02 15:04")
	if !ok && text != "" {
		return t, shop.Invalidf(name, "must be a date such as 2030-01-31 or a UTC time such as 2030-01-31 12:00:00, from 1970 on, not %.40q", text)
	}
	return t, nil
}
