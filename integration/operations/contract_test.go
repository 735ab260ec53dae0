package operations_test

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"regexp"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

// contract checks every answer to a described route against the document.
type contract struct {
	t         *testing.T
	document  *openapi3.T
	paths     map[string]*regexp.Regexp
	succeeded map[string]bool
}

func newContract(t *testing.T, c *harness.Caddy) *contract {
	t.Helper()
	var tree any
	c.Admin().Get("/v1/openapi.json").Want(http.StatusOK).Decode(&tree)
	closeObjects(tree)
	text, err := json.Marshal(tree)
	shoptest.Must(t, err)
	document, err := openapi3.NewLoader().LoadFromData(text)
	shoptest.Must(t, err)
	shoptest.Must(t, document.Validate(t.Context()))
	k := &contract{t, document, map[string]*regexp.Regexp{}, map[string]bool{}}
	for path := range document.Paths.Map() {
		k.paths[path] = regexp.MustCompile("^" + regexp.MustCompile(`{\w+}`).ReplaceAllString(path, "[^/]+") + "$")
	}
	return k
}

// closeObjects makes a field that is not described an error. The published
// document allows them, so that clients survive additions.
func closeObjects(tree any) {
	switch node := tree.(type) {
	case []any:
		for _, child := range node {
			closeObjects(child)
		}
	case map[string]any:
		for _, child := range node {
			closeObjects(child)
		}
		if node["properties"] != nil && node["additionalProperties"] == nil {
			node["additionalProperties"] = false
		}
	}
}

func (k *contract) watch(client *harness.Client) *harness.Client {
	client.HTTP.Transport = k
	return client
}

func (k *contract) RoundTrip(r *http.Request) (*http.Response, error) {
	resp, err := http.DefaultTransport.RoundTrip(r)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	answer := *resp
	answer.Body = io.NopCloser(bytes.NewReader(body))
	for path, pattern := range k.paths {
		item := k.document.Paths.Value(path)
		operation := item.GetOperation(r.Method)
		if operation == nil || !pattern.MatchString(r.URL.Path) {
			continue
		}
		route := &routers.Route{Spec: k.document, Path: path, PathItem: item, Method: r.Method, Operation: operation}
		if err := openapi3filter.ValidateResponse(r.Context(), &openapi3filter.ResponseValidationInput{
			RequestValidationInput: &openapi3filter.RequestValidationInput{Request: r, Route: route},
			Status:                 resp.StatusCode, Header: resp.Header, Body: io.NopCloser(bytes.NewReader(body)),
		}); err != nil {
			k.t.Errorf("%s %s: %d %.300s: %.400v", r.Method, path, resp.StatusCode, body, err)
		}
		// The Sileo API refuses with 200.
		if resp.StatusCode < http.StatusBadRequest && !bytes.HasPrefix(body, []byte(`{"success":false`)) {
			k.succeeded[operation.OperationID] = true
		}
	}
	return &answer, err
}

func (k *contract) matches(schema string, body []byte) error {
	var value any
	shoptest.Must(k.t, json.Unmarshal(body, &value))
	return k.document.Components.Schemas[schema].Value.VisitJSON(value)
}
