package harness

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// Shell runs a script with sh -e in Dir, with this Caddy on the PATH as
// caddy-paywall, and returns what it printed. As in one terminal, its variables
// and its working directory last: later scripts, commands and starts have them.
func (c *Caddy) Shell(script string) (string, error) {
	c.t.Helper()
	bin := c.t.TempDir()
	must(c.t, os.Symlink(c.command(context.Background()).Path, filepath.Join(bin, "caddy-paywall")))
	left := filepath.Join(bin, "environment")

	ctx, cancel := context.WithTimeout(context.Background(), Patience)
	defer cancel()
	cmd := exec.CommandContext(ctx, "sh", "-aec", fmt.Sprintf("PATH='%s':$PATH\n%s\nenv -0 >'%s'", bin, script, left))
	cmd.Dir, cmd.Env, cmd.WaitDelay = c.Dir, c.env, 5*time.Second
	out, err := cmd.CombinedOutput()
	c.failOnCrash(string(out))
	if err != nil {
		return string(out), fmt.Errorf("%s\n%w\n%s", script, err, out)
	}

	env, err := os.ReadFile(left)
	must(c.t, err)
	c.env = strings.Split(strings.TrimSuffix(string(env), "\x00"), "\x00")
	c.Dir = c.Getenv("PWD")
	return string(out), nil
}

// Getenv returns a variable of Caddy's environment, such as one that Shell set.
func (c *Caddy) Getenv(name string) (value string) {
	for _, variable := range c.env {
		if rest, ok := strings.CutPrefix(variable, name+"="); ok {
			value = rest
		}
	}
	return value
}
