package products

import (
	"net/url"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/api/admin/admintest"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

const everything = monthly + "&description=All+of+it&url=https://example.com/sales&paths=/a,/b/*&status=2&parentProductId=44" +
	"&paymentOptions=130&quantityLimit=10&allowMultiSales=1&hideItems=1&saleStart=2016-06-01&saleStop=2014-07-01" +
	"&availableStart=2014-01-01+08:30:00&availableStop=2099-06-01T02:00:00%2B02:00&subscriptionRenewPrice=59" +
	"&subscriptionRenewPeriod=12000&subscriptionAutoRenew=1&subscriptionAutoRenewLockPeriod=600&subscriptionAutoRenewDisabled=1" +
	"&subscriptionGracePeriod=60&subscriptionEmailReceiptLimit=0&subscriptionFinalEndDate=2098-12-31&subscriptionSurveyUrl=http://example.com/why"

func TestEveryParameterComesBack(t *testing.T) {
	f := open(t, shop.Config{BaseURL: "https://example.org"})
	for _, kind := range []string{"1", "2"} {
		sent, _ := url.ParseQuery(f.form(strings.Replace(everything, "type=2", "type="+kind, 1)))
		id := f.data(201, "POST /product", sent.Encode()).Text("productId")
		sent.Set("saleStart", "2016-06-01 00:00:00")
		sent.Set("saleStop", "2014-07-01 00:00:00")
		sent.Set("availableStop", "2099-06-01 00:00:00")
		sent.Set("subscriptionFinalEndDate", "2098-12-31 00:00:00")
		got := f.data(200, "GET /product/"+id, "")
		for name := range sent {
			got.Want(t, `{"`+name+`":"`+sent.Get(name)+`"}`)
		}
		g := f.stored(sent.Get("code"))
		got.Want(t, `{"clientId":"client","createdBy":"client","purchaseUri":"https://example.org/_paywall/goods/`+g.ID+`"}`)
		if (g.Plan != nil) != (kind == "2") {
			t.Errorf("type %s has the plan %+v", kind, g.Plan)
		}
	}
	f.data(201, "POST /product", plain).Want(t, `{"productId":"3","parentProductId":"3","status":"1","paymentOptions":"2","bundle":"0"}`)
}

// stored reads a good, without what every write changes.
func (f *fixture) stored(name string) shop.Good {
	g, err := f.Good(f.t.Context(), name)
	shoptest.Must(f.t, err)
	g.Changed, g.Product.ChangedBy = time.Time{}, ""
	return g
}

func TestBadParametersAreNamedAndStoreNothing(t *testing.T) {
	f := open(t, shop.Config{})
	for _, name := range []string{"code", "name", "price", "vat", "type", "currency"} {
		f.refused(400, "POST /product", f.form(name+"="), "Missing one or more required parameters: "+name)
	}
	long := func(n int) string { return url.QueryEscape(strings.Repeat("å", n)) }
	for _, bad := range []string{
		"code=ab", "code=" + long(21), "name=" + long(65), "description=ab", "description=" + long(256),
		"url=/a", "url=/" + long(1024), "url=javascript:f()", "price=-1", "price=4.00", "price=1,000", "price=9007199254740992",
		"price=1&price=2", "vat=10001", "vat=25%25", "paymentOptions=0", "paymentOptions=256", "type=5", "type=gift", "currency=N",
		"bundle=3", "bundle=1&" + monthly, "hideItems=2", "status=4", "status=-2", "parentProductId=x", "quantityLimit=-1",
		"quantityLimit=1000000000001", "saleStart=01/02/2030", "availableStop=2030-02-30", "allowMultiSales=yes", "paths=a",
		"subscriptionPeriod=&type=2", "subscriptionPeriod=0&type=2", "subscriptionPeriod=9223372037", "subscriptionRenewPrice=x",
		"subscriptionGracePeriod=-1", "subscriptionSurveyUrl=javascript:f()&" + monthly, "name=%FF",
	} {
		name, _, _ := strings.Cut(bad, "=")
		f.refused(400, "POST /product", f.form(bad), name)
	}
	f.refused(400, "POST /product", `{"code":"ipad"}`, "not JSON")
	f.refused(413, "POST /product", strings.Repeat("a", 1<<20+1), "at most")
	f.do(404, "GET /products", "")

	f.create("code=" + long(20) + "&name=" + long(64) + "&description=" + long(255) + "&url=/" + strings.Repeat("a", 1023))
	f.create("code=abc&price=0&vat=0")
	f.refused(400, "POST /product", f.form("code=abc"), "Failed to create or update product: code")
}

func TestAnUpdateChangesOnlyWhatIsSent(t *testing.T) {
	f := open(t, shop.Config{})
	id, code := f.create(everything)
	want := f.stored(code)
	for _, bad := range []string{"code=other", "type=1", "currency=EUR", "bundle=1", "parentProductId=7", "name=", "price=", "status=", "subscriptionPeriod="} {
		name, _, _ := strings.Cut(bad, "=")
		f.refused(400, "POST /product/"+id, "description=Changed&"+bad, name)
	}
	f.data(200, "POST /product/"+id, "name=New&quantityLimit=&subscriptionRenewPrice=null&currency=nok").Want(t, `{"name":"New","changedBy":"client"}`)
	want.Title, want.Limit, want.Plan.RenewPrice = "New", nil, nil
	f.unchanged(want)
	f.do(404, "POST /product/9", "name=New")
	f.do(404, "GET /product/"+code, "")
}

func (f *fixture) unchanged(want shop.Good) {
	f.t.Helper()
	if got := f.stored(want.ID); !reflect.DeepEqual(got, want) {
		f.t.Errorf("the good is\n%+v, want\n%+v", got, want)
	}
}

func TestTheGoodsAPIKeepsWhatOnlyProductsKnow(t *testing.T) {
	f := open(t, shop.Config{})
	subscription, _ := f.create(everything)
	bundle, _ := f.create("bundle=2&hideItems=1&subscriptionPeriod=60")
	f.do(200, "POST /bundle/"+bundle+"/product/"+subscription, "price=5")
	for _, code := range []string{"code-1", "code-2"} {
		want, path := f.stored(code), " /v1/goods/"+code
		f.Call(t, 200, "PUT"+path, f.Call(t, 200, "GET"+path, "").Body.String())
		f.unchanged(want)
		f.Call(t, 200, "PUT"+path, `{"title":"Put","price":400,"url":"https://example.com/new"}`)
		f.Call(t, 200, "PATCH"+path, `{"secret":"s"}`)
		want.Title, want.URL, want.Secret = "Put", "https://example.com/new", "s"
		f.unchanged(want)
	}
	f.Object(t, 200, "GET /v1/goods/code-2", "").Want(t, `{"number":2,"paths":[],"status":"hidden","items":["`+f.stored("code-1").ID+`"]}`)
	f.Object(t, 400, "PATCH /v1/goods/code-1", `{"currency":"JPY"}`).Want(t, `{"field":"currency"}`)
}

func TestProductsKeepWhatOnlyTheGoodsAPIKnows(t *testing.T) {
	f := open(t, shop.Config{})
	id := f.Object(t, 200, "POST /v1/goods", `{"title":"`+strings.Repeat("long ", 20)+`","exactPrice":"0.001","currency":"USD",
		"prices":{"EUR":2},"sharedSecret":"s","url":"https://example.com/a","uses":3,"purchaseValidityPeriod":"1d","coins":{"gold":1}}`).Text("id")
	want, echo := f.stored(id), url.Values{}
	for name, text := range decode[map[string]string](f, f.do(200, "GET /product/1", "").Data) {
		echo.Set(name, text)
	}
	f.do(200, "POST /product/1", echo.Encode())
	f.unchanged(want)

	f.refused(400, "POST /product/1", "url=https://example.com/sales", "send paths too")
	f.do(200, "POST /product/1", "url=https://example.com/sales&paths[]=/a&paths[]=/b&vat=2500")
	want.URL, want.Paths, want.VAT = "https://example.com/sales", []string{"/a", "/b"}, 2500
	f.unchanged(want)

	bare := f.AddGood(t, shop.Good{}).ID
	f.do(200, "POST /product/2", "url=https://example.com/sales")
	f.Object(t, 200, "GET /v1/goods/"+bare, "").Want(t, `{"paths":[]}`)
}

func TestADeclaredGoodIsReadOnly(t *testing.T) {
	f := open(t, shop.Config{Declared: []shop.Good{{
		ID: "members", Title: "Members", Price: shoptest.Amount(t, "5 EUR"), Terms: shop.Terms{Plan: &shop.Plan{Period: shop.Period{Months: 12}}},
	}}})
	f.data(200, "GET /product/1", "").Want(t, `{"type":"2","subscriptionPeriod":"31536000","status":"3","paymentOptions":"255"}`)
	f.listed("GET /products", "name", "Members")
	f.refused(409, "POST /product/1", "name=New", "configuration")
}

func TestLists(t *testing.T) {
	f := open(t, shop.Config{})
	for _, others := range []string{"status=3&price=9", monthly + "&name=Monthly", "bundle=1&status=0&parentProductId=1", "status=-1", "type=3&status=2&price=9"} {
		f.create(others)
		f.Clock.Advance(time.Hour)
	}
	f.do(200, "POST /product/1", "name=Changed")
	ago := func(d time.Duration) string { return url.QueryEscape(f.Now().Add(-d).Format(time.DateTime)) }
	for query, want := range map[string]string{
		"": "1 2 3 5", "filters=merchant&limit=5000&since=0": "1 2 3 5", "limit=2&offset=1": "2 3", "productId=5,1,99&productId[]=1": "1 5",
		"code=code-2": "2", "name=monthly": "2", "price=9": "1 5", "parentProductId=1": "1 3",
		"filters=deleted": "4", "filters[]=available&filters[]=unselectable": "1 5", "filters=content": "1 3", "filters=bundle,subscription": "2 3",
		"filters=invisible,unavailable,subscription": "2", "since=" + ago(4*time.Hour) + "&until=" + ago(3*time.Hour): "2 3",
		"filters=updated&since=" + ago(0): "1", "sort=price": "1 5 2 3", "sort[price]=desc&sort[created]=desc&offset=1&limit=2": "2 5",
	} {
		f.listed("GET /products?"+query, "productId", want)
	}
	for _, query := range []string{"offset=4", "code=none", "productId=1&code=code-2", "sort=name&offset=9"} {
		f.do(404, "GET /products?"+query, "")
	}
	for _, bad := range []string{"limit=0", "offset=-1", "offset=9999&sort=name", "filters=none", "sort=none", "sort[name]=up", "since=2030", "code=", "price=x", "productId=x"} {
		f.refused(400, "GET /products?"+bad, "", bad[:4])
	}
}

func TestALongListIsReadInBatches(t *testing.T) {
	f := open(t, shop.Config{})
	edits := make([]shop.Edit, 2*scanBatch+10)
	for i := range edits {
		edits[i].Apply = func(g *shop.Good) error {
			g.Title, g.Price = "Good", shoptest.Amount(t, "1 USD")
			return nil
		}
	}
	shoptest.Must(t, f.EditGoods(t.Context(), edits...)[0].Err)
	f.listed("GET /products?offset=999&limit=3", "productId", "1000 1001 1002")
	f.listed("GET /products?sort[productId]=desc&offset=509&limit=2", "productId", "501 500")
	got := f.do(200, "GET /products?limit=2000&offset=1", "")
	if *got.Meta != (meta{1000, 1}) || got.Type != "collection" || len(decode[[]admintest.Members](f, got.Data)) != 1000 {
		t.Errorf("got a %s with %+v", got.Type, got.Meta)
	}
}
