package gate

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/internal/gate/preview"
	"github.com/caddy-paywall/caddy-paywall/internal/gate/redact"
	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/address"
)

const maxRedacted = 8 << 20

// Redaction cuts marked text from the answers at some addresses.
type Redaction struct {
	addresses address.Catalogue
	slots     slots
}

// NewRedaction takes patterns, and the paths of feeds. It gives nil for none.
func NewRedaction(patterns, feeds []string) (*Redaction, error) {
	for _, feed := range feeds {
		if strings.Contains(feed, "*") || strings.HasPrefix(feed, "//") {
			return nil, fmt.Errorf("feed %q must be one path, such as /feed.xml; list patterns under redact", feed)
		}
	}
	var cover address.Cover
	for _, text := range slices.Concat(patterns, feeds) {
		pattern, err := address.ParsePattern(text)
		if err != nil {
			return nil, fmt.Errorf("%q %w", text, err)
		}
		cover.Patterns = append(cover.Patterns, pattern)
	}
	if len(cover.Patterns) == 0 {
		return nil, nil
	}
	index := address.NewIndex()
	index.Set("redact", cover)
	return &Redaction{address.Catalogue{Indexes: []*address.Index{index}}, make(slots, maxCutting)}, nil
}

// redacts reports whether any reading of the request is a redacted address.
// Once it has been, a rewrite does not change that.
func (p *passage) redacts() bool {
	if p.gate.Redaction == nil || p.redacted {
		return p.redacted
	}
	for name := range p.request.Header {
		p.redacted = p.redacted || isAddressHeader(name)
	}
	for _, u := range [...]*url.URL{p.request.URL, p.visit.Original} {
		r := p.form
		r.Path, r.Query, r.FormUnread = u.EscapedPath(), u.RawQuery, r.HasForm && r.Form == ""
		found, err := (&address.Site{}).Needs(nil, r, p.gate.Redaction.addresses)
		p.redacted = p.redacted || err != nil || len(found) > 0
	}
	return p.redacted
}

// holdRedacted diverts an answer that the gate has let through, if it must be
// cut, or marked as paid for a crawler.
func (p *passage) holdRedacted(status int) {
	var slots slots
	switch {
	case status != 0 && p.redacts():
		slots = p.gate.Redaction.slots
	case p.declaresPaid() && isPage(status, p.Header()) == nil && p.Header().Get("Content-Encoding") != "br":
		slots = p.gate.Previews.slots
	default:
		return
	}
	h := p.Header()
	kind, admitted := mediaType(h), len(p.admission.Decisions) > 0
	family, _, _ := strings.Cut(kind, "/")
	isMedia := slices.Contains([]string{"image", "audio", "video", "font"}, family) && kind != "image/svg+xml"
	if isMedia {
		return
	}
	if !admitted && p.gate.Report == nil {
		p.separateInCaches(h)
	}
	c := &capture{limit: maxRedacted}
	switch {
	case status == http.StatusPartialContent || status == http.StatusSwitchingProtocols || kind == "text/event-stream":
		c.err = errors.New("the origin sent a range or a stream")
	case slots.take(p.request.Context()):
		c.slots = slots
	default:
		c.err = errors.New("too many answers are being redacted at once")
	}
	p.hold(c, func(c *capture) { p.sendRedacted(c, status) })
}

func (p *passage) sendRedacted(c *capture, status int) {
	h := p.Header()
	bodiless := p.request.Method == http.MethodHead || status == http.StatusNotModified || status == http.StatusNoContent
	if bodiless {
		c.header.Del("Content-Length")
	}
	doc, err := p.cutRedacted(c)
	if c.free(); err != nil {
		p.gate.Shop.Log().Warn("an answer was withheld, since it could not be redacted", zap.String("path", p.visit.Original.Path), zap.Error(err))
		p.release()
		dropOriginHeaders(h)
		p.refuse(nil, httpx.Statusf(http.StatusServiceUnavailable, "this cannot be shown at the moment"))
		return
	}
	// These describe the uncut body.
	for _, name := range [...]string{
		"Etag", "Last-Modified", "Content-Length", "Content-Encoding", "Accept-Ranges", "Link", "Trailer",
		"Digest", "Content-Digest", "Repr-Digest", "Content-Md5", "Signature", "Signature-Input",
	} {
		delete(h, name)
	}
	if bodiless || len(doc.Body) == 0 {
		p.ResponseWriter.WriteHeader(status)
		return
	}
	httpx.Write(p.ResponseWriter, status, doc.Type, doc.Body)
}

func (p *passage) cutRedacted(c *capture) (redact.Document, error) {
	body, err := c.content()
	if err != nil || len(body) == 0 {
		return redact.Document{}, err
	}
	sniffed := http.DetectContentType(body)
	if !strings.HasPrefix(sniffed, "text/") {
		// Such as feed.xml.gz, in which no marker can be seen.
		return redact.Document{}, fmt.Errorf("the answer is %s, not text", sniffed)
	}
	doc := redact.Document{Body: body, Type: cmp.Or(c.header.Get("Content-Type"), sniffed)}
	if mediaType(c.header) == "text/html" {
		page, err := p.cutPage(preview.Page(doc))
		return redact.Document(page), err
	}
	s, ctx := p.gate.Shop, p.request.Context()
	buyer, err := s.Identify(ctx, p.presented.For(s))
	if err != nil {
		return redact.Document{}, err
	}
	var reader redact.Reader
	var failed error
	if buyer.Known() {
		reader.Owns = func(link string) bool {
			needs, lookErr := p.needsOfLink(link)
			owned, err := p.owns(buyer.Account, needs)
			failed = cmp.Or(failed, lookErr, err)
			return owned && lookErr == nil
		}
	}
	if p.feedToken != "" {
		reader.Enclosure = p.withFeedToken
	}
	doc, err = redact.Cut(doc, reader)
	return doc, cmp.Or(err, failed)
}

func (p *passage) cutPage(page preview.Page) (_ preview.Page, err error) {
	whole := !p.redacts()
	if !whole {
		whole, err = p.mayReadWhole(page)
	}
	if err == nil && !whole {
		page, err = preview.Strip(page)
	}
	if err == nil && p.declaresPaid() {
		page = preview.DeclarePaid(page)
	}
	return page, err
}
