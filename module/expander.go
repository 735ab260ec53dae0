package module

import (
	"fmt"
	"net/url"
	"regexp"
	"strings"

	"github.com/caddyserver/caddy/v2"
)

// Only these two are placeholders, so that a secret may hold other braces.
var placeholder = regexp.MustCompile(`\{(env|file)\.[^{}]+\}`)

// expander fills in {env.X} and {file.X}, and keeps its first error.
type expander struct {
	sources Sources
	err     error
}

// expand never puts the value in an error, since it may be a secret.
func (e *expander) expand(setting, value string) string {
	return placeholder.ReplaceAllStringFunc(value, func(name string) string {
		text, _ := caddy.NewReplacer().GetString(strings.Trim(name, "{}"))
		if strings.TrimSpace(text) == "" && e.err == nil {
			remedy := "set that variable in Caddy's environment"
			if strings.HasPrefix(name, "{file.") {
				remedy = "check that Caddy can read that file, and that it has a value"
			}
			e.err = e.sources.locate(name, fmt.Errorf("%s: %s is empty; %s", setting, name, remedy))
		}
		return strings.TrimRight(text, "\r\n")
	})
}

func (e *expander) expandAll(setting string, values []string) (expanded []string) {
	for _, value := range values {
		expanded = append(expanded, e.expand(setting, value))
	}
	return expanded
}

// require is expand for a setting that must have a value.
func (e *expander) require(setting, value string) string {
	if strings.TrimSpace(value) == "" && e.err == nil {
		e.err = e.sources.locate(setting, fmt.Errorf("%s is empty; give it a value", setting))
	}
	return e.expand(setting, value)
}

// expandURL is expand, but escapes what it puts in a user name or password.
func (e *expander) expandURL(setting, value string) string {
	start, end := strings.Index(value, "://"), strings.LastIndexByte(value, '@')
	if start >= 0 && start < end {
		value = value[:start] + placeholder.ReplaceAllStringFunc(value[start:end], func(name string) string {
			return url.User(e.expand(setting, name)).String()
		}) + value[end:]
	}
	return e.expand(setting, value)
}
