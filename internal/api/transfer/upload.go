package transfer

import (
	"errors"
	"io"
	"net/http"
	"os"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// MaxFile is the most bytes that an import takes.
const MaxFile = 256 << 20

// TempFile makes room for an upload.
func TempFile() (file *os.File, discard func(), err error) {
	if file, err = os.CreateTemp("", "paywall-import-"); err != nil {
		return nil, nil, err
	}
	// Where an open file can be removed, not even a crash leaves it behind.
	removed := os.Remove(file.Name()) == nil
	return file, func() {
		if _ = file.Close(); !removed {
			_ = os.Remove(file.Name())
		}
	}, nil
}

// spool takes in the whole upload first, so that one which breaks off imports nothing.
func spool(file *os.File, w http.ResponseWriter, r *httpx.Request) (size int64, err error) {
	r.Body = http.MaxBytesReader(w, r.Body, MaxFile)
	parts, notForm := r.MultipartReader()
	if notForm != nil {
		size, err = io.Copy(file, r.Body)
		return size, UploadError(err)
	}
	if part, err := parts.NextPart(); err == nil && part.FileName() != "" {
		if size, err = io.Copy(file, part); err != nil {
			return 0, UploadError(err)
		}
		if _, err := parts.NextPart(); errors.Is(err, io.EOF) {
			return size, nil
		}
	}
	return 0, shop.Errorf(shop.Invalid, "a form must hold the file and nothing else; options go in the query")
}

// UploadError says whose fault it is that an upload could not be kept.
func UploadError(err error) error {
	if large, capped := errors.AsType[*http.MaxBytesError](err); capped {
		return httpx.Statusf(http.StatusRequestEntityTooLarge, "the file must be at most %d bytes; split it", large.Limit)
	}
	if _, ours := errors.AsType[*os.PathError](err); err != nil && !ours {
		return shop.Errorf(shop.Invalid, "the file could not be read to its end; nothing was imported")
	}
	return err
}
