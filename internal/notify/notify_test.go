package notify

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

// The secret of the example that the Standard Webhooks libraries are tested with.
const exampleSecret = "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw"

func TestThePublishedExampleHasThePublishedSignature(t *testing.T) {
	e, err := New("https://example.com", exampleSecret)
	shoptest.Must(t, err)
	got := e.sign("msg_p5jXN8AQM9LWM0D4loKWxJek", "1614265330", []byte(`{"test": 2432232314}`))
	if want := "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestOnlyA2xxIsSuccessAndNoErrorQuotesTheURL(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/moved":
			http.Redirect(w, r, "/chatty", http.StatusTemporaryRedirect)
		case "/chatty":
			_, _ = w.Write(make([]byte, 4*maxAnswer))
		case "/cut":
			panic(http.ErrAbortHandler)
		}
	}))
	defer server.Close()
	for path, succeeds := range map[string]bool{"/chatty": true, "/moved": false, "/cut": false} {
		e, err := New(server.URL+path+"?key=hush", exampleSecret)
		shoptest.Must(t, err)
		err = e.Send(t.Context(), shop.Event{ID: "1"}, time.Now())
		if (err == nil) != succeeds || (err != nil && strings.Contains(err.Error()+e.String(), "hush")) {
			t.Errorf("%s: %v", path, err)
		}
	}
}
