//go:build !linux

package harness

import "time"

type fineTimer struct{}

func (fineTimer) sleep(d time.Duration) error {
	time.Sleep(d)
	return nil
}

func (fineTimer) close() {}
