package admin_test

import (
	"encoding/binary"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

func TestBadInputNamesItsFieldAndStoresNothing(t *testing.T) {
	api := harness.Start(t, site).Admin()
	existing := "/v1/goods/" + create(api, plain).ID
	create(api, with(t, "code", `"taken"`))
	before := api.Get("/v1/goods").Want(200).Body
	long := `"` + strings.Repeat("x", 20_000) + `"`

	for field, values := range map[string][]string{
		"title":                  {`null`, `" "`, `7`, `["a"]`, long},
		"price":                  {`null`, `-1`, `1.5`, `"1.000"`, `"1,000"`, `""`, `"0x10"`, `true`, `{}`, `9007199254740992`, `18446744073709551617`, `1e999999999`, `1e-999999999`, strings.Repeat("9", 500_000)},
		"secret":                 {`null`, `""`, `7`, long},
		"sharedSecret":           {`7`, long},
		"url":                    {`null`, `7`, `"example.com/a"`, `"javascript:alert(1)"`, `"https://"`, `"https://example.com/a\nb"`},
		"currency":               {`"DOLLARS"`, `""`, `7`},
		"asset":                  {`"LUMENS"`},
		"prices":                 {`[]`, `{"EUR":-1}`, `{"EUR":null}`, `{"EURO":1}`, `{"SAT":1}`},
		"paths":                  {`"/a"`, `["a"]`, `[7]`, `[null]`},
		"code":                   {`"taken"`, `"a\nb"`},
		"uses":                   {`-1`, `0.5`},
		"coins":                  {`{"USD":1}`, `{"gold":-1}`},
		"purchaseValidityPeriod": {`-1`, `"soon"`, `"1 month"`, `"101y"`, `"99999999999999999999y"`, `true`},
	} {
		for _, value := range values {
			for _, request := range [][3]string{
				{"POST", "/v1/goods", with(t, field, value)},
				{"PUT", existing, with(t, field, value)},
				{"PATCH", existing, `{"` + field + `":` + value + `}`},
			} {
				r := api.JSON(request[0], request[1], request[2])
				if p := harness.Decode[problem](r, r.Status); r.Status != 400 || p.Field != field || !strings.HasPrefix(p.Message, field+": ") || len(r.Body) > 500 {
					t.Errorf("%s of %s %.40s: %d %.300s", request[0], field, value, r.Status, r.Body)
				}
			}
		}
	}
	for body, field := range map[string]string{
		with(t, "title", ""): "title", with(t, "price", ""): "price", with(t, "secret", ""): "secret", with(t, "url", ""): "url",
		`{"title":"T","price":1,"secret":"s","src":"ftp://example.com/a"}`:  "src",
		`{"title":"T","exactPrice":"4,99","paths":[]}`:                      "exactPrice",
		`{"title":"T","price":1,"paths":[],"asset":"XLM","currency":"USD"}`: "asset",
		``: "body", `{"title":`: "", `[]`: "", plain + plain: "",
	} {
		for method, target := range map[string]string{"POST": "/v1/goods", "PUT": existing} {
			if p := harness.Decode[problem](api.JSON(method, target, body), 400); p.Field != field {
				t.Errorf("%s %s: got %+v, want field %q", method, body, p, field)
			}
		}
	}
	for _, body := range []string{`{}`, `{"requests":{}}`, `{"requests":"all"}`} {
		if p := harness.Decode[problem](api.JSON("POST", "/v1/batch", body), 400); p.Field != "requests" {
			t.Errorf("%s: got %+v", body, p)
		}
	}
	if after := api.Get("/v1/goods").Want(200).Body; after != before {
		t.Errorf("the goods were\n%s\nand are now\n%.2000s", before, after)
	}
}

func TestEncodingsAreReadAsTheCleanBodyIs(t *testing.T) {
	api := harness.Start(t, site).Admin()
	const title = "Café 日本 🙂 <b>"
	body := `{"title":"` + title + `","price":1,"paths":[]}`
	wide := func(order binary.AppendByteOrder, text string) string {
		var b []byte
		for _, unit := range utf16.Encode([]rune(text)) {
			b = order.AppendUint16(b, unit)
		}
		return string(b)
	}
	for name, encode := range map[string]func(string) string{
		"no content type": func(s string) string { return s },
		"byte-order mark": func(s string) string { return "\ufeff" + s },
		"UTF-16LE":        func(s string) string { return wide(binary.LittleEndian, "\ufeff"+s) },
		"UTF-16BE":        func(s string) string { return wide(binary.BigEndian, s) },
	} {
		single := harness.Decode[good](api.Do("POST", "/v1/goods", encode(body)), 200)
		batched := harness.Decode[batchReply](api.Do("POST", "/v1/batch", encode(creations(1, body))), 200).Responses[0].Body
		if single.Title != title || batched.Title != title {
			t.Errorf("%s: the titles are %q and %q", name, single.Title, batched.Title)
		}
	}
}

func TestLimitsHoldAtTheirStatedSizes(t *testing.T) {
	api := harness.Start(t, site).Admin()
	padded := func(body string, size int) string { return body + strings.Repeat(" ", size-len(body)) }
	existing := "/v1/goods/" + create(api, padded(plain, 1<<20)).ID

	api.JSON("POST", existing, padded(plain, 1<<20+1)).Want(413)
	// These announce a length and send nothing, so only an early refusal can answer.
	for path, length := range map[string]string{"/v1/goods": "1048577", "/v1/accounts": "1048577", "/v1/batch": "33554433"} {
		api.Raw("POST", path, "Content-Length", length, "Expect", "100-continue").Want(413)
	}
	api.JSON("POST", "/v1/goods", with(t, "unknown", strings.Repeat("[", 64)+strings.Repeat("]", 64))).Want(400)
	api.JSON("POST", "/v1/batch", creations(10_001, plain)).Want(400)
	if n := len(harness.Decode[[]good](api.Get("/v1/goods"), 200)); n != 1 {
		t.Fatalf("%d goods are stored after the refusals", n)
	}

	api.JSON("POST", "/v1/batch", creations(10_000, with(t, "url", `""`))).Want(200)
	all := harness.Decode[[]good](api.Get("/v1/goods"), 200)
	if len(all) != 10_001 {
		t.Fatalf("the whole list has %d goods", len(all))
	}
	for i, g := range all {
		if g.Number != int64(i+1) {
			t.Fatalf("good %d of the list has number %d", i+1, g.Number)
		}
	}
	if page := api.Get("/v1/goods?limit=5000"); len(harness.Decode[[]good](page, 200)) != 1000 || page.Header.Get("Link") == "" {
		t.Error("a page must stop at 1,000 and link to the next")
	}
}
