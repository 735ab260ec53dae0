// Package openapi serves the description of our routes. To describe a new
// route, add it to a YAML file here, or add a file: they are merged.
package openapi

import (
	"embed"
	"encoding/json"
	"fmt"
	"net/http"
	"sync"

	"go.yaml.in/yaml/v3"

	"github.com/caddy-paywall/caddy-paywall/internal/api/admin"
	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
)

//go:embed *.yaml
var parts embed.FS

type object = map[string]any

// Document gives the OpenAPI document as JSON.
var Document = sync.OnceValues(func() ([]byte, error) {
	files, err := parts.ReadDir(".")
	if err != nil {
		return nil, err
	}
	whole := object{}
	for _, file := range files {
		if err := addPart(whole, file.Name()); err != nil {
			return nil, fmt.Errorf("%s: %w", file.Name(), err)
		}
	}
	return json.Marshal(whole)
})

func addPart(whole object, name string) error {
	text, err := parts.ReadFile(name)
	if err != nil {
		return err
	}
	var part object
	if err := yaml.Unmarshal(text, &part); err != nil {
		return err
	}
	return merge(whole, part)
}

func merge(whole, part object) error {
	for name, value := range part {
		had, taken := whole[name]
		if !taken {
			whole[name] = value
			continue
		}
		into, wasObject := had.(object)
		from, isObject := value.(object)
		if !wasObject || !isObject {
			return fmt.Errorf("%s is in another file too", name)
		}
		if err := merge(into, from); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

// Mount adds the route.
func Mount(rt *httpx.Router) {
	admin.Handle(rt, "GET /openapi.json", func(w http.ResponseWriter, _ *httpx.Request) error {
		document, err := Document()
		if err == nil {
			httpx.Write(w, http.StatusOK, "application/json", document)
		}
		return err
	})
}
