package harness

import (
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// fineTimer sleeps on a timerfd. The runtime's own timers wait in epoll, which
// counts whole milliseconds, so a sleep of one can take two.
type fineTimer struct {
	fd   int
	file *os.File
}

func (t *fineTimer) sleep(d time.Duration) (err error) {
	if d <= 0 {
		return nil
	}
	if t.file == nil {
		if t.fd, err = unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC); err != nil {
			return err
		}
		t.file = os.NewFile(uintptr(t.fd), "timerfd")
	}
	if err := unix.TimerfdSettime(t.fd, 0, &unix.ItimerSpec{Value: unix.NsecToTimespec(d.Nanoseconds())}, nil); err != nil {
		return err
	}
	var expirations [8]byte
	_, err = t.file.Read(expirations[:])
	return err
}

func (t *fineTimer) close() {
	if t.file != nil {
		t.file.Close()
	}
}
