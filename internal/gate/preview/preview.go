// Package preview cuts the paid part out of an HTML page. It knows no HTTP.
package preview

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/andybalholm/cascadia"
	"golang.org/x/net/html"
	"golang.org/x/net/html/charset"

	"github.com/caddy-paywall/caddy-paywall/internal/gate/paidtext"
)

// ErrNoCut means that nothing says where a page's paid part starts.
var ErrNoCut = errors.New("the page has no <!--paywall--> marker, and no selector found a paid part")

// Page is a document and its Content-Type.
type Page struct {
	Body []byte
	Type string
}

// Offer takes the paid part's place.
type Offer struct {
	// HTML is a fragment whose links start with a slash.
	HTML string
	// Origin is put before those links if the page has a <base>.
	Origin string
}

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

// document is a page whose paid part is gone, though copies may remain.
type document struct {
	root *html.Node
	// cut is the comment that stands where the first paid part was.
	cut    *html.Node
	copies paidtext.Copies
}

// Cut replaces a page's paid part with the offer. Markers come before the rule.
func Cut(page Page, rule Rule, offer Offer) (Page, error) {
	source, encoding, err := decode(page)
	if err != nil {
		return Page{}, err
	}
	d, err := cutMarked(source)
	if err != nil {
		return Page{}, err
	}
	if d.cut == nil {
		if err := d.cutSelected(rule); err != nil {
			return Page{}, err
		}
	}
	d.scrub()
	if err := d.insert(offer); err != nil {
		return Page{}, err
	}
	d.declarePaid()
	return d.render(encoding)
}

// Strip removes the marked parts of a listing. One with none stays as it is.
func Strip(page Page) (Page, error) {
	source, encoding, err := decode(page)
	if err != nil || !paidtext.Marked(source) {
		return page, err
	}
	d, err := cutMarked(source)
	if err != nil {
		return Page{}, err
	}
	if d.cut != nil {
		remove(d.cut)
	}
	d.scrub()
	return d.render(encoding)
}

// DeclarePaid gives a whole page a preview's markup. One that cannot be read stays as it is.
func DeclarePaid(page Page) Page {
	source, encoding, err := decode(page)
	if err != nil {
		return page
	}
	d := &document{}
	if d.root, err = html.Parse(strings.NewReader(source)); err != nil {
		return page
	}
	d.declarePaid()
	if declared, err := d.render(encoding); err == nil {
		return declared
	}
	return page
}

var metaCharset = regexp.MustCompile(`(?i)<meta\s[^>]*charset\s*=\s*["']?([\w:.-]+)`)

func decode(page Page) (source, encoding string, err error) {
	// This looks at the first kilobyte only.
	e, name, certain := charset.DetermineEncoding(page.Body, page.Type)
	body, isUTF8 := page.Body, utf8.Valid(page.Body)
	// A file server calls every page UTF-8, so bytes that are not go by the page's own word.
	if !isUTF8 && (!certain || name == "utf-8") {
		if found := metaCharset.FindSubmatch(body); found != nil {
			if declared, label := charset.Lookup(string(found[1])); declared != nil && !strings.HasPrefix(label, "utf-16") {
				e, name = declared, label
			}
		}
	}
	if !certain && name == "windows-1252" && isUTF8 {
		name = "utf-8"
	} else if body, err = e.NewDecoder().Bytes(body); err != nil {
		return "", "", err
	}
	if bytes.IndexByte(body, 0) >= 0 {
		return "", "", errors.New("the page has NUL bytes, so its charset is not the one that it declares")
	}
	return strings.TrimPrefix(string(body), "\uFEFF"), name, nil
}

// render keeps the page's encoding, which its forms and stylesheets inherit.
func (d *document) render(encoding string) (Page, error) {
	// Parsing has turned &#123; into a brace, which a template engine further
	// out would obey. A NUL stands for the entity until the page is rendered.
	hide := func(text *string) { *text = strings.ReplaceAll(*text, "{{", "\x00\x00") }
	for n := range d.root.Descendants() {
		if n.Type == html.TextNode && !isRaw(n.Parent) {
			hide(&n.Data)
		}
		for i := range n.Attr {
			hide(&n.Attr[i].Val)
		}
	}
	var out bytes.Buffer
	if err := html.Render(&out, d.root); err != nil {
		return Page{}, err
	}
	body := bytes.ReplaceAll(out.Bytes(), []byte{0}, []byte("&#123;"))
	if strings.HasPrefix(encoding, "utf-") {
		return Page{body, "text/html; charset=utf-8"}, nil
	}
	e, _ := charset.Lookup(encoding)
	body, err := e.NewEncoder().Bytes(body)
	return Page{body, "text/html; charset=" + encoding}, err
}
