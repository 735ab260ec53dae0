package dashboard

import "github.com/caddy-paywall/caddy-paywall/internal/shop"

type auditView struct {
	Rows []shop.AuditRecord
	More string
}

func (d *dashboard) audit(v *visit) error {
	list, err := d.shop.AuditRecords(v.Context(), v.newest("before"))
	if err != nil {
		return err
	}
	list, more := cut(v, "audit", "before", list, func(r shop.AuditRecord) string { return r.ID })
	return show(d, v, auditPage, auditView{list, more}, nil)
}
