package shop

import (
	"context"
	"crypto/rand"
	"fmt"
	"math/big"
	"strings"
	"time"
	"unicode"

	"github.com/caddy-paywall/caddy-paywall/internal/limit"
)

const (
	// SignInLifetime is how long a message's link and code work.
	SignInLifetime  = 15 * time.Minute
	maxCodeAttempts = 5
)

var (
	signInsPerAddress = limit.Rate{Events: 5, Per: time.Hour}
	signInsPerClient  = limit.Rate{Events: 20, Per: time.Hour}
	// Asking for message after message must not buy a guesser the odds. Past
	// this, links still work.
	wrongCodesPerAddress = limit.Rate{Events: 10, Per: 24 * time.Hour}

	// ErrSignInOver refuses a link or code that is unknown, used or expired.
	ErrSignInOver = Errorf(NotFound, "this sign-in has expired or has been used; ask for a new one")
)

// signIn is a message that has been sent, and not used yet.
type signIn struct {
	Email    string `json:"email"`
	LinkHash string `json:"linkHash"`
	CodeHash string `json:"codeHash"`
	Attempts int    `json:"attempts,omitempty"`
	// Asker is the account of the browser that asked, if it had one.
	Asker       string      `json:"asker,omitempty"`
	ReturnTo    string      `json:"returnTo,omitempty"`
	Environment Environment `json:"environment"`
	Expires     time.Time   `json:"expires"`
}

// SignInRequest asks for a sign-in message.
type SignInRequest struct {
	Buyer           Buyer
	Client          string
	Email, ReturnTo string
	// Language is the tag of the language to write the message in.
	Language string
	// Test gives the message to the caller instead of mailing it. It proves
	// nothing, so its sign-in counts only while the sandbox is configured.
	Test bool
}

// SignInMessage is what the owner of an address is sent.
type SignInMessage struct {
	To, Language string
	// Key goes in the link, and Code is typed. Either signs in, once.
	Key, Code string
}

// SignInLinkPath is the page that asks to confirm a message's link.
const SignInLinkPath = ReaderPrefix + "signin/link"

// Path is the message's link, without an origin.
func (m SignInMessage) Path() string { return SignInLinkPath + "?key=" + m.Key }

// SignInStarted names a sign-in for the page that takes its code.
type SignInStarted struct {
	ID string
	// Test is the message, if the request was a test.
	Test SignInMessage
}

// StartSignIn sends a sign-in message. It never looks at who has an account.
func (s *Shop) StartSignIn(ctx context.Context, r SignInRequest) (SignInStarted, error) {
	email, err := NormalEmail(r.Email)
	env := Live
	if r.Test {
		env = Sandbox
	}
	switch {
	case err != nil:
		return SignInStarted{}, err
	case !s.Counts(env) || r.Test == s.SendsMail():
		return SignInStarted{}, Errorf(NotFound, "this shop does not offer sign-in by email")
	case s.books.needRoom() != nil:
		return SignInStarted{}, errCramped
	case !s.limits.signIns.perClient.Allow(r.Client):
		return SignInStarted{}, TooMany("sign-in messages", s.limits.signIns.perClient.Each.Interval())
	case !s.limits.signIns.perAddress.Allow(email):
		return SignInStarted{}, TooMany("sign-in messages", s.limits.signIns.perAddress.Interval())
	}
	id := randomHex(16)
	n, _ := rand.Int(rand.Reader, big.NewInt(1e6)) // never fails
	m := SignInMessage{To: email, Language: r.Language, Key: id + "." + randomHex(24), Code: fmt.Sprintf("%06d", n)}
	record := signIn{Email: email, LinkHash: hashSecret(m.Key), CodeHash: hashSecret(id + m.Code), ReturnTo: r.ReturnTo, Environment: env}
	// A seller can issue new tokens for an account that it made, and they must
	// never open the account of whoever follows the link.
	if r.Buyer.ownsDevice() {
		record.Asker = r.Buyer.Account
	}
	err = s.change(ctx, func(t *tx) error {
		record.Expires = t.now.Add(SignInLifetime)
		signIns.put(t, record, id)
		t.schedule(job{Kind: purgeSignInJob, Subject: id}, SignInLifetime)
		return nil
	})
	if err != nil || r.Test {
		return valueOrZero(SignInStarted{id, m}, err)
	}
	return valueOrZero(SignInStarted{ID: id}, s.config.Mailer.SendSignIn(ctx, s, m))
}

// SignInProof is a message's key, or else a sign-in's id with the typed code.
type SignInProof struct {
	Key      string
	ID, Code string
	// Replaces is the token that the caller held until now, if any.
	Replaces Token
}

// PendingSignIn is what a link would do, for the page that asks to confirm it.
type PendingSignIn struct {
	Email string
	// Abandons says that the caller has an anonymous account with purchases,
	// which this link would not bring along.
	Abandons bool
}

// PeekSignIn reads the sign-in behind a link, and does not spend it.
func (s *Shop) PeekSignIn(ctx context.Context, b Buyer, key string) (PendingSignIn, error) {
	return view(ctx, s, func(t *tx) (PendingSignIn, error) {
		_, record, err := s.findSignIn(t, SignInProof{Key: key})
		return PendingSignIn{record.Email, t.holdsOnlyKey(b) && b.Account != record.Asker}, err
	})
}

func (s *Shop) findSignIn(t *tx, proof SignInProof) (id string, _ signIn, _ error) {
	if id = proof.ID; proof.Key != "" {
		id, _, _ = strings.Cut(proof.Key, ".")
	}
	record, found := signIns.get(t, id)
	if !found || !t.now.Before(record.Expires) || !s.Counts(record.Environment) ||
		(proof.Key != "" && !matches(record.LinkHash, proof.Key)) {
		return "", signIn{}, ErrSignInOver
	}
	return id, record, nil
}

// SignedIn is a buyer's new session, and where they were going.
type SignedIn struct {
	Buyer    Buyer
	ReturnTo string
}

// FinishSignIn spends a sign-in. The anonymous account of the browser that
// asked for it joins the address's account, and its old tokens end.
func (s *Shop) FinishSignIn(ctx context.Context, proof SignInProof, device string) (SignedIn, error) {
	if proof.Key == "" {
		if err := s.checkCode(ctx, proof); err != nil {
			return SignedIn{}, err
		}
	}
	return update(ctx, s, func(t *tx) (SignedIn, error) {
		id, record, err := s.findSignIn(t, proof)
		if err != nil {
			return SignedIn{}, err
		}
		signIns.remove(t, id)
		// Only the browser that asked has the code's form, and it may have bought since.
		old := proof.Replaces
		if proof.Key == "" && record.Asker == "" && old.ownsDevice() && tokensByAccount.has(t, old.Account, old.ID) {
			record.Asker = old.Account
		}
		a, err := s.adopt(t, record.Asker, record.Email, "")
		if err != nil {
			return SignedIn{}, err
		}
		// Signing in again takes no second place among the devices. An anonymous
		// account keeps its token, which is the only key to it.
		if held, _ := accounts.get(t, old.Account); old.ownsDevice() && !held.Anonymous() && tokensByAccount.has(t, old.Account, old.ID) {
			t.revokeToken(old.Account, old.ID)
		}
		b := s.signDeviceIn(t, Token{Account: a.ID, Scope: ScopeAccount, Environment: record.Environment, Device: true, Label: device})
		return SignedIn{b, record.ReturnTo}, nil
	})
}

// checkCode counts the attempt durably before it compares.
func (s *Shop) checkCode(ctx context.Context, proof SignInProof) error {
	record, err := update(ctx, s, func(t *tx) (signIn, error) {
		id, record, err := s.findSignIn(t, proof)
		if err == nil && record.Attempts >= maxCodeAttempts {
			err = errUseTheLink
		}
		if record.Attempts++; err == nil {
			signIns.put(t, record, id)
		}
		return record, err
	})
	if err != nil {
		return err
	}
	code := strings.Join(strings.FieldsFunc(proof.Code, func(r rune) bool { return unicode.IsSpace(r) || r == '-' }), "")
	switch right, limited := s.limits.signIns.wrongCodes.Attempt(record.Email, func() bool { return matches(record.CodeHash, proof.ID+code) }); {
	case limited:
		return errUseTheLink
	case !right:
		return Invalidf("code", "is not the one in the message")
	}
	return nil
}

var errUseTheLink = &Error{Kind: Limited, Message: "too many wrong codes; use the link in the message instead", RetryAfter: SignInLifetime}

func (s *Shop) purgeSignIn(ctx context.Context, j job) (time.Duration, error) {
	return 0, s.change(ctx, func(t *tx) error { signIns.remove(t, j.Subject); return nil })
}

// signInLimits outlive a reload, which would otherwise reset a guesser's count.
type signInLimits struct {
	perAddress, wrongCodes *limit.Limiter
	perClient              *limit.Crowd
}

func newSignInLimits(now func() time.Time) *signInLimits {
	return &signInLimits{
		perAddress: limit.New(signInsPerAddress, now), wrongCodes: limit.New(wrongCodesPerAddress, now),
		perClient: limit.NewCrowd(signInsPerClient, crowd, now),
	}
}
