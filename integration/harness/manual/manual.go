// Package manual reads the project's Markdown pages, so that tests can run what they show.
package manual

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

var fenced = regexp.MustCompile("(?ms)^( *)```(\\w*)\n(.*?)^ *```")

// Page is the text of a page, or of a part of one.
type Page struct {
	t          testing.TB
	Name, Text string
}

// Read takes a path from the project's root, such as "docs/guides/ghost.md".
func Read(t testing.TB, name string) Page {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(harness.Root(t), name))
	if err != nil {
		t.Fatal(err)
	}
	return Page{t, name, string(text)}
}

// Blocks gives the page's code blocks in one language, without the indentation of a list.
func (p Page) Blocks(language string) (blocks []string) {
	for _, found := range fenced.FindAllStringSubmatch(p.Text, -1) {
		if found[2] == language {
			blocks = append(blocks, strings.ReplaceAll("\n"+found[3], "\n"+found[1], "\n")[1:])
		}
	}
	return blocks
}

// Block gives the first code block in that language that contains text.
func (p Page) Block(language, text string) string {
	p.t.Helper()
	for _, block := range p.Blocks(language) {
		if strings.Contains(block, text) {
			return block
		}
	}
	p.t.Fatalf("%s has no %s block with %q", p.Name, language, text)
	return ""
}
