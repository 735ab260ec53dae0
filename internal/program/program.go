// Package program names the running program in commands that a user is told to type.
package program

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

// Command is the command line that runs this program with these arguments.
func Command(arguments string) string { return nameIn(os.Args) + " " + arguments }

// shellWord matches a name that needs no quoting.
var shellWord = regexp.MustCompile(`^\w[\w.+-]*$`)

// nameIn leaves out the directory: the Debian package's program is in /usr/lib, and must be
// run through the wrapper of the same name on the PATH.
func nameIn(args []string) string {
	if len(args) > 0 {
		if name := strings.TrimSuffix(filepath.Base(args[0]), ".exe"); shellWord.MatchString(name) {
			return name
		}
	}
	return "caddy"
}
