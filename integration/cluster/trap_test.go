package cluster_test

import (
	"bytes"
	"encoding/hex"
	"net"
	"sync"
	"sync/atomic"
	"testing"
)

// loss is what a trap does to the exchange that carries its bait.
type loss string

const (
	lostRequest loss = "the request is lost"
	lateRequest loss = "the request arrives after the node has given up"
	lostReply   loss = "the reply is lost"
)

// bait is a value to write. A trap knows the commit by it, and needs no SQL.
const bait = "the-bait-in-the-trap"

// trap is a loopback relay that breaks one connection, once.
type trap struct {
	addr string
	loss loss
	// committed asks the database by another way.
	committed func() bool
	sprung    atomic.Bool
	// late delivers the request that was held back.
	late chan func()
}

func newTrap(t *testing.T, to string, what loss, committed func() bool) *trap {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	tr := &trap{addr: l.Addr().String(), loss: what, committed: committed, late: make(chan func(), 1)}
	t.Cleanup(func() { l.Close() })
	go func() {
		for near, err := l.Accept(); err == nil; near, err = l.Accept() {
			if far, err := net.Dial("tcp", to); err != nil {
				near.Close()
			} else {
				go tr.relay(near, far)
			}
		}
	}()
	return tr
}

func (tr *trap) relay(near, far net.Conn) {
	var baited atomic.Bool
	var replies sync.WaitGroup
	replies.Go(func() {
		pass(near, far, func([]byte) bool {
			return tr.loss != lostReply || !baited.Load() || tr.sprung.Load() || !tr.committed() || tr.sprung.Swap(true)
		})
		near.Close()
	})
	var tail, held []byte
	pass(far, near, func(request []byte) bool {
		tail = append(tail[max(0, len(tail)-2*len(bait)):], request...)
		if !bytes.Contains(tail, []byte(bait)) && !bytes.Contains(tail, hex.AppendEncode(nil, []byte(bait))) {
			return true
		}
		if baited.Store(true); tr.loss == lostReply || tr.sprung.Swap(true) {
			return true
		}
		held = request
		return false
	})
	if held == nil || tr.loss != lateRequest {
		far.Close()
		return
	}
	tr.late <- func() {
		_, _ = far.Write(held) // the server may have given up too
		replies.Wait()         // its answer finds the node gone
		far.Close()
	}
	near.Close()
}

// pass copies for as long as allow agrees.
func pass(to, from net.Conn, allow func([]byte) bool) {
	for buf := make([]byte, 64<<10); ; {
		n, err := from.Read(buf)
		if err != nil || !allow(buf[:n]) {
			return
		}
		if _, err := to.Write(buf[:n]); err != nil {
			return
		}
	}
}
