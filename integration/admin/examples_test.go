package admin_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

var (
	codeBlock    = regexp.MustCompile("(?s)```(shell|json)\n(.*?)\n```")
	printedHost  = regexp.MustCompile(`^curl https://[^/\s]+/`)
	printedKey   = regexp.MustCompile(`-u \S+`)
	printedID    = regexp.MustCompile(`/goods/[0-9a-f]{24}`)
	printedData  = regexp.MustCompile(`-d '([^']*)'`)
	printedError = regexp.MustCompile(`"name": "unauthorized"`)
)

type example struct{ command, reply string }

// examples pairs each printed command with the reply that follows it, if any.
func examples(t *testing.T, page string) (list []example) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(harness.Root(t), "..", "shared", "spec", page))
	if errors.Is(err, fs.ErrNotExist) {
		t.Skipf("../shared/spec/%s is absent", page)
	}
	if err != nil {
		t.Fatal(err)
	}
	for _, block := range codeBlock.FindAllStringSubmatch(string(text), -1) {
		if block[1] == "shell" {
			list = append(list, example{command: strings.TrimSpace(block[2])})
		} else if !printedError.MatchString(block[2]) {
			list[len(list)-1].reply = block[2]
		}
	}
	return list
}

func TestPrintedCurlCommandsWork(t *testing.T) {
	harness.Need(t, "curl", "curl")
	for page, count := range map[string]int{"goods-api.md": 9, "goods-api-earlier.md": 8} {
		t.Run(page, func(t *testing.T) {
			list := examples(t, page)
			if len(list) != count {
				t.Fatalf("found %d examples, want %d", len(list), count)
			}
			c := harness.Start(t, site)
			for i, e := range list {
				t.Run(fmt.Sprint(i+1), func(t *testing.T) { runExample(t, c, e) })
			}
		})
	}
}

func runExample(t *testing.T, c *harness.Caddy, e example) {
	api := c.Admin().For(t)
	id := create(api, plain).ID
	if !printedHost.MatchString(e.command) {
		t.Fatalf("cannot point this command at the test server: %s", e.command)
	}
	command := printedHost.ReplaceAllString(e.command, "curl "+c.URL+"/")
	command = printedKey.ReplaceAllString(command, "-u "+harness.APIKey+":"+harness.APISecret)
	command = printedID.ReplaceAllString(command, "/goods/"+id)

	// Two commands lack a backslash, so the shell fails on their last line after curl has run.
	shell := exec.CommandContext(t.Context(), "sh", "-c", `curl() { command curl -q -sS --noproxy '*' -w '%{http_code}' "$@"; }`+"\n"+command)
	shell.Dir = t.TempDir()
	out, err := shell.Output()
	body, succeeded := strings.CutSuffix(string(out), "200")
	if !succeeded {
		t.Fatalf("%s\ngave %s, %v", command, out, err)
	}

	if strings.Contains(command, "-X DELETE") {
		if api.Get("/v1/goods/" + id).Want(404); body != "" {
			t.Errorf("DELETE answered %q", body)
		}
		return
	}
	got := parse(t, body)
	if e.reply != "" {
		checkShape(t, "reply", got, parse(t, e.reply))
	}
	data := printedData.FindStringSubmatch(command)
	if data == nil {
		return
	}
	sent := parse(t, strings.ReplaceAll(data[1], "\\\n", "")).(map[string]any)
	requests, isBatch := sent["requests"].([]any)
	if !isBatch {
		checkStored(t, api, got, sent)
	}
	for i, request := range requests {
		if response := member(got, "responses").([]any)[i]; member(response, "status") == 200.0 {
			checkStored(t, api, member(response, "body"), member(request, "body"))
		}
	}
}

func parse(t *testing.T, text string) (value any) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v in %s", err, text)
	}
	return value
}

func member(object any, name string) any { return object.(map[string]any)[name] }

// checkShape compares names, types and statuses. The printed values have typos.
func checkShape(t *testing.T, where string, got, printed any) {
	t.Helper()
	if reflect.TypeOf(got) != reflect.TypeOf(printed) || (strings.HasSuffix(where, ".status") && got != printed) {
		t.Fatalf("%s is %v, but the page has %v", where, got, printed)
	}
	switch printed := printed.(type) {
	case map[string]any:
		for name, value := range printed {
			checkShape(t, where+"."+name, member(got, name), value)
		}
	case []any:
		list := got.([]any)
		for i, value := range printed {
			checkShape(t, fmt.Sprintf("%s[%d]", where, i), list[min(i, len(list)-1)], value)
		}
	}
}

func checkStored(t *testing.T, api *harness.Client, reply, sent any) {
	t.Helper()
	stored := parse(t, api.Get(fmt.Sprint("/v1/goods/", member(reply, "id"))).Want(200).Body)
	for name, value := range sent.(map[string]any) {
		if member(reply, name) != value || member(stored, name) != value {
			t.Errorf("sent %s %v; the reply is %v and the good %v", name, value, reply, stored)
		}
	}
}
