package harness

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// BinaryEnv names a prebuilt Caddy, by absolute path, to test instead of
// building ./cmd/caddy.
const BinaryEnv = "PAYWALL_TEST_CADDY"

var binary struct {
	once sync.Once
	path string
	err  error
}

// Binary returns the path of the Caddy under test, built from the current
// source, with the race detector if the test has it.
func Binary(t testing.TB) string {
	t.Helper()
	root := Root(t)
	binary.once.Do(func() {
		watchSources(root)
		if binary.path = os.Getenv(BinaryEnv); binary.path != "" {
			_, binary.err = os.Stat(binary.path)
			return
		}
		binary.path, binary.err = build(root)
	})
	must(t, binary.err)
	return binary.path
}

// watchSources lists the product's directories. The go command notes the size
// and time of all that a test lists, so a changed product voids a cached pass
// although the test imports none of it.
func watchSources(root string) {
	_ = filepath.WalkDir(root, func(path string, d fs.DirEntry, err error) error {
		if err == nil && d.IsDir() && path != root &&
			(strings.HasPrefix(d.Name(), ".") || path == filepath.Join(root, "integration")) {
			return filepath.SkipDir
		}
		return nil
	})
}

// build always targets the same file, because go build skips the link when its
// target is current. The caller gets a hard link named by build id, which a
// concurrent run with newer source cannot replace.
func build(root string) (string, error) {
	dir := filepath.Join(root, ".tools", "caddy")
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return "", err
	}
	target := filepath.Join(dir, "latest")
	args := []string{"build"}
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		target += "-race"
		args = append(args, "-race")
	}
	held, err := lock(target+".lock", syscall.LOCK_EX)
	if err != nil {
		return "", err
	}
	defer held.Close()

	cmd := exec.Command("go", append(args, "-buildvcs=false", "-ldflags=-w", "-o", target, "./cmd/caddy")...)
	cmd.Dir = root
	if out, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building ./cmd/caddy: %w\n%s", err, out)
	}
	id, err := exec.Command("go", "tool", "buildid", target).Output()
	if err != nil {
		return "", fmt.Errorf("reading the build id of %s: %w", target, err)
	}
	sum := sha256.Sum256(id)
	path := filepath.Join(dir, fmt.Sprintf("caddy-%x", sum[:8]))
	if err := os.Link(target, path); err != nil && !os.IsExist(err) {
		return "", err
	}
	if err := os.Chtimes(path, time.Time{}, time.Now()); err != nil {
		return "", err
	}
	prune(dir)
	return path, nil
}

// prune removes binaries that were last asked for longer ago than a run lasts.
func prune(dir string) {
	paths, _ := filepath.Glob(filepath.Join(dir, "caddy-*"))
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && time.Since(info.ModTime()) > 30*time.Minute {
			os.Remove(path)
		}
	}
}

// lock holds a file against other processes until it is closed.
func lock(path string, how int) (*os.File, error) {
	f, err := os.OpenFile(path, os.O_CREATE|os.O_RDWR, 0o600)
	if err != nil {
		return nil, err
	}
	if err := syscall.Flock(int(f.Fd()), how); err != nil {
		f.Close()
		return nil, fmt.Errorf("locking %s: %w", path, err)
	}
	return f, nil
}
