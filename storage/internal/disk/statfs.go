//go:build linux || darwin || freebsd || dragonfly

package disk

import "syscall"

func free(dir string) (_ int64, known bool) {
	var fs syscall.Statfs_t
	err := syscall.Statfs(dir, &fs)
	// Some network file systems report no size at all.
	return bytesIn(fs.Bavail, fs.Bsize), err == nil && fs.Blocks > 0
}

// bytesIn takes the types that each system gives these fields.
func bytesIn[N, S int32 | uint32 | int64 | uint64](blocks N, size S) int64 {
	return int64(min(float64(blocks)*float64(size), 1<<62))
}
