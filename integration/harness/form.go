package harness

import (
	"html"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	formMarkup  = regexp.MustCompile(`(?s)<form .*?</form>`)
	hiddenField = regexp.MustCompile(`type="hidden" name="(\w+)" value="([^"]*)"`)
)

// FormWith gives the hidden fields of the first form that has all the texts.
func FormWith(t testing.TB, source string, texts ...string) url.Values {
	t.Helper()
	for _, markup := range formMarkup.FindAllString(source, -1) {
		if !slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(markup, text) }) {
			form := url.Values{}
			for _, field := range hiddenField.FindAllStringSubmatch(markup, -1) {
				form.Add(field[1], html.UnescapeString(field[2]))
			}
			return form
		}
	}
	t.Fatalf("no form has %q in %s", texts, source)
	return nil
}
