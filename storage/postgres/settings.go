package postgres

import (
	"maps"
	"regexp"
	"slices"
	"strings"
)

const searchPath = "search_path"

var (
	// In options, white space parts the arguments, and a backslash escapes any character.
	optionsSetting = regexp.MustCompile(`(?:^|\s)(?:-c\s*|--)([^\s=]+)=((?:\\.|[^\s\\])*)`)
	optionsEscape  = regexp.MustCompile(`\\(.)`)

	literalEscapes = strings.NewReplacer(`\`, `\\`, `'`, `''`)
)

// sessionSettings reads startup parameters as PostgreSQL does: first those in
// options, written "-c name=value" or "--name=value", and then the others.
func sessionSettings(params map[string]string) map[string]string {
	settings := map[string]string{}
	for _, found := range optionsSetting.FindAllStringSubmatch(params["options"], -1) {
		settings[strings.ReplaceAll(strings.ToLower(found[1]), "-", "_")] = optionsEscape.ReplaceAllString(found[2], "$1")
	}
	for name, value := range params {
		if name != "options" {
			settings[strings.ToLower(name)] = value
		}
	}
	return settings
}

// setLocal gives the statements that make settings for one transaction. They
// may travel as one text with its BEGIN, where there can be no parameters.
func setLocal(settings map[string]string) (statements []string) {
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		statements = append(statements, "SELECT set_config("+literal(name)+", "+literal(settings[name])+", true)")
	}
	return statements
}

func literal(text string) string { return "E'" + literalEscapes.Replace(text) + "'" }
