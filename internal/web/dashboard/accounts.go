package dashboard

import "github.com/caddy-paywall/caddy-paywall/internal/shop"

type accountsView struct {
	Query, Email string
	Rows         []accountRow
	More         string
}

type accountRow struct {
	shop.Statement
	Contact shop.Contact
	Active  int64
}

func (d *dashboard) accounts(v *visit) error { return d.showAccounts(v, nil) }

func (d *dashboard) showAccounts(v *visit, refusal error) (err error) {
	view := accountsView{Query: v.Query().Get("q"), Email: v.field("email")}
	var list []shop.Statement
	if view.Query == "" {
		list, err = d.shop.Statements(v.Context(), shop.AccountFilter{}, v.newest("before"))
	} else {
		list, err = d.shop.SearchAccounts(v.Context(), view.Query, pageSize)
	}
	if err != nil {
		return err
	}
	list, view.More = cut(v, "accounts", "before", list, func(st shop.Statement) string { return st.ID })
	for _, st := range list {
		row, err := d.accountRow(v, st)
		if err != nil {
			return err
		}
		view.Rows = append(view.Rows, row)
	}
	return show(d, v, accountsPage, view, refusal)
}

func (d *dashboard) accountRow(v *visit, st shop.Statement) (accountRow, error) {
	contacts, err := d.shop.Contacts(v.Context(), st.ID)
	row := accountRow{Statement: st, Contact: contacts[st.ID]}
	for _, g := range st.Grants {
		if d.shop.GrantStatus(g) == shop.GrantActive {
			row.Active++
		}
	}
	return row, err
}

func (d *dashboard) addAccount(v *visit) error {
	email, err := shop.NormalEmail(v.field("email"))
	if err != nil {
		return d.showAccounts(v, err)
	}
	a, err := d.shop.EnsureAccount(v.Context(), email, "")
	if err != nil {
		return d.showAccounts(v, err)
	}
	return v.goTo("accounts/" + a.ID)
}
