package bench_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"
)

// tripSamples is enough that the median is free of background jobs and of statements prepared once.
const tripSamples = 21

// roundTrips counts how often one request at an idle node waits for the database.
func (m *market) roundTrips(b *testing.B) {
	d := m.database()
	way := d.distant(b)
	way.sample(b)
	here, elsewhere := startNodes(b, 1, "postgres "+way.url), startNodes(b, 1, "postgres "+d.url)
	paidHere, paidElsewhere := m.newSale(here), m.newSale(elsewhere)

	// Each sample has a buyer and a good of its own. Its set-up gives the request to count.
	next := 0
	count := func(name string, most float64, setUp func(i int) (request func())) {
		var trips, took []float64
		for range tripSamples {
			request := setUp(next)
			next += 2 // the two sales' goods are neighbours
			began := time.Now()
			trips = append(trips, float64(way.relay.RoundTrips(request)))
			took = append(took, time.Since(began).Seconds()*1000)
		}
		m.add(name, trips, atMost(most), fmt.Sprintf("round trips, in %.1f ms; %s", median(took), way.note()))
	}
	pay := func(s *sale, i int) {
		must(b, s.do(i))
		s.done++
	}
	get := func(good, status int, header ...string) func() {
		return func() {
			here.caddys[0].Reader().Get(goodPath(good, 0), append(header, "Accept", "text/html")...).Want(status)
		}
	}
	cookie := func(i int) []string { return []string{"Cookie", "paywall_default=" + m.buyers[i].Secret} }
	repeated := func(request func()) func() { request(); return request }

	count("trips/payment", 6, func(i int) func() { return func() { pay(paidHere, i) } })
	count("trips/first-visit", 2, func(i int) func() {
		pay(paidElsewhere, i)
		return get(paidElsewhere.goodOf(i), http.StatusOK, cookie(i)...)
	})
	count("trips/wall/stranger", 0, func(i int) func() { return repeated(get(i, http.StatusPaymentRequired)) })
	// No sale gives a buyer the good with their own number.
	count("trips/wall/reader", 0, func(i int) func() { return repeated(get(i, http.StatusPaymentRequired, cookie(i)...)) })
	paidHere.wantKeptIn(b, d)
	paidElsewhere.wantKeptIn(b, d)
}
