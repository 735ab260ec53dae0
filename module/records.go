package module

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"path"
	"time"

	"github.com/caddyserver/caddy/v2"

	"github.com/caddy-paywall/caddy-paywall/internal/backup"
	"github.com/caddy-paywall/caddy-paywall/internal/program"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/storage"
)

const (
	recordsPath = "/paywall/records/"
	// failureTrailer reports an error that may come after part of the answer.
	failureTrailer = "Paywall-Failure"
)

var recordActions = map[string]func(ctx context.Context, name string, store storage.Store, w io.Writer) error{
	"ping": func(context.Context, string, storage.Store, io.Writer) error { return nil },
	"backup": func(ctx context.Context, name string, store storage.Store, w io.Writer) error {
		return backup.Write(w, name, time.Now(), shop.Snapshot(ctx, store))
	},
	"check": func(ctx context.Context, _ string, store storage.Store, w io.Writer) error {
		found, err := shop.Check(ctx, store, time.Now)
		if err != nil {
			return err
		}
		return json.NewEncoder(w).Encode(found)
	},
}

// storageID tells whether two configurations name one store, with no need of
// the secrets behind their placeholders.
func storageID(config json.RawMessage) string {
	var fields map[string]json.RawMessage
	_ = json.Unmarshal(config, &fields) // loading the store reports bad JSON
	// These options do not make another store.
	for _, option := range []string{"must_exist", "fail_closed"} {
		delete(fields, option)
	}
	sorted, _ := json.Marshal(fields)
	return fmt.Sprintf("%.8x", sha256.Sum256(sorted))
}

// recordsAPI serves the backup, check, doctor and leaks commands on Caddy's admin endpoint.
// Whoever reaches that can already replace the configuration; no api_key can.
type recordsAPI struct{}

var _ caddy.AdminRouter = (*recordsAPI)(nil)

// CaddyModule implements caddy.Module.
func (*recordsAPI) CaddyModule() caddy.ModuleInfo { return info[recordsAPI]("admin.api.paywall") }

// Routes implements caddy.AdminRouter.
func (*recordsAPI) Routes() []caddy.AdminRoute {
	return []caddy.AdminRoute{
		{Pattern: recordsPath, Handler: caddy.AdminHandlerFunc(serveRecords)},
		{Pattern: doctorPath, Handler: caddy.AdminHandlerFunc(serveDoctor)},
		{Pattern: leaksPath, Handler: caddy.AdminHandlerFunc(serveLeaks)},
	}
}

func serveRecords(w http.ResponseWriter, r *http.Request) error {
	action, known := recordActions[path.Base(r.URL.Path)]
	if !known || r.Method != http.MethodPost {
		return caddy.APIError{HTTPStatus: http.StatusNotFound, Err: errors.New("use " + program.Command("paywall backup") + ", or " + program.Command("paywall check"))}
	}
	query := r.URL.Query()
	s, err := findShop(caddy.ActiveContext(), query.Get("shop"))
	if id := query.Get("storage"); err == nil && id != "" && id != s.storageID {
		err = errors.New("the running shop has another storage than this configuration")
	}
	if err != nil {
		return caddy.APIError{HTTPStatus: http.StatusNotFound, Err: err}
	}
	var held lease // a reload must not close the store meanwhile
	state, err := held.take(s.store)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/octet-stream")
	w.Header().Set("Trailer", failureTrailer)
	if err := errors.Join(action(r.Context(), s.config.Name, state.Store(), w), held.release()); err != nil {
		w.Header().Set(failureTrailer, err.Error())
	}
	return nil
}
