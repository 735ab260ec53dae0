package ledger

import (
	"context"
	"net/http"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/api/admin"
	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

type auditView struct {
	ID       string         `json:"id"`
	At       time.Time      `json:"at"`
	Key      string         `json:"key"`
	Action   string         `json:"action"`
	Subjects []shop.Subject `json:"subjects"`
	More     int            `json:"moreSubjects"`
}

func (a api) listAudit(w http.ResponseWriter, r *httpx.Request) error {
	return admin.List[shop.AuditRecord, auditView]{
		Shop: a.shop,
		Fetch: func(ctx context.Context, p shop.Page) ([]shop.AuditRecord, error) {
			p.Backward = true
			return a.shop.AuditRecords(ctx, p)
		},
		ID: func(record shop.AuditRecord) string { return record.ID },
		View: func(record shop.AuditRecord) auditView {
			return auditView{record.ID, record.At, record.Key, record.Action, append([]shop.Subject{}, record.Subjects...), record.More}
		},
	}.Page(w, r)
}
