package cluster_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

func connect(t *testing.T, url string) *pgx.Conn {
	conn, err := pgx.Connect(t.Context(), url)
	must(t, err)
	t.Cleanup(func() { _ = conn.Close(t.Context()) })
	return conn
}

func testViews(t *testing.T, c *cluster, n node) {
	admin, db := n.Admin().For(t), connect(t, c.url)
	want := func(row, query, id string) {
		t.Helper()
		var got string
		must(t, db.QueryRow(t.Context(), query, id).Scan(&got))
		if got != row {
			t.Errorf("%s\n got %s\nwant %s", query, got, row)
		}
	}
	title, _ := json.Marshal(`Æ '; \u0000 \\u0000`)
	good := admin.Create("/v1/goods", fmt.Sprintf(`{"title":%s,"secret":"the-secret","price":1250,"currency":"EUR","code":"c1","url":"/v","paths":["/v/*"],"uses":3}`, title))
	want(`c1|Æ '; \u0000 \\u0000|12.50|EUR|/v|["/v/*"]|available|t|t`, `SELECT concat_ws('|', code, title, round(price, 2), currency, url, paths, status,
		number > 0, now() - created < '1 hour' AND changed >= created) FROM paywall_goods WHERE id = $1`, good)
	want("0", `SELECT count(*)::text FROM paywall_goods g WHERE strpos(g::text, $1) > 0`, "the-secret")
	want("\ufffd\ufffd\\\ufffd", `SELECT paywall_json(convert_to($1, 'UTF8')) #>> '{}'`, `"\u0000\u0000\\\u0000"`)

	account := admin.Create("/v1/accounts", `{}`)
	payment := admin.Create("/v1/payments", fmt.Sprintf(`{"reference":"r/1","account":%q,"good":%q,"amount":1250,"currency":"EUR"}`, account, good))
	want("manual|live|r/1|"+account+"|"+good+"|12.50|EUR|0.00|t", `SELECT concat_ws('|', provider, environment, reference, account, good,
		round(amount, 2), currency, round(tax, 2), problem, created <= now()) FROM paywall_payments WHERE id = $1`, payment)

	n.Bearer(admin.IssueToken(account)).For(t).Get("/v/1").Want(http.StatusOK)
	var grant string
	must(t, db.QueryRow(t.Context(), `SELECT id FROM paywall_grants WHERE payment = $1`, payment).Scan(&grant))
	remove(t, admin, "/v1/accounts/"+account+"/grants/"+grant)
	want(account+"|"+good+"|live|3|1|f|t", `SELECT concat_ws('|', account, good, environment, expires, uses, used, reversed, revoked)
		FROM paywall_grants WHERE id = $1`, grant)

	var listed []json.RawMessage
	admin.Get("/v1/payments?limit=1000").Want(http.StatusOK).Decode(&listed)
	want(fmt.Sprint(len(listed)), `SELECT count(*)::text FROM paywall_payments WHERE id <> $1`, "")

	for _, view := range []string{"paywall_goods", "paywall_payments", "paywall_grants"} {
		for _, write := range []string{"DELETE FROM %s", "UPDATE %s SET id = 'x'", "INSERT INTO %s (id) VALUES ('x')"} {
			_, err := db.Exec(t.Context(), fmt.Sprintf(write, view))
			if refusal, ok := errors.AsType[*pgconn.PgError](err); !ok || refusal.Code != "55000" {
				t.Errorf("%s, on %s: %v", write, view, err)
			}
		}
	}
}
