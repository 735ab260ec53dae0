package module

import (
	"cmp"
	"errors"

	"github.com/caddy-paywall/caddy-paywall/internal/words"
)

// wording is the settings words and language of one block.
type wording struct{ file, language string }

// reword takes the wording from the shop's block or a site's. Mail belongs to
// the shop, so all must agree.
func (s *Shop) reword(w wording, sources Sources) error {
	if w == (wording{}) || w == s.wording {
		return nil
	}
	place := Sources{"block": cmp.Or(sources["words"], sources["language"], sources["block"])}
	if s.wording != (wording{}) {
		return place.locate("", errors.New("words and language differ from another block's; keep them in one, since they hold for the whole shop"))
	}
	catalogue, err := words.Load(w.file, w.language)
	if err != nil {
		return place.locate("", err)
	}
	s.wording, s.config.Wording = w, catalogue
	return nil
}
