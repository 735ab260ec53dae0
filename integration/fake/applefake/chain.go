package applefake

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"time"
)

var base64URL = base64.RawURLEncoding

// Chain signs as the App Store does, under a root of its own.
type Chain struct {
	// Certificates are the leaf, the intermediate and the root, in DER.
	Certificates [][]byte
	key          *ecdsa.PrivateKey
}

// NewChain makes a chain with both of Apple's marks, valid for ten years either way.
func NewChain() Chain {
	var c Chain
	var parent *x509.Certificate
	for _, step := range []struct {
		name string
		mark asn1.ObjectIdentifier
	}{
		{"root", nil},
		{"intermediate", asn1.ObjectIdentifier{1, 2, 840, 113635, 100, 6, 2, 1}},
		{"leaf", asn1.ObjectIdentifier{1, 2, 840, 113635, 100, 6, 11, 1}},
	} {
		key := newKey()
		template := &x509.Certificate{
			Subject:   pkix.Name{CommonName: "Fake App Store " + step.name},
			NotBefore: time.Now().AddDate(-10, 0, 0), NotAfter: time.Now().AddDate(10, 0, 0),
			BasicConstraintsValid: true, IsCA: step.name != "leaf",
		}
		if step.mark == nil {
			parent, c.key = template, key
		} else {
			template.ExtraExtensions = []pkix.Extension{{Id: step.mark, Value: asn1.NullBytes}}
		}
		der := sure(x509.CreateCertificate(rand.Reader, template, parent, key.Public(), c.key))
		c.Certificates = append([][]byte{der}, c.Certificates...)
		parent, c.key = sure(x509.ParseCertificate(der)), key
	}
	return c
}

// RootPEM is the root, as root_ca takes it.
func (c Chain) RootPEM() []byte {
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: c.Certificates[2]})
}

// Sign makes a JWS of a payload.
func (c Chain) Sign(payload any) string {
	header := struct {
		Alg   string   `json:"alg"`
		Chain [][]byte `json:"x5c"`
	}{"ES256", c.Certificates}
	signed := base64URL.EncodeToString(sure(json.Marshal(header))) + "." + base64URL.EncodeToString(sure(json.Marshal(payload)))
	digest := sha256.Sum256([]byte(signed))
	r, s, err := ecdsa.Sign(rand.Reader, c.key, digest[:])
	signature := append(sure(r, err).FillBytes(make([]byte, 32)), s.FillBytes(make([]byte, 32))...)
	return signed + "." + base64URL.EncodeToString(signature)
}

func newKey() *ecdsa.PrivateKey { return sure(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)) }

// sure is for calls that only a mistake in this package can make fail.
func sure[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
