package goods_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"reflect"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/internal/api/admin/admintest"
	"github.com/caddy-paywall/caddy-paywall/internal/api/goods"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

const (
	plain = `{"title":"T","price":100,"secret":"s","url":"https://example.com/a"}`
	full  = `{"title":"T","description":"D","exactPrice":"0.001","currency":"usd","prices":{"eur":279},"sharedSecret":"s",
		"url":"https://example.com/a","paths":[],"purchaseValidityPeriod":"1h","uses":3,"coins":{"gold":40},"storeProductId":"p"}`
)

func TestWritesChangeWhatTheyShouldAndNoMore(t *testing.T) {
	a := admintest.Open(t, goods.Mount)
	for _, c := range []struct{ start, method, body, want string }{
		{plain, "GET", "", `{"currency":"SAT","exactPrice":"100","src":"https://example.com/a","paths":null,"asset":null,"sharedSecret":null,"warnings":null}`},
		{full, "GET", "", `{"price":1,"exactPrice":"0.001","currency":"USD","prices":{"EUR":279},"paths":[],"secret":"s","sharedSecret":"s","purchaseValidityPeriod":3600000}`},
		{full, "PUT", plain, `{"exactPrice":"1.00","purchaseValidityPeriod":null,"description":"D","prices":{"EUR":279},"paths":[],"uses":3,"coins":{"gold":40},"storeProductId":"p","sharedSecret":"s"}`},
		{full, "PATCH", `{"description":null,"prices":null,"paths":null,"uses":null,"coins":null,"storeProductId":null,"purchaseValidityPeriod":null}`,
			`{"description":null,"prices":null,"paths":null,"uses":null,"coins":null,"storeProductId":null,"purchaseValidityPeriod":null,"exactPrice":"0.001"}`},
		{full, "PATCH", `{"secret":null,"url":null}`, `{"secret":"","sharedSecret":null,"url":""}`},
		{full, "PATCH", `{"secret":"new"}`, `{"secret":"new","sharedSecret":null}`},
		{full, "PATCH", `{"secret":"s","sharedSecret":null}`, `{"secret":"s","sharedSecret":null}`},
		{full, "PATCH", `{"price":250,"exactPrice":"0.001"}`, `{"price":250,"exactPrice":"2.50"}`},
		{full, "PATCH", `{"price":250,"exactPrice":"2.495"}`, `{"price":250,"exactPrice":"2.495"}`},
		{full, "PATCH", `{"currency":"USD"}`, `{"exactPrice":"0.001"}`},
		{plain, "PATCH", `{"currency":"USD"}`, `{"price":100,"exactPrice":"1.00"}`},
		{plain, "PATCH", `{"asset":"XLM"}`, `{"price":100,"exactPrice":"0.0000100","currency":"XLM","asset":"XLM"}`},
		{plain, "PATCH", `{"secret":"a","sharedSecret":"b"}`, `{"secret":"b","sharedSecret":"b"}`},
		{plain, "PATCH", `{"url":"/u","src":"/s"}`, `{"url":"/u","src":"/u"}`},
		{plain, "PATCH", `{"url":""}`, `{"url":"https://example.com/a"}`},
		{plain, "PATCH", `{"url":"","src":"/s"}`, `{"url":"/s"}`},
		{plain, "PATCH", `{"price":"9007199254740991"}`, `{"price":9007199254740991}`},
		{plain, "PATCH", `{"price":1.5e3}`, `{"price":1500}`},
		{plain, "POST", `{"price":0,"id":"other","declared":true}`, `{"price":0,"title":"T","declared":null}`},
		{`{"title":"T","price":1,"coins":{"gold":1}}`, "PUT", `{"title":"U","price":2}`, `{"title":"U","coins":{"gold":1}}`},
	} {
		id := a.Object(t, 200, "POST /v1/goods", c.start).Text("id")
		a.Object(t, 200, c.method+" /v1/goods/"+id, c.body).Want(t, c.want)
		a.Object(t, 200, "GET /v2/goods/"+id+"/", "").Want(t, c.want)
		a.Object(t, 200, "PATCH /v1/goods/"+id, `{"storeProductId":null}`) // the next case needs it
	}
}

func TestAReplyPutBackChangesNothing(t *testing.T) {
	a := admintest.Open(t, goods.Mount)
	for _, id := range []string{
		a.Object(t, 200, "POST /v1/goods", plain).Text("id"),
		a.Object(t, 200, "POST /v1/goods", full).Text("id"),
		a.AddGood(t, shop.Good{Code: "bare", Price: shoptest.Amount(t, "1 XLM")}).ID,
		a.AddGood(t, shop.Good{URL: "/a", Prices: []money.Amount{shoptest.Amount(t, "2 GBP"), shoptest.Amount(t, "0.001 EUR")}}).ID,
	} {
		before, err := a.Good(t.Context(), id)
		shoptest.Must(t, err)
		a.Call(t, 200, "PUT /v1/goods/"+id, a.Call(t, 200, "GET /v1/goods/"+id, "").Body.String())
		after, err := a.Good(t.Context(), id)
		if err != nil || !reflect.DeepEqual(before, after) {
			t.Errorf("%+v\nbecame %+v, %v", before, after, err)
		}
	}
}

func TestValidityPeriodSpellings(t *testing.T) {
	a := admintest.Open(t, goods.Mount)
	id := a.Object(t, 200, "POST /v1/goods", plain).Text("id")
	for period, millis := range map[string]int64{
		`60000`: 60_000, `"60000"`: 60_000, `"5s"`: 5000, `"1m"`: 60_000, `"1h"`: 3_600_000, `"2.5 hrs"`: 9_000_000,
		`"2 days"`: 172_800_000, `"1 Week"`: 604_800_000, `"1y"`: 31_557_600_000, `".1ms"`: 1,
	} {
		a.Object(t, 200, "PATCH /v1/goods/"+id, `{"purchaseValidityPeriod":`+period+`}`).
			Want(t, fmt.Sprintf(`{"purchaseValidityPeriod":%d}`, millis))
	}
}

func creations(n int) string {
	return `{"requests":[` + strings.TrimSuffix(strings.Repeat(`{"method":"POST","path":"/goods","body":`+plain+`},`, n), ",") + `]}`
}

func TestABatchOfAThousandIsAHandfulOfCommits(t *testing.T) {
	a := admintest.Open(t, goods.Mount)
	before := a.Store.Updates.Load()
	a.Call(t, 200, "POST /v1/batch", creations(1000))
	commits := a.Store.Updates.Load() - before
	stored := len(admintest.Decode[[]admintest.Members](t, a.Call(t, 200, "GET /v1/goods", "")))
	if commits > 5 || stored != 1000 {
		t.Errorf("%d commits stored %d goods", commits, stored)
	}
}

func TestBatchItemsSucceedOrFailAlone(t *testing.T) {
	a := admintest.Open(t, goods.Mount)
	a.AddGood(t, shop.Good{Code: "a b"})
	items := []struct {
		item   string
		status int
		want   string
	}{
		{`{"method":" post ","path":" /v2/goods/ ","body":` + plain + `}`, 200, `{"secret":"s","error":null}`},
		{`{"method":"POST","path":"/goods","body":{"title":"T"}}`, 400, `{"error":"price: is required","message":"price: is required","statusCode":400,"id":null}`},
		{`7`, 400, `{"field":"requests"}`},
		{`{"method":7}`, 400, `{"field":"method"}`},
		{`{"method":"GET","path":"/goods"}`, 400, `{"field":"method"}`},
		{`{"method":"POST","path":"/goods"}`, 400, `{"field":"body"}`},
		{`{"method":"POST","path":"/batch","body":{}}`, 404, `{"field":"path"}`},
		{`{"method":"PUT","path":"/goods/","body":` + plain + `}`, 405, `{"id":null}`},
		{`{"method":"PATCH","path":"/v1/goods/a%20b","body":{"price":7}}`, 200, `{"price":7}`},
		{`{"method":"DELETE","path":"goods/a%20b"}`, 200, `{"id":null}`},
		{`{"method":"DELETE","path":"/goods/a%20b"}`, 404, `{"name":"not_found"}`},
	}
	var list []string
	for _, c := range items {
		list = append(list, c.item)
	}
	got := admintest.Decode[struct {
		Responses []struct {
			Status int
			Body   admintest.Members
		}
	}](t, a.Call(t, 200, "POST /v1/batch", `{"requests":[`+strings.Join(list, ",")+`]}`)).Responses
	for i, c := range items {
		if got[i].Body.Want(t, c.want); got[i].Status != c.status {
			t.Errorf("%s: got %d, want %d", c.item, got[i].Status, c.status)
		}
	}
	if stored := admintest.Decode[[]admintest.Members](t, a.Call(t, 200, "GET /v1/goods", "")); len(stored) != 1 {
		t.Errorf("%d goods are stored, want 1", len(stored))
	}
}

func TestAStoreErrorIs503(t *testing.T) {
	a := admintest.Open(t, goods.Mount)
	good := "/v1/goods/" + a.AddGood(t, shop.Good{}).ID
	a.Store.FailReads.Store(true)
	a.Store.FailWrites.Store(true)
	for _, request := range []string{"GET /v1/goods", "GET /v1/goods?limit=1", "POST /v1/goods", "GET " + good, "PUT " + good, "PATCH " + good, "DELETE " + good} {
		a.Call(t, 503, request, plain)
	}
	a.Call(t, 503, "POST /v1/batch", creations(2))
}

// afterWrite calls a function once part of the body has been written.
type afterWrite struct {
	http.ResponseWriter
	then func()
}

func (w afterWrite) Write(b []byte) (int, error) {
	defer w.then()
	return w.ResponseWriter.Write(b)
}

func TestAListThatFailsMidwayAbortsTheConnection(t *testing.T) {
	a := admintest.Open(t, goods.Mount)
	a.Call(t, 200, "POST /v1/batch", creations(1001))
	if n := len(admintest.Decode[[]admintest.Members](t, a.Call(t, 200, "GET /v1/goods", ""))); n != 1001 {
		t.Fatalf("the whole list has %d goods", n)
	}
	w := httptest.NewRecorder()
	defer func() {
		if got := recover(); got != any(http.ErrAbortHandler) || strings.HasSuffix(strings.TrimSpace(w.Body.String()), "]") {
			t.Errorf("ended with %v after %d bytes", got, w.Body.Len())
		}
	}()
	a.ServeHTTP(afterWrite{w, func() { a.Store.FailReads.Store(true) }}, httptest.NewRequest("GET", "/v1/goods", nil))
}
