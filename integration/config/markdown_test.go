package config_test

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/extension"
	"github.com/yuin/goldmark/text"
)

var (
	htmlLink  = regexp.MustCompile(`\b(?:href|src)="([^"]*)"`)
	notInSlug = regexp.MustCompile(`[^\pL\pM\pN _-]`)
)

// outline is what a Markdown page holds outside its code blocks.
type outline struct {
	links   []string // the destinations of links and images
	anchors map[string]bool
	code    []string // the inline code spans
}

func outlineOf(page string) outline {
	source := []byte(page)
	o := outline{anchors: map[string]bool{}}
	document := goldmark.New(goldmark.WithExtensions(extension.Table)).Parser().Parse(text.NewReader(source))
	walk(document, func(node ast.Node) {
		switch node := node.(type) {
		case *ast.Link:
			o.links = append(o.links, string(node.Destination))
		case *ast.Image:
			o.links = append(o.links, string(node.Destination))
		case *ast.RawHTML:
			o.addHTML(node.Segments.Value(source))
		case *ast.HTMLBlock:
			o.addHTML(node.Lines().Value(source))
		case *ast.CodeSpan:
			o.code = append(o.code, textOf(node, source))
		case *ast.Heading:
			o.addHeading(textOf(node, source))
		}
	})
	return o
}

func (o *outline) addHTML(html []byte) {
	for _, found := range htmlLink.FindAllSubmatch(html, -1) {
		o.links = append(o.links, string(found[1]))
	}
}

// addHeading makes the anchor that GitHub does, which numbers a repeated heading.
func (o *outline) addHeading(heading string) {
	slug := strings.ReplaceAll(notInSlug.ReplaceAllString(strings.ToLower(heading), ""), " ", "-")
	anchor := slug
	for n := 1; o.anchors[anchor]; n++ {
		anchor = fmt.Sprint(slug, "-", n)
	}
	o.anchors[anchor] = true
}

func textOf(node ast.Node, source []byte) string {
	var all strings.Builder
	walk(node, func(node ast.Node) {
		if part, ok := node.(*ast.Text); ok {
			all.Write(part.Value(source))
		}
	})
	return all.String()
}

func walk(node ast.Node, visit func(ast.Node)) {
	visit(node)
	for child := node.FirstChild(); child != nil; child = child.NextSibling() {
		walk(child, visit)
	}
}
