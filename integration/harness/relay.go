package harness

import (
	"bytes"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// feedLogin is in the startup message of the change feed's connection to PostgreSQL.
var feedLogin = []byte("application_name\x00paywall feed\x00")

// Relay is a loopback TCP proxy that stands for a network: it has a latency,
// and can be cut or stalled.
type Relay struct {
	t        testing.TB
	addr, to string
	delay    time.Duration
	trips    atomic.Int64

	mu      sync.Mutex
	isCut   bool
	flowing chan struct{} // closed unless stalled
	conns   []net.Conn
}

// StartRelay leads to a host and port. Every byte arrives delay after it was
// sent, in each direction, however many others are on their way.
func StartRelay(t testing.TB, to string, delay time.Duration) *Relay {
	t.Helper()
	l, err := net.Listen("tcp", loopback(0))
	must(t, err)
	r := &Relay{t: t, addr: l.Addr().String(), to: to, delay: delay, flowing: make(chan struct{})}
	r.Mend()
	var carrying sync.WaitGroup
	t.Cleanup(func() {
		l.Close()
		r.Mend()
		r.Cut()
		carrying.Wait()
	})
	carrying.Go(func() {
		for client, err := l.Accept(); err == nil; client, err = l.Accept() {
			r.join(client, &carrying)
		}
	})
	return r
}

// Address is the host and port to connect to.
func (r *Relay) Address() string { return r.addr }

// RoundTrips counts how often the server answers a client while fn runs.
// Messages sent together, with no answer between them, are one round trip. The
// change feed's connection is left out, since it polls whatever fn does.
func (r *Relay) RoundTrips(fn func()) int {
	before := r.trips.Load()
	fn()
	return int(r.trips.Load() - before)
}

// Cut closes every connection, and each new one until Mend.
func (r *Relay) Cut() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, c := range r.conns {
		c.Close()
	}
	r.isCut, r.conns = true, nil
}

// Stall keeps the connections open, and delivers nothing until Mend.
func (r *Relay) Stall() {
	r.mu.Lock()
	defer r.mu.Unlock()
	select {
	case <-r.flowing:
		r.flowing = make(chan struct{})
	default:
	}
}

// Mend ends a Cut or a Stall.
func (r *Relay) Mend() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.isCut = false
	select {
	case <-r.flowing:
	default:
		close(r.flowing)
	}
}

func (r *Relay) awaitFlow() {
	r.mu.Lock()
	flowing := r.flowing
	r.mu.Unlock()
	<-flowing
}

func (r *Relay) join(client net.Conn, carrying *sync.WaitGroup) {
	r.mu.Lock()
	defer r.mu.Unlock()
	server, err := net.Dial("tcp", r.to)
	if err != nil {
		client.Close()
		return
	}
	if r.isCut {
		client.Close()
	}
	r.conns = append(r.conns, client, server)

	var asked atomic.Bool
	var loggedIn, isFeed bool
	r.carry(server, client, carrying, func(data []byte) {
		if !loggedIn {
			loggedIn, isFeed = true, bytes.Contains(data, feedLogin)
		}
		asked.Store(!isFeed)
	})
	r.carry(client, server, carrying, func([]byte) {
		if asked.Swap(false) {
			r.trips.Add(1)
		}
	})
}

// packet is what one read gave.
type packet struct {
	data []byte
	due  time.Time
}

// carry copies one direction. Reading goes on while packets wait, so their delays overlap.
func (r *Relay) carry(to, from net.Conn, carrying *sync.WaitGroup, seen func([]byte)) {
	underWay := make(chan packet, 1024)
	carrying.Go(func() {
		defer close(underWay)
		buffer := make([]byte, 64<<10)
		for n, err := from.Read(buffer); err == nil; n, err = from.Read(buffer) {
			seen(buffer[:n])
			underWay <- packet{bytes.Clone(buffer[:n]), time.Now().Add(r.delay)}
		}
	})
	carrying.Go(func() {
		defer to.Close()
		var timer fineTimer
		defer timer.close()
		for p := range underWay {
			if err := timer.sleep(time.Until(p.due)); err != nil {
				r.t.Errorf("the relay cannot keep time: %v", err)
			}
			r.awaitFlow()
			if _, err := to.Write(p.data); err != nil {
				from.Close()
			}
		}
	})
}
