package amazon

import (
	"cmp"
	"encoding/json"
	"strings"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

const maxID = 512

// receipt is what finds a purchase at Amazon.
type receipt struct {
	ID   string `json:"receiptId"`
	User string `json:"userId"`
}

// parseReceipt takes a receipt id, or JSON that holds one and perhaps the user's.
func parseReceipt(text, user string) (receipt, error) {
	text, user = strings.TrimSpace(text), strings.TrimSpace(user)
	r := receipt{ID: text}
	if strings.HasPrefix(text, "{") {
		r = receipt{}
		if json.Unmarshal([]byte(text), &r) != nil {
			return r, shop.Invalidf("receipt", "must be a receipt id, or JSON with the strings receiptId and userId")
		}
	}
	switch r.User = cmp.Or(r.User, user); {
	case !isID(r.ID):
		return r, shop.Invalidf("receipt", "must give Amazon's receiptId, URL-encoded in a form or query")
	case !isID(r.User):
		return r, shop.Invalidf("amazonUserId", "must be the buyer's id at Amazon, URL-encoded in a form or query; or send receipt as JSON with receiptId and userId")
	case user != "" && user != r.User:
		return r, shop.Invalidf("amazonUserId", "differs from the userId in receipt")
	}
	return r, nil
}

// isID refuses what a server could read as a step up its path, even after
// decoding a slash: that would let a caller choose the sandbox.
func isID(text string) bool {
	for segment := range strings.SplitSeq(text, "/") {
		if segment == "." || segment == ".." {
			return false
		}
	}
	return text != "" && len(text) <= maxID &&
		!strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' || strings.ContainsRune(`\%;`, r) })
}
