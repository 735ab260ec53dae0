package preview

import (
	"strings"

	"golang.org/x/net/html"
	"golang.org/x/net/html/atom"

	"github.com/caddy-paywall/caddy-paywall/internal/gate/paidtext"
)

// span is a paid part, by offsets into the source.
type span struct {
	start, end int
	// within is set if the span ends with its article or main element.
	within *element
}

type element struct {
	name string
	end  int
}

// findSpans gives the paid parts in order, with those that overlap joined.
func findSpans(source string) ([]span, error) {
	var spans []span
	var unclosed []int
	var open []*element
	z := html.NewTokenizer(strings.NewReader(source))
	for end := 0; ; {
		kind, start := z.Next(), end
		end += len(z.Raw())
		switch kind {
		case html.ErrorToken:
			return joinSpans(spans, len(source)), nil
		case html.StartTagToken, html.SelfClosingTagToken, html.EndTagToken:
			name, _ := z.TagName()
			if a := atom.Lookup(name); a != atom.Article && a != atom.Main {
				continue
			}
			if last := len(open) - 1; kind != html.EndTagToken {
				open = append(open, &element{name: string(name)})
			} else if last >= 0 && open[last].name == string(name) {
				open[last].end, open = end, open[:last]
			}
		case html.CommentToken:
			switch m, ok := asMarker(source[start:end]); {
			case !ok:
			case !m.Closes:
				s := span{start: start}
				if len(open) > 0 {
					s.within = open[len(open)-1]
				}
				unclosed, spans = append(unclosed, len(spans)), append(spans, s)
			case len(unclosed) == 0:
				return nil, errStrayMarker
			default:
				s := &spans[unclosed[len(unclosed)-1]]
				s.end, s.within, unclosed = end, nil, unclosed[:len(unclosed)-1]
			}
		}
	}
}

func asMarker(comment string) (paidtext.Marker, bool) {
	found := paidtext.Markers(comment)
	if len(found) != 1 || found[0].End-found[0].Start != len(comment) {
		return paidtext.Marker{}, false
	}
	return found[0], true
}

func joinSpans(spans []span, size int) (joined []span) {
	for _, s := range spans {
		if s.within != nil && s.within.end > 0 {
			s.end = s.within.end
		} else if s.end == 0 {
			s.end, s.within = size, nil
		}
		if last := len(joined) - 1; last < 0 || s.start >= joined[last].end {
			joined = append(joined, s)
		} else if s.end > joined[last].end {
			joined[last].end, joined[last].within = s.end, s.within
		}
	}
	return joined
}
