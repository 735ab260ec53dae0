package config_test

import (
	"regexp"
	"strings"
	"testing"
)

var (
	namedTest    = regexp.MustCompile("`((?:Test|Fuzz)[A-Z]\\w*)`")
	declaredTest = regexp.MustCompile(`(?m)^func ((?:Test|Fuzz)\w+)\(`)
)

func TestEveryTestThatTheManualNamesExists(t *testing.T) {
	t.Parallel()
	r := trackedFiles(t)
	declared := map[string]bool{}
	for name, text := range r.files {
		if strings.HasSuffix(name, "_test.go") {
			for _, match := range declaredTest.FindAllStringSubmatch(text, -1) {
				declared[match[1]] = true
			}
		}
	}
	if !namedTest.MatchString(r.files[docs+"internals/promises.md"]) {
		t.Fatal("found no test's name among the promises")
	}
	for name := range r.pages {
		for _, match := range namedTest.FindAllStringSubmatch(r.files[name], -1) {
			if !declared[match[1]] {
				t.Errorf("%s names %s, and there is no such test", name, match[1])
			}
		}
	}
}
