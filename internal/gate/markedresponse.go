package gate

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"unsafe"

	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/internal/gate/paidtext"
	"github.com/caddy-paywall/caddy-paywall/internal/gate/preview"
	"github.com/caddy-paywall/caddy-paywall/internal/gate/redact"
	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/program"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// markedResponse is a text response on a marked site. It is kept until it is
// whole, and then passed on, cut or refused. One that cannot be kept is relayed.
type markedResponse struct {
	*capture
	gw     *gatedWriter
	access markAccess
	relay  *relay
}

// bufferMarked holds back a text response that the gate has let through.
func (gw *gatedWriter) bufferMarked(status int) {
	m := &markedResponse{capture: gw.newCapture(maxRedacted, gw.gate.Marked.slots), gw: gw, access: markAccess{gw: gw}}
	m.header, m.status = gw.Header(), status
	gw.buffered, gw.ResponseWriter = &bufferedResponse{m.capture, func(*capture) { m.send() }}, m
	if kind := mediaType(m.header); status == http.StatusPartialContent {
		m.err = errRangeOfText
	} else if kind == "text/event-stream" || strings.HasSuffix(kind, "ndjson") || strings.HasSuffix(kind, "stream+json") {
		m.startRelay(0)
	}
}

func (m *markedResponse) Write(b []byte) (int, error) {
	if m.relay == nil {
		n, err := m.capture.Write(b)
		if !m.outgrown(err) {
			return n, err
		}
	}
	if m.fail(m.relay.write(b)); m.err != nil {
		return 0, m.err
	}
	return len(b), nil
}

// outgrown starts the relay if err is a lack of room, and reports whether one is running.
func (m *markedResponse) outgrown(err error) bool {
	switch {
	case errors.Is(err, errTooLarge):
		m.startRelay(maxRedacted)
	case errors.Is(err, errBusy):
		m.startRelay(smallBody)
	}
	return m.relay != nil
}

func (m *markedResponse) send() {
	var body []byte
	var err error
	if m.relay == nil {
		body, err = m.content()
	}
	if m.outgrown(err) {
		m.endRelay()
		return
	}
	if err != nil {
		m.gw.withhold(err)
		return
	}
	doc := redact.Document{Body: body, Type: m.header.Get("Content-Type")}
	if _, known := isTextType(m.header); !known {
		doc.Type = http.DetectContentType(body)
	}
	marks := m.access.policy().Marks(searchable(body))
	hidden := m.access.hidesAny(marks)
	// WordPress, for one, sends some JSON as HTML.
	if kind, _, _ := strings.Cut(strings.ToLower(doc.Type), ";"); strings.TrimSpace(kind) == "text/html" && !isJSON(body) {
		m.sendPage(preview.Page(doc), hidden)
	} else if hidden || m.mayNeedEdit(kind, body, marks) {
		m.sendDocument(doc)
	} else {
		m.sendWhole()
	}
}

// searchable gives a string that shares the body's memory, so it must not be kept.
// It drops NULs, which shows the marks in UTF-16 and UTF-32.
func searchable(body []byte) string {
	if bytes.IndexByte(body, 0) >= 0 {
		body = bytes.ReplaceAll(body, []byte{0}, nil)
	}
	return unsafe.String(unsafe.SliceData(body), len(body)) // a copy would cost as much as the search
}

func isJSON(body []byte) bool {
	body = bytes.TrimSpace(body)
	return len(body) > 0 && body[0] != '<' && json.Valid(body)
}

// mayNeedEdit is true of a private feed, whose enclosures need the token, and of
// XML or JSON in which a mark may show only once it is parsed.
func (m *markedResponse) mayNeedEdit(kind string, body []byte, marks []paidtext.Mark) bool {
	if kind = strings.TrimSpace(kind); !strings.HasSuffix(kind, "xml") && !strings.HasSuffix(kind, "json") {
		return false
	}
	return m.gw.feedToken != "" || (len(marks) == 0 && (paidtext.Mentions(searchable(body)) || bytes.Contains(body, []byte("]]><![CDATA["))))
}

func (m *markedResponse) sendPage(page preview.Page, hidden bool) {
	gw, marked := m.gw, m.gw.gate.Marked
	if len(m.access.parts) == 0 && m.status == http.StatusOK {
		marked.noteUnmarkedPage()
	}
	var cut *preview.Preview
	var err error
	isArticle := false
	if hidden {
		cut, err = m.cutPage(page)
		isArticle = err == nil && m.isArticle(cut)
		if m.openMore(isArticle, err) && !m.access.allOpen() {
			cut, err = m.cutPage(page)
		}
	}
	switch {
	case m.access.allOpen() && m.access.err == nil && gw.admission.Allowance() == shop.ByCrawler && (hidden || gw.needsPaywallMarkup()):
		m.sendEdited(preview.DeclarePaid(page))
	case m.access.allOpen() && gw.wantsPrompt() && isCompressed(m.header):
		m.sendEdited(page) // uncompressed, so that the prompt can follow
	case m.access.allOpen():
		m.sendWhole()
	case m.refuses(err):
	default:
		if cut.DescriptionCopied {
			marked.warn(fmt.Sprintf("The description of %s copies its paid part. It was removed there, but listings and feeds may repeat it as an excerpt with no mark.", gw.pageInWarning()),
				"Write that post's excerpt or description by hand, and run "+program.Command("paywall leaks")+" on its address.")
		}
		r := &httpx.Request{Request: gw.request, Visit: gw.visit, Address: gw.visit.Original}
		offer := ""
		if missing := m.access.missing(nil); len(missing) > 0 {
			offer, _ = gw.gate.Pages.Offer(r, gw.buyer, missing) // if this fails, the free part goes out alone
		}
		m.sendCut(gw.withOffer(m.capture, cut, r, offer), isArticle)
	}
}

func (m *markedResponse) cutPage(page preview.Page) (*preview.Preview, error) {
	policy, variant := m.access.frozen()
	return m.gw.gate.Marked.cache.get(page, variant, func() (*preview.Preview, error) { return preview.CutMarked(page, policy) })
}

// isArticle reports whether all that was cut is one article, and the page's own. A
// metered page, a gift or a counted use must not open a whole listing.
func (m *markedResponse) isArticle(cut *preview.Preview) bool {
	if len(cut.Items) != 1 || m.status != http.StatusOK {
		return false
	}
	link := cut.Items[0].Link
	u := m.gw.onThisSite(link)
	if u == nil || m.gw.isThisPage(link) {
		return true
	}
	// The site's name links to the front page, and a title to this page without the reader's query.
	return u.RawQuery == "" && (strings.Trim(u.Path, "/") == "" || u.Path == m.gw.visit.Original.Path)
}

// openMore tries the ways in that cost the reader something, and reports whether a
// part opened. One counted use must not open a whole listing, so only lasting goods do.
func (m *markedResponse) openMore(isArticle bool, cutErr error) bool {
	a, closed := &m.access, m.access.closed()
	switch {
	case m.gw.state != delivering:
	case isArticle:
		a.admitArticle()
	case cutErr != nil:
		a.pay(a.missing(isLasting), closed) // with any part left closed, the buyer would get the wall
	default:
		a.pay(a.missing(isLasting), nil)
	}
	return len(a.closed()) < len(closed)
}

func (m *markedResponse) sendDocument(doc redact.Document) {
	reader := redact.Reader{Policy: m.access.policy()}
	if m.gw.feedToken != "" {
		reader.Enclosure = m.gw.withFeedToken
	}
	cut, err := redact.Cut(doc, reader)
	if m.openMore(false, err) {
		cut, err = redact.Cut(doc, reader)
	}
	switch {
	case m.access.allOpen() && (err != nil || bytes.Equal(cut.Body, doc.Body)):
		m.sendWhole()
	case m.refuses(err):
	case m.access.allOpen():
		m.sendEdited(preview.Page(cut))
	default:
		m.sendCut(preview.Page(cut), false)
	}
}

// refuses sends the wall or an error, and reports true, if the response cannot be cut
// or checked. It does so too for a declined payment, which the wall explains.
func (m *markedResponse) refuses(cutErr error) bool {
	gw, missing := m.gw, m.access.missing(nil)
	switch {
	case m.access.err != nil:
		gw.refuseBuffered(nil, m.access.err)
	case cutErr != nil && len(missing) == 0:
		gw.withhold(cutErr)
	case cutErr != nil:
		gw.gate.Marked.warn(fmt.Sprintf("%s has marked text that cannot be cut, so those who do not own it get the wall: %.200v.", gw.pageInWarning(), cutErr),
			"Put each mark where a comment or an element may stand, and close it with <!--/paywall-->.")
		gw.refuseBuffered(missing, nil)
	case gw.payment.unpaid.Declined != "" && gw.payment.paid.Account == "":
		gw.refuseBuffered(missing, nil)
	default:
		return false
	}
	return true
}

// sendWhole sends the origin's own bytes.
func (m *markedResponse) sendWhole() {
	gw, h := m.gw, m.header
	if !m.access.allFree() {
		dropValidators(h)
		m.finishPrivate()
	}
	if r := gw.request; len(r.Header["Range"]) > 0 && m.status == http.StatusOK && m.access.allFree() && !isCompressed(h) {
		gw.addReceipt()
		modified, _ := http.ParseTime(h.Get("Last-Modified"))
		http.ServeContent(m.client, r, "", modified, bytes.NewReader(m.body.Bytes()))
		return
	}
	m.writeBody(m.body.Bytes())
}

func (m *markedResponse) writeBody(body []byte) {
	m.gw.addReceipt()
	m.client.WriteHeader(m.status)
	if _, err := m.client.Write(body); err != nil {
		m.gw.state.interrupt()
	}
}

// sendEdited sends a body from which nothing was cut.
func (m *markedResponse) sendEdited(doc preview.Page) {
	m.finishPrivate()
	m.write(doc)
}

func (m *markedResponse) finishPrivate() {
	makePrivate(m.header)
	m.access.record()
	m.gw.adaptToBrowser(m.header, true)
}

// sendCut lets no cache keep the response, since many ignore Vary and would give it to owners.
func (m *markedResponse) sendCut(doc preview.Page, isArticle bool) {
	gw := m.gw
	gw.refusal.missing = m.access.missing(nil)
	if gw.payment.unpaid.Payable = gw.refusal.missing; !isArticle {
		gw.payment.unpaid.Payable = m.access.missing(isLasting)
	}
	// Each challenge may cost an invoice. A feed reader would never pay it, and paying opens no error page.
	if gw.state == delivering && !strings.Contains(doc.Type, "xml") {
		r := &httpx.Request{Request: gw.request, Visit: gw.visit, Address: gw.visit.Original}
		if err := gw.gate.Pages.Challenge(m.client, r, gw.payment.unpaid); err != nil {
			gw.gate.Shop.Log().Debug("a cut answer lacks its payment headers", zap.Error(err))
		}
	}
	httpx.SetCacheControl(m.header, "no-store")
	m.header.Add("Vary", "Accept-Language, Cookie, Authorization")
	gw.adaptToBrowser(m.header, true)
	m.write(doc)
}

func (m *markedResponse) write(doc preview.Page) {
	m.releaseSlot()
	prepareForCutBody(m.header)
	m.header.Set("Content-Type", doc.Type)
	m.header.Set("Content-Length", strconv.Itoa(len(doc.Body)))
	m.writeBody(doc.Body)
}

// pageInWarning leaves out the query, which may hold a key.
func (gw *gatedWriter) pageInWarning() string {
	return fmt.Sprintf("%.200s", gw.visit.Original.EscapedPath())
}
