package lightning

import (
	"crypto/sha256"

	"github.com/caddy-paywall/caddy-paywall/internal/memo"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

const rememberedProofs = 1024

// verifier checks one shop's credentials, and remembers the genuine ones. That
// never changes; what a credential opens is still asked on every request.
type verifier struct {
	keys
	shop    *shop.Shop
	genuine *memo.Table[fingerprint, proven]
}

type fingerprint struct{ macaroon, preimage [sha256.Size]byte }

type proven struct {
	sale  sale
	added []string
}

// The mark is the same on every network, so that a token from a test is still
// kept from the origin. The root key is not, so that it opens nothing.
func (p *Provider) verifierOf(s *shop.Shop) *verifier {
	v := p.verifier.Load()
	if v == nil || v.shop != s {
		k := keys{root: s.Key("l402 root " + p.network), mark: s.Key("l402 mark")[:markBytes]}
		v = &verifier{k, s, memo.New[fingerprint, proven](rememberedProofs)}
		p.verifier.Store(v)
	}
	return v
}

// check is verify, done once for each credential.
func (v *verifier) check(c credential) (s sale, added []string, err error) {
	key := fingerprint{sha256.Sum256(c.macaroon), sha256.Sum256(c.preimage)}
	if p, known := v.genuine.Get(key); known {
		return p.sale, p.added, nil
	}
	if s, added, err = v.verify(c); err == nil {
		v.genuine.Put(key, proven{s, added})
	}
	return s, added, err
}
