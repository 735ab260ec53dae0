package faults_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/stripefake"
	"github.com/caddy-paywall/caddy-paywall/integration/fake/x402fake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

// smallDisk mounts a tmpfs a little above the floor. leave fills it as another program would.
func smallDisk(t *testing.T) (dir string, leave func(mib int64)) {
	dir = t.TempDir()
	if err := syscall.Mount("tmpfs", dir, "tmpfs", 0, "size=272m"); err != nil {
		t.Skipf("%s needs to mount a tmpfs, which takes root: %v", t.Name(), err)
	}
	t.Cleanup(func() { must(t, syscall.Unmount(dir, syscall.MNT_DETACH)) })
	filler, err := os.Create(filepath.Join(dir, "filler"))
	must(t, err)
	t.Cleanup(func() { filler.Close() })
	var size int64
	return dir, func(mib int64) {
		var fs syscall.Statfs_t
		must(t, syscall.Statfs(dir, &fs))
		size = max(0, size+int64(fs.Bavail)*int64(os.Getpagesize())-mib<<20)
		if must(t, filler.Truncate(size)); size > 0 {
			must(t, syscall.Fallocate(int(filler.Fd()), 0, 0, size))
		}
	}
}

func TestAFullDisk(t *testing.T) {
	t.Parallel()
	dir, leave := smallDisk(t)
	stripe, chain := stripefake.New(t, stripefake.Config{}), x402fake.Start(t, time.Now)
	caddyfile := site(fmt.Sprintf("storage badger %q\n", filepath.Join(dir, "shop")) + stripefake.Directive(stripe.URL) + withX402(chain.URL))
	c := harness.Start(t, caddyfile)
	stripe.WebhookURL = c.URL + "/_paywall/webhooks/stripe"
	owner, early, late := c.Reader(), c.Reader(), c.Reader()
	owner.Buy("story")
	earlyOrder, lateOrder := early.Checkout("story", "stripe"), late.Checkout("story", "stripe")
	signIn := func() *harness.Response {
		return c.Reader().JSON(http.MethodPost, "/_paywall/signin", `{"email":"reader@example.com"}`)
	}
	carriesOn := func() {
		t.Helper()
		startCheckout(c.Reader(), "sandbox").Want(http.StatusServiceUnavailable)
		payWithX402(t, c.Reader()).Want(http.StatusServiceUnavailable)
		signIn().Want(http.StatusServiceUnavailable)
		owner.Get("/story").Want(http.StatusOK)
		c.Reader().Get("/story").Want(http.StatusPaymentRequired)
		c.Reader().Get("/free").Want(http.StatusOK)
	}

	leave(200)
	carriesOn()
	c.WaitLog("the disk is nearly full")
	stripe.Pay(stripe.Session(earlyOrder.URL).ID)
	stripe.DeliverNew()
	early.Get("/story").Want(http.StatusOK)

	leave(64)
	c.Restart()
	carriesOn()

	leave(0)
	stripe.Pay(stripe.Session(lateOrder.URL).ID)
	events := stripe.Events("checkout.session.completed")
	if status := stripe.Deliver(events[1]); status < 500 {
		t.Errorf("a payment that could not be written was answered %d", status)
	}
	for range 20 { // enough to need a new page of the log
		c.Admin().JSON(http.MethodPost, "/v1/goods", `{"title":"t","secret":"`+strings.Repeat("s", 500)+`","price":1,"url":"/x"}`).Want(http.StatusServiceUnavailable)
	}
	must(t, c.Reload(caddyfile))
	carriesOn()
	c.Stop()
	if out, err := c.Run("run", "--config", "Caddyfile"); err == nil || !strings.Contains(out, "make room on it") {
		t.Errorf("starting with no space: %v\n%s", err, out)
	}

	leave(272)
	c.Restart()
	if status := stripe.Deliver(events[1]); status != http.StatusOK {
		t.Errorf("Stripe's retry was answered %d", status)
	}
	late.Get("/story").Want(http.StatusOK)
	c.Reader().Buy("story")
	signIn().Want(http.StatusOK)
	if chain.Transfers() != 0 {
		t.Error("money was taken that could not be recorded")
	}
	check(t, c, 4)
}
