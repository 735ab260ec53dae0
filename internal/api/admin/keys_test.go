package admin_test

import (
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/api/admin"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

func TestOnlyAnIDWithItsOwnSecretPasses(t *testing.T) {
	keys := admin.NewKeys([]admin.Key{{ID: "a", Secret: "one"}, {ID: "b", Secret: "two"}}, time.Now)
	for key, valid := range map[admin.Key]bool{
		{ID: "a", Secret: "one"}: true, {ID: "b", Secret: "two"}: true,
		{ID: "a", Secret: "two"}: false, {ID: "a", Secret: "on"}: false, {ID: "ao", Secret: "ne"}: false, {ID: "a", Secret: ""}: false, {ID: "", Secret: "one"}: false, {}: false,
	} {
		if err := keys.Check("client", key.ID, key.Secret); (err == nil) != valid {
			t.Errorf("%v: got %v", key, err)
		}
	}
}

func TestOnlyFailuresCountAndEachClientHasItsOwn(t *testing.T) {
	now := time.Now()
	keys := admin.NewKeys([]admin.Key{{ID: "a", Secret: "one"}}, func() time.Time { return now })
	for i := range 20 {
		valid, absent, wrong := keys.Check("x", "a", "one"), keys.Check("x", "", ""), keys.Check("x", "a", "wrong")
		if valid != nil || !shop.Is(absent, shop.Unauthorized) || !shop.Is(wrong, shop.Unauthorized) {
			t.Fatalf("round %d: %v, %v, %v", i, valid, absent, wrong)
		}
	}
	if err := keys.Check("x", "a", "one"); !shop.Is(err, shop.Limited) {
		t.Errorf("after 20 failures: got %v", err)
	}
	if err := keys.Check("y", "a", "one"); err != nil {
		t.Errorf("another client: %v", err)
	}
	now = now.Add(4 * time.Second)
	if err := keys.Check("x", "a", "one"); err != nil {
		t.Errorf("after a wait: %v", err)
	}
}
