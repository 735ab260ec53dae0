package cluster_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

func TestRoundTripsToTheDatabase(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	here, elsewhere := c.start(t), c.start(t)
	admin := elsewhere.Admin()

	// A purchase is of a buyer and a good that this node has never been asked about.
	type purchase struct{ path, good, account, token string }
	made := 0
	prepare := func() purchase {
		made++
		p := purchase{path: fmt.Sprint("/stored/", made), account: admin.Create("/v1/accounts", `{}`)}
		p.good, p.token = addGood(admin, p.path), admin.IssueToken(p.account)
		// The feed is in order, so a later good's wall shows that all of that has arrived.
		addGood(admin, p.path+"/later")
		await(t, here.Reader(), p.path+"/later", http.StatusPaymentRequired)
		return p
	}
	pay := func(at node, p purchase) {
		at.Admin().Create("/v1/payments", map[string]any{"reference": p.path, "account": p.account, "good": p.good, "amount": 100, "currency": "USD"})
	}
	repeatedWall := func(reader *harness.Client, path string) func() {
		request := func() { reader.Get(path, "Accept", "text/html").Want(http.StatusPaymentRequired) }
		request()
		return request
	}

	for _, tc := range []struct {
		name        string
		least, most int
		setUp       func(purchase) (request func())
	}{
		{"a payment", 1, 6, func(p purchase) func() { return func() { pay(here, p) } }},
		{"a first visit, after a purchase on another node", 1, 2, func(p purchase) func() {
			pay(elsewhere, p)
			return func() { here.Bearer(p.token).Get(p.path).Want(http.StatusOK) }
		}},
		{"a stranger's repeated wall", 0, 0, func(p purchase) func() { return repeatedWall(here.Reader(), p.path) }},
		// They may have just paid on another node, so a refusal is always checked. The page then reads their account.
		{"a signed-in reader's repeated wall", 1, 2, func(p purchase) func() { return repeatedWall(here.Bearer(p.token), p.path) }},
	} {
		// Background jobs, new connections and a lagging feed only add round trips, so the fewest count.
		var counts []int
		for len(counts) == 0 || counts[len(counts)-1] > tc.most {
			if len(counts) == 30 {
				t.Fatalf("%s took %v round trips, want at most %d", tc.name, counts, tc.most)
			}
			counts = append(counts, here.RoundTrips(tc.setUp(prepare())))
		}
		if t.Log(tc.name, counts); counts[len(counts)-1] < tc.least {
			t.Errorf("%s took no round trip that the relay counted", tc.name)
		}
	}
}
