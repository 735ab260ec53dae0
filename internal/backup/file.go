package backup

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

const partialSuffix = ".partial"

// Save puts what write writes at path, for its owner's eyes alone. The file
// appears only once it is on disk and has been read back whole.
func Save(path string, write func(io.Writer) error) (s Summary, err error) {
	dir := filepath.Dir(path)
	f, err := os.CreateTemp(dir, "."+filepath.Base(path)+".*"+partialSuffix) // mode 0600
	if err != nil {
		return s, fmt.Errorf("cannot write in %s: %w", dir, errors.Unwrap(err))
	}
	defer os.Remove(f.Name())
	if err = write(f); err == nil {
		s, err = Verify(f)
	}
	if err := errors.Join(err, f.Sync(), f.Close()); err != nil {
		return s, err
	}
	if err := os.Rename(f.Name(), path); err != nil {
		return s, err
	}
	return s, syncDir(dir)
}

func syncDir(dir string) error {
	if runtime.GOOS == "windows" {
		return nil // it cannot be asked to
	}
	d, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(d.Sync(), d.Close())
}

// Verify reads a backup from its start to its end.
func Verify(f io.ReadSeeker) (Summary, error) {
	return reread(f, func(string, []byte) error { return nil })
}

// Records reads a backup from its start, each time it is called.
func Records(f io.ReadSeeker) shop.Records {
	return func(fn func(string, []byte) error) error {
		_, err := reread(f, fn)
		return err
	}
}

func reread(f io.ReadSeeker, fn func(string, []byte) error) (Summary, error) {
	if _, err := f.Seek(0, io.SeekStart); err != nil {
		return Summary{}, fmt.Errorf("a backup is read more than once, so it must be a file and not a pipe: %w", err)
	}
	return Read(f, fn)
}
