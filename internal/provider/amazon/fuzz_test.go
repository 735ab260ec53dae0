package amazon

import (
	"net/url"
	"path"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

func FuzzReceipt(f *testing.F) {
	f.Add("q1Yq/+=:1:11", "l3HL=")
	f.Add(`{"receiptId":"a","userId":"b"}`, "")
	f.Add(`{"receiptId":7}`, "b")
	f.Add("..", "b")
	f.Add("a", "b/../../sandbox")
	f.Add("a", "%2e%2e%2f")
	f.Fuzz(func(t *testing.T, text, user string) {
		r, err := parseReceipt(text, user)
		if err != nil {
			if !shop.Is(err, shop.Invalid) {
				t.Fatalf("%v is not a refusal", err)
			}
			return
		}
		for _, id := range []string{r.ID, r.User} {
			// Even a server that decodes before it resolves dots must stay in place.
			decoded, err := url.PathUnescape(id)
			if err != nil || id == "" || len(id) > maxID || !strings.HasPrefix(path.Clean("/user/"+decoded+"/x"), "/user/") {
				t.Fatalf("accepted %q", id)
			}
		}
	})
}
