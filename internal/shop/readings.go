package shop

import (
	"context"
	"encoding/hex"
	"encoding/json"
	"runtime"
	"slices"
	"sync"

	"github.com/caddy-paywall/caddy-paywall/storage"
)

const (
	// maxReadings bounds the pages remembered for all of a shop's readers together.
	maxReadings = 500_000
	// A full table forgets the idlest of this many readers, picked at random.
	evictionSample = 8
	saveBatch      = 200
	sweepStride    = 1000
)

// readerKey is a keyed hash of a network address or an account.
type readerKey [16]byte

// reading is one metered page of one reader.
type reading struct {
	Page uint64 `json:"page"`
	// Expires is in Unix milliseconds.
	Expires int64 `json:"expires"`
	// Until a reading is kept, it lasts only while requests claim it.
	claims int32
	kept   bool
}

// claim is one request's hold on a page.
type claim struct {
	readers []readerKey
	page    uint64
}

// readings is the meter's memory. It is written to the store in batches, and
// learns from the store what other nodes and earlier runs have counted.
type readings struct {
	mu       sync.Mutex
	capacity int
	size     int
	byReader map[readerKey][]reading
	// unsaved is true for a reader who was dropped for lack of room.
	unsaved map[readerKey]bool
}

func newReadings(capacity int) *readings {
	return &readings{capacity: capacity, byReader: map[readerKey][]reading{}, unsaved: map[readerKey]bool{}}
}

func findPage(list []reading, page uint64) int {
	return slices.IndexFunc(list, func(r reading) bool { return r.Page == page })
}

func unexpired(list []reading, now int64) []reading {
	return slices.DeleteFunc(list, func(r reading) bool { return r.Expires <= now && r.claims == 0 })
}

// claim says whether c's first reader may have the page, and how many are then left.
func (m *readings) claim(c *claim, allowed int, now, expires int64, take bool) (left int, ok bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	var holders []readerKey
	for n, reader := range c.readers {
		m.expire(reader, now)
		list := m.byReader[reader]
		i := findPage(list, c.page)
		if i < 0 && len(list) >= allowed {
			if n == 0 {
				return 0, false
			}
			continue
		}
		if take && i < 0 {
			i, list = len(list), append(list, reading{Page: c.page, Expires: expires})
		}
		if take {
			list[i].claims++
			holders = append(holders, reader)
			m.set(reader, list)
		}
		if n == 0 {
			left = max(0, allowed-len(list))
		}
	}
	c.readers = holders
	m.makeRoom()
	return left, true
}

// finish ends a claim, which may be nil.
func (m *readings) finish(c *claim, delivered bool) {
	if c == nil {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, reader := range c.readers {
		list := m.byReader[reader]
		i := findPage(list, c.page)
		if i < 0 {
			continue
		}
		r := &list[i]
		r.claims = max(0, r.claims-1)
		if delivered && !r.kept {
			r.kept = true
			m.note(reader, false)
		} else if !r.kept && r.claims == 0 {
			m.set(reader, slices.Delete(list, i, i+1))
		}
	}
}

func (m *readings) set(reader readerKey, list []reading) {
	m.size += len(list) - len(m.byReader[reader])
	if len(list) == 0 {
		delete(m.byReader, reader)
	} else {
		m.byReader[reader] = list
	}
}

// note is bounded too, for a store that stays down.
func (m *readings) note(reader readerKey, dropped bool) {
	if len(m.unsaved) < 2*m.capacity {
		m.unsaved[reader] = dropped
	}
}

func (m *readings) expire(reader readerKey, now int64) {
	list := m.byReader[reader]
	if rest := unexpired(list, now); len(rest) < len(list) {
		m.set(reader, rest)
		m.note(reader, false)
	}
}

// makeRoom forgets readers rather than refuse new ones: whoever has enough
// addresses to fill the table has no need to reset a count.
func (m *readings) makeRoom() {
	for m.size > m.capacity {
		var idlest readerKey
		var oldest int64
		seen := 0
		for reader, list := range m.byReader {
			if last := list[len(list)-1].Expires; seen == 0 || last < oldest {
				idlest, oldest = reader, last
			}
			if seen++; seen == evictionSample {
				break
			}
		}
		m.set(idlest, nil)
		m.note(idlest, true)
	}
}

// union adds stored readings to a list.
func union(list, stored []reading) []reading {
	for _, r := range stored {
		i := findPage(list, r.Page)
		if i < 0 {
			i, list = len(list), append(list, r)
		}
		list[i].Expires, list[i].kept = max(list[i].Expires, r.Expires), true
	}
	return list
}

// learn takes in stored counts. One that is damaged costs only a few free pages.
func (m *readings) learn(changes []storage.Change) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, c := range changes {
		var stored []reading
		key, err := hex.DecodeString(c.Key[len(meterCounts.prefix()):])
		if err == nil && len(key) == len(readerKey{}) && !c.Deleted && json.Unmarshal(c.Value, &stored) == nil {
			m.set(readerKey(key), union(m.byReader[readerKey(key)], stored))
			m.makeRoom()
		}
	}
}

type unsavedCount struct {
	reader  readerKey
	dropped bool
	kept    []reading
}

func (m *readings) takeUnsaved(now int64) (counts []unsavedCount) {
	m.mu.Lock()
	defer m.mu.Unlock()
	seen := 0
	for reader, list := range m.byReader {
		if slices.ContainsFunc(list, func(r reading) bool { return r.Expires <= now }) {
			m.expire(reader, now)
		}
		// Requests must not wait for a whole table. A map may change while it is ranged over.
		if seen++; seen%sweepStride == 0 {
			m.mu.Unlock()
			runtime.Gosched()
			m.mu.Lock()
		}
	}
	for reader, dropped := range m.unsaved {
		c := unsavedCount{reader: reader, dropped: dropped}
		for _, r := range m.byReader[reader] {
			if r.kept {
				c.kept = append(c.kept, reading{Page: r.Page, Expires: r.Expires})
			}
		}
		counts = append(counts, c)
	}
	m.unsaved = map[readerKey]bool{}
	return counts
}

func (m *readings) putBack(counts []unsavedCount) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, c := range counts {
		if _, newer := m.unsaved[c.reader]; !newer {
			m.note(c.reader, c.dropped)
		}
	}
}

// saveCounts adds to what is stored, which another node may have added to.
func (b *Books) saveCounts(ctx context.Context, now int64) error {
	noRoom := b.needRoom()
	for counts := b.readings.takeUnsaved(now); len(counts) > 0; {
		batch := counts[:min(len(counts), saveBatch)]
		err := b.store.Update(ctx, func(w storage.Tx) error {
			t := &tx{r: w, w: w, err: noRoom}
			for _, c := range batch {
				t.saveCount(c, now)
			}
			return t.finish(nil)
		})
		if err != nil {
			b.readings.putBack(counts)
			return err
		}
		counts = counts[len(batch):]
	}
	return nil
}

func (t *tx) saveCount(c unsavedCount, now int64) {
	key := hex.EncodeToString(c.reader[:])
	stored, _ := meterCounts.get(t, key)
	if list := unexpired(union(stored, c.kept), now); len(list) > 0 && !c.dropped {
		meterCounts.put(t, list, key)
	} else {
		meterCounts.remove(t, key)
	}
}
