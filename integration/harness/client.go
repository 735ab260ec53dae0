package harness

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"testing"
)

// The credentials that Admin sends: write `api_key {{key}} {{secret}}`.
const (
	APIKey    = "test-key"
	APISecret = "test-secret-0123456789abcdefghijklmnop"
)

// Client is an HTTP client that follows no redirect and decompresses nothing.
// A failed exchange ends the test, so other goroutines call Try.
//
// A target is a path under Base or a whole URL. Trailing header arguments are
// names and values in turn; they replace the client's own, and may set Host.
type Client struct {
	Base   string
	Header http.Header // sent with every request
	HTTP   *http.Client

	t testing.TB
}

// NewClient returns a client with an empty cookie jar.
func NewClient(t testing.TB, base string) *Client {
	t.Helper()
	jar, err := cookiejar.New(nil)
	must(t, err)
	return &Client{Base: base, Header: http.Header{}, t: t, HTTP: &http.Client{
		Jar:     jar,
		Timeout: Patience,
		// A kept connection would be dead after a reload or a restart.
		Transport:     &http.Transport{DisableKeepAlives: true, DisableCompression: true},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

// Reader returns a new visitor to the main port, who keeps cookies.
func (c *Caddy) Reader() *Client { return NewClient(c.t, c.URL) }

// Admin returns a client for the shop's admin API on the main port.
func (c *Caddy) Admin() *Client {
	return c.authorized("Basic " + base64.StdEncoding.EncodeToString([]byte(APIKey+":"+APISecret)))
}

// Bearer returns a client that is known by a token alone.
func (c *Caddy) Bearer(token string) *Client { return c.authorized("Bearer " + token) }

func (c *Caddy) authorized(authorization string) *Client {
	client := c.Reader()
	client.HTTP.Jar = nil
	client.Header.Set("Authorization", authorization)
	return client
}

// At returns the same visitor, cookies included, under another base URL.
func (c *Client) At(base string) *Client {
	return &Client{Base: base, Header: c.Header.Clone(), HTTP: c.HTTP, t: c.t}
}

// For returns the same visitor, reporting failures to a subtest.
func (c *Client) For(t testing.TB) *Client {
	return &Client{Base: c.Base, Header: c.Header.Clone(), HTTP: c.HTTP, t: t}
}

// Get sends a GET.
func (c *Client) Get(target string, header ...string) *Response {
	c.t.Helper()
	return c.Do(http.MethodGet, target, "", header...)
}

// JSON sends body as JSON. A string or a []byte goes as it is.
func (c *Client) JSON(method, target string, body any, header ...string) *Response {
	c.t.Helper()
	var data []byte
	switch body := body.(type) {
	case nil:
	case string:
		data = []byte(body)
	case []byte:
		data = body
	default:
		var err error
		data, err = json.Marshal(body)
		must(c.t, err)
	}
	return c.Do(method, target, string(data),
		append([]string{"Content-Type", "application/json", "Accept", "application/json"}, header...)...)
}

// Form posts a form.
func (c *Client) Form(target string, form url.Values, header ...string) *Response {
	c.t.Helper()
	return c.Do(http.MethodPost, target, form.Encode(),
		append([]string{"Content-Type", "application/x-www-form-urlencoded"}, header...)...)
}

// Do sends any request.
func (c *Client) Do(method, target, body string, header ...string) *Response {
	c.t.Helper()
	resp, err := c.Try(method, target, body, header...)
	must(c.t, err)
	return resp
}

// Try is Do, returning a failed exchange as an error.
func (c *Client) Try(method, target, body string, header ...string) (*Response, error) {
	if strings.HasPrefix(target, "/") {
		target = c.Base + target
	}
	req, err := http.NewRequest(method, target, strings.NewReader(body))
	if err != nil {
		return nil, err
	}
	if req.Header, err = c.headerWith(header); err != nil {
		return nil, err
	}
	if host := req.Header.Get("Host"); host != "" {
		req.Host = host
	}
	resp, err := c.HTTP.Do(req)
	if err != nil {
		return nil, err
	}
	return c.read(method+" "+target, resp)
}

func (c *Client) headerWith(pairs []string) (http.Header, error) {
	if len(pairs)%2 != 0 {
		return nil, fmt.Errorf("header %q has no value", pairs[len(pairs)-1])
	}
	header := c.Header.Clone()
	for i := 0; i < len(pairs); i += 2 {
		header.Set(pairs[i], pairs[i+1])
	}
	return header, nil
}

func (c *Client) read(request string, resp *http.Response) (*Response, error) {
	defer resp.Body.Close()
	var body bytes.Buffer
	if _, err := io.Copy(&body, resp.Body); err != nil {
		return nil, fmt.Errorf("%s: reading the body: %w", request, err)
	}
	return &Response{Status: resp.StatusCode, Header: resp.Header, Body: body.String(), request: request, t: c.t}, nil
}

// Response is an answer, read to its end.
type Response struct {
	Status int
	Header http.Header
	Body   string

	request string
	t       testing.TB
}

// Want ends the test unless the answer has this status.
func (r *Response) Want(status int) *Response {
	r.t.Helper()
	if r.Status != status {
		r.t.Fatalf("want %d from %v", status, r)
	}
	return r
}

// SeeOther wants a 303, and gives where it leads.
func (r *Response) SeeOther() string {
	r.t.Helper()
	return r.Want(http.StatusSeeOther).Header.Get("Location")
}

// Decode reads the body as JSON into v.
func (r *Response) Decode(v any) {
	r.t.Helper()
	if err := json.Unmarshal([]byte(r.Body), v); err != nil {
		r.t.Fatalf("%v in %v", err, r)
	}
}

func (r *Response) String() string {
	return fmt.Sprintf("%s: %d %.2000s", r.request, r.Status, r.Body)
}
