package cluster_test

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/storage"
)

// freezing starts a loopback relay that stops reading the server's reply to the request
// with the bait, and keeps that connection open. frozen is closed once the reply has begun.
func freezing(t *testing.T, to string) (addr string, frozen <-chan struct{}) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { l.Close() })
	begun := make(chan struct{})
	freeze := sync.OnceFunc(func() {
		l.Close() // a node that has vanished cannot cancel its query
		close(begun)
	})
	relay := func(near, far net.Conn) {
		defer near.Close()
		defer far.Close()
		var baited atomic.Bool
		go pass(far, near, func(request []byte) bool {
			baited.CompareAndSwap(false, bytes.Contains(request, []byte(bait)))
			return true
		})
		if pass(near, far, func([]byte) bool { return !baited.Load() }); baited.Load() {
			freeze()
			near.Close() // so that the node need not wait for its own timeout
			<-t.Context().Done()
		}
	}
	go func() {
		for near, err := l.Accept(); err == nil; near, err = l.Accept() {
			if far, err := net.Dial("tcp", to); err != nil {
				near.Close()
			} else {
				go relay(near, far)
			}
		}
	}()
	return l.Addr().String(), begun
}

// The reply that grants the lock also carries records, and may not fit in the network's buffers.
func TestANodeThatStopsReadingLosesTheLock(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux has TCP_USER_TIMEOUT")
	}
	t.Parallel()
	const megabytes = 24
	pg := harness.StartPostgres(t)
	url := pg.NewURL(t)
	addr, frozen := freezing(t, pg.Addr())
	s, other := openStore(t, strings.Replace(url, pg.Addr(), addr, 1)), openStore(t, url)
	for i := range megabytes {
		set(t, other, fmt.Sprint(bait, i), strings.Repeat("x", 1<<20))
	}
	err := s.Update(storage.AllowGuesses(t.Context()), func(tx storage.Tx) (err error) {
		for i := range megabytes {
			_, missing := tx.Get(fmt.Sprint(bait, i))
			err = errors.Join(err, missing)
		}
		return err
	})
	harness.Equal(t, "the frozen node's update failed", err != nil, true)
	<-frozen
	harness.Eventually(t, "another node to write", func() bool {
		return other.Update(t.Context(), func(tx storage.Tx) error { return tx.Set("n/a", nil) }) == nil
	})
}
