//go:build !(linux || darwin || freebsd || dragonfly || windows)

package disk

func free(string) (_ int64, known bool) { return 0, false }
