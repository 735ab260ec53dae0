package doctor_test

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/stripefake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/internal/backup"
)

func TestDoctorSaysWhatItIsAsking(t *testing.T) {
	t.Parallel()
	c := start(t, "", plainSite)
	file := filepath.Join(c.Dir, "Caddyfile")
	harness.Lacks(t, doctor(t, c.Caddy, 0, "--config", file), "differs")
	harness.Has(t, doctor(t, c.Caddy, 1, "--shop", "other"), `no shop called "other"`)

	text, err := os.ReadFile(file)
	must(t, err)
	must(t, os.WriteFile(file, []byte(strings.Replace(string(text), "5 USD", "6 USD", 1)), 0o600))
	c.unready("The running configuration differs from the file", filepath.Base(harness.Binary(t))+" reload.")

	must(t, c.Reload("{\npaywall one {\nprovider sandbox\n}\npaywall two {\n}\n}\n{{url}} {\npaywall one\n}\n"))
	c.unready("Shop one\n", "The only provider is the sandbox", "Nothing is on sale", "Shop two\n", "No provider is configured")
	harness.Lacks(t, doctor(t, c.Caddy, 1, "--shop", "two"), "sandbox")

	c.Stop()
	harness.Has(t, doctor(t, c.Caddy, 1), "Caddy is not running")
	must(t, os.WriteFile(file, []byte("{\nadmin off\npaywall {\n}\n}\n"), 0o600))
	harness.Has(t, doctor(t, c.Caddy, 1), "admin endpoint off", "Health page")
}

func TestDoctorWithTheStoreDown(t *testing.T) {
	t.Parallel()
	db := harness.StartPostgres(t)
	c := start(t, "storage postgres "+db.NewURL(t), plainSite)
	me := c.seller()
	c.ready()
	db.Stop()
	c.unready("The shop's records cannot be read")
	harness.Has(t, textOf(me.Get("/attention")), "Not ready to sell", "The shop's records cannot be read")
	c.Restart()
	c.unready("The store is not open")
}

func TestDoctorSeesWhetherWebhooksArrive(t *testing.T) {
	t.Parallel()
	c := start(t, "", plainSite)
	c.ready("No webhook from stripe has arrived yet", "Test money is taken through stripe")
	c.buy()
	c.Restart()
	c.ready("The last webhook from stripe was accepted")
	c.Reader().JSON(http.MethodPost, "/_paywall/webhooks/stripe", "{}").Want(http.StatusBadRequest)
	c.ready("A webhook for stripe was refused", "The last was accepted on")
	c.buy()
	harness.Lacks(t, c.ready(), "A webhook for stripe was refused")
}

func TestDoctorLooksAtBackups(t *testing.T) {
	t.Parallel()
	c := start(t, "", plainSite)
	c.ready("No backup is scheduled")

	c.reload("backup {{root}}/report.pdf/backups", plainSite)
	c.WaitLog("the scheduled backup failed")
	c.unready("The scheduled backup fails", "not a directory")

	c.reload("backup {{dir}}/backups", plainSite)
	c.WaitLog("backup written")
	harness.Lacks(t, c.ready("The last backup in", "on the store's own disk"), "overdue")

	files, err := filepath.Glob(filepath.Join(c.Dir, "backups", "*"))
	must(t, err)
	prefix := files[0][:strings.LastIndex(files[0], "-")]
	must(t, os.Rename(files[0], backup.FileName(prefix, time.Now().Add(-72*time.Hour))))
	c.ready("the next is overdue")
}

// trouble leaves a flagged payment, a failing refund, a failing receiver and a good that nobody can buy.
func (c *clinic) trouble(sites string) {
	c.t.Helper()
	receiver := httptest.NewServer(http.NotFoundHandler())
	c.t.Cleanup(receiver.Close)
	c.reload("notify "+receiver.URL+"/private-path whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw", sites)
	c.api().Create("/v1/goods", `{"title": "Too cheap", "price": 1, "currency": "USD", "paths": ["/cheap"]}`)
	good := c.api().Create("/v1/goods", `{"title": "Gone soon", "price": 500, "currency": "USD", "paths": ["/gone"]}`)
	session := c.stripe.Session(c.Reader().Checkout(good, "stripe").URL)
	c.api().Do(http.MethodDelete, "/v1/goods/"+good, "").Want(http.StatusOK)
	c.stripe.Inject(stripefake.Fault{Match: "POST /v1/refunds", Times: -1, Status: http.StatusBadRequest})
	c.stripe.Pay(session.ID)
	c.stripe.DeliverNew()
	me := c.seller()
	harness.Eventually(c.t, "the job and the receiver to fail", func() bool {
		return strings.Contains(textOf(me.Get("/")), "1 failing job, 1 doubtful good, 1 failing webhook receiver")
	})
}

func TestHealthAndDoctorHaveTheSameFindings(t *testing.T) {
	t.Parallel()
	c := start(t, "", plainSite)
	c.trouble(leakySite)
	out := c.unready("1 flagged payment", "1 failing job, such as refund", "no configured provider can take", "are failing, with", "status 404")
	page := textOf(c.seller().Get("/attention"))
	harness.Lacks(t, out+page, "private-path")
	compared := 0
	for line := range strings.Lines(out) {
		severity, rest, _ := strings.Cut(line, " ")
		if topic, message, found := strings.Cut(strings.TrimSpace(rest), ": "); found && (severity == "failure" || severity == "warning" || severity == "ok") {
			harness.Has(t, page, topic+" "+message)
			compared++
		}
	}
	if compared < 8 || strings.Index(page, "Failure paths") > strings.Index(page, "Warning ") {
		t.Errorf("compared %d findings, and want the worst first in: %s", compared, page)
	}
	harness.Has(t, textOf(c.seller().Get("/")), "Not ready to sell")
}
