package preview

import (
	"slices"
	"strings"

	"golang.org/x/net/html"

	"github.com/caddy-paywall/caddy-paywall/internal/gate/paidtext"
)

// scrub removes copies of the paid text from everything that a reader does not see.
func (d *document) scrub() {
	d.learnFree(d.root)
	var scripts []*html.Node
	hydrates := false
	for _, n := range slices.Collect(d.root.Descendants()) {
		switch {
		case n.Type == html.CommentNode && n != d.cut && d.isCopy(n.Data):
			remove(n)
		case isLinkedData(n):
			d.scrubLinkedData(n)
		case is(n, "script"):
			scripts, hydrates = append(scripts, n), hydrates || d.isCopy(textOf(n))
		case is(n, "style"):
			if d.copies.PhraseIn(textOf(n)) {
				remove(n)
			}
		case isUnseen(n) && d.isCopy(textOf(n)):
			remove(n)
		}
		count := len(n.Attr)
		if n.Attr = slices.DeleteFunc(n.Attr, func(a html.Attribute) bool { return d.inAttribute(n, a) }); len(n.Attr) < count && is(n, "meta") {
			remove(n)
		}
	}
	// The other scripts may hold the rest in scraps too small to recognise, and
	// a framework that misses its data blanks the page.
	if hydrates {
		for _, n := range scripts {
			remove(n)
		}
	}
}

func (d *document) isCopy(text string) bool { return paidtext.Marked(text) || d.copies.In(text) }

func (d *document) learnFree(n *html.Node) {
	if n.Type == html.TextNode {
		d.copies.AddFree(n.Data)
	}
	if !isUnseen(n) {
		for c := range n.ChildNodes() {
			d.learnFree(c)
		}
	}
}

func isUnseen(n *html.Node) bool {
	_, hidden := attribute(n, "hidden")
	style, _ := attribute(n, "style")
	hidden = hidden || strings.Contains(strings.ReplaceAll(style, " ", ""), "display:none")
	return isRaw(n) || is(n, "template", "textarea") || (hidden && !is(n, "html", "body"))
}

func (d *document) inAttribute(n *html.Node, a html.Attribute) bool {
	name, _ := attribute(n, "name")
	_, isHeader := attribute(n, "http-equiv")
	mayBeProse := strings.HasPrefix(a.Key, "data-") || slices.Contains([]string{"content", "value", "title", "alt", "srcdoc", "props"}, a.Key)
	if mayBeProse && name != "viewport" && !isHeader {
		return d.isCopy(a.Val)
	}
	return paidtext.Marked(a.Val) || d.copies.PhraseIn(a.Val)
}
