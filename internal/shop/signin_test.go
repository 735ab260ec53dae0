package shop_test

import (
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

const reader = "reader@example.com"

// ask starts a sign-in, and gives its two proofs.
func (s site) ask(t *testing.T, b shop.Buyer, email string) (link, code shop.SignInProof) {
	t.Helper()
	started, err := s.StartSignIn(t.Context(), shop.SignInRequest{Buyer: b, Email: email})
	must(t, err)
	wantEqual(t, "the message given to the caller", started.Test, shop.SignInMessage{})
	return shop.SignInProof{Key: s.mail.signIn.Key}, shop.SignInProof{ID: started.ID, Code: s.mail.signIn.Code}
}

func (s site) finish(t *testing.T, proof shop.SignInProof) error {
	_, err := s.FinishSignIn(t.Context(), proof, "")
	return err
}

func (s site) signIn(t *testing.T, b shop.Buyer, email string) shop.Buyer {
	t.Helper()
	link, _ := s.ask(t, b, email)
	in, err := s.FinishSignIn(t.Context(), link, "")
	must(t, err)
	return in.Buyer
}

func (s site) wantSignedIn(t *testing.T, b shop.Buyer, want bool) {
	t.Helper()
	wantEqual(t, "signed in", s.identify(t, b.Secret).Known(), want)
}

func TestASignInWorksOnceAndLookingSpendsNothing(t *testing.T) {
	s := openSite(t)
	link, code := s.ask(t, shop.Buyer{}, " Reader@Example.com ")
	pending, err := s.PeekSignIn(t.Context(), shop.Buyer{}, link.Key)
	must(t, err)
	wantEqual(t, "the sign-in", pending, shop.PendingSignIn{Email: reader})
	for _, bad := range []shop.SignInProof{{}, {Key: code.ID}, {Key: code.ID + "."}, {Key: link.Key + "0"}, {Code: code.Code}} {
		wantError(t, s.finish(t, bad), shop.ErrSignInOver)
	}
	var worked atomic.Int64
	var wg sync.WaitGroup
	for i := range 10 {
		wg.Go(func() {
			if s.finish(t, []shop.SignInProof{link, code}[i%2]) == nil {
				worked.Add(1)
			}
		})
	}
	wg.Wait()
	wantEqual(t, "sign-ins", worked.Load(), 1)
}

func TestASignInExpires(t *testing.T) {
	s := openSite(t)
	_, typed := s.ask(t, shop.Buyer{}, reader)
	link, code := s.ask(t, shop.Buyer{}, reader)
	s.Clock.Advance(shop.SignInLifetime - time.Second)
	typed.Code = typed.Code[:3] + " - " + typed.Code[3:]
	must(t, s.finish(t, typed))
	s.Clock.Advance(time.Second)
	wantError(t, s.finish(t, link), shop.ErrSignInOver)
	wantError(t, s.finish(t, code), shop.ErrSignInOver)
}

func TestWrongCodesEndTheCodeAndLeaveTheLink(t *testing.T) {
	s := openSite(t)
	// The third message meets the limit for the address, which a reload keeps.
	for _, wrong := range []int{5, 5, 0} {
		s.Shop = s.Reload(t, shop.Config{Mailer: s.mail})
		link, code := s.ask(t, shop.Buyer{}, reader)
		for range wrong {
			wantKind(t, s.finish(t, shop.SignInProof{ID: code.ID, Code: "wrong"}), shop.Invalid)
		}
		wantKind(t, s.finish(t, code), shop.Limited)
		must(t, s.finish(t, link))
	}
}

func TestSignInMailIsLimitedByAddressAndByClient(t *testing.T) {
	s := openSite(t)
	ask := func(client, email string) error {
		_, err := s.StartSignIn(t.Context(), shop.SignInRequest{Client: client, Email: email})
		return err
	}
	for i := range 5 {
		must(t, ask(fmt.Sprint(i), reader))
	}
	wantKind(t, ask("another", "READER@example.com"), shop.Limited)
	for i := range 20 {
		must(t, ask("busy", fmt.Sprintf("%d@example.com", i)))
	}
	wantKind(t, ask("busy", "new@example.com"), shop.Limited)
	wantKind(t, ask("another", reader+"\r\nBcc: other@example.com"), shop.Invalid)
	s.Pass(t, time.Hour)
	must(t, ask("busy", reader))
	list, err := s.Statements(t.Context(), shop.AccountFilter{}, shop.Page{})
	must(t, err)
	wantEqual(t, "accounts", len(list), 0)
}

func TestATestSignInLapsesWithTheSandbox(t *testing.T) {
	s := openSite(t)
	request := shop.SignInRequest{Email: reader, Test: true}
	for _, c := range []shop.Config{{}, withSandbox(shop.Config{Mailer: s.mail})} {
		_, err := s.Reload(t, c).StartSignIn(t.Context(), request)
		wantKind(t, err, shop.NotFound)
	}
	owner, test := s.signIn(t, shop.Buyer{}, reader), site{Shop: s.Reload(t, withSandbox(shop.Config{MaxDevices: 1}))}
	used, err := test.StartSignIn(t.Context(), request)
	must(t, err)
	unused, err := test.StartSignIn(t.Context(), request)
	must(t, err)
	in, err := test.FinishSignIn(t.Context(), shop.SignInProof{Key: used.Test.Key}, "")
	must(t, err)
	feed, err := test.IssueContentToken(t.Context(), in.Buyer, "")
	must(t, err)
	for _, b := range []shop.Buyer{in.Buyer, feed} {
		test.wantSignedIn(t, b, true)
		s.wantSignedIn(t, b, false)
	}
	s.wantSignedIn(t, owner, true)
	wantError(t, s.finish(t, shop.SignInProof{Key: unused.Test.Key}), shop.ErrSignInOver)
}

func TestMaxDevicesSignsTheOldestOut(t *testing.T) {
	s := openSite(t, func(c *shop.Config) { c.MaxDevices = 2 })
	var devices []shop.Buyer
	for range 3 {
		devices = append(devices, s.signIn(t, shop.Buyer{}, reader))
	}
	for i, b := range devices {
		s.wantSignedIn(t, b, i > 0)
	}
	for i := range 3 {
		feed, err := s.IssueContentToken(t.Context(), devices[2], "feed")
		if i == 2 {
			wantKind(t, err, shop.Conflict)
			break
		}
		must(t, err)
		wantKind(t, s.DeleteAccount(t.Context(), feed), shop.Forbidden)
	}
	wantKind(t, s.RevokeToken(t.Context(), s.NewBuyer(t).Account, devices[1].ID), shop.NotFound)
	must(t, s.RevokeToken(t.Context(), devices[2].Account, devices[1].ID))
	s.wantSignedIn(t, devices[1], false)
}
