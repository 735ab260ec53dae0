//go:build real

package ghost_test

import (
	"encoding/json"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/real/realtest"
)

const (
	staffEmail    = "ed@example.com"
	staffPassword = "correct-horse-91-battery"
	adminAPI      = "/ghost/api/admin/"
)

// site is Ghost behind Caddy.
type site struct {
	*harness.Caddy
	guide realtest.Membership
	staff *harness.Client
	key   string // the Content API's
}

// start runs a new Ghost, with no post, behind a Caddy with no paywall.
func start(t *testing.T) *site {
	installed := filepath.Dir(realtest.Installed(t, "ghost/installed"))
	port, content := strconv.Itoa(harness.FreePort(t)), t.TempDir()
	if err := os.CopyFS(content, os.DirFS(filepath.Join(installed, "app", "content"))); err != nil {
		t.Fatal(err)
	}
	g := realtest.Follow(t, "docs/guides/ghost.md", "2368", port)
	c := g.Caddy
	c.RestartWith("{{url}} {\n\treverse_proxy 127.0.0.1:" + port + "\n}\n")

	// The directory is laid out as Ghost-CLI does it.
	cmd := exec.Command(filepath.Join(installed, "node", "bin", "node"), "current/index.js")
	cmd.Dir = harness.Files(t, map[string]string{"config.production.json": g.Block("json", `"url"`)})
	if err := os.Symlink(filepath.Join(installed, "app"), filepath.Join(cmd.Dir, "current")); err != nil {
		t.Fatal(err)
	}
	cmd.Env = []string{
		"NODE_ENV=production",
		"paths__contentPath=" + content, "database__client=better-sqlite3", "database__connection__filename=" + filepath.Join(content, "ghost.db"),
		`logging__transports=["stdout"]`, "logging__level=warn", "security__staffDeviceVerification=false",
		// These keep Ghost from calling out.
		"mail__transport=stub", "sendWelcomeEmail=false", "privacy__useGravatar=false", "privacy__useIndexNow=false",
		"updateCheck__url=", "explore__update_url=", "explore__testimonials_url=", "machinePayments__x402__enabled=false",
	}
	direct := harness.NewClient(t, "http://127.0.0.1:"+port)
	harness.Serve(t, cmd, func() bool {
		r, err := direct.Try(http.MethodGet, adminAPI+"site/", "")
		return err == nil && r.Status == http.StatusOK
	})

	s := &site{Caddy: c, guide: g, staff: c.Reader()}
	s.staff.Header.Set("Origin", c.URL)
	s.staff.JSON(http.MethodPost, adminAPI+"authentication/setup/",
		`{"setup":[{"name":"Ed","blogTitle":"Tides","email":"`+staffEmail+`","password":"`+staffPassword+`"}]}`).Want(http.StatusCreated)
	signIn(s.staff)
	// Ghost would fetch the sample images from its makers' site, to measure them.
	s.staff.JSON(http.MethodPut, adminAPI+"settings/", `{"settings":[{"key":"cover_image","value":null},{"key":"comments_enabled","value":"all"}]}`).Want(http.StatusOK)
	s.staff.JSON(http.MethodDelete, adminAPI+"db/", nil).Want(http.StatusNoContent)
	s.key = regexp.MustCompile(`data-key="(\w+)"`).FindStringSubmatch(c.Reader().Get("/").Want(http.StatusOK).Body)[1]
	return s
}

func signIn(c *harness.Client) {
	c.JSON(http.MethodPost, adminAPI+"session/", map[string]string{"username": staffEmail, "password": staffPassword}).Want(http.StatusCreated)
}

// node is a part of a document in Ghost's editor.
type node struct {
	Type     string `json:"type"`
	Version  int    `json:"version"`
	Text     string `json:"text,omitempty"`
	HTML     string `json:"html,omitempty"`
	Children []node `json:"children,omitempty"`
}

func paragraph(text string) node {
	return node{Type: "paragraph", Version: 1, Children: []node{{Type: "extended-text", Version: 1, Text: text}}}
}

func htmlCard(html string) node { return node{Type: "html", Version: 1, HTML: html} }

type post struct {
	ID            string `json:"id,omitempty"`
	UUID          string `json:"uuid,omitempty"`
	Title         string `json:"title,omitempty"`
	Status        string `json:"status,omitempty"`
	Lexical       string `json:"lexical,omitempty"`
	CustomExcerpt string `json:"custom_excerpt,omitempty"`
	UpdatedAt     string `json:"updated_at,omitempty"`
	Tags          []tag  `json:"tags,omitempty"`
}

type tag struct {
	Name string `json:"name"`
}

func document(t *testing.T, nodes ...node) string {
	text, err := json.Marshal(map[string]node{"root": {Type: "root", Version: 1, Children: nodes}})
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// save adds or changes one of the resource's "posts" or "pages".
func (s *site) save(t *testing.T, resource string, p post) post {
	t.Helper()
	method, target, status := http.MethodPost, adminAPI+resource+"/", http.StatusCreated
	if p.ID != "" {
		method, target, status = http.MethodPut, target+p.ID+"/", http.StatusOK
	}
	return harness.Decode[map[string][]post](s.staff.For(t).JSON(method, target, map[string][]post{resource: {p}}), status)[resource][0]
}

func (s *site) publish(t *testing.T, title string, nodes ...node) post {
	t.Helper()
	return s.save(t, "posts", post{Title: title, Status: "published", Tags: []tag{{"Sea"}}, Lexical: document(t, nodes...)})
}

func (s *site) contentAPI(resource, query string) string {
	return "/ghost/api/content/" + resource + "/?key=" + s.key + "&" + query
}
