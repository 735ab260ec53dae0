package ratefeed

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func TestFetch(t *testing.T) {
	for _, c := range []struct{ document, field, want string }{
		{`{"data":{"amount":"97000.10"}}`, "data.amount", "97000.1"},
		{`{"c":[1.23456789012345678901e-5]}`, "c.0", "0.000012345678901235"},
		{`{"0":7}`, "0", "7"},
		{`{"c":[1]}`, "c.1", "the answer is not JSON with the field c.1"},
		{`<html>`, "usd", "the answer is not JSON with the field usd"},
		{`{"usd":null}`, "usd", "the field usd is not a number"},
		{`{"usd":"97,000"}`, "usd", "the field usd is not a number"},
		{`{"usd":1e999999999}`, "usd", "the field usd is not a number"},
	} {
		service := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, c.document) }))
		feed, err := New("BTC", "USD", service.URL+"/?key=k", c.field)
		if err != nil {
			t.Fatal(err)
		}
		got, err := feed.Fetch(t.Context())
		if service.Close(); err != nil {
			got = err.Error()
		}
		if got != c.want {
			t.Errorf("%s: got %q, want %q", c.document, got, c.want)
		}
	}
}

func TestBadSettingsAreRefusedWithoutTheirURL(t *testing.T) {
	for _, c := range [][3]string{
		{"USD", "http://example.com/?key=hunter2", "usd"}, {"USD", "?hunter2", "usd"}, {"USD", "https://a:hunter2@example.com", "usd"},
		{"USD", "https://example.com", "a..b"}, {"SAT", "https://example.com", "usd"},
	} {
		if _, err := New("BTC", c[0], c[1], c[2]); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%v: got %v", c, err)
		}
	}
}
