package backup_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/backup"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

var must = shoptest.Must

var sample = [][2]string{
	{"a/<é>", `{"title": "<b>é\u0000"}`}, {"b", "null"}, {"c", ""}, {"d", "{\n}"}, {"e", " 1"}, {"f", "\"\xff\""}, {"g", `1},{`},
}

func writeSample(w io.Writer) error {
	return backup.Write(w, "default", time.Unix(0, 0), func(fn func(string, []byte) error) (err error) {
		for _, r := range sample {
			err = errors.Join(err, fn(r[0], []byte(r[1])))
		}
		return err
	})
}

func read(file []byte) (records [][2]string, _ error) {
	_, err := backup.Read(bytes.NewReader(file), func(key string, value []byte) error {
		records = append(records, [2]string{key, string(value)})
		return nil
	})
	return records, err
}

func TestOnlyAWholeFileIsRead(t *testing.T) {
	var zipped bytes.Buffer
	must(t, writeSample(&zipped))
	r, err := gzip.NewReader(bytes.NewReader(zipped.Bytes()))
	must(t, err)
	plain, err := io.ReadAll(r)
	must(t, err)
	for _, file := range [][]byte{zipped.Bytes(), plain} {
		if got, err := read(file); err != nil || !slices.Equal(got, sample) {
			t.Fatalf("read %q, with error %v", got, err)
		}
		if _, err := read(slices.Concat(file, file)); err == nil {
			t.Error("two backups in one file were accepted")
		}
		for i := range file {
			if _, err := read(file[:i]); err == nil {
				t.Errorf("the first %d of %d bytes were accepted", i, len(file))
			}
			altered := slices.Clone(file)
			altered[i] ^= 1
			// Some bits of gzip's own say nothing of the contents.
			if got, err := read(altered); err == nil && (&file[0] == &plain[0] || !slices.Equal(got, sample)) {
				t.Errorf("a change to byte %d was accepted", i)
			}
		}
	}
	if _, err := read(bytes.Replace(plain, []byte(`"version":1`), []byte(`"version":2`), 1)); err == nil || !strings.Contains(err.Error(), "file version 2") {
		t.Errorf("a newer file gave %v", err)
	}
}

func list(t *testing.T, dir string) (names []string) {
	entries, err := os.ReadDir(dir)
	must(t, err)
	for _, e := range entries {
		names = append(names, e.Name())
	}
	return names
}

func TestAFailedSaveLeavesTheEarlierFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "shop.gz")
	_, err := backup.Save(path, writeSample)
	must(t, err)
	if _, err := backup.Save(path, func(w io.Writer) error { _, err := io.WriteString(w, "half"); return err }); err == nil {
		t.Error("a broken backup was saved")
	}
	file, err := os.ReadFile(path)
	must(t, err)
	if got, err := read(file); err != nil || !slices.Equal(got, sample) || len(list(t, filepath.Dir(path))) != 1 {
		t.Errorf("read %q, with error %v, among %v", got, err, list(t, filepath.Dir(path)))
	}
}

func TestAScheduleRemovesOnlyItsOwnOldFiles(t *testing.T) {
	s, afresh := shoptest.Open(t, shop.Config{}), shoptest.Open(t, shop.Config{})
	sc := backup.Schedule{Dir: t.TempDir(), Every: time.Hour, Keep: 2}
	step := func(s *shoptest.Shop, after, want time.Duration) string {
		t.Helper()
		s.Clock.Advance(after)
		if wait, err := sc.Step(t.Context(), s.Shop); err != nil || wait != want {
			t.Fatalf("the next is due in %v, with error %v, want %v", wait, err, want)
		}
		return backup.FileName("default-"+s.ID()[:8], s.Now())
	}
	first := step(s, 0, time.Hour)
	step(s, 20*time.Minute, 40*time.Minute)
	for _, name := range []string{first + ".keep", "." + first + ".1.partial"} {
		must(t, os.WriteFile(filepath.Join(sc.Dir, name), nil, 0o600))
	}
	want := []string{first + ".keep", step(s, time.Hour, time.Hour), step(s, time.Hour, time.Hour), step(afresh, 9*time.Hour, time.Hour)}

	s.Clock.Advance(time.Hour)
	s.Store.FailReads.Store(true)
	if _, err := sc.Step(t.Context(), s.Shop); err == nil {
		t.Error("a store that cannot be read was backed up")
	}
	if slices.Sort(want); !slices.Equal(list(t, sc.Dir), want) {
		t.Errorf("the directory holds %v, want %v", list(t, sc.Dir), want)
	}
}
