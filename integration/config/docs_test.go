// Package config_test loads configurations into a real Caddy.
package config_test

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/manual"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

// standIn is base64, so that it passes for a password hash too.
const standIn = "aStandInSecret0123456789abcdefgh"

var (
	placeholder = regexp.MustCompile(`\{(?:env\.|file\.|\$)([^{}]+)\}`)
	warning     = regexp.MustCompile(`(?m)^.*"level":"(?:warn|error)".*"logger":"paywall".*$`)
	// A global options block, then a site.
	complete = regexp.MustCompile(`(?s)\A(?:\s|#[^\n]*\n)*\{\n.*\n\}\n.*\S`)
)

func TestEveryCompleteCaddyfileThatWeShowIsValid(t *testing.T) {
	t.Parallel()
	project := os.DirFS(harness.Root(t))
	pages, err := fs.Glob(project, "docs/*/*.md")
	shoptest.Must(t, err)
	shown := 0
	for _, page := range append(pages, "README.md", "xcaddy.md") {
		for i, caddyfile := range manual.Read(t, page).Blocks("caddyfile") {
			if complete.MatchString(caddyfile) {
				shown++
				validate(t, fmt.Sprint(page, "#", i+1), caddyfile, nil)
			}
		}
	}
	if shown == 0 {
		t.Error("found no Caddyfile in the manual")
	}
	validate(t, "Caddyfile.example", manual.Read(t, "Caddyfile.example").Text, nil)
	shoptest.Must(t, fs.WalkDir(project, "examples", func(name string, _ fs.DirEntry, err error) error {
		if _, err := fs.Stat(project, name+"/go.mod"); err == nil {
			return fs.SkipDir // it needs a build of its own, which integration/provider makes
		}
		if err != nil || path.Base(name) != "Caddyfile" {
			return err
		}
		text, err := fs.ReadFile(project, name)
		validate(t, name, string(text), os.DirFS(filepath.Join(harness.Root(t), path.Dir(name))))
		return err
	}))
}

// validate supplies the secrets and files that a reader would have.
func validate(t *testing.T, name, caddyfile string, beside fs.FS) {
	t.Helper()
	t.Run(name, func(t *testing.T) {
		t.Parallel()
		c := harness.New(t, harness.Env("SECRET", standIn))
		if beside != nil {
			shoptest.Must(t, os.CopyFS(c.Dir, beside))
		}
		out, err := c.Validate(placeholder.ReplaceAllString(caddyfile, "{env.SECRET}"))
		if err != nil {
			t.Error(err)
		}
		for _, line := range warning.FindAllString(out, -1) {
			if leftOut := strings.Contains(caddyfile, "# base_url and mail go here"); !leftOut || !strings.Contains(line, "has no mail") {
				t.Errorf("it draws a warning: %s", line)
			}
		}
	})
}
