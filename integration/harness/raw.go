package harness

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"
)

// Raw sends a request whose target goes out byte for byte, where net/http would
// escape or refuse it. The client's cookies and headers go with it.
func (c *Client) Raw(method, target string, header ...string) *Response {
	c.t.Helper()
	base, err := url.Parse(c.Base + "/")
	must(c.t, err)
	req := http.Request{}
	req.Header, err = c.headerWith(header)
	must(c.t, err)
	if c.HTTP.Jar != nil {
		for _, cookie := range c.HTTP.Jar.Cookies(base) {
			req.AddCookie(cookie)
		}
	}
	req.Header.Set("Connection", cmp.Or(req.Header.Get("Connection"), "close"))

	var text strings.Builder
	fmt.Fprintf(&text, "%s %s HTTP/1.1\r\nHost: %s\r\n", method, target, cmp.Or(req.Header.Get("Host"), base.Host))
	must(c.t, req.Header.WriteSubset(&text, map[string]bool{"Host": true}))
	return c.Send(text.String() + "\r\n")
}

// Send writes a whole request as given, over plain TCP, and reads the final
// answer. A 101 is final.
func (c *Client) Send(request string) *Response {
	c.t.Helper()
	base, err := url.Parse(c.Base)
	must(c.t, err)
	conn, err := net.DialTimeout("tcp", base.Host, Patience)
	must(c.t, err)
	defer conn.Close()
	must(c.t, conn.SetDeadline(time.Now().Add(Patience)))
	_, err = io.WriteString(conn, request)
	must(c.t, err)

	line, _, _ := strings.Cut(request, "\r\n")
	method, _, _ := strings.Cut(line, " ")
	for in := bufio.NewReader(conn); ; {
		resp, err := http.ReadResponse(in, &http.Request{Method: method})
		if err != nil {
			c.t.Fatalf("%q: %v", line, err)
		}
		if resp.StatusCode >= http.StatusOK || resp.StatusCode == http.StatusSwitchingProtocols {
			answer, err := c.read(fmt.Sprintf("%q", line), resp)
			must(c.t, err)
			return answer
		}
	}
}
