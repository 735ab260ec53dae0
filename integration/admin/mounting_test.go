package admin_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

const everything = `
	paywall {
		good all {
			title Everything
			price 5 USD
			path /*
		}
	}
`

func TestAGoodOnEveryPathDoesNotCoverTheAPI(t *testing.T) {
	c := harness.Start(t, options+"{{url}} {"+everything+"paywall_admin\nrespond origin\n}\n")
	api := c.Admin()
	for _, path := range []string{"/", "/v1/other", "/v1/goods/all/more"} {
		api.Get(path).Want(402)
	}
	c.Reader().Get("/v1/goods").Want(401)
	if g := harness.Decode[good](api.Get("/v1/goods/all"), 200); !g.Declared || g.Price != 500 || g.Number == 0 {
		t.Errorf("the declared good is %+v", g)
	}
	for _, method := range []string{"PUT", "PATCH", "DELETE"} {
		api.JSON(method, "/v1/goods/all", plain).Want(409)
	}
}

func TestLinksKeepAHandlePathPrefixAndFilters(t *testing.T) {
	c := harness.Start(t, options+"{{url}} {"+everything+"handle_path /shop/* {\npaywall_admin\n}\nrespond origin\n}\n")
	api := c.Admin().At(c.URL + "/shop")
	newAccount := func() string { return harness.Decode[created](api.JSON("POST", "/v1/accounts", `{}`), 200).ID }
	accounts := []string{newAccount(), newAccount()}
	var want, got []string
	for i := range 8 {
		body := fmt.Sprintf(`{"reference":"r%d","account":%q,"good":"all","amount":500,"currency":"USD"}`, i, accounts[i%2])
		if p := harness.Decode[payment](api.JSON("POST", "/v1/payments", body), 200); i%2 == 0 {
			want = append(want, p.ID)
		}
	}
	next := c.URL + "/shop/v2/payments?limit=1&account=" + accounts[0]
	for pages := 1; next != ""; pages++ {
		if !strings.HasPrefix(next, c.URL+"/shop/v2/payments?") || pages > len(want) {
			t.Fatalf("page %d is at %s", pages, next)
		}
		r := api.Get(next)
		for _, p := range harness.Decode[[]payment](r, 200) {
			got = append(got, p.ID)
		}
		next = strings.TrimSuffix(strings.TrimPrefix(r.Header.Get("Link"), "<"), `>; rel="next"`)
	}
	if !slices.Equal(got, want) {
		t.Errorf("paged through %v, want %v", got, want)
	}
	c.Admin().Get("/v1/goods").Want(402)
}

func TestTryFilesDoesNotSwallowTheAPI(t *testing.T) {
	root := harness.Files(t, map[string]string{"index.html": "app"})
	c := harness.Start(t, options+`{{url}} {
	root * {{root}}
	try_files {path} /index.html?p={path}
	paywall_admin
	file_server
}
`, harness.Var("root", root))
	api := c.Admin()
	first := create(api, plain)
	create(api, plain)
	r := api.Get("/v1/goods?limit=1")
	if want := "<" + c.URL + "/v1/goods?after=" + first.ID + `&limit=1>; rel="next"`; len(harness.Decode[[]good](r, 200)) != 1 || r.Header.Get("Link") != want {
		t.Errorf("got %s with Link %s", r, r.Header.Get("Link"))
	}
	if body := c.Reader().Get("/v1/other").Want(200).Body; body != "app" {
		t.Errorf("another path gave %q", body)
	}
}

func TestWritesCarryWarnings(t *testing.T) {
	api := harness.Start(t, strings.Replace(site, "provider sandbox", "", 1)).Admin()
	g := create(api, with(t, "url", `"https://example.com"`))
	if all := strings.Join(g.Warnings, "\n"); !strings.Contains(all, "nobody can buy it") || !strings.Contains(all, "front page") {
		t.Errorf("the warnings are %q", g.Warnings)
	}
}
