package gate

import (
	"bytes"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
)

// promptWriter adds a prompt to a page that the meter or a gift has opened. The prompt
// follows the origin's last byte, where browsers take it for the end of the body. So the
// page streams as it would have, and every range of it stays true.
type promptWriter struct {
	http.ResponseWriter
	gw *gatedWriter
	// started says that the status has been sent, and began that some of the body has.
	started, began bool
	prompt         string
}

// watchForPrompt puts a promptWriter before the client, if a browser may be opening a page.
func (gw *gatedWriter) watchForPrompt() {
	if len(gw.gate.Allowances.Prompted) == 0 {
		return
	}
	r := httpx.Request{Request: gw.request}
	if dest := r.Header.Get("Sec-Fetch-Dest"); r.WantsPage() && (dest == "" || dest == "document") {
		gw.prompt = &promptWriter{ResponseWriter: gw.ResponseWriter, gw: gw}
		gw.ResponseWriter = gw.prompt
	}
}

// wantsPrompt reports whether the page is open for a reason that the reader is told.
func (gw *gatedWriter) wantsPrompt() bool {
	return gw.prompt != nil && slices.Contains(gw.gate.Allowances.Prompted, gw.admission.Allowance())
}

// takesPrompt reports whether a response is a whole page, to which ASCII can be added.
func takesPrompt(status int, h http.Header) bool {
	has := func(name, text string) bool {
		return strings.Contains(strings.ToLower(strings.Join(h[name], ",")), text)
	}
	return isPage(status, h) == nil && !isCompressed(h) &&
		!has("Content-Type", "utf-16") && !has("Content-Disposition", "attachment") && !has("Cache-Control", "no-transform")
}

func (p *promptWriter) WriteHeader(status int) {
	if !p.started && status >= http.StatusOK {
		p.started = true
		fromOrigin := p.gw.state == delivering || (p.gw.state == passing && !p.gw.exempt && p.gw.request.Method == http.MethodHead)
		if fromOrigin && p.gw.wantsPrompt() && takesPrompt(status, p.Header()) {
			p.prepare()
		}
	}
	p.ResponseWriter.WriteHeader(status)
}

func (p *promptWriter) prepare() {
	gw, h := p.gw, p.Header()
	prompt, err := gw.gate.Pages.Prompt(&httpx.Request{Request: gw.request, Visit: gw.visit, Address: gw.visit.Original}, &gw.admission)
	if err != nil {
		gw.gate.Shop.Log().Warn("a page was sent without its prompt", zap.Error(err))
		return
	}
	// A kept copy would go on prompting someone who has paid.
	dropValidators(h)
	if !strings.Contains(h.Get("Cache-Control"), "no-store") {
		httpx.SetCacheControl(h, "private, no-cache")
	}
	h.Add("Vary", "Accept, Accept-Language")
	length, err := strconv.ParseInt(h.Get("Content-Length"), 10, 64)
	if h.Del("Content-Length"); gw.request.Method == http.MethodHead {
		return
	}
	prompt += strings.Repeat(" ", len(prompt)%2) // even, for UTF-16 in Write
	if p.prompt = prompt; err == nil {
		h.Set("Content-Length", strconv.FormatInt(length+int64(len(prompt)), 10))
	}
}

func (p *promptWriter) Write(b []byte) (int, error) {
	if !p.started {
		p.WriteHeader(http.StatusOK)
	}
	// Only its byte order mark may say that a page is UTF-16. The length has been
	// promised, so as many bytes of white space take the prompt's place.
	if !p.began && len(b) > 0 && p.prompt != "" {
		for mark, space := range map[string]string{"\xff\xfe": " \x00", "\xfe\xff": "\x00 "} {
			if bytes.HasPrefix(b, []byte(mark)) {
				p.prompt = strings.Repeat(space, len(p.prompt)/2)
			}
		}
	}
	p.began = p.began || len(b) > 0
	return p.ResponseWriter.Write(b)
}

// ReadFrom keeps sendfile working for all but a prompted page.
func (p *promptWriter) ReadFrom(r io.Reader) (int64, error) {
	if !p.started {
		p.WriteHeader(http.StatusOK)
	}
	if to, ok := p.ResponseWriter.(io.ReaderFrom); ok && p.prompt == "" {
		return to.ReadFrom(r)
	}
	return io.Copy(struct{ io.Writer }{p}, r)
}

func (p *promptWriter) FlushError() error {
	if !p.started {
		p.WriteHeader(http.StatusOK)
	}
	return http.NewResponseController(p.ResponseWriter).Flush()
}

func (p *promptWriter) Unwrap() http.ResponseWriter { return p.ResponseWriter }

// finishPrompt ends a page that the origin has sent whole.
func (gw *gatedWriter) finishPrompt() {
	if p := gw.prompt; p != nil && p.prompt != "" && gw.state == delivering {
		_, _ = io.WriteString(p.ResponseWriter, p.prompt)
	}
}
