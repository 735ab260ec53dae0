package harness

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
)

// Caddy is a real Caddy process with directories and ports of its own. Drive it
// from the test's goroutine; its clients and Log are safe anywhere.
type Caddy struct {
	Addr     string // 127.0.0.1:{{port}}
	URL      string // http:// and Addr
	AdminURL string // Caddy's own admin endpoint, not the shop's admin API
	Dir      string // the working directory; it holds the Caddyfile
	DataDir  string // Caddy's data directory

	t     testing.TB
	env   []string
	vars  map[string]string
	ports map[string]int
	log   output
	proc  *process
	// program, if set, is run instead of the Caddy under test.
	program string

	// Named ports are reserved after New, yet must outlast the process.
	releases []func()
}

// An Option adjusts a Caddy before it starts.
type Option func(*Caddy)

// Env sets an environment variable for Caddy.
func Env(name, value string) Option {
	return func(c *Caddy) { c.env = append(c.env, name+"="+value) }
}

// Var makes {{name}} in the Caddyfile stand for value.
func Var(name, value string) Option {
	return func(c *Caddy) { c.vars[name] = value }
}

// Start runs Caddy and returns once it serves. In the Caddyfile,
//
//	{{port}} {{addr}} {{url}}        are the main port, Addr and URL
//	{{port:x}} {{addr:x}} {{url:x}}  are the same for a further port named x
//	{{dir}}                          is Dir
//	{{key}} {{secret}}               are APIKey and APISecret
//
// Global options are added that keep Caddy on loopback and away from
// certificate authorities and the system's trust store. A data race, a panic or
// an unasked exit fails the test.
func Start(t testing.TB, caddyfile string, opts ...Option) *Caddy {
	t.Helper()
	c := New(t, opts...)
	c.RestartWith(caddyfile)
	return c
}

// New prepares a Caddy without starting it, for Validate and Run.
func New(t testing.TB, opts ...Option) *Caddy {
	t.Helper()
	c := &Caddy{t: t, Dir: t.TempDir(), ports: map[string]int{"": FreePort(t)}}
	c.Addr = loopback(c.ports[""])
	c.URL = "http://" + c.Addr
	c.AdminURL = "http://" + loopback(FreePort(t))
	c.DataDir = filepath.Join(c.Dir, "data", "caddy")
	c.vars = map[string]string{"dir": c.Dir, "key": APIKey, "secret": APISecret}
	c.env = []string{
		"PATH=" + os.Getenv("PATH"),
		"HOME=" + c.Dir,
		"XDG_DATA_HOME=" + filepath.Dir(c.DataDir),
		"XDG_CONFIG_HOME=" + filepath.Join(c.Dir, "config"),
		"CADDY_ADMIN=" + strings.TrimPrefix(c.AdminURL, "http://"),
		"GORACE=atexit_sleep_ms=0",
	}
	for _, opt := range opts {
		opt(c)
	}
	t.Cleanup(func() {
		c.Stop()
		c.failOnCrash(c.Log())
		c.log.showOnFailure(t, "Caddy")
		for _, release := range c.releases {
			release()
		}
	})
	return c
}

// Use has later starts and commands run another binary, or with "" the one under test.
func (c *Caddy) Use(program string) { c.program = program }

// Log returns all that Caddy has printed, across restarts.
func (c *Caddy) Log() string { return c.log.String() }

// WaitLog waits until the log contains text.
func (c *Caddy) WaitLog(text string) {
	c.t.Helper()
	Eventually(c.t, fmt.Sprintf("%q in Caddy's log", text), func() bool { return strings.Contains(c.Log(), text) })
}

// PID returns the id of the running process.
func (c *Caddy) PID() int { return c.proc.cmd.Process.Pid }

// Stop shuts Caddy down gracefully, if it is running.
func (c *Caddy) Stop() {
	c.t.Helper()
	c.end(syscall.SIGTERM)
}

// Kill ends Caddy with no chance to flush or close anything.
func (c *Caddy) Kill() {
	c.t.Helper()
	c.end(syscall.SIGKILL)
}

func (c *Caddy) end(sig syscall.Signal) {
	c.t.Helper()
	p := c.proc
	c.proc = nil
	switch {
	case p == nil:
	case p.exited():
		c.t.Errorf("Caddy ended by itself: %v", p.cmd.ProcessState)
	case !p.end(sig):
		c.t.Errorf("Caddy did not stop within %v", Patience)
	case sig == syscall.SIGTERM && !p.cmd.ProcessState.Success():
		c.t.Errorf("Caddy stopped badly: %v", p.cmd.ProcessState)
	}
}

// Restart stops Caddy if it is running, and starts it with the same data, ports
// and Caddyfile.
func (c *Caddy) Restart() {
	c.t.Helper()
	c.Stop()
	p := spawn(c.t, c.command(context.Background(), "run", "--config", "Caddyfile"), &c.log)
	defer func() {
		if !p.exited() {
			c.proc = p
		}
	}()
	p.await(c.t, "Caddy", c.loaded)
}

// RestartWith is Restart with another Caddyfile.
func (c *Caddy) RestartWith(caddyfile string) {
	c.t.Helper()
	c.WriteCaddyfile(caddyfile)
	c.Restart()
}

// WriteCaddyfile replaces the Caddyfile in Dir, as Start writes it, and loads nothing.
func (c *Caddy) WriteCaddyfile(caddyfile string) {
	c.t.Helper()
	c.write("Caddyfile", confine(c.Expand(caddyfile)))
}

// loaded relies on the admin endpoint holding back the configuration until
// every app has started.
func (c *Caddy) loaded() bool {
	client := http.Client{Timeout: Patience, Transport: &http.Transport{DisableKeepAlives: true}}
	resp, err := client.Get(c.AdminURL + "/config/")
	if err != nil {
		return false
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	return err == nil && resp.StatusCode == http.StatusOK && bytes.HasPrefix(body, []byte("{"))
}

// Reload runs caddy reload, even for an unchanged Caddyfile. The error carries
// what the command printed. A refused Caddyfile is not kept for Restart.
func (c *Caddy) Reload(caddyfile string) error {
	c.t.Helper()
	text := confine(c.Expand(caddyfile))
	c.write("Caddyfile.next", text)
	if _, err := c.Run("reload", "--force", "--config", "Caddyfile.next"); err != nil {
		return err
	}
	c.write("Caddyfile", text)
	return nil
}

// Validate runs caddy validate on this Caddy's data, beside it if it is
// running. No options are added, so errors give the caller's line numbers.
func (c *Caddy) Validate(caddyfile string) (string, error) {
	c.t.Helper()
	c.write("Caddyfile.check", c.Expand(caddyfile))
	return c.Run("validate", "--config", "Caddyfile.check")
}

// Run runs a subcommand in this Caddy's environment and returns what it printed.
func (c *Caddy) Run(args ...string) (string, error) {
	c.t.Helper()
	Binary(c.t) // a build does not count against the command's time
	ctx, cancel := context.WithTimeout(context.Background(), Patience)
	defer cancel()
	out, err := c.command(ctx, args...).CombinedOutput()
	c.failOnCrash(string(out))
	if err != nil {
		err = fmt.Errorf("caddy %s: %w\n%s", strings.Join(args, " "), err, out)
	}
	return string(out), err
}

func (c *Caddy) command(ctx context.Context, args ...string) *exec.Cmd {
	c.t.Helper()
	cmd := exec.CommandContext(ctx, cmp.Or(c.program, Binary(c.t)), args...)
	cmd.Dir, cmd.Env = c.Dir, c.env
	return cmd
}

func (c *Caddy) write(name, text string) {
	c.t.Helper()
	must(c.t, os.WriteFile(filepath.Join(c.Dir, name), []byte(text), 0o600))
}

var crashLine = regexp.MustCompile(`(?m)^.*(WARNING: DATA RACE|panic: |panic serving|fatal error: ).*$`)

func (c *Caddy) failOnCrash(log string) {
	c.t.Helper()
	if at := crashLine.FindStringIndex(log); at != nil {
		c.t.Errorf("Caddy raced or panicked:\n%s", log[at[0]:min(len(log), at[0]+8<<10)])
	}
}
