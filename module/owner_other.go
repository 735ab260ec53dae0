//go:build !unix

package module

import "os"

func ownedByUs(os.FileInfo) bool { return true }
