package gate_test

import (
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

func TestWhatGoodsCover(t *testing.T) {
	t.Parallel()
	shop := func(name, extra string) string {
		return "paywall " + name + " {\napi_key {{key}} {{secret}}\nprovider sandbox\n" + extra + "\n}\n"
	}
	c := harness.Start(t, "{\n"+shop("", "")+shop("other", "gate_urls off")+shop("whole", "")+`}
:{{port}} {
	paywall_admin
	paywall {
		`+good("club", "/paid/club/*")+good("pass", "/paid/pass", "validity 1s")+good("day", "/paid/day", "validity 24h")+`
	}
	reverse_proxy {{origin}}
}
:{{port:hosts}} {
	paywall {
		hosts b.example
	}
	reverse_proxy {{origin}}
}
:{{port:other}} {
	paywall_admin other
	paywall other {
		`+good("club", "/paid/club/*")+`
	}
	reverse_proxy {{origin}}
}
:{{port:whole}} {
	paywall_admin whole
	paywall whole {
		`+good("all", "/*")+`
		free / /assets/*
	}
	handle_path /api/* {
		paywall_admin whole
	}
	reverse_proxy {{origin}}
}
`, origin(t, new(app)))
	hosts, other, whole := c.Expand("{{url:hosts}}"), c.Expand("{{url:other}}"), c.Expand("{{url:whole}}")
	reader := c.Reader()
	item := func(fields string) string {
		return `{"title":"t","secret":"s","price":100,"currency":"USD",` + fields + `}`
	}

	harness.Parallel(t, "changes through the admin API apply at once", func(t *testing.T) {
		api, stranger := c.Admin().For(t), reader.For(t)
		id := api.Create("/v1/goods", item(`"url":"https://a.example/one"`))
		wantWall(t, stranger.Get("/one"))
		api.JSON("PUT", "/v1/goods/"+id, item(`"url":"https://a.example/two"`)).Want(200)
		wantFree(t, stranger.Get("/one"))
		wantWall(t, stranger.Get("/two"))
		api.JSON("PATCH", "/v1/goods/"+id, `{"paths":["/three/*"]}`).Want(200)
		wantFree(t, stranger.Get("/two"))
		wantWall(t, stranger.Get("/three/x"))
		api.Do("DELETE", "/v1/goods/"+id, "").Want(200)
		wantFree(t, stranger.Get("/three/x"))
		api.Create("/v1/goods", item(`"url":"/sales-page","paths":[]`))
		wantFree(t, stranger.Get("/sales-page"))
	})
	harness.Parallel(t, "hosts filters goods and the request's host decides nothing", func(t *testing.T) {
		stranger := reader.For(t)
		for _, host := range []string{"a", "b"} {
			c.Admin().For(t).Create("/v1/goods", item(`"url":"https://`+host+`.example/of-`+host+`"`))
		}
		for _, host := range []string{"a.example", "b.example"} {
			wantWall(t, stranger.Get("/of-a", "Host", host))
			wantFree(t, stranger.Get(hosts+"/of-a", "Host", host))
			wantWall(t, stranger.Get(hosts+"/of-b", "Host", host))
		}
		wantWall(t, stranger.Get(hosts+"/paid/club/x"))
	})
	harness.Parallel(t, "any covering good opens an address, but every reading needs one", func(t *testing.T) {
		id := c.Admin().For(t).Create("/v1/goods", item(`"url":"/paid/club/1"`))
		var wall struct{ Goods []struct{ ID string } }
		if reader.For(t).Get("/paid/club/1").Want(402).Decode(&wall); len(wall.Goods) != 2 {
			t.Errorf("the wall offers %v", wall.Goods)
		}
		owner := ownerOf(t, c, id)
		wantPaid(t, owner.Get("/paid/club/1"))
		wantWall(t, owner.Get("/paid/club/2"))
		wantWall(t, owner.Raw("GET", "/paid/club/2/../1"))
	})
	harness.Parallel(t, "a good that no provider can sell still guards and serves", func(t *testing.T) {
		id := c.Admin().For(t).Create("/v1/goods", `{"title":"t","secret":"s","price":5,"currency":"gold","url":"/paid/unsold"}`)
		wantWall(t, reader.For(t).Get("/paid/unsold"))
		wantPaid(t, ownerOf(t, c, id).Get("/paid/unsold"))
	})
	harness.Parallel(t, "a pass lapses", func(t *testing.T) {
		buyer := c.Reader().For(t)
		buyer.Buy("day")
		buyer.Buy("pass")
		harness.Eventually(t, "the pass to lapse", func() bool { return buyer.Get("/paid/pass").Status == 402 })
		wantPaid(t, buyer.Get("/paid/day"))
	})
	harness.Parallel(t, "shops share nothing, and gate_urls off leaves urls open", func(t *testing.T) {
		owner := ownerOf(t, c, "club")
		wantPaid(t, owner.Get("/paid/club/x"))
		wantWall(t, owner.Get(other+"/paid/club/x"))
		c.Admin().For(t).At(other).Create("/v1/goods", item(`"url":"/reference"`))
		c.Admin().For(t).At(other).Create("/v1/goods", item(`"paths":["/theirs"]`))
		wantFree(t, owner.Get(other+"/reference"))
		wantWall(t, owner.Get(other+"/theirs"))
		wantFree(t, owner.Get("/theirs"))
	})
	harness.Parallel(t, "free and our own routes are exceptions to a good on everything", func(t *testing.T) {
		stranger := reader.For(t).At(whole)
		for _, target := range []string{"/", "/?utm_source=x", "/assets/a%20b.css?v=1"} {
			wantFree(t, stranger.Get(target))
		}
		for _, target := range []string{"/?p=7", "/x", "/assets/../x", "/assets/..%2Fx", "/api/x", "/v1/other"} {
			wantWall(t, stranger.Raw("GET", target))
		}
		stranger.Get("/_paywall/goods/all").Want(200)
		c.Admin().For(t).Get(whole + "/v1/goods").Want(200)
		c.Admin().For(t).Get(whole + "/api/v1/goods").Want(200)
	})
}
