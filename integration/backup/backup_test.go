package backup_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/storage"
	"github.com/caddy-paywall/caddy-paywall/storage/badger"
)

func TestAShopMovesToPostgreSQLAndBack(t *testing.T) {
	t.Parallel()
	onPostgres := caddyfile("storage postgres {env.DATABASE}")
	c := harness.Start(t, caddyfile(""), harness.Env("DATABASE", harness.StartPostgres(t).NewURL(t)))
	first := buyer(c)
	succeeds(t, c, "wrote", "backup", "one.gz")
	wantPrivate(t, filepath.Join(c.Dir, "one.gz"))

	// The server that still runs has another store, and so is not in the way.
	configure(t, c, onPostgres)
	succeeds(t, c, "payments: 1, grants: 1, differences: 0", "restore", "one.gz")
	c.RestartWith(onPostgres)
	first.Get("/almanac").Want(http.StatusOK)
	second := buyer(c)
	succeeds(t, c, "payments: 2, grants: 2, differences: 0", "check")
	succeeds(t, c, "wrote", "backup", "two.gz")
	fails(t, c, "stop it first", "restore", "one.gz")

	// A shop that has only been started holds no data.
	c.RestartWith(caddyfile("storage badger fresh"))
	first.Get("/almanac").Want(http.StatusPaymentRequired)
	c.Stop()
	succeeds(t, c, "payments: 2, grants: 2, differences: 0", "restore", "two.gz")
	fails(t, c, "never overwrites", "restore", "one.gz")
	c.Restart()
	first.Get("/almanac").Want(http.StatusOK)
	second.Get("/almanac").Want(http.StatusOK)
	c.Reader().Get("/almanac").Want(http.StatusPaymentRequired)
}

func TestCheckReportsDamageWithCaddyStoppedOrRunning(t *testing.T) {
	t.Parallel()
	c := harness.Start(t, caddyfile("storage badger store"))
	buyer(c)
	succeeds(t, c, "accounts: 1, payments: 1, grants: 1, differences: 0", "check")
	c.Kill()
	succeeds(t, c, "differences: 0", "check", "--shop", "default", "--config", "Caddyfile")

	db, err := badger.Open(filepath.Join(c.Dir, "store"), zap.NewNop())
	must(t, err)
	must(t, db.Update(t.Context(), func(w storage.Tx) error { return w.Delete("stock/almanac") }))
	must(t, db.Close())
	const want = "stock/almanac: sandbox units sold is 0, and the ledger gives 1"
	fails(t, c, want, "check")
	c.Restart()
	fails(t, c, want, "check")
}

func TestABackupDuringPurchasesIsOneSnapshot(t *testing.T) {
	t.Parallel()
	c := harness.Start(t, caddyfile(""))
	buyer(c)
	done := make(chan error)
	go func() {
		_, err := c.Run("paywall", "backup", "busy.gz")
		done <- err
	}()
	for bought, running := 0, true; running; bought++ {
		select {
		case err := <-done:
			must(t, err)
			running = false
		default:
			if buyer(c); bought == 500 {
				must(t, <-done)
				running = false
			}
		}
	}
	configure(t, c, caddyfile("storage badger copy"))
	succeeds(t, c, "differences: 0", "restore", "busy.gz")
}

func TestTheCommandsRefuseWhatCouldLoseData(t *testing.T) {
	t.Parallel()
	c := harness.Start(t, caddyfile(""))
	buyer(c)
	succeeds(t, c, "wrote", "backup", "whole.gz")
	fails(t, c, "whole.gz exists", "backup", "whole.gz")
	fails(t, c, "shops with --shop: default", "check", "--shop", "other")
	if body := c.Admin().Do(http.MethodPost, "/paywall/records/backup", "").String(); !strings.Contains(body, "high water") {
		t.Errorf("the shop's admin API answered %s, and should leave that path to the site", body)
	}

	configure(t, c, strings.Replace(caddyfile(""), "{\n", "{\n\tadmin off\n", 1))
	fails(t, c, "turns Caddy's admin endpoint off", "backup", "--force", "whole.gz")
	c.Stop()
	must(t, os.Mkdir(filepath.Join(c.Dir, "offline"), 0o700))
	succeeds(t, c, filepath.Join("offline", "default-"), "backup", "offline")

	configure(t, c, caddyfile("storage badger absent"))
	whole, err := os.ReadFile(filepath.Join(c.Dir, "whole.gz"))
	must(t, err)
	must(t, os.WriteFile(filepath.Join(c.Dir, "short.gz"), whole[:len(whole)-20], 0o600))
	fails(t, c, "cut short; nothing was changed", "restore", "short.gz")
	fails(t, c, "there is no store in", "check")
	for _, pattern := range []string{"absent", ".*.partial"} {
		if left, _ := filepath.Glob(filepath.Join(c.Dir, pattern)); len(left) > 0 {
			t.Errorf("a refused command left %v", left)
		}
	}
	succeeds(t, c, "payments: 1", "restore", "whole.gz")
}

func TestScheduledBackupsAreWrittenAndPruned(t *testing.T) {
	t.Parallel()
	c := harness.Start(t, caddyfile("backup copies {\nevery 1s\nkeep 2\n}"))
	buyer(c)
	written := func() int { return strings.Count(c.Log(), "backup written") }
	enough := max(written()+2, 3)
	harness.Eventually(t, fmt.Sprint(enough, " backups"), func() bool { return written() >= enough })
	c.Stop()
	files, err := filepath.Glob(filepath.Join(c.Dir, "copies", "*"))
	if must(t, err); len(files) != 2 {
		t.Fatalf("the directory holds %v, want two files", files)
	}
	wantPrivate(t, files[1])
	wantPrivate(t, filepath.Dir(files[1]))
	configure(t, c, caddyfile("storage badger copy"))
	succeeds(t, c, "payments: 1", "restore", files[1])
}
