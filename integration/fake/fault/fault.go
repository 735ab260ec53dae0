// Package fault lets a fake service fail and stall.
package fault

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
)

// Fault spoils calls.
type Fault struct {
	Match string // part of "METHOD /path"; empty matches every call
	Times int    // calls to spoil; 0 means one, and -1 all until Heal

	After  bool            // do the work first, and spoil only the answer
	Hold   <-chan struct{} // wait until this closes or the caller gives up
	Drop   bool            // close the connection without an answer
	Status int             // answer with this status, and Body
	Body   string
}

// Injector records a fake's calls and spoils some. Its zero value is ready.
type Injector struct {
	mu     sync.Mutex
	faults []*Fault
	calls  []string
}

// Inject adds a fault. The oldest one that matches a call applies.
func (in *Injector) Inject(f Fault) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if f.Times == 0 {
		f.Times = 1
	}
	in.faults = append(in.faults, &f)
}

// FailNext answers the next n calls with a status, and does none of their work.
func (in *Injector) FailNext(n, status int) { in.Inject(Fault{Times: n, Status: status}) }

// StallNext holds the next n calls until release is called.
func (in *Injector) StallNext(n int) (release func()) {
	hold := make(chan struct{})
	in.Inject(Fault{Times: n, Hold: hold})
	return sync.OnceFunc(func() { close(hold) })
}

// Heal removes every fault.
func (in *Injector) Heal() {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.faults = nil
}

// Calls counts the calls so far whose "METHOD /path" holds match.
func (in *Injector) Calls(match string) (n int) {
	in.mu.Lock()
	defer in.mu.Unlock()
	for _, call := range in.calls {
		if strings.Contains(call, match) {
			n++
		}
	}
	return n
}

func (in *Injector) admit(call string) Fault {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.calls = append(in.calls, call)
	for _, f := range in.faults {
		if f.Times != 0 && strings.Contains(call, f.Match) {
			f.Times--
			return *f
		}
	}
	return Fault{}
}

// Wrap puts the faults in front of a handler.
func (in *Injector) Wrap(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		f := in.admit(r.Method + " " + r.URL.Path)
		if f.Hold != nil {
			_ = r.ParseForm() // the server notices a caller's leaving only once the body is read
			select {
			case <-f.Hold:
			case <-r.Context().Done():
				return
			}
		}
		if !f.Drop && f.Status == 0 {
			next.ServeHTTP(w, r)
			return
		}
		if f.After {
			next.ServeHTTP(httptest.NewRecorder(), r)
		}
		if f.Drop {
			panic(http.ErrAbortHandler)
		}
		w.WriteHeader(f.Status)
		_, _ = io.WriteString(w, f.Body)
	})
}
