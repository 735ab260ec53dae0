package module

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/caddyserver/caddy/v2"
)

// Sources says where in a Caddyfile each setting was written, as "file:line",
// so that an error found while loading can point there. It changes no
// behaviour, and JSON written by hand leaves it out.
type Sources map[string]string

// locate adds the place of a setting, or else of its block, to an error.
func (s Sources) locate(setting string, err error) error {
	for _, name := range []string{setting, "block"} {
		if place := s[name]; place != "" && err != nil {
			return fmt.Errorf("%w, at %s", err, place)
		}
	}
	return err
}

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
