package transfer_test

import (
	"bytes"
	"fmt"
	"runtime/metrics"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/internal/api/transfer"
)

func BenchmarkImport100000(b *testing.B) {
	const rows = 100_000
	for _, c := range []struct{ name, header, row string }{
		{"ghost", ghost, "%[1]d,reader%[1]d@example.com,A Reader,,true,false,cus_%[1]d,2024-01-01T00:00:00.000Z,,,Gold\n"},
		{"dated", "email,expiry\n", "reader%d@example.com,2099-01-01\n"},
		{"goods", "code,title,price,paths\n", "g%[1]d,Good %[1]d,4.99 USD,/goods/%[1]d\n"},
	} {
		b.Run(c.name, func(b *testing.B) {
			file := []byte(c.header)
			for i := range rows {
				file = fmt.Appendf(file, c.row, i*7919%rows)
			}
			load := transfer.ImportMembers
			if c.name == "goods" {
				load = transfer.ImportGoods
			}
			var peak uint64
			heap := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
			for b.Loop() {
				report, err := load(b.Context(), openClub(b).Shop.Shop, bytes.NewReader(file), transfer.Options{Good: "club", Progress: func(int) {
					metrics.Read(heap)
					peak = max(peak, heap[0].Value.Uint64())
				}})
				must(b, err)
				want(b, report.Created, rows)
			}
			b.ReportMetric(float64(peak)/1e6, "peak-heap-MB")
		})
	}
}
