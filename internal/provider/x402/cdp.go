package x402

import (
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/base64"
	"encoding/hex"
	"encoding/pem"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
)

const cdpTokenSeconds = 120

// cdpKey signs calls to Coinbase's facilitator, which takes no lasting token.
type cdpKey struct {
	id  string
	key jose.SigningKey
}

func parseCDPKey(id, secret string) (*cdpKey, error) {
	// A PEM key copied from CDP's JSON file has its line breaks escaped.
	secret = strings.TrimSpace(strings.ReplaceAll(secret, `\n`, "\n"))
	if raw, err := base64.StdEncoding.DecodeString(secret); id != "" && err == nil && len(raw) == ed25519.PrivateKeySize {
		return &cdpKey{id, jose.SigningKey{Algorithm: jose.EdDSA, Key: ed25519.PrivateKey(raw)}}, nil
	}
	if block, _ := pem.Decode([]byte(secret)); id != "" && block != nil {
		key, err := x509.ParseECPrivateKey(block.Bytes)
		if err != nil {
			parsed, _ := x509.ParsePKCS8PrivateKey(block.Bytes)
			key, _ = parsed.(*ecdsa.PrivateKey)
		}
		if key != nil && key.Curve == elliptic.P256() {
			return &cdpKey{id, jose.SigningKey{Algorithm: jose.ES256, Key: key}}, nil
		}
	}
	return nil, errors.New("cdp_key needs the key's id, and its secret: 64 bytes in base64, or a P-256 key in PEM")
}

// sign gives r a token that is good for its method and address alone.
func (k *cdpKey) sign(r *http.Request) error {
	nonce := make([]byte, 16)
	_, _ = rand.Read(nonce) // never fails
	options := new(jose.SignerOptions).WithType("JWT").WithHeader("kid", k.id).WithHeader("nonce", hex.EncodeToString(nonce))
	signer, err := jose.NewSigner(k.key, options)
	if err != nil {
		return err
	}
	now := time.Now().Unix()
	signed, err := signer.Sign(encode(struct {
		Subject   string   `json:"sub"`
		Issuer    string   `json:"iss"`
		Issued    int64    `json:"iat"`
		NotBefore int64    `json:"nbf"`
		Expires   int64    `json:"exp"`
		URIs      []string `json:"uris"`
	}{k.id, "cdp", now, now, now + cdpTokenSeconds, []string{r.Method + " " + r.URL.Host + r.URL.Path}}))
	if err != nil {
		return err
	}
	token, err := signed.CompactSerialize()
	r.Header.Set("Authorization", "Bearer "+token)
	return err
}
