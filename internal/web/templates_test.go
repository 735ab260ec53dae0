package web

import (
	"io/fs"
	"path"
	"regexp"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
	"github.com/caddy-paywall/caddy-paywall/internal/words"
)

func TestTemplatesHoldNoWordsOfTheirOwn(t *testing.T) {
	files, err := fs.Glob(templateFiles, "templates/*.html")
	shoptest.Must(t, err)
	for _, file := range files {
		source, err := templateFiles.ReadFile(file)
		shoptest.Must(t, err)
		rest := string(source)
		for _, markup := range []string{`\{\{.*?\}\}`, phrase.String(), phrase.String(), `<[^>]*>`} {
			if spoken := regexp.MustCompile(`(aria-label|alt|title|placeholder)="[^"\[{]*\pL[^"]*"`).FindString(rest); spoken != "" {
				t.Errorf("%s has %s", file, spoken)
			}
			rest = regexp.MustCompile(markup).ReplaceAllString(rest, "")
		}
		if left := regexp.MustCompile(`\pL+`).FindAllString(rest, -1); left != nil {
			t.Errorf("%s says %q", file, left)
		}
		for _, tag := range []string{"en", "de", "fr", "es"} {
			if _, err := parsePage(pageName(strings.TrimSuffix(path.Base(file), ".html")), words.Builtin().Choose(tag)); err != nil {
				t.Errorf("%s in %s: %v", file, tag, err)
			}
		}
	}
}

// A language may move a placeholder or leave it out, and its markup goes with it.
func TestAPlaceholdersMarkupIsBalanced(t *testing.T) {
	files, err := fs.Glob(templateFiles, "templates/*.html")
	shoptest.Must(t, err)
	for _, file := range files {
		source, err := templateFiles.ReadFile(file)
		shoptest.Must(t, err)
		for rest := string(source); phrase.MatchString(rest); rest = phrase.ReplaceAllString(rest, "") {
			for _, found := range phrase.FindAllString(rest, -1) {
				for value := range strings.SplitSeq(found, "|") {
					if strings.Count(value, "<") != 2*strings.Count(value, "</") {
						t.Errorf("%s has %s", file, found)
					}
				}
			}
		}
	}
}
