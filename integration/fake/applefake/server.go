// Package applefake is the App Store as its documentation describes it: signed
// transactions, verifyReceipt, the server API and notifications.
//
//	store := applefake.New(t)           // store.Caddyfile() configures the provider
//	tx := store.Buy(applefake.Transaction{ProductID: "gold.pile"})
//	store.Sign(tx)                      // a StoreKit 2 receipt
//	store.Receipt(tx)                   // a legacy one
//	store.Deliver(store.Notify("REFUND", store.Refund(tx, 100), nil))
package applefake

import (
	"crypto/ecdsa"
	"crypto/sha256"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"math/big"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/provider/apple"
)

// The app that the fake sells, and its credentials.
const (
	BundleID     = "com.example.app"
	AppID        = 1234567890
	SharedSecret = "5ec2e75ec2e75ec2e75ec2e75ec2e700"
	IssuerID     = "00000000-0000-4000-8000-00000000a991"
	KeyID        = "FAKEKEY123"
)

// The environments.
const (
	Production = "Production"
	Sandbox    = "Sandbox"
)

// Server is both environments of the store, under /Production and /Sandbox.
type Server struct {
	Chain
	URL string
	// WebhookURL is where Deliver posts.
	WebhookURL string
	// Now is the store's clock.
	Now func() time.Time

	// FailWith, unless zero, is the HTTP status of every answer.
	FailWith atomic.Int64
	// ReceiptStatus, unless zero, is the status of every answer of verifyReceipt.
	ReceiptStatus atomic.Int64
	// Stall holds each request until its caller gives up.
	Stall atomic.Bool
	// Calls counts requests.
	Calls atomic.Int64

	t      testing.TB
	apiKey *ecdsa.PrivateKey

	mu           sync.Mutex
	lastTick     int64
	transactions []Transaction
	renewals     map[string]Renewal
	receipts     map[string][]Transaction
}

// New starts a store that ends with the test.
func New(t testing.TB) *Server {
	s := &Server{Chain: NewChain(), Now: time.Now, t: t, apiKey: newKey(), renewals: map[string]Renewal{}, receipts: map[string][]Transaction{}}
	mux := http.NewServeMux()
	mux.HandleFunc("POST /{environment}/verifyReceipt", s.verifyReceipt)
	mux.HandleFunc("GET /{environment}/inApps/v1/transactions/{id}", s.api(s.transactionInfo))
	mux.HandleFunc("GET /{environment}/inApps/v1/subscriptions/{id}", s.api(s.subscriptionStatuses))
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.Calls.Add(1)
		switch status := int(s.FailWith.Load()); {
		case s.Stall.Load():
			select {
			case <-r.Context().Done():
			case <-t.Context().Done():
			}
		case status != 0:
			http.Error(w, http.StatusText(status), status)
		default:
			mux.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(server.Close)
	s.URL = server.URL
	return s
}

// Config points a provider at this store alone, with no key to the server API.
func (s *Server) Config(reviewers ...string) apple.Config {
	return apple.Config{
		BundleID: BundleID, AppID: AppID, SharedSecret: SharedSecret, RootCA: s.RootPEM(), ReviewAccounts: reviewers,
		APIBase: s.URL + "/Production", SandboxAPIBase: s.URL + "/Sandbox",
		VerifyURL: s.URL + "/Production/verifyReceipt", SandboxVerifyURL: s.URL + "/Sandbox/verifyReceipt",
	}
}

// ConfigWithKey is Config with the server API.
func (s *Server) ConfigWithKey(reviewers ...string) apple.Config {
	c := s.Config(reviewers...)
	c.IssuerID, c.KeyID = IssuerID, KeyID
	c.PrivateKey = string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: sure(x509.MarshalPKCS8PrivateKey(s.apiKey))}))
	return c
}

// Caddyfile is ConfigWithKey as a provider block.
func (s *Server) Caddyfile(reviewers ...string) string {
	c, dir := s.ConfigWithKey(), s.t.TempDir()
	save := func(name string, text []byte) string {
		path := filepath.Join(dir, name)
		return sure(path, os.WriteFile(path, text, 0o600))
	}
	review := ""
	if len(reviewers) > 0 {
		review = "review_accounts " + strings.Join(reviewers, " ")
	}
	return fmt.Sprintf(`provider apple {
	bundle_id %s
	app_id %d
	shared_secret %s
	issuer_id %s
	key_id %s
	private_key "{file.%s}"
	root_ca %q
	api_base %s
	sandbox_api_base %s
	verify_url %s
	sandbox_verify_url %s
	%s
}`, BundleID, AppID, SharedSecret, IssuerID, KeyID, save("key.p8", []byte(c.PrivateKey)), save("root.pem", c.RootCA),
		c.APIBase, c.SandboxAPIBase, c.VerifyURL, c.SandboxVerifyURL, review)
}

// api serves a route of the server API, about one transaction.
func (s *Server) api(answer func(Transaction) any) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		tx, found := s.find(r.PathValue("id"))
		switch {
		case !s.authorized(r):
			http.Error(w, "Unauthenticated", http.StatusUnauthorized)
		case !found || tx.Environment != r.PathValue("environment"):
			http.Error(w, `{"errorCode":4040010,"errorMessage":"Transaction id not found."}`, http.StatusNotFound)
		default:
			_ = json.NewEncoder(w).Encode(answer(tx))
		}
	}
}

func (s *Server) authorized(r *http.Request) bool {
	token, _ := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
	parts := strings.Split(token, ".")
	if len(parts) != 3 {
		return false
	}
	var c struct {
		Alg, Kid, Typ, Iss, Aud, Bid string
		Iat, Exp                     int64
	}
	for _, part := range parts[:2] {
		if text, err := base64URL.DecodeString(part); err != nil || json.Unmarshal(text, &c) != nil {
			return false
		}
	}
	signature, _ := base64URL.DecodeString(parts[2])
	digest, now := sha256.Sum256([]byte(parts[0]+"."+parts[1])), time.Now().Unix()
	return c.Alg == "ES256" && c.Typ == "JWT" && c.Kid == KeyID && c.Iss == IssuerID && c.Aud == "appstoreconnect-v1" && c.Bid == BundleID &&
		c.Iat <= now && now < c.Exp && c.Exp-c.Iat <= 3600 && len(signature) == 64 &&
		ecdsa.Verify(&s.apiKey.PublicKey, digest[:], new(big.Int).SetBytes(signature[:32]), new(big.Int).SetBytes(signature[32:]))
}

func (s *Server) transactionInfo(tx Transaction) any { return data{Transaction: s.Sign(tx)} }

func (s *Server) subscriptionStatuses(tx Transaction) any {
	type group struct {
		Last []data `json:"lastTransactions"`
	}
	history := s.history(tx.OriginalID)
	s.mu.Lock()
	renewal := s.renewals[tx.OriginalID]
	s.mu.Unlock()
	last := s.dataOf(history[len(history)-1], &renewal)
	last.OriginalID = tx.OriginalID
	return map[string][]group{"data": {{[]data{last}}}}
}
