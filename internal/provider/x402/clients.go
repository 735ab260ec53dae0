package x402

import "net/http"

// Clients implements remote.Caller.
func (p *Provider) Clients() []*http.Client { return []*http.Client{p.checks, p.settlements} }
