package storagetest

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// outcome is what one finished transaction did.
type outcome struct {
	name string
	// began and ended are ticks of a counter that all clients share.
	began, ended int64
	// reads holds what it learnt of others' writes. A scan tells of every key
	// that it passed over, so phantoms need no rule of their own.
	reads, writes contents
}

func (o outcome) String() string {
	return fmt.Sprintf("%s, from tick %d to %d, read %.600s and wrote %.600s", o.name, o.began, o.ended, fmt.Sprint(o.reads), fmt.Sprint(o.writes))
}

// unique reports whether only one write can have given a key this value.
func unique(value string) bool { return value != absent && value != "" }

type version struct{ key, value string }

// search looks for a serial order by trying each transaction that could come
// next, and going back when none can.
type search struct {
	// left holds, for each client, the transactions that have no place yet.
	left  [][]outcome
	state contents
	// awaited counts the transactions left that read a version.
	awaited map[version]int
	// written is the keys at which two attempts can differ.
	written  []string
	deadEnds map[string]bool

	furthest int
	obstacle string
}

// explain finds an order of the clients' transactions in which each reads what
// those before it left, and none comes before one that ended before it began.
// It gives the state after the last.
func explain(start contents, clients [][]outcome) (contents, error) {
	s := search{left: slices.Clone(clients), state: maps.Clone(start), awaited: map[version]int{}, deadEnds: map[string]bool{}, furthest: -1}
	written := contents{}
	for _, o := range slices.Concat(clients...) {
		s.await(o, 1)
		maps.Copy(written, o.writes)
	}
	s.written = slices.Sorted(maps.Keys(written))
	if !s.extend(0) {
		return nil, fmt.Errorf("no serial order explains what was read. The longest has %d transactions, and none of these can follow:%s", s.furthest, s.obstacle)
	}
	return s.state, nil
}

func (s *search) await(o outcome, n int) {
	for key, value := range o.reads {
		if unique(value) {
			s.awaited[version{key, value}] += n
		}
	}
}

func (s *search) extend(placed int) bool {
	due := s.due()
	if len(due) == 0 {
		return true
	}
	position := s.position()
	if s.deadEnds[position] {
		return false
	}
	var obstacles strings.Builder
	for _, client := range due {
		o := s.left[client][0]
		if why := s.hindrance(o); why != "" {
			if placed > s.furthest {
				fmt.Fprintf(&obstacles, "\n%s: %v", why, o)
			}
			continue
		}
		undo := s.place(client)
		if s.extend(placed + 1) {
			return true
		}
		undo()
		if len(o.writes) == 0 {
			break // it hindered nothing, so a later place for it is no better
		}
	}
	if placed > s.furthest {
		s.furthest, s.obstacle = placed, obstacles.String()
	}
	s.deadEnds[position] = true
	return false
}

// due lists the clients whose next transaction began before any that is left had ended, by when they ended.
func (s *search) due() (clients []int) {
	for client, left := range s.left {
		if len(left) > 0 {
			clients = append(clients, client)
		}
	}
	if len(clients) == 0 {
		return nil
	}
	slices.SortFunc(clients, func(a, b int) int { return int(s.left[a][0].ended - s.left[b][0].ended) })
	firstEnd := s.left[clients[0]][0].ended
	return slices.DeleteFunc(clients, func(client int) bool { return s.left[client][0].began > firstEnd })
}

// position names all that the rest of the search depends on. Which unique value
// a key has is left out: either none will read it, or it follows from what is left.
func (s *search) position() string {
	var name []byte
	for _, left := range s.left {
		name = fmt.Append(name, len(left), ",")
	}
	for _, key := range s.written {
		if value := s.state.at(key); !unique(value) {
			name = append(name, value...)
		} else {
			name = append(name, '*')
		}
		name = append(name, ',')
	}
	return string(name)
}

// hindrance says why o cannot come next, if it cannot.
func (s *search) hindrance(o outcome) string {
	for key, value := range o.reads {
		if now := s.state.at(key); now != value {
			return fmt.Sprintf("%s is %q, not %q", key, now, value)
		}
	}
	for key := range o.writes {
		readers := s.awaited[version{key, s.state.at(key)}]
		if _, itself := o.reads[key]; itself {
			readers--
		}
		if readers > 0 {
			return fmt.Sprintf("another has yet to read %q at %s", s.state.at(key), key)
		}
	}
	return ""
}

func (s *search) place(client int) (undo func()) {
	left, before := s.left[client], contents{}
	s.left[client] = left[1:]
	s.await(left[0], -1)
	for key, value := range left[0].writes {
		before[key] = s.state.at(key)
		s.state.put(key, value)
	}
	return func() {
		s.left[client] = left
		s.await(left[0], 1)
		for key, value := range before {
			s.state.put(key, value)
		}
	}
}
