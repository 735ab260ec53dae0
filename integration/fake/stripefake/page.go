package stripefake

import (
	"html/template"
	"net/http"
	"strings"
)

// Selectors of the hosted page's controls.
const (
	EmailField = "#email"
	PayButton  = "#pay"
	CancelLink = "#cancel"
)

var hostedPage = template.Must(template.New("").Parse(`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>Fake checkout</title>
<link rel="icon" href="data:,">
<h1>Fake checkout</h1>
<ul>{{range .LineItems}}<li>{{.Quantity}} × {{.Description}}</li>{{end}}</ul>
<p>Total in minor units: <span id="total">{{.AmountTotal}} {{.Currency}}</span></p>
{{if eq .Status "open"}}
<form method="post">
<label>Email <input id="email" name="email" value="{{.CustomerEmail}}"></label>
{{if .AllowPromotionCodes}}<label>Promotion code <input id="promotion" name="promotion"></label>{{end}}
<button id="pay" name="method" value="card">Pay by card</button>
<button id="pay-delayed" name="method" value="delayed">Pay by bank debit</button>
</form>
{{with .CancelURL}}<a id="cancel" href="{{.}}">Back</a>{{end}}
{{else}}<p>This session is {{.Status}}.</p>{{end}}
</html>`))

// pageURL uses another host name, so that the way back is cross-site, as it is from Stripe.
func (s *Server) pageURL(path string) string {
	return strings.Replace(s.URL, "127.0.0.1", "localhost", 1) + path
}

func (s *Server) showPage(w http.ResponseWriter, r *http.Request) { show[Session](s, w, r, hostedPage) }

func show[T any](s *Server, w http.ResponseWriter, r *http.Request, page *template.Template) {
	defer s.lock()()
	object, err := find[T](s, r.PathValue("id"))
	if err != nil {
		http.Error(w, err.Message, err.status)
		return
	}
	w.Header().Set("Cache-Control", "no-store")
	if err := page.Execute(w, object); err != nil {
		s.t.Logf("stripefake: writing the hosted page: %v", err)
	}
}

func (s *Server) submitPage(w http.ResponseWriter, r *http.Request) {
	buyer := Buyer{Email: r.FormValue("email"), PromotionCode: r.FormValue("promotion"), Delayed: r.FormValue("method") == "delayed"}
	defer s.lock()()
	cs, err := s.pay(r.PathValue("id"), buyer)
	if err != nil {
		http.Error(w, err.Message, err.status)
		return
	}
	http.Redirect(w, r, cs.ReturnURL(), http.StatusSeeOther)
}

// ReturnURL is where Stripe sends the buyer after paying.
func (cs Session) ReturnURL() string {
	return strings.ReplaceAll(string(cs.SuccessURL), "{CHECKOUT_SESSION_ID}", cs.ID)
}
