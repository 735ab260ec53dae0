package address

import (
	"maps"
	"slices"
	"strings"
	"sync"
)

// maxCombinations bounds the ways to pick among a request's repeated parameters.
const maxCombinations = 64

// Cover is everything that one good covers.
type Cover struct {
	Host     string // from SplitURL; empty for every site
	Patterns []Pattern
	// FromURL says that the patterns come from the good's url and not its paths.
	FromURL bool
}

// Index finds the goods that cover an address, at a cost that depends on the
// address and not on the number of goods. It is safe for concurrent use.
type Index struct {
	mu       sync.RWMutex
	covers   map[string]Cover
	exact    lists
	prefixes lists
	// A path is tried only at the lengths that some prefix has.
	lengthCounts map[int]int
	lengths      []int
	queries      map[string]*queryGoods
}

// queryGoods holds the goods on one path that need query parameters.
type queryGoods struct {
	// shapes counts the lists of parameter names in use, under their first name.
	shapes map[string]map[string]int
	params map[param]int
	goods  lists
}

type entry struct {
	good, host string
	fromURL    bool
}

type lists map[string][]entry

// hit is a good that covers one reading, and how.
type hit struct {
	entry
	prefixLength int
	query        []param
}

// NewIndex returns an empty index.
func NewIndex() *Index {
	return &Index{
		covers: map[string]Cover{}, exact: lists{}, prefixes: lists{},
		lengthCounts: map[int]int{}, queries: map[string]*queryGoods{},
	}
}

// Set replaces what a good covers. The zero Cover removes the good.
func (x *Index) Set(good string, c Cover) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.count(good, x.covers[good], -1)
	x.count(good, c, +1)
	if delete(x.covers, good); len(c.Patterns) > 0 {
		x.covers[good] = c
	}
}

// HasQueries reports whether any good depends on query parameters.
func (x *Index) HasQueries() bool {
	x.mu.RLock()
	defer x.mu.RUnlock()
	return len(x.queries) > 0
}

// count adds a cover to the tables, or with a negative step takes it out.
func (x *Index) count(good string, c Cover, step int) {
	e := entry{good, c.Host, c.FromURL}
	for _, p := range c.Patterns {
		switch {
		case p.prefix:
			x.prefixes.change(p.path, e, step)
			if tally(x.lengthCounts, len(p.path), step); len(x.lengthCounts) != len(x.lengths) {
				x.lengths = slices.Sorted(maps.Keys(x.lengthCounts))
			}
			if dir, ok := p.indexedDirectory(); ok {
				x.exact.change(exactKey(dir), e, step)
			}
		case len(p.query) > 0:
			x.countQuery(p, e, step)
		default:
			x.exact.change(exactKey(p.path), e, step)
		}
	}
}

func (x *Index) countQuery(p Pattern, e entry, step int) {
	key := exactKey(p.path)
	q := x.queries[key]
	if q == nil {
		q = &queryGoods{shapes: map[string]map[string]int{}, params: map[param]int{}, goods: lists{}}
		x.queries[key] = q
	}
	names := make([]string, len(p.query))
	for i, param := range p.query {
		names[i] = param.name
		tally(q.params, param, step)
	}
	if q.shapes[names[0]] == nil {
		q.shapes[names[0]] = map[string]int{}
	}
	if tally(q.shapes[names[0]], strings.Join(names, "\x00"), step); len(q.shapes[names[0]]) == 0 {
		delete(q.shapes, names[0])
	}
	if q.goods.change(queryKey(p.query), e, step); len(q.goods) == 0 {
		delete(x.queries, key)
	}
}

// find appends the goods that cover one folded reading of r.
func (x *Index) find(hits []hit, reading string, r *Request) ([]hit, error) {
	x.mu.RLock()
	defer x.mu.RUnlock()
	key := exactKey(reading)
	for _, e := range x.exact[key] {
		hits = append(hits, hit{entry: e})
	}
	for _, n := range x.lengths {
		var found []entry
		if n <= len(reading) {
			found = x.prefixes[reading[:n]]
		} else if n == len(reading)+1 {
			found = x.prefixes[reading+"/"] // /a is the directory /a/
		} else {
			break
		}
		for _, e := range found {
			hits = append(hits, hit{entry: e, prefixLength: n})
		}
	}
	q := x.queries[key]
	if q == nil {
		return hits, nil
	}
	if r.FormUnread {
		return nil, ErrAmbiguous
	}
	return q.find(hits, append(requestParams(r.Query), requestParams(r.Form)...))
}

func (q *queryGoods) find(hits []hit, params []param) ([]hit, error) {
	values := map[string][]string{}
	for _, p := range params {
		candidates := []string{p.value}
		if q.params[p] == 0 {
			candidates = asIntegers(p.value)
		}
		for _, value := range candidates {
			if q.params[param{p.name, value}] > 0 {
				values[p.name] = appendNew(values[p.name], value)
			}
		}
		if len(values[p.name]) > maxCombinations {
			return nil, ErrAmbiguous
		}
	}
	for first := range values {
		for shape := range q.shapes[first] {
			combinations := [][]param{nil}
			for name := range strings.SplitSeq(shape, "\x00") {
				if combinations = extend(combinations, name, values[name]); len(combinations) > maxCombinations {
					return nil, ErrAmbiguous
				}
			}
			for _, query := range combinations {
				for _, e := range q.goods[queryKey(query)] {
					hits = append(hits, hit{entry: e, query: query})
				}
			}
		}
	}
	return hits, nil
}

func extend(combinations [][]param, name string, values []string) (longer [][]param) {
	for _, c := range combinations {
		for _, value := range values {
			longer = append(longer, append(slices.Clone(c), param{name, value}))
		}
	}
	return longer
}

func queryKey(query []param) string {
	var b strings.Builder
	for _, p := range query {
		b.WriteString(p.name + "\x00" + p.value + "\x00")
	}
	return b.String()
}

func (l lists) change(key string, e entry, step int) {
	if step > 0 {
		l[key] = append(l[key], e)
		return
	}
	if i := slices.Index(l[key], e); i >= 0 {
		l[key] = slices.Delete(l[key], i, i+1)
	}
	if len(l[key]) == 0 {
		delete(l, key)
	}
}

func tally[K comparable](counts map[K]int, key K, step int) {
	if counts[key] += step; counts[key] <= 0 {
		delete(counts, key)
	}
}
