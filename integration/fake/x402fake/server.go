// Package x402fake is a facilitator and its chain. It checks real EIP-712
// signatures against USDC's domains, and spends each nonce once.
package x402fake

import (
	"crypto"
	"encoding/hex"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"
)

// Fault is how the next settlement goes wrong.
type Fault int

// The faults.
const (
	// Stall moves the money and never answers.
	Stall Fault = iota + 1
	// Lose moves nothing, and answers as a failed proxy does.
	Lose
	// Pend moves the money and reports settlement_pending. A repeat succeeds.
	Pend
	// Drain finds that the wallet has been emptied since the check.
	Drain
	// Cancel finds the nonce cancelled by the buyer, and reports only a failure.
	Cancel
	// PendLate reports settlement_pending, and moves the money in the last second.
	PendLate
	// StallLate never answers, and moves the money in the last second.
	StallLate
	// SendUnheard moves the money, and reports that the call to its node failed.
	SendUnheard
)

// Server is a running facilitator.
type Server struct {
	URL string

	mu               sync.Mutex
	now              func() time.Time
	down, cutOff     bool
	fault            Fault
	spent, pending   map[string]bool
	calls, transfers int
	// late holds the Unix time at which each slow transfer lands.
	late       map[string]int64
	keyID      string
	key        crypto.PublicKey
	tokensSeen map[string]bool
}

// Start runs a facilitator, on the chain's clock, until the test ends.
func Start(t testing.TB, now func() time.Time) *Server {
	s := &Server{now: now, late: map[string]int64{}, spent: map[string]bool{}, pending: map[string]bool{}, tokensSeen: map[string]bool{}}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /x402/supported", supported)
	mux.HandleFunc("POST /x402/verify", s.verify)
	mux.HandleFunc("POST /x402/settle", s.settle)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		s.calls++
		s.mine()
		down := s.down
		s.mu.Unlock()
		switch {
		case down:
			http.Error(w, "down", http.StatusServiceUnavailable)
		case !s.authorized(r):
			http.Error(w, "Unauthorized", http.StatusUnauthorized)
		default:
			mux.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(server.Close)
	s.URL = server.URL + "/x402"
	return s
}

// FailNext spoils the next settlement of a valid payment.
func (s *Server) FailNext(f Fault) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.fault = f
}

// SetDown starts or ends an outage.
func (s *Server) SetDown(down bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.down = down
}

// SetCutOff starts or ends an outage of the facilitator's node. It then answers
// as it does for a bad payment, but for the reason.
func (s *Server) SetCutOff(cutOff bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.cutOff = cutOff
}

// Calls counts requests of every kind.
func (s *Server) Calls() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.calls
}

// Transfers counts the times that money has moved.
func (s *Server) Transfers() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.mine()
	return s.transfers
}

func (s *Server) mine() {
	for nonce, due := range s.late {
		if s.now().Unix() >= due {
			delete(s.late, nonce)
			s.spent[nonce] = true
			s.transfers++
		}
	}
}

func reply[T any](w http.ResponseWriter, status int, body T) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body)
}

func supported(w http.ResponseWriter, _ *http.Request) {
	type kind struct {
		Version int    `json:"x402Version"`
		Scheme  string `json:"scheme"`
		Network string `json:"network"`
	}
	var kinds []kind
	for version, networks := range tokens {
		for network := range networks {
			kinds = append(kinds, kind{version, "exact", network})
		}
	}
	reply(w, http.StatusOK, map[string][]kind{"kinds": kinds})
}

type request struct {
	Version      int          `json:"x402Version"`
	Payment      Payment      `json:"paymentPayload"`
	Requirements Requirements `json:"paymentRequirements"`
}

// read gives the zero request for a bad body, which no check passes.
func read(r *http.Request) (q request) {
	if body, err := io.ReadAll(r.Body); err != nil || json.Unmarshal(body, &q) != nil {
		return request{}
	}
	return q
}

func (q request) nonce() string {
	a := q.Payment.Payload.Authorization
	return strings.ToLower(q.Requirements.Asset + a.From + a.Nonce)
}

func (s *Server) refusal(q request) string {
	want, a := q.Requirements, q.Payment.Payload.Authorization
	amount, network := want.MaxAmountRequired, q.Payment.Network
	if q.Version == 2 && q.Payment.Accepted != nil {
		amount, network = want.Amount, q.Payment.Accepted.Network
	}
	usdc, known := tokens[q.Version][want.Network]
	after, _ := strconv.ParseInt(a.ValidAfter, 10, 64)
	before, _ := strconv.ParseInt(a.ValidBefore, 10, 64)
	switch now := s.now().Unix(); {
	case want.Scheme != "exact" || q.Payment.Version != q.Version || (q.Version == 1 && want.Resource == ""):
		return "invalid_payload"
	case !known || network != want.Network || !strings.EqualFold(want.Asset, usdc.contract):
		return "invalid_exact_evm_network_mismatch"
	case want.Extra["name"] != usdc.name || want.Extra["version"] != "2":
		return "invalid_exact_evm_token_name_mismatch"
	case !usdc.signedByPayer(q.Payment):
		return "invalid_exact_evm_signature"
	case !strings.EqualFold(a.To, want.PayTo):
		return "invalid_exact_evm_recipient_mismatch"
	case before < now+6:
		return "invalid_exact_evm_payload_authorization_valid_before"
	case after > now:
		return "invalid_exact_evm_payload_authorization_valid_after"
	case a.Value != amount:
		return "invalid_exact_evm_payload_authorization_value_mismatch"
	case s.spent[q.nonce()]:
		return "invalid_exact_evm_nonce_already_used"
	}
	return ""
}

func (s *Server) verify(w http.ResponseWriter, r *http.Request) {
	q := read(r)
	s.mu.Lock()
	reason, status := s.refusal(q), http.StatusOK
	if s.cutOff {
		reason = "invalid_exact_evm_failed_to_verify_signature"
	}
	s.mu.Unlock()
	if reason != "" {
		status = http.StatusBadRequest
	}
	reply(w, status, struct {
		Valid  bool   `json:"isValid"`
		Reason string `json:"invalidReason,omitempty"`
	}{reason == "", reason})
}

type settlement struct {
	Success     bool   `json:"success"`
	Reason      string `json:"errorReason,omitempty"`
	Transaction string `json:"transaction"`
	Network     string `json:"network"`
}

func (s *Server) settle(w http.ResponseWriter, r *http.Request) {
	q := read(r)
	result, fault := s.transfer(q)
	switch result.Network = q.Requirements.Network; {
	case fault == Stall, fault == StallLate:
		<-r.Context().Done()
	case fault == Lose:
		http.Error(w, "Bad Gateway", http.StatusBadGateway)
	case result.Success:
		reply(w, http.StatusOK, result)
	default:
		reply(w, http.StatusBadRequest, result)
	}
}

func (s *Server) transfer(q request) (_ settlement, fault Fault) {
	s.mu.Lock()
	defer s.mu.Unlock()
	hash := "0x" + hex.EncodeToString(keccak([]byte(q.nonce())))
	if s.pending[q.Payment.Payload.Signature] {
		delete(s.pending, q.Payment.Payload.Signature)
		return settlement{Success: true, Transaction: hash}, 0
	}
	if reason := s.refusal(q); reason != "" {
		return settlement{Reason: reason}, 0
	}
	switch fault, s.fault = s.fault, 0; fault {
	case Lose, Drain:
		return settlement{Reason: "invalid_exact_evm_insufficient_balance"}, fault
	case PendLate, StallLate:
		before, _ := strconv.ParseInt(q.Payment.Payload.Authorization.ValidBefore, 10, 64)
		s.late[q.nonce()] = before - 1
		return settlement{Reason: "settlement_pending", Transaction: hash}, fault
	case Cancel:
		s.spent[q.nonce()] = true
		return settlement{Reason: "invalid_exact_evm_transaction_failed"}, fault
	}
	s.spent[q.nonce()] = true
	if s.transfers++; fault == Pend {
		s.pending[q.Payment.Payload.Signature] = true
		return settlement{Reason: "settlement_pending", Transaction: hash}, fault
	}
	if fault == SendUnheard {
		return settlement{Reason: "invalid_exact_evm_failed_to_execute_transfer"}, fault
	}
	return settlement{Success: true, Transaction: hash}, fault
}
