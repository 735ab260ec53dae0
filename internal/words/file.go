package words

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"
	"golang.org/x/text/feature/plural"
	"golang.org/x/text/language"

	"github.com/caddy-paywall/caddy-paywall/internal/textfile"
)

// texts is one language's messages, by key.
type texts map[string]message

var (
	placeholder = regexp.MustCompile(`\{[^{}]*\}`)
	pluralForms = map[string]plural.Form{
		"zero": plural.Zero, "one": plural.One, "two": plural.Two, "few": plural.Few, "many": plural.Many, "other": plural.Other,
	}
)

// parse reads a file of languages, and checks it against english unless that is nil.
func parse(file []byte, english texts) (map[string]texts, error) {
	file, ok := textfile.UTF8(file)
	if !ok {
		return nil, errors.New("it is not UTF-8; save it as UTF-8")
	}
	var tables map[string]any
	if err := toml.Unmarshal(file, &tables); err != nil {
		return nil, err
	}
	if len(tables) == 0 {
		return nil, errors.New("it has no language; start one with a line such as [en]")
	}
	all := map[string]texts{}
	for _, name := range slices.Sorted(maps.Keys(tables)) {
		tag, err := language.Parse(name)
		table, ok := tables[name].(map[string]any)
		if err != nil || !ok || tag == language.Und {
			return nil, fmt.Errorf("%q is not a language; put texts under a line such as [en] or [pt-BR]", name)
		}
		if all[tag.String()] != nil {
			return nil, fmt.Errorf("the language %s is given twice; keep one", tag)
		}
		r := reader{tag, english, texts{}}
		if err := r.table("", table); err != nil {
			return nil, fmt.Errorf("[%s] %w", name, err)
		}
		all[tag.String()] = r.read
	}
	return all, nil
}

type reader struct {
	tag           language.Tag
	english, read texts
}

func (r reader) table(prefix string, table map[string]any) error {
	for _, name := range slices.Sorted(maps.Keys(table)) {
		var err error
		// Keys have two parts, so anything deeper is a plural form.
		if inner, ok := table[name].(map[string]any); ok && !strings.Contains(prefix+name, ".") {
			err = r.table(name+".", inner)
		} else if err = r.message(prefix+name, table[name]); err != nil {
			err = fmt.Errorf("%s: %w", prefix+name, err)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r reader) message(key string, value any) error {
	model, known := r.english[key]
	if !known && r.english != nil {
		return errors.New("there is no such key")
	}
	if _, twice := r.read[key]; twice {
		return errors.New("it is given twice; keep one")
	}
	m := message{writtenIn: r.tag}
	forms, counted := value.(map[string]any)
	switch {
	case !counted:
		forms = map[string]any{"other": value}
	case known && model.forms == nil:
		return errors.New("it has no plural forms; give one text")
	case forms["other"] == nil:
		return errors.New("it needs the plural form other")
	default:
		m.forms = map[plural.Form]string{}
	}
	for _, name := range slices.Sorted(maps.Keys(forms)) {
		form, ok := pluralForms[name]
		if !ok {
			return fmt.Errorf("%q is not a plural form; use zero, one, two, few, many or other", name)
		}
		text, _ := forms[name].(string)
		if strings.TrimSpace(text) == "" {
			return errors.New("it must be a text in quotes, and not empty")
		}
		if err := checkPlaceholders(text, model.text); known && err != nil {
			return err
		}
		if form == plural.Other {
			m.text = text
		} else {
			m.forms[form] = text
		}
	}
	r.read[key] = m
	return nil
}

func checkPlaceholders(text, model string) error {
	for _, name := range placeholder.FindAllString(text, -1) {
		if !strings.Contains(model, name) {
			return fmt.Errorf("there is no placeholder %s in it; the built-in text is %q", name, model)
		}
	}
	if strings.ContainsAny(placeholder.ReplaceAllString(text, ""), "{}") {
		return errors.New("it has a brace that is not part of a placeholder")
	}
	return nil
}
