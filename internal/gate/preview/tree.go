package preview

import (
	"slices"
	"strings"

	"golang.org/x/net/html"
)

func is(n *html.Node, names ...string) bool {
	return n != nil && n.Type == html.ElementNode && slices.Contains(names, n.Data)
}

// isRaw finds the elements whose text is not HTML.
func isRaw(n *html.Node) bool {
	return is(n, "script", "style", "noscript", "iframe", "noembed", "noframes", "xmp", "plaintext")
}

func attribute(n *html.Node, key string) (string, bool) {
	for _, a := range n.Attr {
		if a.Key == key {
			return a.Val, true
		}
	}
	return "", false
}

func first(root *html.Node, name string) *html.Node {
	for n := range root.Descendants() {
		if is(n, name) && n.Namespace == "" {
			return n
		}
	}
	return nil
}

func enclosing(n *html.Node, names ...string) *html.Node {
	for a := range n.Ancestors() {
		if is(a, names...) {
			return a
		}
	}
	return nil
}

func contains(outer, n *html.Node) bool {
	for a := range n.Ancestors() {
		if a == outer {
			return true
		}
	}
	return false
}

func textOf(n *html.Node) string {
	var text strings.Builder
	for c := range n.Descendants() {
		if c.Type == html.TextNode {
			text.WriteString(c.Data + " ")
		}
	}
	return text.String()
}

func remove(n *html.Node) {
	if n.Parent != nil {
		n.Parent.RemoveChild(n)
	}
}

// unwrap puts an element's children in its place.
func unwrap(n *html.Node) {
	for c := n.FirstChild; c != nil; c = n.FirstChild {
		n.RemoveChild(c)
		n.Parent.InsertBefore(c, n)
	}
	remove(n)
}
