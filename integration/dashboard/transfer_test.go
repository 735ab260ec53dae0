package dashboard_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

func (s site) testTransfer(t *testing.T) {
	me := s.seller(t)
	form := func(token, run string) string {
		var body strings.Builder
		for _, field := range [][2]string{
			{"token", token}, {"list", "members"}, {"file", "email\r\nmoved@example.com\r\nnot an email\r\n"}, {"good", "story"}, {"run", run},
		} {
			body.WriteString("--part\r\nContent-Disposition: form-data; name=\"" + field[0] + "\"\r\n\r\n" + field[1] + "\r\n")
		}
		return body.String() + "--part--\r\n"
	}
	send := func(body string) *harness.Response {
		return me.Do(http.MethodPost, home+"transfer", body, "Content-Type", "multipart/form-data; boundary=part")
	}
	send(form("forged", "real")).Want(http.StatusForbidden)
	says(t, send(strings.TrimSuffix(form(me.token, "real"), "\r\n--part--\r\n")).Want(http.StatusBadRequest), "nothing was imported")
	says(t, send(form(me.token, "dry")).Want(http.StatusOK), "Dry run", "New: 1.", "Failed: 1.", "line 3")
	me.sees("accounts?q=moved", "No account matches")
	says(t, send(form(me.token, "real")).Want(http.StatusOK), "Imported", "Given access: 1.")
	me.sees("access?reader=moved&address=/story", "Yes: moved@example.com")

	for _, list := range []string{"members", "payments", "goods"} {
		if got, want := me.Get(home+"export/"+list).Want(http.StatusOK).Body, me.api.Get("/v1/export/"+list).Body; got != want {
			t.Errorf("the download of %s is\n%s\nand the API's is\n%s", list, got, want)
		}
	}
	me.Get(home + "export/secrets").Want(http.StatusNotFound)
}
