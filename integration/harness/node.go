package harness

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// NodeModules returns the directory of the pinned npm packages.
func NodeModules(t testing.TB) string {
	t.Helper()
	Need(t, "tsc", "Node.js and npm, and run `make test-tools`")
	return filepath.Join(Root(t), ".tools", "node", "node_modules")
}

// Node runs an ES module that may import the pinned npm packages, and returns
// what it prints. Its arguments start at process.argv[2].
func Node(t testing.TB, script string, args ...string) string {
	t.Helper()
	source, err := os.ReadFile(script)
	must(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), Patience)
	defer cancel()
	// Read from standard input, a module finds packages from the working directory.
	cmd := exec.CommandContext(ctx, Need(t, "node", "nodejs"), append([]string{"--input-type=module", "-"}, args...)...)
	var complaints strings.Builder
	cmd.Dir, cmd.Stdin, cmd.Stderr = filepath.Dir(NodeModules(t)), strings.NewReader(string(source)), &complaints
	printed, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", script, err, printed, complaints.String())
	}
	return string(printed)
}
