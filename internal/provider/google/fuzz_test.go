package google

import (
	"net/url"
	"path"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

func FuzzReceipt(f *testing.F) {
	for _, token := range []string{"abc.AO-J1O", "..", "a/../b?c#d", "", `\u0000%`} {
		f.Add(`{"packageName":"a.b","productId":"gold","purchaseToken":"` + token + `"}`)
	}
	f.Add("null")
	f.Fuzz(func(t *testing.T, text string) {
		h, err := parseReceipt(text, "a.b")
		if err != nil {
			if !shop.Is(err, shop.Invalid) {
				t.Fatalf("%v is not a refusal", err)
			}
			return
		}
		u, err := url.Parse("/" + h.path())
		if err != nil || u.Path != "/products/"+h.Product+"/tokens/"+h.Token || strings.Count(path.Clean(u.EscapedPath()), "/") != 4 {
			t.Fatalf("%+v leads to %v, %v", h, u, err)
		}
	})
}

func FuzzPush(f *testing.F) {
	for _, body := range []string{`{"message":{"data":"e30="}}`, `{"message":{"data":"!"}}`, `{"message":null}`, ""} {
		f.Add([]byte(body))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		if _, err := parsePush(body); err != nil && !shop.Is(err, shop.Invalid) {
			t.Fatalf("%v is not a refusal", err)
		}
	})
}
