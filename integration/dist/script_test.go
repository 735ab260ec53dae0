package dist_test

import (
	"archive/zip"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

func distScript(t *testing.T, dist, version string, args ...string) *exec.Cmd {
	t.Helper()
	cmd := exec.Command(filepath.Join(harness.Root(t), "scripts", "dist.sh"), args...)
	cmd.Env = append(os.Environ(), "DIST="+dist, "VERSION="+version)
	return cmd
}

func TestTheZipHoldsTheWordPressPluginInItsFolder(t *testing.T) {
	harness.Need(t, "zip", "zip")
	dist := t.TempDir()
	run(t, distScript(t, dist, "", "wordpress"))
	archive, err := zip.OpenReader(filepath.Join(dist, "caddy-paywall-wordpress.zip"))
	must(t, err)
	defer archive.Close()
	must(t, fstest.TestFS(archive, "caddy-paywall/caddy-paywall.php", "caddy-paywall/editor.js", "caddy-paywall/src/Mark.php"))
}

func TestAMistakeIsNamed(t *testing.T) {
	for _, c := range []struct {
		version, want string
		args          []string
	}{
		{"", "usage:", []string{"deb"}},
		{"1.0.0", "there is no binary at", []string{"deb", "absent", "amd64"}},
		{"next", "must look like 1.2.0", []string{"deb", "absent", "amd64"}},
		{"1.0 beta", "must look like 1.2.0", []string{"deb", "absent", "amd64"}},
	} {
		out, err := distScript(t, t.TempDir(), c.version, c.args...).CombinedOutput()
		harness.Equal(t, "failed", err != nil, true)
		harness.Has(t, string(out), c.want)
	}
}

func run(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", cmd, err, out, &stderr)
	}
	return string(out)
}

var must = shoptest.Must
