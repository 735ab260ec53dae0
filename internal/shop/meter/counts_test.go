package meter

import (
	"encoding/binary"
	"runtime"
	"testing"
)

func fillReadings(m *Counts, readers int) {
	for i := range readers {
		var reader Reader
		binary.BigEndian.PutUint64(reader[:], uint64(i))
		c := &Claim{Readers: []Reader{reader}, Page: 1}
		m.Claim(c, 3, 0, int64(i+1), true)
		m.Finish(c, true)
	}
}

func TestTheMetersMemoryIsBounded(t *testing.T) {
	m := NewCounts()
	m.capacity = 100
	if fillReadings(m, 5000); m.size != 100 || len(m.byReader) != 100 || len(m.unsaved) > 200 {
		t.Errorf("%d pages of %d readers, %d unsaved", m.size, len(m.byReader), len(m.unsaved))
	}
}

// The worst case: every page has a reader of its own.
func BenchmarkAFullMeter(b *testing.B) {
	var before, after runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&before)
	m := NewCounts()
	fillReadings(m, maxReadings)
	m.TakeUnsaved(0)
	runtime.GC()
	runtime.ReadMemStats(&after)
	for b.Loop() {
		m.TakeUnsaved(0)
	}
	b.ReportMetric(float64(after.HeapAlloc-before.HeapAlloc)/1e6, "MB")
}
