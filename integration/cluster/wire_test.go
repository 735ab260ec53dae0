package cluster_test

import (
	"io"
	"net"
	"sync"
	"testing"
)

// wire is a loopback TCP proxy that can be cut or stalled.
type wire struct {
	addr string

	mu      sync.Mutex
	isCut   bool
	flowing chan struct{} // closed unless stalled
	conns   []net.Conn
}

func newWire(t *testing.T, to string) *wire {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	w := &wire{addr: l.Addr().String(), flowing: make(chan struct{})}
	w.mend()
	t.Cleanup(func() {
		l.Close()
		w.mend()
		w.cut()
	})
	go func() {
		for near, err := l.Accept(); err == nil; near, err = l.Accept() {
			w.join(near, to)
		}
	}()
	return w
}

func (w *wire) join(near net.Conn, to string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	far, err := net.Dial("tcp", to)
	if err != nil {
		near.Close()
		return
	}
	if w.isCut {
		near.Close()
	}
	w.conns = append(w.conns, near, far)
	go w.carry(near, far)
	go w.carry(far, near)
}

func (w *wire) carry(to, from net.Conn) {
	_, _ = io.Copy(held{to, w}, from)
	to.Close()
}

// held writes nothing while its wire is stalled.
type held struct {
	to   io.Writer
	wire *wire
}

func (h held) Write(p []byte) (int, error) {
	h.wire.mu.Lock()
	flowing := h.wire.flowing
	h.wire.mu.Unlock()
	<-flowing
	return h.to.Write(p)
}

func (w *wire) cut() {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, c := range w.conns {
		c.Close()
	}
	w.isCut, w.conns = true, nil
}

func (w *wire) stall() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.flowing = make(chan struct{})
}

func (w *wire) mend() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.isCut = false
	select {
	case <-w.flowing:
	default:
		close(w.flowing)
	}
}
