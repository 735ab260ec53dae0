package admin_test

import (
	"encoding/base64"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

func basic(id, secret string) string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(id+":"+secret))
}

func TestEveryRouteNeedsAKey(t *testing.T) {
	c := harness.Start(t, site)
	const want = `{"name":"unauthorized","message":"Unauthorized Request","statusCode":401,"errorCode":401}` + "\n"
	paths := []string{"/mainnet/publisher/k/limits"}
	for _, path := range strings.Fields(`goods goods/g batch permissions payments payments/p accounts accounts/a
		accounts/a/tokens accounts/a/tokens/t accounts/a/grants accounts/a/grants/g`) {
		paths = append(paths, "/v1/"+path, "/v2/"+path+"/")
	}
	stranger := c.Reader()
	for _, path := range paths {
		for _, method := range []string{"GET", "POST", "PUT", "PATCH", "DELETE"} {
			if r := stranger.Do(method, path, ""); r.Status != 401 || r.Body != want || r.Header.Get("WWW-Authenticate") != "" {
				t.Errorf("%s %s: %s", method, path, r)
			}
		}
	}
	c.Admin().Get("/v1/permissions").Want(200) // none of those was an attempt
}

func TestFailedAttemptsAreRateLimited(t *testing.T) {
	client := harness.Start(t, site).Reader()
	for failures := range 200 {
		r := client.Get("/v1/goods", "Authorization", basic(harness.APIKey, "wrong"))
		if r.Status == 429 && failures >= 20 && r.Header.Get("Retry-After") != "" {
			return
		}
		r.Want(401)
	}
	t.Error("200 failures were not limited")
}

func TestAnotherSiteCannotWriteThroughABrowser(t *testing.T) {
	api := harness.Start(t, site).Admin()
	api.Do("POST", "/v1/goods", plain, "Content-Type", "text/plain", "Origin", "https://other.example", "Sec-Fetch-Site", "cross-site").Want(403)
	if stored := harness.Decode[[]good](api.Get("/v1/goods"), 200); len(stored) != 0 {
		t.Errorf("stored %+v", stored)
	}
}

func TestNoSecretIsLogged(t *testing.T) {
	c := harness.Start(t, strings.NewReplacer("\tpaywall {", "\tdebug\n\tpaywall {", "\tpaywall_admin", "\tlog\n\tpaywall_admin").Replace(site))
	api := c.Admin()
	create(api, `{"title":"T","price":1,"sharedSecret":"hidden-shared","url":"/"}`)
	api.JSON("POST", "/v1/batch", creations(1, with(t, "secret", `"hidden-batched"`))).Want(200)
	api.JSON("POST", "/v1/goods", `{"secret":"hidden-refused"`).Want(400)
	api.Get("/v1/goods", "Authorization", basic(harness.APIKey, "hidden-wrong")).Want(401)
	account := harness.Decode[created](api.JSON("POST", "/v1/accounts", `{}`), 200).ID
	token := harness.Decode[created](api.JSON("POST", "/v1/accounts/"+account+"/tokens", `{}`), 200).Token
	c.Bearer(token).Get("/last-request").Want(200)
	c.WaitLog("/last-request")
	for _, secret := range []string{"hidden-", token, harness.APISecret, basic(harness.APIKey, harness.APISecret), basic(harness.APIKey, "hidden-wrong")} {
		if strings.Contains(c.Log(), strings.TrimPrefix(secret, "Basic ")) {
			t.Errorf("the log contains %s", secret)
		}
	}
}
