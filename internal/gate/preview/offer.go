package preview

import (
	"errors"
	"slices"
	"strings"

	"golang.org/x/net/html"
)

// insert puts the offer at the cut, or after the paragraph or list that it is in.
func (d *document) insert(offer Offer) error {
	body := first(d.root, "body")
	if body == nil {
		return errors.New("the page has no body")
	}
	nodes, err := html.ParseFragment(strings.NewReader(offer.HTML), body)
	if err != nil {
		return err
	}
	parent, next := body, body.FirstChild
	if contains(body, d.cut) {
		at := d.cut
		for !is(at.Parent, "body", "main", "article", "section", "div", "aside", "td") {
			at = at.Parent
		}
		parent, next = at.Parent, at.NextSibling
	}
	hasBase := first(d.root, "base") != nil
	for _, n := range nodes {
		if parent.InsertBefore(n, next); hasBase {
			anchor(n, offer.Origin)
		}
	}
	remove(d.cut)
	return nil
}

// anchor keeps links on this site, wherever the page's <base> points.
func anchor(root *html.Node, origin string) {
	for _, n := range slices.AppendSeq([]*html.Node{root}, root.Descendants()) {
		for i, a := range n.Attr {
			if a.Key == "href" && strings.HasPrefix(a.Val, "/") {
				n.Attr[i].Val = origin + a.Val
			}
		}
	}
}
