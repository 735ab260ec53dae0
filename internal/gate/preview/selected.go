package preview

import (
	"errors"
	"slices"
	"strings"

	"github.com/andybalholm/cascadia"
	"golang.org/x/net/html"
)

var errTooShort = errors.New("the selected element has no text after its free paragraphs")

// cutSelected keeps the first match up to its last free paragraph, and empties
// the other matches.
func (d *document) cutSelected(rule Rule) error {
	if rule.selector == nil {
		return ErrNoCut
	}
	matches := cascadia.QueryAll(d.root, rule.selector)
	if len(matches) == 0 {
		return ErrNoCut
	}
	main := matches[0]
	d.cut = &html.Node{Type: html.CommentNode, Data: opening}
	if rule.paragraphs == 0 {
		main.InsertBefore(d.cut, main.FirstChild)
	} else if last := nthParagraph(main, rule.paragraphs); last != nil {
		d.copies.Follow(textOf(last))
		last.Parent.InsertBefore(d.cut, last.NextSibling)
	} else {
		return errTooShort
	}
	hadText := false
	for n := d.cut; n != main; n = n.Parent {
		for n.NextSibling != nil {
			hadText = d.take(n.NextSibling) || hadText
		}
	}
	for _, other := range matches[1:] {
		for contains(d.root, other) && !contains(main, other) && other.FirstChild != nil {
			hadText = d.take(other.FirstChild) || hadText
		}
	}
	if !hadText {
		return errTooShort
	}
	return nil
}

func nthParagraph(root *html.Node, n int) *html.Node {
	for c := range root.Descendants() {
		if is(c, "p") && strings.TrimSpace(textOf(c)) != "" {
			if n--; n == 0 {
				return c
			}
		}
	}
	return nil
}

// take removes a paid node, and reports whether it had anything to read.
func (d *document) take(paid *html.Node) (hadText bool) {
	remove(paid)
	for _, n := range slices.AppendSeq([]*html.Node{paid}, paid.Descendants()) {
		if n.Type == html.TextNode && !is(n.Parent, "script", "style") && strings.TrimSpace(n.Data) != "" {
			d.copies.AddPaid(n.Data)
			hadText = true
		}
	}
	return hadText
}
