package config_test

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"maps"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

var (
	word = regexp.MustCompile(`[a-z][a-z0-9_-]*`)
	// choice finds the keywords in a usage, as in <on|off> and [read_only].
	choice = regexp.MustCompile(`<[\w-]+(?:\|[\w-]+)+>|\[\w+\]`)
)

func TestEveryCaddyfileWordIsInTheReference(t *testing.T) {
	t.Parallel()
	for _, fault := range undocumented(wordsOf(t, parsers(t)), reference(t)) {
		t.Error(fault)
	}
}

func TestAWordThatTheReferenceDropsIsFound(t *testing.T) {
	t.Parallel()
	groups, pages := wordsOf(t, parsers(t)), reference(t)
	for _, dropped := range []string{"paywall_iap", "postgres", "fail_closed", "helo", "coins", "settle_timeout", "signet", "read_only"} {
		without := map[string][]string{}
		for name, spans := range pages {
			without[name] = slices.DeleteFunc(slices.Clone(spans), func(span string) bool { return strings.Contains(span, dropped) })
		}
		wantReported(t, undocumented(groups, without), dropped)
	}

	// Other providers have an option of this name, and their pages must not stand in.
	const apple = docs + "reference/apple.md"
	pages[apple] = slices.DeleteFunc(pages[apple], func(span string) bool { return strings.HasPrefix(span, "review_accounts") })
	wantReported(t, undocumented(groups, pages), "review_accounts")
}

func TestAWordThatAParserGainsIsFound(t *testing.T) {
	t.Parallel()
	pages := reference(t)
	for _, code := range []string{
		`httpcaddyfile.RegisterHandlerDirective("novelty", nil)`,
		`const name = "novelty"; httpcaddyfile.RegisterGlobalOption(name, nil)`,
		`p.block("good", subdirectives{"title": text("<text>", nil), "novelty": flag(nil)})`,
		`options["novelty"] = flag(nil)`,
		`_ = map[string]func() (caddy.Module, subdirectives){"novelty": nil}`,
		`_ = kind == "novelty"`,
		`switch kind { case "novelty": }`,
		`text("<on|novelty>", nil)`,
		`_ = subdirective{usage: "<key> [novelty]"}`,
	} {
		groups := wordsOf(t, map[string]string{"new.go": "package caddyfile; func f() { " + code + " }"})
		wantReported(t, undocumented(groups, pages), "novelty")
	}
}

func wantReported(t *testing.T, faults []string, word string) {
	t.Helper()
	if !strings.Contains(strings.Join(faults, "\n"), strconv.Quote(word)) {
		t.Errorf("%s is not among the faults: %q", word, faults)
	}
}

// group is the words that a parser accepts at one place.
type group struct {
	where string
	words []string
	// arguments says that the words follow another on their line, as a provider's name does.
	arguments bool
}

// undocumented wants one page to have all of a group's words as inline code, since blocks share words such as
// api_base. An example in a code block is not enough.
func undocumented(groups []group, pages map[string][]string) (faults []string) {
	for _, g := range groups {
		nearest, fewest := "", g.words
		for _, name := range slices.Sorted(maps.Keys(pages)) {
			if missing := g.missingFrom(pages[name]); len(missing) < len(fewest) {
				nearest, fewest = " from "+name, missing
			}
		}
		if len(fewest) > 0 {
			faults = append(faults, fmt.Sprintf("%s reads %q, which is missing%s", g.where, fewest, nearest))
		}
	}
	return faults
}

func (g group) missingFrom(spans []string) []string {
	return slices.DeleteFunc(slices.Clone(g.words), func(wanted string) bool {
		return slices.ContainsFunc(spans, func(span string) bool {
			if g.arguments {
				return strings.Contains(span, wanted) && slices.Contains(word.FindAllString(span, -1), wanted)
			}
			return span == wanted || strings.HasPrefix(span, wanted+" ")
		})
	})
}

// wordsOf reads the words out of the parsers' syntax trees.
func wordsOf(t *testing.T, sources map[string]string) (groups []group) {
	t.Helper()
	files, constants := token.NewFileSet(), map[string]ast.Expr{}
	var nodes []ast.Node
	for _, name := range slices.Sorted(maps.Keys(sources)) {
		file, err := parser.ParseFile(files, name, sources[name], parser.SkipObjectResolution)
		shoptest.Must(t, err)
		for node := range ast.Preorder(file) {
			nodes = append(nodes, node)
			if spec, ok := node.(*ast.ValueSpec); ok && len(spec.Values) == 1 {
				constants[spec.Names[0].Name] = spec.Values[0]
			}
		}
	}
	for _, node := range nodes {
		options, arguments := wordsAt(node)
		g := group{where: files.Position(node.Pos()).String(), arguments: options == nil}
		for _, option := range options {
			if name, ok := option.(*ast.Ident); ok {
				option = constants[name.Name]
			}
			if stringIn(option) == "" {
				t.Fatalf("%s: a word is not a constant, so this test cannot read it", g.where)
			}
			g.words = append(g.words, stringIn(option))
		}
		if g.words = append(g.words, arguments...); len(g.words) > 0 {
			groups = append(groups, g)
		}
	}
	return groups
}

// wordsAt gives the directives or options that a node declares, or else the keywords that it expects as arguments.
func wordsAt(node ast.Node) (options []ast.Expr, arguments []string) {
	switch node := node.(type) {
	case *ast.CallExpr:
		if call, ok := node.Fun.(*ast.SelectorExpr); ok && isNamed(call.X, "httpcaddyfile") && strings.HasPrefix(call.Sel.Name, "Register") {
			return node.Args[:1], nil
		}
	case *ast.CompositeLit:
		var keys []ast.Expr
		for _, element := range node.Elts {
			if pair, ok := element.(*ast.KeyValueExpr); ok {
				keys = append(keys, pair.Key)
			}
		}
		if isNamed(node.Type, "subdirectives") {
			return keys, nil
		}
		if table, ok := node.Type.(*ast.MapType); ok {
			if _, ofParsers := table.Value.(*ast.FuncType); ofParsers {
				return nil, keywords(keys...)
			}
		}
	case *ast.AssignStmt:
		if entry, ok := node.Lhs[0].(*ast.IndexExpr); ok && stringIn(entry.Index) != "" {
			return []ast.Expr{entry.Index}, nil
		}
	case *ast.BinaryExpr:
		if node.Op == token.EQL || node.Op == token.NEQ {
			return nil, keywords(node.X, node.Y)
		}
	case *ast.CaseClause:
		return nil, keywords(node.List...)
	case *ast.BasicLit:
		return nil, word.FindAllString(strings.Join(choice.FindAllString(stringIn(node), -1), " "), -1)
	}
	return nil, nil
}

func keywords(expressions ...ast.Expr) (found []string) {
	for _, expression := range expressions {
		if text := stringIn(expression); text != "" && word.FindString(text) == text {
			found = append(found, text)
		}
	}
	return found
}

func isNamed(expression ast.Expr, name string) bool {
	ident, ok := expression.(*ast.Ident)
	return ok && ident.Name == name
}

// stringIn gives the value of a string literal, and nothing for any other expression.
func stringIn(expression ast.Expr) string {
	literal, ok := expression.(*ast.BasicLit)
	if !ok || literal.Kind != token.STRING {
		return ""
	}
	text, _ := strconv.Unquote(literal.Value) // it has been parsed
	return text
}

func parsers(t *testing.T) map[string]string {
	t.Helper()
	sources := readAll(t, "caddyfile/*.go")
	maps.DeleteFunc(sources, func(name, _ string) bool { return strings.HasSuffix(name, "_test.go") })
	return sources
}

// reference gives the inline code of each page.
func reference(t *testing.T) map[string][]string {
	t.Helper()
	pages := map[string][]string{}
	for name, text := range readAll(t, docs+"reference/*.md") {
		pages[name] = outlineOf(text).code
	}
	return pages
}

func readAll(t *testing.T, pattern string) map[string]string {
	t.Helper()
	project := os.DirFS(harness.Root(t))
	names, err := fs.Glob(project, pattern)
	if len(names) == 0 {
		t.Fatalf("nothing matches %s: %v", pattern, err)
	}
	files := map[string]string{}
	for _, name := range names {
		text, err := fs.ReadFile(project, name)
		shoptest.Must(t, err)
		files[name] = string(text)
	}
	return files
}
