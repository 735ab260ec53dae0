//go:build windows

package disk

import "golang.org/x/sys/windows"

func free(dir string) (_ int64, known bool) {
	var available uint64
	name, err := windows.UTF16PtrFromString(dir)
	if err == nil {
		err = windows.GetDiskFreeSpaceEx(name, &available, nil, nil)
	}
	return int64(min(available, 1<<62)), err == nil
}
