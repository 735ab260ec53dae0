package allowance_test

import (
	"fmt"
	"net"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/miekg/dns"
)

const (
	googlebot = "Mozilla/5.0 (compatible; Googlebot/2.1)"
	bingbot   = "Mozilla/5.0 (compatible; bingbot/2.0)"
)

// serveDNS answers from records on loopback, and counts the questions.
func serveDNS(t *testing.T, records ...string) (address string, asked *atomic.Int64) {
	t.Helper()
	var zone []dns.RR
	for _, text := range records {
		record, err := dns.NewRR(text)
		if err != nil {
			t.Fatal(err)
		}
		zone = append(zone, record)
	}
	conn, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	asked = new(atomic.Int64)
	server := &dns.Server{PacketConn: conn, Handler: dns.HandlerFunc(func(w dns.ResponseWriter, query *dns.Msg) {
		asked.Add(1)
		q, reply := query.Question[0], new(dns.Msg).SetRcode(query, dns.RcodeNameError)
		for _, record := range zone {
			if h := record.Header(); strings.EqualFold(h.Name, q.Name) && h.Rrtype == q.Qtype {
				reply.Rcode, reply.Answer = dns.RcodeSuccess, append(reply.Answer, record)
			}
		}
		if reply.RecursionAvailable = true; strings.HasPrefix(q.Name, "broken.") {
			reply.Rcode = dns.RcodeServerFailure
		}
		_ = w.WriteMsg(reply)
	})}
	go func() { _ = server.ActivateAndServe() }()
	return conn.LocalAddr().String(), asked
}

func ptr(ip, name string) string {
	reverse, _ := dns.ReverseAddr(ip)
	return reverse + " PTR " + name
}

func TestCrawlers(t *testing.T) {
	t.Parallel()
	resolver, asked := serveDNS(t,
		ptr("192.0.2.1", "crawl-1.googlebot.com."), "crawl-1.googlebot.com. A 192.0.2.1",
		ptr("2001:db8::1", "Crawl-6.GoogleBot.com."), "crawl-6.googlebot.com. AAAA 2001:db8::1",
		ptr("192.0.2.2", "msnbot-2.search.msn.com."), "msnbot-2.search.msn.com. A 192.0.2.2",
		ptr("192.0.2.3", "crawl-1.googlebot.com."),
		ptr("192.0.2.4", "crawl.notgooglebot.com."), "crawl.notgooglebot.com. A 192.0.2.4",
		ptr("192.0.2.5", "crawl.googlebot.com.example."), "crawl.googlebot.com.example. A 192.0.2.5",
		ptr("192.0.2.6", "6.bc.googleusercontent.com."), "6.bc.googleusercontent.com. A 192.0.2.6",
		ptr("192.0.2.7", "broken.googlebot.com."),
	)
	c := start(t, "crawlers google bing {\ngoods members\nresolver "+resolver+"\n}")
	questions := func(what string, want int64, requests func()) {
		t.Helper()
		before := asked.Load()
		if requests(); asked.Load()-before != want {
			t.Errorf("%s: %d DNS questions, want %d", what, asked.Load()-before, want)
		}
	}

	questions("no claim, or a free page", 0, func() {
		walled(t, from(t, c, "192.0.2.1").Get("/articles/one", "User-Agent", "Mozilla/5.0"))
		from(t, c, "192.0.2.1").Get("/free", "User-Agent", googlebot).Want(200)
	})
	for ip, agent := range map[string]string{"192.0.2.1": googlebot, "2001:db8::1": googlebot, "192.0.2.2": bingbot} {
		questions("one look-up each way for "+ip, 2, func() {
			opens(t, from(t, c, ip).Get("/articles/one", "User-Agent", agent), "allowance=crawler left= account=false")
			opens(t, from(t, c, ip).Get("/articles/two", "User-Agent", agent), "allowance=crawler")
			walled(t, from(t, c, ip).Get("/book/one", "User-Agent", agent))
			walled(t, from(t, c, ip).Get("/_paywall/goods/members/secret", "User-Agent", agent))
		})
	}
	impostors := func() {
		for n := 2; n <= 8; n++ {
			walled(t, from(t, c, fmt.Sprint("192.0.2.", n)).Get("/articles/one", "User-Agent", googlebot))
		}
	}
	impostors()
	questions("impostors who come again", 0, impostors)
	c.WaitLog("a crawler could not be checked")
}
