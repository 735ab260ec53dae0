package iap_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"net/url"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

var (
	printedExample = regexp.MustCompile("(?s)```shell\\s+curl \"http://[^/]+(/[^\"]+)\"(.*?)```.*?```json(.*?)```")
	printedData    = regexp.MustCompile(`-d '(\w+)=(.*)'`)
)

type example struct {
	form   url.Values
	answer string
}

func printedExamples(t *testing.T) map[string]example {
	text, err := os.ReadFile(filepath.Join(harness.Root(t), "..", "shared", "spec", "in-app-purchase-api.md"))
	if errors.Is(err, fs.ErrNotExist) {
		t.Skip("../shared/spec/in-app-purchase-api.md is absent")
	}
	examples := map[string]example{}
	for _, m := range printedExample.FindAllStringSubmatch(string(text), -1) {
		e := example{url.Values{}, strings.TrimSpace(m[3])}
		for _, pair := range printedData.FindAllStringSubmatch(m[2], -1) {
			e.form.Set(pair[1], pair[2])
		}
		examples[m[1]] = e
	}
	if len(examples) != 3 {
		t.Fatalf("found %d examples, want 3: %v", len(examples), err)
	}
	return examples
}

// object is JSON as it came, so that a missing or extra member shows.
type object = map[string]any

type forSale struct {
	Gold, Silver []object
	Owned        map[string]int64
}

// stock makes a printed pack through the admin API, and gives it the id that it got.
func stock(t *testing.T, admin *harness.Client, pack object) {
	var made struct{ Number float64 }
	admin.JSON("POST", "/v1/goods", object{
		"title": pack["name"], "exactPrice": pack["price"], "currency": "USD", "storeProductId": pack["productId"],
		"coins": object{"gold": pack["numGold"], "silver": pack["numSilver"]},
	}).Want(200).Decode(&made)
	pack["id"] = made.Number
	if left, promoted := pack["expires"].(float64); promoted {
		token, seller := admin.ProductToken(), harness.NewClient(t, admin.Base)
		stop := time.Now().Add(time.Duration(left) * time.Second).Format(time.RFC3339)
		seller.Form(fmt.Sprint("/api/2/product/", made.Number), with(nil, "oauth_token", token, "availableStop", stop)).Want(200)
	}
}

func TestThePrintedExamples(t *testing.T) {
	t.Parallel()
	examples, s := printedExamples(t), startStores(t, "")
	admin := s.Admin()
	holding := func(name string, coins map[string]int64) user {
		u := newUser(t, s.Caddy, name)
		u.Header.Set("Authorization", "Bearer  "+u.token)
		for coin, n := range coins {
			admin.JSON("POST", "/v1/accounts/"+u.account+"/coins/credit", object{"coin": coin, "amount": n, "reason": "Earlier"}).Want(200)
		}
		return u
	}

	var want forSale
	if err := json.Unmarshal([]byte(examples["/coins/forSale"].answer), &want); err != nil {
		t.Fatal(err)
	}
	// The promotion is made last, and must still come first.
	for _, pack := range slices.Concat(want.Silver, want.Gold[1:], want.Gold[:1]) {
		stock(t, admin, pack)
	}
	u := holding("lister", want.Owned)
	printed, _ := want.Gold[0]["expires"].(float64)
	for _, r := range []*harness.Response{u.Get("/coins/forSale"), u.Form("/coins/forSale", with(nil, "store", "google"))} {
		var got forSale
		r.Want(200).Decode(&got)
		if left, _ := got.Gold[0]["expires"].(float64); math.Abs(left-printed) < 600 {
			got.Gold[0]["expires"] = printed
		}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("got %v\nwant %v", got, want)
		}
	}

	// The printed receipt is made up, so each is sent as printed and then with a genuine one.
	pile, upgrade := want.Gold[1], examples["/iap/adFree"].form.Get("productId")
	admin.JSON("POST", "/v1/goods", object{"title": "No ads", "price": 1499, "currency": "USD", "storeProductId": upgrade}).Want(200)
	examples["/coins/buy"].form.Set("coinBundle", fmt.Sprint(pile["id"]))
	u = holding("buyer", map[string]int64{"gold": 60, "silver": 220})
	for route, product := range map[string]string{"/coins/buy": fmt.Sprint(pile["productId"]), "/iap/adFree": upgrade} {
		e := examples[route]
		if r := u.Form(route, e.form).Want(400); !strings.HasPrefix(r.Body, `{"err":"signature: `) {
			t.Errorf("want the signature refused, got %v", r)
		}
		maps.Copy(e.form, s.buy("google", product))
		if r := u.Form(route, e.form).Want(200); strings.TrimSpace(r.Body) != strings.Join(strings.Fields(e.answer), "") {
			t.Errorf("got %v, want %s", r, e.answer)
		}
	}
}
