package gate

import (
	"net/http"

	"go.uber.org/zap"
)

// held is an answer that the second look has diverted, to be cut before it is sent.
type held struct {
	*capture
	send func(*capture)
}

// hold sends the rest of the origin's answer to c. The origin's headers go with it.
func (p *passage) hold(c *capture, send func(*capture)) {
	c.client, c.header = p.ResponseWriter, p.Header().Clone()
	p.held, p.ResponseWriter = &held{c, send}, c
}

type wrappedOrigin func(http.ResponseWriter, *http.Request) error

func (f wrappedOrigin) ServeHTTP(w http.ResponseWriter, r *http.Request) error { return f(w, r) }

// callAndCut is callOrigin for a site that may cut the answer.
func (p *passage) callAndCut(origin Origin) error {
	if p.gate.Previews == nil && p.gate.Redaction == nil && !p.keyed {
		return p.callOrigin(origin)
	}
	if p.redacts() {
		askForWhole(p.request.Header)
	} else if p.declaresPaid() {
		p.request.Header.Set("Accept-Encoding", "identity")
	}
	defer func() {
		if p.held != nil {
			p.held.free()
		}
	}()
	silent := false
	err := p.callOrigin(wrappedOrigin(func(w http.ResponseWriter, r *http.Request) error {
		defer func() {
			if silent = !p.decided; p.held != nil {
				p.held.survive(recover())
			}
		}()
		return origin.ServeHTTP(w, r)
	}))
	switch {
	case p.held != nil:
		p.held.fail(err)
		p.ResponseWriter = p.held.client
		p.held.send(p.held.capture)
	case err != nil && silent && (p.keyed || p.redacts()):
		// The site's error page could be the uncut file, and the server's log of
		// the error would have the private address.
		status := p.gate.StatusOf(err)
		http.Error(p.ResponseWriter, http.StatusText(status), status)
		if status >= http.StatusInternalServerError {
			p.gate.Shop.Log().Error("the origin failed", zap.String("path", p.visit.Original.Path), zap.Error(err))
		}
	default:
		return err
	}
	return nil
}
