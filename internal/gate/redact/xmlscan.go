package redact

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/caddy-paywall/caddy-paywall/internal/gate/paidtext"
)

// item is an RSS item or an Atom entry, or else the document around them.
type item struct {
	links []string
	// commented lists the fields whose marker is a comment of the XML itself.
	commented []string
	depth     int
	owned     bool
	copies    paidtext.Copies
}

// piece is a token with its source. Text and CDATA in a row are one piece.
type piece struct {
	token xml.Token
	raw   string
	item  *item
	// field is the item's child that the piece is in, or is.
	field string
	// depth counts the open elements, a tag's own included.
	depth   int
	settled bool
}

func scanXML(source string) (pieces []piece, items []*item, err error) {
	d := xml.NewDecoder(strings.NewReader(source))
	d.Entity = xml.HTMLEntity
	d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil } // decoded already
	open := []piece{{item: &item{}}}
	for start, textStart := 0, 0; ; start = int(d.InputOffset()) {
		token, err := d.RawToken()
		if errors.Is(err, io.EOF) && len(open) == 1 {
			return pieces, items, nil
		}
		if err != nil {
			return nil, nil, fmt.Errorf("it is not well-formed XML: %w", err)
		}
		p := open[len(open)-1]
		parent := p.token
		p.token, p.raw = xml.CopyToken(token), source[start:d.InputOffset()]
		switch t := token.(type) {
		case xml.StartElement:
			if p.depth++; p.depth > maxDepth {
				return nil, nil, errors.New("it is nested too deeply")
			}
			if t.Name.Local == "item" || t.Name.Local == "entry" {
				p.item, p.field = &item{depth: p.depth}, ""
				items = append(items, p.item)
			} else if p.item.depth == 0 || p.depth == p.item.depth+1 {
				p.field = t.Name.Local
			}
			open = append(open, p)
		case xml.EndElement:
			if opened, ok := parent.(xml.StartElement); !ok || opened.Name != t.Name {
				return nil, nil, fmt.Errorf("it is not well-formed XML: </%s> closes nothing", t.Name.Local)
			}
			open = open[:len(open)-1]
		case xml.CharData:
			if len(pieces) > 0 {
				last := &pieces[len(pieces)-1]
				if text, ok := last.token.(xml.CharData); ok {
					last.token, last.raw = append(text, t...), source[textStart:d.InputOffset()]
					continue
				}
			}
			textStart = start
		}
		pieces = append(pieces, p)
	}
}

// link gives the address of the item's page, if p holds it.
func (p *piece) link() string {
	if p.field != "link" || p.depth != p.item.depth+1 {
		return ""
	}
	switch t := p.token.(type) {
	case xml.CharData:
		return strings.TrimSpace(string(t))
	case xml.StartElement:
		if rel := attribute(t, "rel"); rel == "" || rel == "alternate" {
			return attribute(t, "href")
		}
	}
	return ""
}

func attribute(t xml.StartElement, name string) string {
	for _, a := range t.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// Braces are escaped so that a template engine further out finds no new action.
var (
	textEscaper  = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", "\r", "&#13;", "{{", "&#123;&#123;")
	valueEscaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", `"`, "&quot;", "\r", "&#13;", "\n", "&#10;", "\t", "&#9;", "{{", "&#123;&#123;")
)

// editAttributes rewrites a start tag, if edit changes any of its values.
func (p *piece) editAttributes(t xml.StartElement, edit func(xml.Attr) string) {
	changed := false
	for i, a := range t.Attr {
		t.Attr[i].Value = edit(a)
		changed = changed || t.Attr[i].Value != a.Value
	}
	if !changed {
		return
	}
	var tag strings.Builder
	tag.WriteString("<" + qualified(t.Name))
	for _, a := range t.Attr {
		tag.WriteString(" " + qualified(a.Name) + `="` + valueEscaper.Replace(a.Value) + `"`)
	}
	if strings.HasSuffix(p.raw, "/>") {
		tag.WriteString("/")
	}
	p.raw = tag.String() + ">"
}

func qualified(name xml.Name) string {
	if name.Space == "" {
		return name.Local
	}
	return name.Space + ":" + name.Local
}
