package layer

import "slices"

// index orders a layer's keys. It sorts new ones in only now and then, since
// writes and scans alternate, and most scans find none of them.
type index struct{ sorted, unsorted []string }

// within lists the keys from first up to, but without, end.
func (x *index) within(first, end string) []string {
	if n := len(x.unsorted); n > 32 && n*n > len(x.sorted) {
		x.merge()
	}
	from, _ := slices.BinarySearch(x.sorted, first)
	count, _ := slices.BinarySearch(x.sorted[from:], end)
	keys := slices.Clone(x.sorted[from : from+count])
	for _, key := range x.unsorted {
		if key >= first && key < end {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	return keys
}

// merge works from the back, so that it needs no second copy.
func (x *index) merge() {
	slices.Sort(x.unsorted)
	end := len(x.sorted)
	x.sorted = append(x.sorted, x.unsorted...)
	for i, key := range slices.Backward(x.unsorted) {
		at, _ := slices.BinarySearch(x.sorted[:end], key)
		copy(x.sorted[at+i+1:], x.sorted[at:end])
		x.sorted[at+i], end = key, at
	}
	x.unsorted = x.unsorted[:0]
}
