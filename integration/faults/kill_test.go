package faults_test

import (
	"net/http"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

func TestKillDuringPurchases(t *testing.T) {
	t.Parallel()
	c := harness.Start(t, site(""))
	var s sales
	for round := range length(3, 200) {
		stop := repeat(t, s.buyer(t, c), s.buyer(t, c), s.buyer(t, c), s.buyer(t, c))
		s.awaitMore(t, 1+round%8)
		c.Kill()
		stop()
		c.Restart()
	}
	s.verify(t, c)
}

func TestThreeNodesWithOneKilledAndPostgresRestarted(t *testing.T) {
	t.Parallel()
	pg := harness.StartPostgres(t)
	caddyfile := site("storage postgres " + pg.NewURL(t))
	nodes := []*harness.Caddy{harness.Start(t, caddyfile), harness.Start(t, caddyfile), harness.Start(t, caddyfile)}
	var s sales
	for round := range length(1, 20) {
		victim, survivor := nodes[round%3], nodes[(round+1)%3]
		stop := repeat(t, s.buyer(t, nodes[0]), s.buyer(t, nodes[1]), s.buyer(t, nodes[2]))
		s.awaitMore(t, 6)
		victim.Kill()
		s.awaitMore(t, 6)
		pg.Stop()
		survivor.Reader().Get("/free").Want(http.StatusOK)
		pg.Start()
		s.awaitMore(t, 6)
		victim.Restart()
		s.awaitMore(t, 6)
		stop()
	}
	for _, n := range nodes {
		first := n.Bearer(s.acknowledged[0].Token)
		harness.Eventually(t, "every node to serve", func() bool { return first.Get("/story").Status == http.StatusOK })
	}
	s.verify(t, nodes[0])
}
