// Package products_test drives the product API of a real Caddy.
package products_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

const site = `{
	paywall {
		api_key {{key}} {{secret}}
		provider sandbox
	}
}
{{url}} {
	paywall_admin
	paywall
	respond "origin"
}
`

var (
	printedCurl   = regexp.MustCompile(`(?m)^curl https://[^/\s]+(/(?:.*\\\n)+.*)$`)
	printedData   = regexp.MustCompile(`-d "(\w+)=(.*)"`)
	printedSDK    = regexp.MustCompile(`(?s)new HashMap<>.*?\}\};|array\(.*?\n\);|"/product" \{.*?\}`)
	printedPair   = regexp.MustCompile(`"(\w+)"(?:,| =>)? "(.*?)"`)
	printedSample = regexp.MustCompile(`(?s)\nJSON\n(\{.*?\n\})`)
)

// product has no room for a member that is neither a string nor null.
type product map[string]string

type envelope struct {
	Name, Version, Object, Type string
	API, Code                   int
	Data                        product
}

func spec(t *testing.T) string {
	text, err := os.ReadFile(filepath.Join(harness.Root(t), "..", "shared", "spec", "product-api.md"))
	if errors.Is(err, fs.ErrNotExist) {
		t.Skip("../shared/spec/product-api.md is absent")
	}
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// token asks as the PHP SDK does.
func token(c *harness.Client) string {
	var reply struct {
		Token string `json:"access_token"`
	}
	c.Form("/oauth/token?method=POST", url.Values{
		"client_id": {harness.APIKey}, "client_secret": {harness.APISecret}, "grant_type": {"client_credentials"},
		"redirect_uri": {"http://localhost/"}, "scope": {""}, "state": {""},
	}).Want(200).Decode(&reply)
	return reply.Token
}

func pairs(pattern *regexp.Regexp, text string) url.Values {
	form := url.Values{}
	for _, pair := range pattern.FindAllStringSubmatch(text, -1) {
		form.Set(pair[1], pair[2])
	}
	return form
}

func checkCreated(t *testing.T, body, page string, sent url.Values) {
	t.Helper()
	var got envelope
	var sample product
	if err := errors.Join(json.Unmarshal([]byte(body), &got), json.Unmarshal([]byte(printedSample.FindStringSubmatch(page)[1]), &sample)); err != nil {
		t.Fatalf("%v in %s", err, body)
	}
	if head := fmt.Sprintln(got.Name, got.Version, got.API, got.Object, got.Type, got.Code); head != "SPP Container 0.2 2 Product element 201\n" {
		t.Fatalf("the reply is %s", body)
	}
	for name := range sample {
		if _, found := got.Data[name]; !found {
			t.Errorf("the reply lacks %s", name)
		}
	}
	if len(sent) < 7 {
		t.Fatalf("the example was read as %v", sent)
	}
	for name := range sent {
		want := strings.Replace(sent.Get(name), "discount", "1", 1)
		if shown := strings.TrimSuffix(got.Data[name], " 00:00:00"); shown != want && name != "oauth_token" {
			t.Errorf("%s is %q, want %q", name, shown, want)
		}
	}
}

func TestPrintedCurlCommandsWorkOnANewShop(t *testing.T) {
	harness.Need(t, "curl", "curl")
	page := spec(t)
	commands := printedCurl.FindAllStringSubmatch(page, -1)
	if len(commands) != 2 {
		t.Fatalf("found %d commands, want 2", len(commands))
	}
	for _, command := range commands {
		c := harness.Start(t, site)
		script := "curl -q -sS --noproxy '*' -w '%{http_code}' " + c.URL + strings.Replace(command[1], "[access token]", token(c.Reader()), 1)
		for _, status := range []string{"201", "400"} { // the second time, the code is taken
			out, err := exec.CommandContext(t.Context(), "sh", "-c", script).Output()
			body, found := strings.CutSuffix(string(out), status)
			if err != nil || !found {
				t.Fatalf("%s\ngave %s, %v; want %s", script, out, err, status)
			}
			if status == "201" {
				checkCreated(t, body, page, pairs(printedData, script))
			}
		}
	}
}

// The Java and Clojure SDKs put the token in the body, and PHP's in the query.
func TestPrintedSDKExamplesWork(t *testing.T) {
	page := spec(t)
	examples := printedSDK.FindAllString(page, -1)
	if len(examples) != 6 {
		t.Fatalf("found %d examples, want 6", len(examples))
	}
	c := harness.Start(t, site)
	for _, example := range examples {
		form, target := pairs(printedPair, example), "/api/2/product"
		if strings.HasPrefix(example, "array") {
			target += "?method=POST&oauth_token=" + token(c.Reader())
		} else {
			form.Set("oauth_token", token(c.Reader()))
		}
		checkCreated(t, c.Reader().Form(target, form).Want(201).Body, page, form)
		c.Admin().Do("DELETE", "/v1/goods/"+form.Get("code"), "").Want(200)
	}
}

// The PHP SDK names the method and the token in the query, and writes whatever
// is not a string as JSON.
func TestAProductMadeWithThePHPSDKsHabitsGatesAndSells(t *testing.T) {
	c := harness.Start(t, site)
	access := token(c.Reader())
	api := func(status int, method, path string, params url.Values) product {
		t.Helper()
		query, body := url.Values{"method": {method}, "oauth_token": {access}}, ""
		if method == "POST" {
			body = params.Encode()
		} else {
			maps.Copy(query, params)
		}
		var reply envelope
		c.Reader().Do(method, "/api/2"+path+"?"+query.Encode(), body,
			"Content-Type", "application/x-www-form-urlencoded", "User-Agent", "spid-php-2.5.2").Want(status).Decode(&reply)
		return reply.Data
	}
	p := api(201, "POST", "/product", url.Values{
		"code": {"vg+"}, "name": {"Blåbær & <b>"}, "price": {"9900"}, "vat": {"2500"}, "type": {"2"}, "currency": {"NOK"},
		"subscriptionPeriod": {"2592000"}, "allowMultiSales": {"false"}, "quantityLimit": {"null"},
		"url": {c.URL + "/subscribe"}, "paths": {`["\/members\/*","\/report"]`},
	})
	reader := c.Reader()
	reader.Get("/subscribe").Want(200)
	reader.Get("/report").Want(402)
	if page := reader.Get(p["purchaseUri"], "Accept", "text/html").Want(200).Body; !strings.Contains(page, "Blåbær &amp; &lt;b&gt;") {
		t.Errorf("the purchase page is %s", page)
	}
	reader.Buy("vg+")
	reader.Get("/members/a").Want(200)
	if sold := api(200, "GET", "/product/"+p["productId"]+".json", nil)["quantityCount"]; sold != "1" {
		t.Errorf("quantityCount is %s", sold)
	}

	var list struct {
		Data []struct{ UserID, SubscriptionID string }
	}
	c.Bearer(access).Get("/api/2/subscriptions").Want(200).Decode(&list)
	c.Restart()
	c.Bearer(access).Do("DELETE", "/api/2/user/"+list.Data[0].UserID+"/subscription/"+list.Data[0].SubscriptionID, "").Want(200)
	reader.Get("/members/a").Want(402)
	api(404, "GET", "/user/"+list.Data[0].UserID+"/product/"+p["productId"], nil)
	api(404, "GET", "/products", url.Values{"filters": {`["deleted"]`}})

	c.Admin().Get("/api/2/products").Want(403)
	c.Bearer(access).Get("/v1/goods").Want(401)
	if body := reader.Get("/api/2/other").Want(200).Body; body != "origin" {
		t.Errorf("a path that is not ours gave %s", body)
	}
}
