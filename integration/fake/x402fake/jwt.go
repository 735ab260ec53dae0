package x402fake

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"math/big"
	"net/http"
	"slices"
	"strings"
	"time"
)

// RequireKey makes every call need a fresh CDP token under that Ed25519 or P-256 key.
func (s *Server) RequireKey(id string, key crypto.PublicKey) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.keyID, s.key = id, key
}

// authorized shares no library with the code that it checks.
func (s *Server) authorized(r *http.Request) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.key == nil {
		return true
	}
	bearer, _ := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
	parts := strings.Split(bearer, ".")
	if len(parts) != 3 {
		return false
	}
	decode := func(part string) []byte {
		raw, _ := base64.RawURLEncoding.DecodeString(part)
		return raw
	}
	var header struct{ Alg, Kid, Nonce string }
	var claims struct {
		Sub, Iss string
		Nbf, Exp int64
		URIs     []string
	}
	if json.Unmarshal(decode(parts[0]), &header) != nil || json.Unmarshal(decode(parts[1]), &claims) != nil {
		return false
	}
	message, signature, signed := []byte(parts[0]+"."+parts[1]), decode(parts[2]), false
	switch key := s.key.(type) {
	case ed25519.PublicKey:
		signed = header.Alg == "EdDSA" && ed25519.Verify(key, message, signature)
	case *ecdsa.PublicKey:
		sum := sha256.Sum256(message)
		signed = header.Alg == "ES256" && len(signature) == 64 &&
			ecdsa.Verify(key, sum[:], new(big.Int).SetBytes(signature[:32]), new(big.Int).SetBytes(signature[32:]))
	}
	fresh, now := header.Nonce != "" && !s.tokensSeen[header.Nonce], time.Now().Unix()
	s.tokensSeen[header.Nonce] = true
	return signed && fresh && header.Kid == s.keyID && claims.Sub == s.keyID && claims.Iss == "cdp" &&
		claims.Nbf <= now && now < claims.Exp && claims.Exp-claims.Nbf <= 120 &&
		slices.Contains(claims.URIs, r.Method+" "+r.Host+r.URL.Path)
}
