// Package address decides which goods cover a request, however it is spelled.
//
// Origins disagree on what a path means, so a request has several readings, and
// each covered reading must be owned. An extra reading can only deny more.
package address

import (
	"errors"
	"path"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

const (
	maxSpellings = 256
	// Only a path that needs interpreting is limited, since that costs more.
	maxOddPath = 4096
)

// ErrAmbiguous means that a request can be read in too many ways to check.
var ErrAmbiguous = errors.New("this address can be read in too many ways")

// spelling is a path part of the way through an origin's processing.
type spelling struct {
	path    string
	decoded bool
}

// interpretations are what origins do to a path, in any order and number.
var interpretations = []func(string) string{
	func(p string) string { return path.Clean(rooted(p)) },
	resolveDots,
	func(p string) string { return strings.ReplaceAll(p, `\`, "/") }, // Windows, WHATWG URL parsers
	func(p string) string { return eachSegment(p, cutAt(";")) },      // Java servlet path parameters
	func(p string) string { return eachSegment(p, windowsName) },
	cutAt("\x00"), // C strings
	cutAt("?#"),   // proxies that decode and then forward
	dropControls,
	dropAuthority,
	func(p string) string { script, _ := splitScript(p); return script },
	func(p string) string { _, info := splitScript(p); return info },
	norm.NFKC.String, // full-width slashes and dots
}

// readings appends each folded path that an origin may take escaped to mean.
func readings(found []string, escaped string) ([]string, error) {
	if isPlain(escaped) {
		return appendNew(found, strings.ToLower(escaped)), nil
	}
	if len(escaped) > maxOddPath {
		return nil, ErrAmbiguous
	}
	spellings := []spelling{{path: escaped}}
	for i := 0; i < len(spellings); i++ {
		s := spellings[i]
		if s.decoded {
			found = appendNew(found, fold(s.path))
		} else {
			found = appendNew(found, fold(unescape(s.path, true)))
		}
		spellings = appendNew(spellings, spelling{unescape(s.path, false), true})
		for _, interpret := range interpretations {
			spellings = appendNew(spellings, spelling{interpret(s.path), s.decoded})
		}
		if len(spellings) > maxSpellings {
			return nil, ErrAmbiguous
		}
	}
	return found, nil
}

// isPlain reports whether no interpretation can change p: the usual case.
func isPlain(p string) bool {
	if p == "" || p[0] != '/' || p[len(p)-1] == '.' {
		return false
	}
	for i := 1; i < len(p); i++ {
		switch c := p[i]; {
		case c == '/':
			if p[i-1] == '/' || p[i-1] == '.' || (i >= 4 && strings.EqualFold(p[i-4:i], ".php")) {
				return false
			}
		case 'a' <= c && c <= 'z', 'A' <= c && c <= 'Z', '0' <= c && c <= '9':
		case strings.IndexByte("-_.~+@,=", c) < 0:
			return false
		}
	}
	return true
}

// fold removes the differences that some file system ignores: letter case,
// Unicode composition and repeated slashes.
func fold(p string) string {
	for p = rooted(p); strings.Contains(p, "//"); {
		p = strings.ReplaceAll(p, "//", "/")
	}
	return foldText(p)
}

func foldText(text string) string {
	if isASCII(text) {
		return strings.ToLower(text)
	}
	if !utf8.ValidString(text) {
		text = fromLatin1(text)
	}
	// Decomposing, unlike composing, keeps a prefix a prefix.
	return strings.ToLower(strings.ToUpper(norm.NFD.String(text)))
}

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf })
}

// fromLatin1 reads the bytes that are not UTF-8 as older servers do.
func fromLatin1(text string) string {
	var b strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		if r == utf8.RuneError && size == 1 {
			r = rune(text[0])
		}
		b.WriteRune(r)
		text = text[size:]
	}
	return b.String()
}

// sameFile lists the endings that servers add or drop by themselves: directory
// indexes, precompressed copies and clean URLs. The first three name a directory.
var sameFile = []string{"/", "/index.html", "/index.txt", "/index", ".html", ".htm", ".php", ".gz", ".br", ".zst"}

// shorten drops one of the endings from a folded path.
func shorten(p string, endings []string) (string, bool) {
	for _, ending := range endings {
		if rest, ok := strings.CutSuffix(p, ending); ok {
			return rest, true
		}
	}
	return p, false
}

func shortest(p string, endings []string) string {
	for more := true; more; {
		p, more = shorten(p, endings)
	}
	return p
}

// exactKey is the one name of all folded paths that may serve the same file.
func exactKey(p string) string { return shortest(p, sameFile) }

// unescape decodes each valid escape, and leaves the others as they are.
func unescape(text string, keepSlashes bool) string {
	if !strings.Contains(text, "%") {
		return text
	}
	out := make([]byte, 0, len(text))
	for i := 0; i < len(text); i++ {
		if text[i] == '%' && i+2 < len(text) {
			if c, err := strconv.ParseUint(text[i+1:i+3], 16, 8); err == nil && (c != '/' || !keepSlashes) {
				out = append(out, byte(c))
				i += 2
				continue
			}
		}
		out = append(out, text[i])
	}
	return string(out)
}

// resolveDots follows RFC 3986, where an empty segment counts: /a//../b is /a/b.
func resolveDots(p string) string {
	var kept []string
	for segment := range strings.SplitSeq(strings.TrimPrefix(p, "/"), "/") {
		switch segment {
		case ".":
		case "..":
			kept = kept[:max(0, len(kept)-1)]
		default:
			kept = append(kept, segment)
		}
	}
	return "/" + strings.Join(kept, "/")
}

// windowsName drops a stream name and trailing dots and spaces, as NTFS does.
func windowsName(segment string) string {
	if i := strings.Index(segment, ":$"); i >= 0 {
		segment = strings.TrimSuffix(segment[:i], ":")
	}
	if segment = strings.TrimRight(segment, " "); segment == ".." {
		return segment
	}
	return strings.TrimRight(segment, ". ")
}

// dropControls is what URL parsers and trim functions do to white space.
func dropControls(p string) string {
	if !strings.ContainsFunc(p, isControl) {
		return p
	}
	return strings.Join(strings.FieldsFunc(p, isControl), "")
}

func isControl(r rune) bool { return r < ' ' || r == 0x7f }

// dropAuthority reads //host/path as a parser of relative URLs does.
func dropAuthority(p string) string {
	if !strings.HasPrefix(p, "//") {
		return p
	}
	_, rest, _ := strings.Cut(strings.TrimLeft(p, "/"), "/")
	return "/" + rest
}

// splitScript splits /a.php/b: PHP runs /a.php, and a front controller routes /b.
func splitScript(p string) (script, info string) {
	const extension = ".php/"
	for i := range max(0, len(p)-len(extension)+1) {
		if strings.EqualFold(p[i:i+len(extension)], extension) {
			end := i + len(extension) - 1
			if strings.EqualFold(path.Base(p[:end]), "index.php") {
				return p[:end], p[:end-len("index.php")] + p[end+1:]
			}
			return p[:end], p
		}
	}
	return p, p
}

func cutAt(chars string) func(string) string {
	return func(text string) string {
		if i := strings.IndexAny(text, chars); i >= 0 {
			return text[:i]
		}
		return text
	}
}

func eachSegment(p string, change func(string) string) string {
	segments := strings.Split(p, "/")
	for i, segment := range segments {
		segments[i] = change(segment)
	}
	return strings.Join(segments, "/")
}

func rooted(p string) string {
	if strings.HasPrefix(p, "/") {
		return p
	}
	return "/" + p
}

func appendNew[T comparable](list []T, item T) []T {
	if slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}
