package redact

import (
	"encoding/xml"
	"slices"
	"strings"

	"github.com/caddy-paywall/caddy-paywall/internal/gate/paidtext"
)

// xmlCutter walks a document. A paid part that is not closed ends with the
// item's field, such as its description; between fields, with the item; and
// outside any item, with the element that it starts in.
type xmlCutter struct {
	cutter
	// floor is the depth of the element that ends the present paid part.
	floor int
	// dropped says for each open element whether its start tag was cut.
	dropped []bool
}

func cutXML(source string, reader Reader) (string, error) {
	pieces, items, err := scanXML(source)
	if err != nil {
		return "", unreadable{err}
	}
	for _, p := range pieces {
		if link := p.link(); link != "" {
			p.item.links = append(p.item.links, link)
		}
		if _, ok := p.token.(xml.Comment); ok && p.field != "" && paidtext.Marked(p.raw) && !slices.Contains(p.item.commented, p.field) {
			p.item.commented = append(p.item.commented, p.field)
		}
	}
	for _, it := range items {
		it.owned = reader.ownsAll(it.links)
	}
	var c xmlCutter
	for i := range pieces {
		if err := c.step(&pieces[i]); err != nil {
			return "", err
		}
	}
	var out strings.Builder
	for _, p := range pieces {
		if !p.settled {
			p.finish(reader)
		}
		out.WriteString(p.raw)
	}
	return out.String(), nil
}

func (c *xmlCutter) step(p *piece) error {
	paid := c.open > 0
	switch t := p.token.(type) {
	case xml.StartElement:
		c.dropped = append(c.dropped, paid)
	case xml.EndElement:
		last := len(c.dropped) - 1
		if paid, c.dropped = c.dropped[last], c.dropped[:last]; p.depth <= c.floor {
			c.open = 0
		}
	case xml.CharData:
		if paid || (!p.item.owned && paidtext.Marked(string(t))) {
			return c.cutText(p, string(t))
		}
		if p.field == "title" || slices.Contains(p.item.commented, p.field) {
			learnFree(string(t), &p.item.copies)
		}
	default:
		if markers := paidtext.Markers(p.raw); len(markers) > 0 && (paid || !p.item.owned) {
			if markers[0].End-markers[0].Start != len(p.raw) || p.depth == 0 {
				return errBuried
			}
			c.begin(p)
			p.raw, p.settled = "", true
			return c.pass(markers[0])
		}
	}
	if paid {
		p.raw, p.settled = "", true
	}
	return nil
}

func (c *xmlCutter) begin(p *piece) {
	if c.open > 0 {
		return
	}
	if c.floor = p.depth; p.item.depth > 0 {
		c.floor = min(p.depth, p.item.depth+1)
	}
}

func (c *xmlCutter) cutText(p *piece, text string) error {
	if p.depth == 0 {
		return errBuried
	}
	c.begin(p)
	whollyPaid := c.open > 0 && !paidtext.Marked(text)
	text, err := c.cut(text, &p.item.copies)
	switch {
	case whollyPaid:
		p.raw = ""
	case strings.Contains(p.raw, "<![CDATA[") && !strings.Contains(text, "]]>") && !strings.Contains(text, "{{"):
		p.raw = "<![CDATA[" + text + "]]>"
	default:
		p.raw = textEscaper.Replace(text)
	}
	p.settled = true
	return err
}

// finish removes copies from a piece that had no marker, and signs its enclosure.
func (p *piece) finish(reader Reader) {
	switch t := p.token.(type) {
	case xml.CharData:
		if isCopy(p.field, string(t), &p.item.copies) {
			p.raw = ""
		}
	case xml.Comment:
		if p.item.copies.In(string(t)) {
			p.raw = ""
		}
	case xml.StartElement:
		p.editAttributes(t, func(a xml.Attr) string {
			switch {
			case !p.item.owned && paidtext.Marked(a.Value):
				return ""
			case isEnclosure(t, a) && reader.Enclosure != nil:
				return reader.Enclosure(a.Value)
			case !isEnclosure(t, a) && p.item.copies.PhraseIn(a.Value):
				return ""
			}
			return a.Value
		})
	}
}

func isEnclosure(t xml.StartElement, a xml.Attr) bool {
	switch t.Name.Local {
	case "enclosure", "content", "transcript", "chapters":
		return a.Name.Local == "url"
	case "source":
		return a.Name.Local == "uri"
	case "link":
		return a.Name.Local == "href" && attribute(t, "rel") == "enclosure"
	}
	return false
}
