package allowance

import (
	"context"
	"crypto/sha512"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/access"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
)

// receiptLifetime is short because origins check receipts offline, and so go
// on honouring one after a refund.
const receiptLifetime = 5 * time.Minute

// Released is what an owner may know of a good's secret.
type Released struct {
	// Secret is empty if the good has none, or keeps it from buyers.
	Secret string
	// Receipt proves ownership to an origin that knows the secret.
	Receipt string
}

// ReleaseSecret gives a good's secret to a buyer who holds a grant.
func (s *Sharing) ReleaseSecret(ctx context.Context, b model.Buyer, good string) (Released, error) {
	return records.QuickView(ctx, s.DB, func(t *records.Tx) (r Released, _ error) {
		g, err := s.GoodTx(t, good)
		if err != nil {
			return r, err
		}
		d := s.DecideTx(t, b.Account, g.ID)
		if d.Reason != access.ByGrant {
			return r, model.Errorf(model.PaymentRequired, "buy this good to get its secret")
		}
		if err := b.NeedAccountScope(); err != nil || g.Secret == "" {
			return r, err
		}
		expires := t.Now.Add(receiptLifetime)
		if !d.Grant.Expires.IsZero() && d.Grant.Ends().Before(expires) {
			expires = d.Grant.Ends()
		}
		r.Receipt = paymentReceipt(g.Secret, b.Account, records.RandomHex(16), expires)
		if !g.SecretShared {
			r.Secret = g.Secret
		}
		return r, nil
	})
}

// paymentReceipt is the goods API's proof of payment. The claims must be
// alphanumeric: deployed verifiers decode standard base64, and such claims
// never encode to - or _.
func paymentReceipt(secret, buyer, id string, expires time.Time) string {
	claims := fmt.Sprintf(`{"exp":%d,"ito":%q,"jti":%q}`, expires.Unix(), buyer, id)
	payload := base64.RawURLEncoding.EncodeToString([]byte(claims))
	signature := sha512.Sum512([]byte(payload + secret))
	return payload + "." + hex.EncodeToString(signature[:])
}
