package address

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// param is a query parameter, folded so that spellings compare equal.
type param struct{ name, value string }

var (
	leadingNumber  = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?`)
	leadingInteger = regexp.MustCompile(`^[-+]?0*(\d+)`)
	phpName        = strings.NewReplacer(".", "_", " ", "_", "[", "_")
)

// parseQuery is lenient where net/url is strict, since origins are.
func parseQuery(raw, separators string) []param {
	var params []param
	for pair := range strings.FieldsFuncSeq(raw, func(r rune) bool { return strings.ContainsRune(separators, r) }) {
		name, value, _ := strings.Cut(pair, "=")
		name = formText(name)
		if i := strings.IndexByte(name, '['); i >= 0 && strings.Contains(name[i:], "]") {
			name = name[:i] // p[]=7 is still p
		}
		params = append(params, param{phpName.Replace(name), formText(value)})
	}
	return params
}

func formText(text string) string {
	text = unescape(strings.ReplaceAll(text, "+", " "), false)
	return foldText(strings.TrimSpace(cutAt("\x00")(text)))
}

// requestParams reads a request's query with and without ";" as a separator.
func requestParams(raw string) []param {
	params := parseQuery(raw, "&")
	if strings.ContainsAny(raw, ";#") {
		params = append(params, parseQuery(raw, "&;#")...)
	}
	return params
}

// asIntegers lists what a cast makes of a value: 07, +7, 7x and 0.7e1 are all 7.
func asIntegers(value string) (integers []string) {
	if digits := leadingInteger.FindStringSubmatch(value); digits != nil {
		integers = append(integers, digits[1])
	}
	if n, err := strconv.ParseFloat(leadingNumber.FindString(value), 64); err == nil {
		integers = appendNew(integers, strconv.FormatFloat(math.Trunc(math.Abs(n)), 'f', 0, 64))
	}
	return integers
}

var trackingNames = []string{
	"_ga", "_gl", "_hsenc", "_hsmi", "dclid", "fbclid", "gad_campaignid", "gad_source", "gbraid", "gclid", "igshid",
	"li_fat_id", "mc_cid", "mc_eid", "mkt_tok", "msclkid", "srsltid", "ttclid", "twclid", "utm", "wbraid", "yclid",
}

// isTracking reports whether p only says where a reader came from.
func (p param) isTracking() bool {
	return strings.HasPrefix(p.name, "utm_") || slices.Contains(trackingNames, p.name)
}

func onlyTracking(raw string) bool {
	return raw == "" || !slices.ContainsFunc(requestParams(raw), func(p param) bool { return !p.isTracking() })
}
