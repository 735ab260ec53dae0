package admin

import (
	"crypto/rand"
	"encoding/hex"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// SessionLifetime is how long a sign-in to the dashboard lasts.
const SessionLifetime = 12 * time.Hour

// Session is Token for the dashboard. Neither is taken for the other.
func (k *Keys) Session(s *shop.Shop, client, id, secret string) (string, error) {
	if err := k.Check(client, id, secret); err != nil {
		return "", err
	}
	return s.Seal(sessionPurpose(Key{ID: id, Secret: secret}.digest()), rand.Text(), s.Now().Add(SessionLifetime)), nil
}

// SessionHolder gives the id of the key that a session stands for, if it is valid now.
func (k *Keys) SessionHolder(s *shop.Shop, session string) (id string, valid bool) {
	for i, digest := range k.digests {
		if _, valid := s.Unseal(sessionPurpose(digest), session); valid {
			return k.ids[i], true
		}
	}
	return "", false
}

func sessionPurpose(digest []byte) string { return "dashboard " + hex.EncodeToString(digest) }
