package words

import (
	"strings"
	"unicode/utf8"
)

// Capital raises the first letter of English text.
func Capital(text string) string {
	_, size := utf8.DecodeRuneInString(text)
	return strings.ToUpper(text[:size]) + text[size:]
}

// Sentence turns an error's message into one.
func Sentence(message string) string { return Capital(strings.TrimSuffix(message, ".")) + "." }
