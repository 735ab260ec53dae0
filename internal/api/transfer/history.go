package transfer

import (
	"net/http"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/api/admin"
	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// PastImport is an import of members, as the API shows it.
type PastImport struct {
	ID      string    `json:"id"`
	Created time.Time `json:"created"`
	File    string    `json:"file,omitempty"`
	Format  string    `json:"format,omitempty"`
	// Status is imported, undoing or undone.
	Status   string `json:"status"`
	Accounts int64  `json:"accounts"`
	Granted  int64  `json:"granted"`
	Linking  int64  `json:"linking"`
	Undo     *Undo  `json:"undo,omitempty"`
}

// Undo is what undoing an import has done. Its counts are those of model.ImportUndo.
type Undo struct {
	Started  time.Time `json:"started"`
	Finished time.Time `json:"finished,omitzero"`
	Revoked  int64     `json:"revoked"`
	Released int64     `json:"released"`
	Paid     int64     `json:"keptPaid"`
	Shared   int64     `json:"keptShared"`
}

func viewImport(p shop.PastImport) PastImport {
	view := PastImport{p.ID, p.Created, p.File, p.Format, "imported", p.Accounts, p.Granted, p.Linking, nil}
	if u := p.Undo; u != nil {
		if view.Status, view.Undo = "undone", (&Undo{u.Started, u.Finished, u.Revoked, u.Released, u.Paid, u.Shared}); u.Finished.IsZero() {
			view.Status = "undoing"
		}
	}
	return view
}

func (a api) listImports(w http.ResponseWriter, r *httpx.Request) error {
	return admin.List[shop.PastImport, PastImport]{
		Shop: a.shop, Fetch: a.shop.PastImports, ID: func(p shop.PastImport) string { return p.ID }, View: viewImport,
	}.Page(w, r)
}

func (a api) showImport(w http.ResponseWriter, r *httpx.Request) error {
	p, err := a.shop.PastImport(r.Context(), r.PathValue("id"))
	if err != nil {
		return err
	}
	return admin.Reply(w, viewImport(p))
}

func (a api) undoImport(w http.ResponseWriter, r *httpx.Request) error {
	// Somebody who asks for a dry run must not get a real one.
	if r.URL.RawQuery != "" {
		return shop.Errorf(shop.Invalid, "an undo takes no options")
	}
	p, err := a.shop.UndoImport(r.Context(), r.PathValue("id"))
	if err != nil {
		return err
	}
	return admin.Reply(w, viewImport(p))
}
