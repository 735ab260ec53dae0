package manual

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

// runCommand keeps a reader's terminal busy, so the harness starts Caddy in its place.
const runCommand = "caddy-paywall run --config Caddyfile\n"

// Guide follows a page as its reader would, in an empty directory. Each method
// chooses a code block by some text that the block holds.
type Guide struct {
	Caddy *harness.Caddy

	page     Page
	replacer *strings.Replacer
	followed map[string]bool
}

// Follow begins to follow a page. The replacements are old and new text in
// turn, for addresses and paths only. New text may use the variables of
// harness.Start, as in "localhost:8080", "{{addr}}".
//
// The test fails if it ends with a sh block that was neither run nor skipped.
func Follow(t testing.TB, name string, replacements ...string) *Guide {
	t.Helper()
	harness.Need(t, "curl", "curl")
	g := &Guide{
		Caddy:    harness.New(t),
		page:     Read(t, name),
		replacer: strings.NewReplacer(replacements...),
		followed: map[string]bool{},
	}
	t.Cleanup(func() {
		for _, block := range g.page.Blocks("sh") {
			if !g.followed[block] && !t.Failed() && !t.Skipped() {
				t.Errorf("%s has commands that were not run:\n%s", name, block)
			}
		}
	})
	return g
}

// Block gives a code block, with the replacements made.
func (g *Guide) Block(language, text string) string {
	g.page.t.Helper()
	block := g.page.Block(language, text)
	g.followed[block] = true
	return g.Caddy.Expand(g.replacer.Replace(block))
}

// Skip passes over a sh block that a test cannot run, such as one with sudo.
func (g *Guide) Skip(text string) {
	g.page.t.Helper()
	g.Block("sh", text)
}

// SaveCaddyfile saves a caddyfile block as Caddyfile. It loads nothing.
func (g *Guide) SaveCaddyfile(text string) {
	g.page.t.Helper()
	g.Caddy.WriteCaddyfile(g.Block("caddyfile", text))
}

// Save saves a block as a file, named from the working directory.
func (g *Guide) Save(name, language, text string) {
	g.page.t.Helper()
	if err := os.WriteFile(filepath.Join(g.Caddy.Dir, name), []byte(g.Block(language, text)), 0o644); err != nil {
		g.page.t.Fatal(err)
	}
}

// Run runs a sh block and returns what it printed. A command that fails ends
// the test. The line "caddy-paywall run --config Caddyfile" starts or restarts
// Caddy, and the block goes on once Caddy serves.
func (g *Guide) Run(text string) string {
	g.page.t.Helper()
	out, err := g.Try(text)
	if err != nil {
		g.page.t.Fatal(err)
	}
	return out
}

// Try is Run for a block that is meant to fail.
func (g *Guide) Try(text string) (string, error) {
	g.page.t.Helper()
	before, after, starts := strings.Cut(g.Block("sh", text), runCommand)
	out, err := g.Caddy.Shell(before)
	if err != nil || !starts {
		return out, err
	}
	g.Caddy.Restart()
	more, err := g.Caddy.Shell(after)
	return out + more, err
}

// Shows checks that each line of a text block is in the output, in order. An
// ellipsis (…) in the block stands for any text, and spacing does not count.
func (g *Guide) Shows(output, text string) {
	g.page.t.Helper()
	rest := strings.Join(strings.Fields(output), " ")
	for line := range strings.Lines(g.Block("text", text)) {
		pattern := regexp.QuoteMeta(strings.Join(strings.Fields(line), " "))
		at := regexp.MustCompile(strings.ReplaceAll(pattern, "…", ".*?")).FindStringIndex(rest)
		if at == nil {
			g.page.t.Fatalf("%s shows %q, but the output is:\n%s", g.page.Name, line, output)
		}
		rest = rest[at[1]:]
	}
}
