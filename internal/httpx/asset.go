package httpx

import (
	"crypto/sha256"
	"fmt"
	"net/http"
)

// Asset is a stylesheet or a script of our own pages, which caches may keep for ever.
type Asset struct {
	// URL changes with the content.
	URL string

	kind    string
	content []byte
}

// NewAsset makes the asset that is served at path.
func NewAsset(path, kind string, content []byte) Asset {
	return Asset{fmt.Sprintf("%s?v=%.4x", path, sha256.Sum256(content)), kind + "; charset=utf-8", content}
}

// Serve is the asset's Handler.
func (a Asset) Serve(w http.ResponseWriter, _ *Request) error {
	AllowCaching(w.Header(), "public, max-age=31536000, immutable")
	Write(w, http.StatusOK, a.kind, a.content)
	return nil
}
