package harness

import (
	"regexp"
	"strconv"
	"strings"
)

var variable = regexp.MustCompile(`\{\{(\w+)(?::(\w+))?\}\}`)

// Expand replaces the variables that Start describes, and leaves other text in
// double braces alone. Expand("{{url:admin}}") is the URL of a named port.
func (c *Caddy) Expand(text string) string {
	c.t.Helper()
	return variable.ReplaceAllStringFunc(text, func(whole string) string {
		m := variable.FindStringSubmatch(whole)
		switch m[1] {
		case "port":
			return strconv.Itoa(c.port(m[2]))
		case "addr":
			return loopback(c.port(m[2]))
		case "url":
			return "http://" + loopback(c.port(m[2]))
		}
		if value, ok := c.vars[m[1]]; ok {
			return value
		}
		return whole
	})
}

func (c *Caddy) port(name string) int {
	if _, ok := c.ports[name]; !ok {
		port, release := reservePort(c.t)
		c.ports[name] = port
		c.releases = append(c.releases, release)
	}
	return c.ports[name]
}

var (
	globalBlockStart = regexp.MustCompile(`\A(\s|#.*\n)*\{[ \t]*\n`)
	confinement      = []string{
		"default_bind 127.0.0.1",
		"auto_https disable_redirects",
		"local_certs",
		"skip_install_trust",
		"grace_period 5s",
	}
)

// confine adds each of the confinement options that the text does not set.
func confine(caddyfile string) string {
	var options strings.Builder
	for _, option := range confinement {
		name, _, _ := strings.Cut(option, " ")
		// Caddy then ignores skip_install_trust, and would add its root to the machine's trust store.
		if name == "local_certs" && strings.Contains(caddyfile, "auto_https off") {
			continue
		}
		if !regexp.MustCompile(`(?m)^\s*` + name + `\b`).MatchString(caddyfile) {
			options.WriteString("\t" + option + "\n")
		}
	}
	if start := globalBlockStart.FindString(caddyfile); start != "" {
		return start + options.String() + caddyfile[len(start):]
	}
	return "{\n" + options.String() + "}\n" + caddyfile
}
