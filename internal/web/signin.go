package web

import (
	"cmp"
	"errors"
	"net/http"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

const (
	signInPath = shop.ReaderPrefix + "signin"
	// originOnly keeps a link's key out of Referer. Under no-referrer, browsers
	// would also hide a form's Origin, which SameOrigin may need.
	originOnly = "strict-origin"
)

var (
	signInPage     = pageName("signin")
	signInCodePage = pageName("signin-code")
	signInLinkPage = pageName("signin-link")
)

func (rd *Reader) handleSignIn() {
	rd.handle("GET", "signin", rd.showSignIn)
	rd.handle("POST", "signin", rd.startSignIn)
	rd.handle("POST", "signin/code", rd.useCode)
	rd.handle("GET", "signin/link", rd.showLink)
	rd.handle("POST", "signin/link", rd.useLink)
	rd.handle("POST", "signout", rd.signOut)
}

// signInView is the data of the three pages.
type signInView struct {
	frame
	Email, ReturnTo string
	// ID names a sign-in for its code, and Key is its link's.
	ID, Key string
	// Error says what was wrong with the last try.
	Error    string
	Abandons bool
	Message  *testMessage
}

// Again is where to ask for another message.
func (v signInView) Again() string { return returningTo(signInPath, v.ReturnTo) }

// Lifetime is how long a message works.
func (v signInView) Lifetime() string { return v.lang.SignInLifetime() }

// testMessage is shown in place of mail.
type testMessage struct {
	Link string `json:"link"`
	Code string `json:"code"`
}

// checkSignInOffered keeps the test page, which signs in as anyone, to the
// clients that may also pay with test money.
func (rd *Reader) checkSignInOffered(r *httpx.Request) error {
	if sandbox := rd.shop.Provider("sandbox"); rd.shop.SendsMail() || (sandbox != nil && serves(r, sandbox)) {
		return nil
	}
	return shop.Errorf(shop.NotFound, "this shop does not offer sign-in by email")
}

func (rd *Reader) afterSignIn(r *httpx.Request, asked string) (string, error) {
	return rd.sameSitePath(r, cmp.Or(asked, accountPath))
}

func (rd *Reader) showSignIn(w http.ResponseWriter, r *httpx.Request) error {
	if err := rd.checkSignInOffered(r); err != nil {
		return err
	}
	returnTo, err := rd.afterSignIn(r, r.Query().Get("returnTo"))
	if err != nil {
		return err
	}
	return render(w, http.StatusOK, signInPage, signInView{frame: rd.frame(r), ReturnTo: returnTo})
}

func (rd *Reader) startSignIn(w http.ResponseWriter, r *httpx.Request) error {
	if err := rd.checkSignInOffered(r); err != nil {
		return err
	}
	in, isForm, err := httpx.ReadFields[struct {
		Email    string `json:"email"`
		ReturnTo string `json:"returnTo"`
	}](r)
	if err != nil {
		return err
	}
	view := signInView{frame: rd.frame(r), Email: in.Email}
	if view.ReturnTo, err = rd.afterSignIn(r, in.ReturnTo); err != nil {
		return err
	}
	buyer, err := httpx.Identify(w, r, rd.shop)
	if err != nil {
		return err
	}
	started, err := rd.shop.StartSignIn(r.Context(), shop.SignInRequest{
		Buyer: buyer, Client: r.Client(), Email: in.Email, ReturnTo: view.ReturnTo, Test: !rd.shop.SendsMail(), Language: view.Lang,
	})
	if err != nil {
		return rd.askAgain(w, r, signInPage, view, err)
	}
	if view.ID = started.ID; !rd.shop.SendsMail() {
		view.Message = &testMessage{started.Test.Path(), started.Test.Code}
	}
	if isForm {
		return render(w, http.StatusOK, signInCodePage, view)
	}
	return httpx.WriteJSON(w, http.StatusOK, struct {
		ID   string       `json:"id"`
		Test *testMessage `json:"test,omitempty"`
	}{view.ID, view.Message})
}

func (rd *Reader) useCode(w http.ResponseWriter, r *httpx.Request) error {
	in, isForm, err := httpx.ReadFields[struct {
		ID   string `json:"id"`
		Code string `json:"code"`
		// Only for the page that asks again: the sign-in has its own.
		ReturnTo string `json:"returnTo"`
	}](r)
	if err != nil {
		return err
	}
	if err := rd.finishSignIn(w, r, shop.SignInProof{ID: in.ID, Code: in.Code}, isForm); err != nil {
		return rd.askAgain(w, r, signInCodePage, signInView{frame: rd.frame(r), ID: in.ID, ReturnTo: in.ReturnTo}, err)
	}
	return nil
}

// showLink spends nothing, since mail scanners open links too.
func (rd *Reader) showLink(w http.ResponseWriter, r *httpx.Request) error {
	w.Header().Set("Referrer-Policy", originOnly)
	view := signInView{frame: rd.frame(r), Key: r.Query().Get("key")}
	buyer, err := httpx.Identify(w, r, rd.shop)
	if err != nil {
		return err
	}
	pending, err := rd.shop.PeekSignIn(r.Context(), buyer, view.Key)
	if err != nil {
		return rd.askAgain(w, r, signInPage, signInView{frame: view.frame}, err)
	}
	view.Email, view.Abandons = pending.Email, pending.Abandons
	return render(w, http.StatusOK, signInLinkPage, view)
}

func (rd *Reader) useLink(w http.ResponseWriter, r *httpx.Request) error {
	in, isForm, err := httpx.ReadFields[struct {
		Key string `json:"key"`
	}](r)
	if err != nil {
		return err
	}
	if in.Key == "" {
		return shop.Invalidf("key", "is required")
	}
	if err := rd.finishSignIn(w, r, shop.SignInProof{Key: in.Key}, isForm); err != nil {
		return rd.askAgain(w, r, signInLinkPage, signInView{frame: rd.frame(r), Key: in.Key}, err)
	}
	return nil
}

func (rd *Reader) finishSignIn(w http.ResponseWriter, r *httpx.Request, proof shop.SignInProof, isForm bool) error {
	before, err := rd.tokenHolder(w, r)
	if err != nil {
		return err
	}
	proof.Replaces = before.Token
	in, err := rd.shop.FinishSignIn(r.Context(), proof, deviceLabel(r.UserAgent()))
	if err != nil {
		return err
	}
	httpx.SetSession(w, r, rd.shop, in.Buyer.Secret)
	if isForm {
		return httpx.Redirect(w, in.ReturnTo)
	}
	return httpx.WriteJSON(w, http.StatusOK, struct {
		Token    string `json:"token"`
		ReturnTo string `json:"returnTo"`
	}{in.Buyer.Secret, in.ReturnTo})
}

// askAgain shows a browser its form once more, with what went wrong.
func (rd *Reader) askAgain(w http.ResponseWriter, r *httpx.Request, page pageName, view signInView, err error) error {
	if !r.WantsPage() {
		return err
	}
	if errors.Is(err, shop.ErrSignInOver) {
		if rd.checkSignInOffered(r) != nil {
			return err
		}
		page = signInPage
	}
	p := httpx.Explain(w, r, rd.shop.Log(), err)
	view.Error = describeProblem(view.lang, p)
	return render(w, p.StatusCode, page, view)
}

// tokenHolder is who the request's token names, whatever the site's login says.
func (rd *Reader) tokenHolder(w http.ResponseWriter, r *httpx.Request) (shop.Buyer, error) {
	return rd.shop.Identify(r.Context(), shop.Credentials{Secrets: r.Presented(w).For(rd.shop).Secrets})
}

// signInURL is empty where signing in is not offered, or would change nothing
// because the site's own login comes first.
func (rd *Reader) signInURL(r *httpx.Request, returnTo string) string {
	if rd.checkSignInOffered(r) != nil || (r.Login.User != nil && r.Login.User() != "") {
		return ""
	}
	return returningTo(signInPath, returnTo)
}
