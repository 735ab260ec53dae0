package module

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"

	"github.com/caddyserver/caddy/v2"

	"github.com/caddy-paywall/caddy-paywall/internal/doctor"
	"github.com/caddy-paywall/caddy-paywall/internal/gate"
	"github.com/caddy-paywall/caddy-paywall/internal/leaks"
	"github.com/caddy-paywall/caddy-paywall/internal/program"
)

const (
	leaksPath = "/paywall/leaks"
	asOwner   = "owner"
)

// leaksReply is what one request through the server's own routes got.
type leaksReply struct {
	Answer  leaks.Answer `json:"answer"`
	Failure string       `json:"failure,omitempty"`
}

// serveLeaks gets one page for the leaks command, on Caddy's admin endpoint.
func serveLeaks(w http.ResponseWriter, r *http.Request) error {
	if r.Method != http.MethodPost {
		return caddy.APIError{HTTPStatus: http.StatusMethodNotAllowed, Err: errors.New("use " + program.Command("paywall leaks"))}
	}
	var reply leaksReply
	var err error
	if reply.Answer, err = getInProcess(r); err != nil {
		reply.Failure = err.Error()
	}
	w.Header().Set("Content-Type", "application/json")
	return json.NewEncoder(w).Encode(reply)
}

func getInProcess(r *http.Request) (leaks.Answer, error) {
	ctx, query := r.Context(), r.URL.Query()
	page, err := leaks.ParsePage(query.Get("url"))
	if err != nil {
		return leaks.Answer{}, err
	}
	site, err := runningSite(page)
	if err != nil {
		return leaks.Answer{}, err
	}
	if query.Get("as") == asOwner {
		ctx = gate.AsOwner(ctx)
	} else if !site.ListensAt(*page) {
		return leaks.Answer{}, errors.New("something else stands in front of Caddy at that address")
	}
	return leaks.Record(ctx, leaks.Request{URL: page.String(), Accept: query.Get("accept")}, site.Send)
}

func runningSite(page *url.URL) (doctor.Site, error) {
	running := caddy.ActiveContext()
	// With no shop every site is open, which is worth a report too.
	sites := new(Shop).doctorSites(running)
	loaded, _ := running.AppIfConfigured("paywall")
	if app, configured := loaded.(*App); configured {
		for _, name := range slices.Sorted(maps.Keys(app.Shops)) {
			sites = append(sites, app.Shops[name].doctorSites(running)...)
		}
	}
	site, found := doctor.SiteFor(sites, *page)
	if !found {
		return site, fmt.Errorf("the running Caddy has no site called %s; check the address, or give a buyer's token with --token", page.Host)
	}
	return site, nil
}
