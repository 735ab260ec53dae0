package guess

import (
	"sync"

	"github.com/caddy-paywall/caddy-paywall/storage"
)

const (
	generationBytes = 8 << 20
	largestValue    = 64 << 10
	// entryBytes is about what a map spends on an entry.
	entryBytes = 96
)

// Recent holds the records that a node has lately read or written. They may be
// out of date, and are used only as guesses. The zero Recent is ready to use.
type Recent struct {
	mu sync.Mutex
	// When the newer generation is full, the older one is dropped.
	newer, older map[string]Record
	size         int
}

// Committed remembers the node's own writes.
func (r *Recent) Committed(changes []storage.Change) {
	for _, c := range changes {
		record := Record{}
		if !c.Deleted && len(c.Value) <= largestValue {
			record = Record{c.Key, append([]byte{}, c.Value...)}
		}
		r.put(c.Key, record)
	}
}

func (r *Recent) get(key string) Record {
	r.mu.Lock()
	defer r.mu.Unlock()
	record, found := r.newer[key]
	if !found {
		if record, found = r.older[key]; found {
			r.keep(record)
		}
	}
	return record
}

// put keeps nothing of an absent key, so strangers cannot fill the memory.
func (r *Recent) put(key string, record Record) {
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.older, key)
	if record.Value == nil || len(record.Value) > largestValue {
		delete(r.newer, key)
	} else {
		r.keep(record)
	}
}

func (r *Recent) keep(record Record) {
	if r.size += len(record.Key) + len(record.Value) + entryBytes; r.newer == nil || r.size > generationBytes {
		r.newer, r.older, r.size = map[string]Record{}, r.newer, 0
	}
	r.newer[record.Key] = record
}
