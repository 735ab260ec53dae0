package signin_test

import (
	"encoding/base64"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"golang.org/x/crypto/bcrypt"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

const identitySite = `{
	paywall {
		api_key {{key}} {{secret}}
		provider sandbox
	}
}
(goods) {
	paywall {
		identity {args[0]}` + goods + `
	}
	respond "the page"
}
{{url}} {
	paywall_admin
}
{{url:basic}} {
	import goods {http.auth.user.id}
	@login header Authorization Basic*
	basic_auth @login {
		ann {{hash}}
		bob {{hash}}
	}
}
{{url:forward}} {
	import goods {http.request.header.Remote-User}
	forward_auth {{login}} {
		uri /
		copy_headers Remote-User
	}
}
{{url:partly}} {
	route {
		request_header -Remote-User
		@members header Session *
		forward_auth @members {{login}} {
			uri /
			copy_headers Remote-User
		}
		import goods {http.request.header.Remote-User}
	}
}
{{url:copied}} {
	import goods {http.request.header.Remote-User}
	request_header Remote-User {http.auth.user.id}
}`

func TestASitesOwnLoginNamesTheBuyer(t *testing.T) {
	t.Parallel()
	login := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if user := r.Header.Get("Session"); user != "" {
			w.Header().Set("Remote-User", user)
		}
	}))
	defer login.Close()
	hash, err := bcrypt.GenerateFromPassword([]byte("pass"), bcrypt.MinCost)
	if err != nil {
		t.Fatal(err)
	}
	c := harness.Start(t, identitySite, harness.Var("login", login.URL), harness.Var("hash", string(hash)))
	visitor := func(t *testing.T, site string, header ...string) *harness.Client {
		client := c.Reader().For(t).At(c.Expand("{{url:" + site + "}}"))
		if len(header) > 0 {
			client.Header.Set(header[0], header[1])
		}
		return client
	}
	basic := func(t *testing.T, user string) *harness.Client {
		return visitor(t, "basic", "Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte(user+":pass")))
	}

	t.Run("basic_auth", func(t *testing.T) {
		if token := basic(t, "ann").Buy("article").Token; token != "" {
			t.Error("a token was issued, which would outlast the login")
		}
		basic(t, "ann").Get("/article").Want(200)
		basic(t, "ann").Get("/_paywall/goods/article/secret").Want(200)
		basic(t, "bob").Get("/article").Want(402)
		visitor(t, "basic").Get("/article").Want(402)
		harness.Has(t, c.Admin().For(t).Get("/v1/accounts").Want(200).Body, `"externalId":"ann"`)
	})
	t.Run("forward_auth", func(t *testing.T) {
		visitor(t, "forward", "Session", "cy").Buy("article")
		visitor(t, "forward", "Session", "cy").Get("/article").Want(200)
		visitor(t, "forward", "Session", "dee").Get("/article").Want(402)
		visitor(t, "forward", "Remote-User", "cy").Get("/article").Want(402)
		visitor(t, "partly", "Session", "cy").Get("/article").Want(200)
		visitor(t, "partly", "Remote-User", "cy").Get("/article").Want(402)
	})
	t.Run("a purchase from before the login follows", func(t *testing.T) {
		reader := visitor(t, "forward")
		reader.Buy("almanac")
		reader.Get("/almanac", "Session", "eve").Want(200)
		visitor(t, "forward", "Session", "eve").Get("/almanac").Want(200)
		reader.Get("/almanac").Want(402)
	})
	t.Run("visitors who are not logged in share no account", func(t *testing.T) {
		for _, site := range []string{"basic", "forward", "copied"} {
			buyer := visitor(t, site)
			buyer.Buy("almanac")
			buyer.Get("/almanac").Want(200)
			visitor(t, site).Get("/almanac").Want(402)
		}
	})
	t.Run("a free page never asks who is there", func(t *testing.T) {
		overlong := visitor(t, "forward", "Session", strings.Repeat("x", 600))
		overlong.Get("/free").Want(200)
		overlong.Get("/article").Want(400)
	})
}
