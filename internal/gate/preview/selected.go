package preview

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/andybalholm/cascadia"
	"golang.org/x/net/html"
)

var (
	errNoCut    = errors.New("the page has no <!--paywall--> marker, and no selector found a paid part")
	errTooShort = errors.New("the selected element has no text after its free paragraphs")
)

// Rule finds the paid part of a page without markers. The zero Rule finds none.
type Rule struct {
	selector   cascadia.Matcher
	paragraphs int
}

// NewRule leaves some paragraphs free in the element that a CSS selector finds.
func NewRule(selector string, paragraphs int) (Rule, error) {
	switch {
	case paragraphs < 0:
		return Rule{}, errors.New("paragraphs must not be negative")
	case selector == "" && paragraphs > 0:
		return Rule{}, errors.New("paragraphs needs a selector, such as article, to count them in")
	case selector == "":
		return Rule{}, nil
	}
	group, err := cascadia.ParseGroup(selector)
	if err != nil {
		return Rule{}, fmt.Errorf("%q is not a CSS selector: %w", selector, err)
	}
	return Rule{group, paragraphs}, nil
}

// cutSelected keeps the first match up to its last free paragraph, and empties
// the other matches.
func (d *document) cutSelected(rule Rule) error {
	if rule.selector == nil {
		return errNoCut
	}
	matches := cascadia.QueryAll(d.root, rule.selector)
	if len(matches) == 0 {
		return errNoCut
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
