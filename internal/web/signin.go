package web

import (
	"cmp"
	"errors"
	"net/http"
	"strings"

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
	// Links says that the reader is logged in to the site, and SkipsLogin is as in shop.PendingSignIn.
	Links, SkipsLogin bool
	Message           *testMessage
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
	if sandbox, ok := rd.sandbox(); rd.shop.SendsMail() || (ok && serves(r, sandbox)) {
		return nil
	}
	return shop.Errorf(shop.NotFound, "this shop does not offer sign-in by email")
}

func (rd *Reader) afterSignIn(r *httpx.Request, asked string) (string, error) {
	return rd.destination(r, cmp.Or(asked, accountPath))
}

// fromLinkHost spells returnTo so that it leads back here from a message's
// link, which opens on base_url's host.
func (rd *Reader) fromLinkHost(r *httpx.Request, returnTo string) string {
	here, base := rd.origin(r), rd.shop.BaseURL()
	if strings.HasPrefix(returnTo, "/") && rd.sharesSession(here) && rd.sharesSession(base) {
		return here + returnTo
	}
	return returnTo
}

func (rd *Reader) showSignIn(w http.ResponseWriter, r *httpx.Request) error {
	if err := rd.checkSignInOffered(r); err != nil {
		return err
	}
	returnTo, err := rd.afterSignIn(r, r.Query().Get("returnTo"))
	if err != nil {
		return err
	}
	hideKeyIn(w, returnTo)
	return render(w, http.StatusOK, signInPage, signInView{frame: rd.frame(r), ReturnTo: returnTo, Links: rd.login(w, r) != ""})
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
	view := signInView{frame: rd.frame(r), Email: in.Email, Links: rd.login(w, r) != ""}
	if view.ReturnTo, err = rd.afterSignIn(r, in.ReturnTo); err != nil {
		return err
	}
	buyer, err := httpx.Identify(w, r, rd.shop)
	if err != nil {
		return err
	}
	sessions, err := rd.sessions(w, r)
	if err != nil {
		return err
	}
	started, err := rd.shop.StartSignIn(r.Context(), shop.SignInRequest{
		Buyer: buyer, Sessions: sessions, Client: r.Client(), Email: in.Email, ReturnTo: rd.fromLinkHost(r, view.ReturnTo),
		Test: !rd.shop.SendsMail(), Language: rd.statedLanguage(r),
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
	sessions, err := rd.sessions(w, r)
	if err != nil {
		return err
	}
	pending, err := rd.shop.PeekSignIn(r.Context(), buyer, view.Key, sessions...)
	if err != nil {
		return rd.askAgain(w, r, signInPage, signInView{frame: view.frame}, err)
	}
	view.Email, view.Abandons, view.SkipsLogin = pending.Email, pending.Abandons, pending.SkipsLogin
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

func (rd *Reader) finishSignIn(w http.ResponseWriter, r *httpx.Request, proof shop.SignInProof, isForm bool) (err error) {
	// With a login, this brings in what the browser has bought anonymously.
	buyer, err := httpx.Identify(w, r, rd.shop)
	if err != nil {
		return err
	}
	if proof.Sessions, err = rd.sessions(w, r); err != nil {
		return err
	}
	proof.Replaces, proof.Login = buyer.Token, buyer.External
	in, err := rd.shop.FinishSignIn(r.Context(), proof, deviceLabel(r.UserAgent()))
	if err != nil {
		return err
	}
	httpx.SetSession(w, r, rd.shop, in.Buyer.Secret)
	if path, here := strings.CutPrefix(in.ReturnTo, rd.origin(r)+"/"); here {
		in.ReturnTo = "/" + path
	}
	switch {
	case isForm && r.WantsPage() && in.Link == shop.LoginTaken:
		lang := rd.language(r)
		return rd.showNotice(w, r, http.StatusOK, notice{
			Heading: lang.Say("signin.taken"), Text: lang.Say("signin.taken_text"), Link: link{in.ReturnTo, lang.Say("page.back")},
		})
	case isForm && r.WantsPage() && fileName(in.ReturnTo) != "":
		return rd.showDownload(w, r, in.ReturnTo)
	case isForm:
		return httpx.Redirect(w, in.ReturnTo)
	}
	return httpx.WriteJSON(w, http.StatusOK, struct {
		Token    string         `json:"token"`
		ReturnTo string         `json:"returnTo"`
		Login    shop.LoginLink `json:"login,omitempty"`
	}{in.Buyer.Secret, in.ReturnTo, in.Link})
}

// showDownload ends a sign-in that began at a file's wall. After a redirect to the file, the
// browser would stay on the spent form. A reader who lacks the file goes on to its wall.
func (rd *Reader) showDownload(w http.ResponseWriter, r *httpx.Request, file string) error {
	lang := rd.language(r)
	w.Header().Set("Refresh", "0; url="+file)
	return rd.showNotice(w, r, http.StatusOK, notice{
		Heading: lang.Say("signin.done"), Text: lang.Say("signin.download"), Link: link{file, lang.Say("thanks.download", "file", fileName(file))},
	})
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
	p := httpx.ProblemFor(w, r, rd.shop.Log(), err)
	view.Error = describeProblem(view.lang, p)
	return render(w, p.StatusCode, page, view)
}

// sessions are those that the request's tokens name, whatever the site's login says.
func (rd *Reader) sessions(w http.ResponseWriter, r *httpx.Request) ([]shop.Buyer, error) {
	return rd.shop.Sessions(r.Context(), r.Presented(w).For(rd.shop))
}

// statedLanguage is empty for a client that asks for none, so that its member's stays as it is.
func (rd *Reader) statedLanguage(r *httpx.Request) string {
	if r.Header.Get("Accept-Language") == "" {
		return ""
	}
	return rd.language(r).Tag
}

// login names who is logged in to the site, or is empty.
func (rd *Reader) login(w http.ResponseWriter, r *httpx.Request) string {
	return r.Presented(w).For(rd.shop).External
}

// signInURL is empty where signing in is not offered.
func (rd *Reader) signInURL(r *httpx.Request, returnTo string) string {
	if rd.checkSignInOffered(r) != nil {
		return ""
	}
	return returningTo(signInPath, returnTo)
}
