package module

import "github.com/caddy-paywall/caddy-paywall/internal/gate"

// Preview shows a browser without a grant the origin's own page, with the offer
// in place of the paid part. That part starts at <!--paywall-->.
type Preview struct {
	// For pages with no marker: a CSS selector for the element with the text.
	Selector string `json:"selector,omitempty"`

	// How many of that element's paragraphs are free. Default: none.
	Paragraphs int `json:"paragraphs,omitempty"`
}

func (p *Preview) provision() (*gate.Previews, error) {
	if p == nil {
		return nil, nil
	}
	return gate.NewPreviews(p.Selector, p.Paragraphs)
}
