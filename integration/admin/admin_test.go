// Package admin_test drives the admin API of a real Caddy.
package admin_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

const (
	options = `{
	paywall {
		api_key {{key}} {{secret}}
		provider sandbox
	}
}
`
	site = options + `{{url}} {
	paywall_admin
	paywall
	respond "origin"
}
`
	plain = `{"title":"T","price":100,"secret":"s","url":"https://example.com/a"}`
)

type good struct {
	ID, Title, Secret, SharedSecret, URL, Src, Currency, Asset string
	Price, Number                                              int64
	Declared                                                   bool
	Warnings                                                   []string
}

type problem struct{ Name, Message, Field string }

type batchReply struct {
	Responses []struct {
		Status int
		Body   good
	}
}

func create(api *harness.Client, body string) good {
	return harness.Decode[good](api.JSON("POST", "/v1/goods", body), http.StatusOK)
}

// with is the plain good with one member replaced, or removed by an empty value.
func with(t *testing.T, name, value string) string {
	t.Helper()
	var members map[string]json.RawMessage
	if err := json.Unmarshal([]byte(plain), &members); err != nil {
		t.Fatal(err)
	}
	if members[name] = json.RawMessage(value); value == "" {
		delete(members, name)
	}
	body, err := json.Marshal(members)
	if err != nil {
		t.Fatal(err)
	}
	return string(body)
}

func creations(n int, body string) string {
	return `{"requests":[` + strings.TrimSuffix(strings.Repeat(`{"method":"POST","path":"/goods","body":`+body+`},`, n), ",") + `]}`
}
