//go:build unix

package module

import (
	"os"
	"syscall"
)

// ownedByUs is false where root would write in another user's directory.
func ownedByUs(info os.FileInfo) bool {
	stat, ok := info.Sys().(*syscall.Stat_t)
	return !ok || int(stat.Uid) == os.Geteuid() || os.Geteuid() != 0
}
