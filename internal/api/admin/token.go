package admin

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"strconv"
	"strings"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// TokenLifetime is short because clients put tokens in queries, which proxies log.
const TokenLifetime = 15 * time.Minute

// Token is Check, and then gives a token that stands for the key. Nothing is
// stored, so the token works on every node, and ends when the key changes.
func (k *Keys) Token(s *shop.Shop, client, id, secret string) (string, error) {
	if err := k.Check(client, id, secret); err != nil {
		return "", err
	}
	return sign(s, Key{ID: id, Secret: secret}.digest(), s.Now().Add(TokenLifetime).Unix()), nil
}

// Holder gives the id of the key that a token stands for, if the token is valid now.
func (k *Keys) Holder(s *shop.Shop, token string) (id string, valid bool) {
	text, _, _ := strings.Cut(token, ".")
	expires, err := strconv.ParseInt(text, 10, 64)
	if err != nil || s.Now().Unix() >= expires {
		return "", false
	}
	for i, digest := range k.digests {
		if hmac.Equal([]byte(token), []byte(sign(s, digest, expires))) {
			return k.ids[i], true
		}
	}
	return "", false
}

// sign mixes in the shop's own key, so that a token from a log neither helps to
// guess a weak secret, nor opens another shop that has the same api_key.
func sign(s *shop.Shop, digest []byte, expires int64) string {
	text := strconv.FormatInt(expires, 10)
	mac := hmac.New(sha256.New, s.Key("access token"))
	mac.Write(digest)
	mac.Write([]byte(text))
	return text + "." + base64.RawURLEncoding.EncodeToString(mac.Sum(nil))
}
