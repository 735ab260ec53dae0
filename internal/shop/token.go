package shop

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"time"
)

// TokenPrefix starts every token, so that ours can be told from an origin's own.
const TokenPrefix = "pw_"

// Scope is how much of an account a token opens.
type Scope string

// The scopes.
const (
	ScopeAccount Scope = "account"
	ScopeContent Scope = "content"
)

// Token is what is stored about a bearer token. The token itself is not.
type Token struct {
	ID          string      `json:"id"`
	Account     string      `json:"account"`
	Scope       Scope       `json:"scope"`
	Environment Environment `json:"environment"`
	Created     time.Time   `json:"created"`
}

// IssueToken gives an account a new token, and returns its only copy.
func (s *Shop) IssueToken(ctx context.Context, account string, scope Scope) (_ Token, secret string, _ error) {
	if scope != ScopeAccount && scope != ScopeContent {
		return Token{}, "", Invalidf("scope", "must be %s or %s", ScopeAccount, ScopeContent)
	}
	token, err := update(ctx, s, func(t *tx) (token Token, err error) {
		if _, err := accounts.need(t, account); err != nil {
			return token, err
		}
		t.keepAccount(account)
		token, secret = t.issueToken(Token{Account: account, Scope: scope, Environment: Live})
		return token, nil
	})
	return token, secret, err
}

func (t *tx) issueToken(token Token) (_ Token, secret string) {
	token.ID, token.Created = t.newID(), t.now
	secret = TokenPrefix + randomHex(24)
	tokens.put(t, token, hashSecret(secret))
	tokensByAccount.put(t, hashSecret(secret), token.Account, token.ID)
	return token, secret
}

// RevokeToken ends one of an account's tokens.
func (s *Shop) RevokeToken(ctx context.Context, account, id string) error {
	return s.change(ctx, func(t *tx) error {
		if !tokensByAccount.has(t, account, id) {
			return notFound("token", id)
		}
		t.revokeToken(account, id)
		return nil
	})
}

func (t *tx) revokeToken(account, id string) {
	hash, _ := tokensByAccount.get(t, account, id)
	tokens.remove(t, hash)
	tokensByAccount.remove(t, account, id)
}

func (t *tx) tokensOf(account string) []Token {
	return tokens.lookUp(t, tokensByAccount.all(t, account))
}

// Credentials are what a request says about who sent it.
type Credentials struct {
	// Secrets are the tokens presented. The first that is valid counts.
	Secrets []string
}

// Buyer is who a request comes from. The zero Buyer is a stranger.
type Buyer struct {
	Token
	// Secret is the token that was presented.
	Secret string
}

// Known reports whether b is not a stranger.
func (b Buyer) Known() bool { return b.Account != "" }

// Identify finds the buyer behind credentials. Bad ones make a stranger.
func (s *Shop) Identify(ctx context.Context, c Credentials) (Buyer, error) {
	if len(c.Secrets) == 0 {
		return Buyer{}, nil
	}
	return view(ctx, s, func(t *tx) (Buyer, error) {
		for _, secret := range c.Secrets {
			if token, found := tokens.get(t, hashSecret(secret)); found && s.Counts(token.Environment) {
				return Buyer{token, secret}, nil
			}
		}
		return Buyer{}, nil
	})
}

// NeedAccountScope refuses a buyer whose token opens content only.
func (b Buyer) NeedAccountScope() error {
	if b.Known() && b.Scope != ScopeAccount {
		return Errorf(Forbidden, "this token opens content only")
	}
	return nil
}

func hashSecret(secret string) string {
	sum := sha256.Sum256([]byte(secret))
	return hex.EncodeToString(sum[:])
}
