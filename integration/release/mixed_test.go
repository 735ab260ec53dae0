package release_test

import (
	"fmt"
	"net/http"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

const mixedCaddyfile = `{
	paywall {
		storage postgres {{database}}
		api_key {{key}} {{secret}}
	}
}
{{url}} {
	paywall_admin
	paywall {
		good calls {
			price 1 USD
			uses 5
			path /call
		}
	}
	respond "the answer"
}`

func TestAReleasedNodeAndANewOneShareTheWork(t *testing.T) {
	t.Parallel()
	const buyers, packs, uses = 6, 4, 5
	database := harness.Var("database", harness.StartPostgres(t).NewURL(t))
	old, next := harness.New(t, database), harness.New(t, database)
	old.Use(filepath.Join(released(t), "caddy"))
	nodes := []*harness.Caddy{old, next}
	for _, n := range nodes {
		n.RestartWith(mixedCaddyfile)
	}

	var served [buyers]atomic.Int64
	var tokens [buyers]string
	call := func(n *harness.Caddy, buyer int) bool {
		r, err := n.Bearer(tokens[buyer]).Try(http.MethodGet, "/call", "")
		if err != nil || (r.Status != http.StatusOK && r.Status != http.StatusPaymentRequired) {
			t.Errorf("calling: %v, %v", r, err)
			return false
		}
		if r.Status == http.StatusOK {
			return served[buyer].Add(1) <= packs*uses
		}
		return false
	}
	var accounts [buyers]string
	for buyer := range buyers {
		admin := nodes[buyer%2].Admin()
		accounts[buyer] = admin.Create("/v1/accounts", `{}`)
		tokens[buyer] = admin.IssueToken(accounts[buyer])
	}
	// Both nodes are told of every payment, and both spend its uses until none is left.
	var wg sync.WaitGroup
	for buyer := range buyers {
		for _, n := range nodes {
			wg.Go(func() {
				for pack := range packs {
					payment := fmt.Sprintf(`{"reference": "%d-%d", "account": %q, "good": "calls", "amount": 100, "currency": "USD"}`, buyer, pack, accounts[buyer])
					if r, err := n.Admin().Try(http.MethodPost, "/v1/payments", payment, "Content-Type", "application/json"); err != nil || r.Status != http.StatusOK {
						t.Errorf("paying: %v, %v", r, err)
					}
					for call(n, buyer) {
					}
				}
			})
		}
	}
	wg.Wait()

	for buyer := range buyers {
		harness.Equal(t, "answers for one buyer", served[buyer].Load(), packs*uses)
	}
	for _, n := range nodes {
		payments := harness.Decode[[]struct{ ID string }](n.Admin().Get("/v1/payments?limit=1000"), http.StatusOK)
		harness.Equal(t, "payments", len(payments), buyers*packs)
		for _, token := range tokens {
			n.Bearer(token).Get("/call").Want(http.StatusPaymentRequired)
		}
		// The check works every total out again from the payments.
		out, err := n.Run("paywall", "check")
		must(t, err)
		harness.Has(t, out, "differences: 0")
	}
}
