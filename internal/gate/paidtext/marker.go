// Package paidtext recognises the markers around paid text, and copies of that
// text which have lost them.
package paidtext

import (
	"regexp"
	"strings"
)

const (
	lessThan    = `(?:<|&(?:amp;)*(?:lt|#0*60|#x0*3c);|\\+(?:u00|x)3c|\\+u0026lt;)`
	greaterThan = `(?:>|&(?:amp;)*(?:gt|#0*62|#x0*3e);|\\+(?:u00|x)3e|\\+u0026gt;)`
	space       = `(?:\s|\\+[nrt]){0,16}`
	word        = "paywall"
	// reach is how far from its word a marker can extend.
	reach = 96
)

var (
	before = regexp.MustCompile(`(?i)` + lessThan + `\\*!--` + space + `(\\*/|&#47;|&#x2f;|\\+u002f)?` + space + `$`)
	after  = regexp.MustCompile(`(?i)^` + space + `--!?` + greaterThan)
)

// Marker is <!--paywall--> or <!--/paywall--> at text[Start:End].
type Marker struct {
	Start, End int
	Closes     bool
}

// Markers finds the markers in text, whether raw or escaped for XML or JSON.
func Markers(text string) (found []Marker) {
	from := 0
	for i := 0; i+len(word) <= len(text); i++ {
		// Looking for the word first is far quicker than one expression.
		if text[i]|0x20 != word[0] || !strings.EqualFold(text[i:i+len(word)], word) {
			continue
		}
		start, end := max(from, i-reach), i+len(word)
		if tail := after.FindString(text[end:min(len(text), end+reach)]); tail != "" {
			if head := before.FindStringSubmatchIndex(text[start:i]); head != nil {
				from = end + len(tail)
				found = append(found, Marker{start + head[0], from, head[2] >= 0})
			}
		}
	}
	return found
}

// Marked reports whether text has a marker.
func Marked(text string) bool { return len(Markers(text)) > 0 }
