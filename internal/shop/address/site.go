package address

import (
	"errors"
	"fmt"
	"math"
	"net"
	"slices"
	"strings"
)

// Request is one address that a request names.
type Request struct {
	Path  string // still escaped
	Query string
	// HasForm says that a form is posted, whose fields origins such as
	// WordPress take for query parameters. Form is its URL encoding, and
	// FormUnread says that it could not be read.
	HasForm, FormUnread bool
	Form                string
}

// Needs lists sets of goods. A request is open to whoever has one of each set.
type Needs [][]string

// Add returns n with one more set, unless that is there already.
func (n Needs) Add(goods []string) Needs {
	if len(goods) == 0 || slices.ContainsFunc(n, func(set []string) bool { return slices.Equal(set, goods) }) {
		return n
	}
	return append(n, goods)
}

// Site is one gate's own rules: its hosts and its free addresses.
type Site struct {
	hosts        []string
	freeExact    map[string]bool
	freePrefixes []string
}

// NewSite makes a site. With no hosts, every good applies.
func NewSite(hosts, free []string) (*Site, error) {
	s := &Site{freeExact: map[string]bool{}}
	for _, host := range hosts {
		if name, _, err := net.SplitHostPort(host); err == nil && !strings.Contains(host, "/") {
			host = name
		}
		if host == "" || strings.ContainsAny(strings.TrimPrefix(host, "*."), "/*?@, {}") {
			return nil, fmt.Errorf("host %q must be a host name such as example.com or *.example.com", host)
		}
		s.hosts = append(s.hosts, foldHost(strings.Trim(host, "[]")))
	}
	for _, text := range free {
		p, err := ParsePattern(text)
		if err == nil && strings.Contains(text, "?") {
			err = errors.New("must not have a query")
		}
		// A wider pattern is safe advice for a good, but here it would give pages away.
		if advice, ok := errors.AsType[*adviceError](err); ok && strings.Contains(strings.TrimSuffix(text, "*"), "*") {
			err = fmt.Errorf("%s; list each path, or keep the free files in a folder, such as /assets/*", advice.fault)
		}
		switch {
		case err != nil:
			return nil, fmt.Errorf("free pattern %q %w", text, err)
		case p.prefix:
			s.freePrefixes = append(s.freePrefixes, p.path)
		default:
			// Narrower than exactKey: a free /book.html must not free /book/.
			s.freeExact[shortest(p.path, sameFile[:3])] = true
			if dir, ok := strings.CutSuffix(p.path, "/index.php"); ok {
				s.freeExact[dir] = true
			}
		}
	}
	return s, nil
}

// Catalogue is where a site looks for goods.
type Catalogue struct {
	Indexes []*Index
	// IgnoreURLs leaves out the goods that are covered by their url.
	IgnoreURLs bool
}

// Needs adds to needs what each reading of r requires on this site.
func (s *Site) Needs(needs Needs, r Request, c Catalogue) (Needs, error) {
	var buffer [4]string
	paths, err := readings(buffer[:0], r.Path)
	if err != nil {
		return nil, err
	}
	for _, reading := range paths {
		hits := make([]hit, 0, 4) // on the stack
		for _, x := range c.Indexes {
			if hits, err = x.find(hits, reading, &r); err != nil {
				return nil, err
			}
		}
		if len(hits) == 0 {
			continue
		}
		free := s.freeLength(reading, &r)
		needs = addSets(needs, slices.DeleteFunc(hits, func(h hit) bool {
			return !s.applies(h.entry) || (h.fromURL && c.IgnoreURLs) || (h.prefixLength > 0 && h.prefixLength <= free)
		}))
	}
	return needs, nil
}

func (s *Site) applies(e entry) bool {
	return len(s.hosts) == 0 || e.host == "" || slices.ContainsFunc(s.hosts, func(host string) bool {
		domain, wildcard := strings.CutPrefix(host, "*")
		return e.host == host || (wildcard && strings.HasSuffix("."+e.host, domain))
	})
}

// freeLength is the length of the longest prefix that reading is excepted from.
// A free /blog/* is no exception to a good on /blog/members/*.
func (s *Site) freeLength(reading string, r *Request) (length int) {
	for p, more := reading, len(s.freeExact) > 0; more; p, more = shorten(p, sameFile) {
		// The front page is where an origin picks a post by a posted field.
		if s.freeExact[p] && onlyTracking(r.Query) && (!r.HasForm || exactKey(p) != "") {
			return math.MaxInt
		}
	}
	for _, prefix := range s.freePrefixes {
		if strings.HasPrefix(reading, prefix) || strings.TrimSuffix(prefix, "/") == reading {
			length = max(length, len(prefix))
		}
	}
	return length
}

// addSets groups one reading's goods. An origin may serve either post for
// ?p=7&p=8, so each query that no other one includes makes a set of its own.
func addSets(needs Needs, hits []hit) Needs {
	var queries [][]param
	for _, h := range hits {
		if !slices.ContainsFunc(queries, func(q []param) bool { return includes(q, h.query) }) {
			queries = append(slices.DeleteFunc(queries, func(q []param) bool { return includes(h.query, q) }), h.query)
		}
	}
	for _, query := range queries {
		var goods []string
		for _, h := range hits {
			if includes(query, h.query) {
				goods = append(goods, h.good)
			}
		}
		slices.Sort(goods)
		needs = needs.Add(slices.Compact(goods))
	}
	return needs
}

func includes(query, part []param) bool {
	return !slices.ContainsFunc(part, func(p param) bool { return !slices.Contains(query, p) })
}
