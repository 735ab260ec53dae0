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

const (
	fileSize = 1 << 30
	// downloads is how many make a round.
	downloads = 3
)

// file compares a paid download with a bare file_server. The file is sparse, so the disk plays no part.
func file(b *testing.B, r *run) {
	r.need(b, "file")
	dir := harness.Files(b, map[string]string{"paid.bin": ""})
	must(b, os.Truncate(filepath.Join(dir, "paid.bin"), fileSize))
	server := "root " + dir + "\nfile_server"
	apart, ours := harness.Start(b, bareSite(server)), harness.Start(b, shopSite("provider sandbox", server)+otherSite("bare", server))
	token := newOwner(b, ours, sell(b, ours, "/paid.bin"))
	from := func(site string) func() float64 { return func() float64 { return download(b, site, token) } }
	growthOf := func(c *harness.Caddy) float64 {
		peak := resident(b, c, "VmHWM")
		for range downloads {
			from(c.URL)()
		}
		return resident(b, c, "VmHWM") - peak
	}
	growth, bareGrowth := growthOf(ours), growthOf(apart)
	c := r.interleave(downloads, from(ours.Expand("{{url:bare}}")), from(ours.URL))[0]
	r.add("file", c.ratios, atLeast(0.95), c.note("MiB/s"))
	r.add("file/memory", []float64{growth - bareGrowth}, atMost(16), fmt.Sprintf("MiB more growth in the resident peak than bare's %.0f", bareGrowth))
}

// download gives MiB a second.
func download(b *testing.B, site, token string) float64 {
	b.Helper()
	req, err := http.NewRequestWithContext(b.Context(), http.MethodGet, site+"/paid.bin", http.NoBody)
	must(b, err)
	req.Header.Set("Authorization", "Bearer "+token)
	buffer, total, start := make([]byte, mib), 0, time.Now()
	resp, err := harness.NewClient(b, site).HTTP.Do(req)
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
