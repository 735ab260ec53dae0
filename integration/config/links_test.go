package config_test

import (
	"errors"
	"fmt"
	"maps"
	"net/url"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

const docs = "docs/"

// mention finds a page of the manual that is named in any text, and what stands before it.
var mention = regexp.MustCompile(`(\S*)\b(` + docs + `[\w./-]+\.md(?:#[\w-]+)?)`)

func TestEveryLinkResolves(t *testing.T) {
	t.Parallel()
	for _, fault := range trackedFiles(t).brokenLinks() {
		t.Error(fault)
	}
}

func TestEveryPageAndImageIsReachedFromTheREADME(t *testing.T) {
	t.Parallel()
	for _, name := range trackedFiles(t).unreached() {
		t.Errorf("no chain of links leads from README.md to %s", name)
	}
}

func TestBrokenLinksAndUnreachedFilesAreFound(t *testing.T) {
	t.Parallel()
	r := newRepository(map[string]string{
		"README.md": "[a](" + docs + "a.md#the-x_y-word--more) [folder](cmd) [far](https://example.com/" + docs + "far.md)\n" +
			"`[quoted](no.md)` [gone](gone.md) <img src=\"gone.png\">",
		docs + "a.md": "# The `x_y` word & more\n## Twice\n## Twice\n```\n# Comment\n```\n" +
			"![used](used.png) [1](#twice-1) [2](#twice-2) [3](#comment) [case](../readme.md) [out](../../README.md)",
		docs + "island.md":  "[self](island.md) ![unused](unused.png)",
		docs + "used.png":   "",
		docs + "unused.png": "",
		"cmd/main.go":       "// See " + docs + "a.md and " + docs + "moved.md.",
	})
	wantFaults(t, r.brokenLinks(), "gone.md", "gone.png", "moved.md", "#twice-2", "#comment", "../readme.md", "../../README.md")
	wantFaults(t, r.unreached(), "island.md", "unused.png")
}

// wantFaults expects one fault for each text, in that order.
func wantFaults(t *testing.T, faults []string, want ...string) {
	t.Helper()
	if !slices.EqualFunc(faults, want, strings.Contains) {
		t.Errorf("the faults are %q, want one for each of %q", faults, want)
	}
}

// repository holds files by their path from the project's root.
type repository struct {
	names []string
	files map[string]string
	pages map[string]outline
}

func newRepository(files map[string]string) repository {
	r := repository{slices.Sorted(maps.Keys(files)), files, map[string]outline{}}
	for name, text := range files {
		if path.Ext(name) == ".md" {
			r.pages[name] = outlineOf(text)
		}
	}
	return r
}

// trackedFiles asks git, since a link to an ignored file works only on its author's machine.
func trackedFiles(t *testing.T) repository {
	t.Helper()
	root := harness.Root(t)
	listed, err := exec.Command("git", "-C", root, "ls-files", "-z").Output()
	if err != nil || len(listed) == 0 {
		t.Skipf("this test needs git and a checkout: %v", err)
	}
	files := map[string]string{}
	for name := range strings.SplitSeq(strings.TrimSuffix(string(listed), "\x00"), "\x00") {
		// A file that is deleted and not yet staged is still listed.
		if text, err := os.ReadFile(filepath.Join(root, name)); err == nil {
			files[name] = string(text)
		}
	}
	return newRepository(files)
}

func (r repository) brokenLinks() (faults []string) {
	for _, name := range r.names {
		for _, link := range r.pages[name].links {
			if _, err := r.follow(name, link); err != nil {
				faults = append(faults, fmt.Sprintf("%s links to %s: %v", name, link, err))
			}
		}
		if !strings.Contains(r.files[name], docs) {
			continue
		}
		for _, found := range mention.FindAllStringSubmatch(r.files[name], -1) {
			before, page := found[1], found[2]
			isLink := strings.Contains(before, "](")
			isForeign := strings.Contains(before, "://") && !strings.Contains(before, "caddy-paywall")
			if _, err := r.follow(name, "/"+page); err != nil && !isLink && !isForeign {
				faults = append(faults, fmt.Sprintf("%s names %s: %v", name, page, err))
			}
		}
	}
	return faults
}

// follow gives the file or folder that a link in a file leads to, or nothing for another site.
func (r repository) follow(from, link string) (string, error) {
	u, err := url.Parse(link)
	if err != nil || u.Scheme != "" || u.Host != "" {
		return "", err
	}
	target := from
	if path.IsAbs(u.Path) {
		target = path.Clean(u.Path[1:])
	} else if u.Path != "" {
		target = path.Join(path.Dir(from), u.Path)
	}
	if !slices.ContainsFunc(r.names, func(name string) bool { return name == target || strings.HasPrefix(name, target+"/") }) {
		return "", errors.New("git tracks no such file")
	}
	if page, ok := r.pages[target]; ok && u.Fragment != "" && !page.anchors[u.Fragment] {
		return target, errors.New("the page has no such heading")
	}
	return target, nil
}

// unreached gives the pages and images of the manual that a reader of the README cannot get to.
func (r repository) unreached() []string {
	reached := map[string]bool{}
	var visit func(name string)
	visit = func(name string) {
		reached[name] = true
		for _, link := range r.pages[name].links {
			if target, _ := r.follow(name, link); !reached[target] { // brokenLinks reports the error
				visit(target)
			}
		}
	}
	visit("README.md")
	return slices.DeleteFunc(slices.Clone(r.names), func(name string) bool { return reached[name] || !strings.HasPrefix(name, docs) })
}
