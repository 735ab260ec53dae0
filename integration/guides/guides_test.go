// Package guides_test follows the pages in docs/guides word for word: see manual.Follow.
package guides_test

import (
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/manual"
)

// typed runs what a guide's prose asks its reader to type, and gives what that printed.
func typed(t *testing.T, g *manual.Guide, command string) string {
	t.Helper()
	out, err := g.Caddy.Shell(command)
	if err != nil {
		t.Fatal(err)
	}
	return strings.TrimSpace(out)
}

func TestAShellKeepsItsVariablesAndDirectoryAndStopsAtAFailure(t *testing.T) {
	t.Parallel()
	c := harness.New(t)
	if _, err := c.Shell("mkdir shop && cd shop\nGREETING='two words'"); err != nil {
		t.Fatal(err)
	}
	out, err := c.Shell("echo $GREETING in $(basename $PWD)\ncaddy-paywall list-modules\nfalse\necho went on")
	harness.Has(t, out, "two words in shop", "http.handlers.paywall")
	if err == nil || strings.Contains(out, "went on") {
		t.Errorf("the script went on after a failure: %v\n%s", err, out)
	}
}
