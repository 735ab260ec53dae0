package harness

import (
	"cmp"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// FreePort reserves a loopback port until the test ends. Asking the kernel for
// one is not enough: it may hand the port out again before a server binds it or
// during a restart, and two Caddys share a port without complaint. So ports
// come from below the ephemeral range, each under a file lock.
func FreePort(t testing.TB) int {
	t.Helper()
	port, release := reservePort(t)
	t.Cleanup(release)
	return port
}

func reservePort(t testing.TB) (port int, release func()) {
	t.Helper()
	dir := filepath.Join(os.TempDir(), fmt.Sprintf("caddy-paywall-ports-%d", os.Getuid()))
	must(t, os.MkdirAll(dir, 0o700))
	var last error
	for port := 21000; port < 23000; port++ {
		held, err := lock(filepath.Join(dir, strconv.Itoa(port)), syscall.LOCK_EX|syscall.LOCK_NB)
		if err != nil {
			last = err
			continue
		}
		if last = bindable(port); last != nil {
			held.Close()
			continue
		}
		return port, func() { held.Close() }
	}
	t.Fatalf("no free port: %v", last)
	return 0, nil
}

func bindable(port int) error {
	// A child forked meanwhile would hold the listener open until it execs.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	l, err := net.Listen("tcp", loopback(port))
	if err != nil {
		return err
	}
	return l.Close()
}

func loopback(port int) string { return "127.0.0.1:" + strconv.Itoa(port) }

// output collects what a process prints while the test reads it.
type output struct {
	mu   sync.Mutex
	text strings.Builder
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(p)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

// showOnFailure prints the end of the output if the test has failed.
func (o *output) showOnFailure(t testing.TB, name string) {
	const most = 32 << 10
	if text := o.String(); t.Failed() && text != "" {
		t.Logf("%s's log:\n%s", name, text[max(0, len(text)-most):])
	}
}

type process struct {
	cmd  *exec.Cmd
	done chan struct{}
}

func spawn(t testing.TB, cmd *exec.Cmd, log *output) *process {
	t.Helper()
	cmd.Stdout, cmd.Stderr = log, log
	asked := cmp.Or(cmd.SysProcAttr, new(syscall.SysProcAttr))
	cmd.SysProcAttr = cmp.Or(childAttr(), asked)
	cmd.SysProcAttr.Credential = asked.Credential
	cmd.WaitDelay = 5 * time.Second
	must(t, cmd.Start())
	p := &process{cmd: cmd, done: make(chan struct{})}
	go func() {
		_ = cmd.Wait() // cmd.ProcessState has the outcome
		close(p.done)
	}()
	return p
}

func (p *process) exited() bool {
	select {
	case <-p.done:
		return true
	default:
		return false
	}
}

func (p *process) await(t testing.TB, name string, ready func() bool) {
	t.Helper()
	Eventually(t, name+" to start", func() bool { return p.exited() || ready() })
	if p.exited() {
		t.Fatalf("%s did not start: %v", name, p.cmd.ProcessState)
	}
}

// end signals the process and reports whether that was enough to end it.
func (p *process) end(sig syscall.Signal) bool {
	_ = p.cmd.Process.Signal(sig) // fails only if it has ended
	select {
	case <-p.done:
		return true
	case <-time.After(Patience):
		_ = p.cmd.Process.Kill()
		<-p.done
		return false
	}
}
