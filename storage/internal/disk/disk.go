// Package disk measures free space.
package disk

import "math"

// Free is how many bytes an ordinary user can still write under dir. Where the
// system does not say, there is no limit.
func Free(dir string) int64 {
	if n, known := free(dir); known {
		return n
	}
	return math.MaxInt64
}
