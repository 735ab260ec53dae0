package account

import (
	"cmp"
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"slices"
	"strings"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
)

// TokenPrefix starts every token, so that ours can be told from an origin's own.
const TokenPrefix = "pw_"

const (
	defaultMaxDevices = 100
	maxContentTokens  = 20
	maxLabel          = 100
)

// IssueToken gives an account a new token, and returns its only copy.
func (s *Accounts) IssueToken(ctx context.Context, account string, scope model.Scope) (_ model.Token, secret string, _ error) {
	if scope != model.ScopeAccount && scope != model.ScopeContent {
		return model.Token{}, "", model.Invalidf("scope", "must be %s or %s", model.ScopeAccount, model.ScopeContent)
	}
	b, err := records.Update(ctx, s.DB, func(t *records.Tx) (b model.Buyer, _ error) {
		a, err := t.UndeletedAccount(account)
		if err != nil {
			return b, err
		}
		t.KeepAccount(a.ID)
		b.Token, b.Secret = issueToken(t, model.Token{Account: a.ID, Scope: scope, Environment: model.Live})
		return b, nil
	})
	return b.Token, b.Secret, err
}

// IssueContentToken gives a buyer a token for a feed reader or package manager.
func (s *Accounts) IssueContentToken(ctx context.Context, b model.Buyer, label string) (model.Buyer, error) {
	if err := b.NeedAccount(); err != nil {
		return model.Buyer{}, err
	}
	return records.Update(ctx, s.DB, func(t *records.Tx) (model.Buyer, error) {
		if _, err := BuyersAccount(t, b); err != nil {
			return model.Buyer{}, err
		}
		made := slices.DeleteFunc(tokensOf(t, b.Account), func(token model.Token) bool { return token.Scope != model.ScopeContent })
		if most := min(maxContentTokens, s.maxDevices()); len(made) >= most {
			return model.Buyer{}, model.Errorf(model.Conflict, "you have %d such tokens, which is the most; remove one first", most)
		}
		token, secret := issueToken(t, model.Token{Account: b.Account, Scope: model.ScopeContent, Environment: b.Environment, Label: label})
		return model.Buyer{Token: token, Secret: secret}, nil
	})
}

func (s *Accounts) maxDevices() int { return cmp.Or(s.Config.MaxDevices, defaultMaxDevices) }

// SignDeviceIn issues a device's token, and signs the oldest device out if there are too
// many. A test sign-in never displaces a real one.
func (s *Accounts) SignDeviceIn(t *records.Tx, token model.Token) model.Buyer {
	devices := slices.DeleteFunc(tokensOf(t, token.Account), func(old model.Token) bool { return !old.Device || old.Environment != token.Environment })
	for _, old := range devices[:max(0, len(devices)+1-s.maxDevices())] {
		revokeToken(t, old.Account, old.ID)
	}
	token, secret := issueToken(t, token)
	return model.Buyer{Token: token, Secret: secret}
}

// ShortLabel makes text valid UTF-8, and cuts it to a label's length.
func ShortLabel(text string) string {
	label := []rune(strings.ToValidUTF8(text, ""))
	return string(label[:min(len(label), maxLabel)])
}

func issueToken(t *records.Tx, token model.Token) (_ model.Token, secret string) {
	token.Label = ShortLabel(token.Label)
	token.ID, token.Created = t.NewID(), t.Now
	secret = TokenPrefix + records.RandomHex(24)
	records.Tokens.Put(t, token, HashSecret(secret))
	records.TokensByAccount.Put(t, HashSecret(secret), token.Account, token.ID)
	return token, secret
}

// IssueFirstToken gives a stranger the token of the account that was made for them.
func IssueFirstToken(t *records.Tx, account, label string) (secret string) {
	_, secret = issueToken(t, model.Token{Account: account, Scope: model.ScopeAccount, Environment: model.Live, Device: true, Label: label})
	return secret
}

// RevokeToken ends one of an account's tokens.
func (s *Accounts) RevokeToken(ctx context.Context, account, id string) error {
	return s.Change(ctx, func(t *records.Tx) error {
		account := t.CurrentAccountID(account)
		if !records.TokensByAccount.Has(t, account, id) {
			return model.NoSuch("token", id)
		}
		revokeToken(t, account, id)
		return nil
	})
}

func revokeToken(t *records.Tx, account, id string) {
	hash, _ := records.TokensByAccount.Get(t, account, id)
	records.Tokens.Remove(t, hash)
	records.TokensByAccount.Remove(t, account, id)
}

// RevokeTokens ends all of an account's tokens.
func RevokeTokens(t *records.Tx, account string) {
	for _, token := range tokensOf(t, account) {
		revokeToken(t, account, token.ID)
	}
}

func tokensOf(t *records.Tx, account string) []model.Token {
	return records.Tokens.LookUp(t, records.TokensByAccount.All(t, account))
}

// HashSecret is the form in which a secret is stored.
func HashSecret(secret string) string {
	var buffer [2 * sha256.Size]byte // every paid request comes here
	sum := sha256.Sum256(append(buffer[:0], secret...))
	return string(hex.AppendEncode(buffer[:0], sum[:]))
}

// MatchesHash compares a secret with a stored hash, in constant time.
func MatchesHash(hash, secret string) bool {
	return subtle.ConstantTimeCompare([]byte(hash), []byte(HashSecret(secret))) == 1
}

// HeldToken reads one of an account's tokens by its id, if it still counts.
func (s *Accounts) HeldToken(t *records.Tx, account, id string) (model.Token, bool) {
	hash, _ := records.TokensByAccount.Get(t, account, id)
	token, found := records.Tokens.Get(t, hash)
	return token, found && s.Counts(token.Environment)
}
