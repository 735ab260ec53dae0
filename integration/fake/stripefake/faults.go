package stripefake

import (
	"net/http"
	"sync"
)

// Fault spoils API calls. Each of stripe-go's retries is a call of its own.
type Fault struct {
	Match string // a prefix of "METHOD /path"; empty matches every call
	Times int    // calls to spoil; 0 means one, and -1 all until Heal

	After  bool            // do the work first, and spoil only the answer
	Hold   <-chan struct{} // wait until this closes or the caller gives up
	Drop   bool            // close the connection without an answer
	Status int             // answer with this error
	Saved  bool            // replay a 5xx Status for the idempotency key, as Stripe does its own
}

// Inject adds a fault. The oldest one that matches a call applies.
func (s *Server) Inject(f Fault) {
	defer s.lock()()
	if f.Times == 0 {
		f.Times = 1
	}
	s.faults = append(s.faults, &f)
}

// FailNext answers the next n calls with an error, and does none of their work.
func (s *Server) FailNext(n, status int) { s.Inject(Fault{Times: n, Status: status}) }

// StallNext holds the next n calls until release is called.
func (s *Server) StallNext(n int) (release func()) {
	hold := make(chan struct{})
	s.Inject(Fault{Times: n, Hold: hold})
	return sync.OnceFunc(func() { close(hold) })
}

// IgnoreExpand makes every later answer leave expandable fields as bare ids.
func (s *Server) IgnoreExpand() {
	defer s.lock()()
	s.bareIDs = true
}

// Heal removes every fault.
func (s *Server) Heal() {
	defer s.lock()()
	s.faults = nil
}

// admit records a call and returns the fault that applies to it, if any.
func (s *Server) admit(r Request) Fault {
	defer s.lock()()
	s.requests = append(s.requests, r)
	for _, f := range s.faults {
		if f.Times != 0 && r.matches(f.Match) {
			f.Times--
			return *f
		}
	}
	return Fault{}
}

func failure(status int) *apiError {
	err := &apiError{status: status, Type: invalidRequest, Message: http.StatusText(status)}
	switch {
	case status >= http.StatusInternalServerError:
		err.Type = "api_error"
	case status == http.StatusTooManyRequests:
		err.Code = "rate_limit"
	}
	return err
}
