package bench_test

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

const fileSize = 1 << 30

// file compares a paid download with a bare file_server. The file is sparse, so the disk plays no part.
func file(b *testing.B, r *run) {
	r.need(b, "file")
	dir := harness.Files(b, map[string]string{"paid.bin": ""})
	must(b, os.Truncate(filepath.Join(dir, "paid.bin"), fileSize))
	server := "root " + dir + "\nfile_server"
	bare, ours := harness.Start(b, bareSite(server)), harness.Start(b, shopSite("provider sandbox", server))
	token := newOwner(b, ours, sell(b, ours, "/paid.bin"))
	peak, barePeak := resident(b, ours, "VmHWM"), resident(b, bare, "VmHWM")
	c := r.interleave(3, func() float64 { return download(b, bare, token) }, func() float64 { return download(b, ours, token) })[0]
	r.add("file", c.ratios, atLeast(0.95), c.note("MiB/s"))
	growth, bareGrowth := resident(b, ours, "VmHWM")-peak, resident(b, bare, "VmHWM")-barePeak
	r.add("file/memory", []float64{growth - bareGrowth}, atMost(16), fmt.Sprintf("MiB more growth in the resident peak than bare's %.0f", bareGrowth))
}

// download gives MiB a second.
func download(b *testing.B, c *harness.Caddy, token string) float64 {
	b.Helper()
	req, err := http.NewRequestWithContext(b.Context(), http.MethodGet, c.URL+"/paid.bin", http.NoBody)
	must(b, err)
	req.Header.Set("Authorization", "Bearer "+token)
	buffer, total, start := make([]byte, mib), 0, time.Now()
	resp, err := c.Reader().HTTP.Do(req)
	must(b, err)
	defer resp.Body.Close()
	for err == nil { // io.Discard would read 8 KiB at a time
		var n int
		n, err = resp.Body.Read(buffer)
		total += n
	}
	if !errors.Is(err, io.EOF) || resp.StatusCode != http.StatusOK || total != fileSize {
		b.Fatalf("status %d and %d bytes: %v", resp.StatusCode, total, err)
	}
	return fileSize / mib / time.Since(start).Seconds()
}
