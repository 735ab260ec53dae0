package httpx

import (
	"bytes"
	"encoding/json"
	"errors"
	"mime"
	"net/http"
	"reflect"
	"strconv"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

const maxNesting = 64

// Write sends a whole body.
func Write(w http.ResponseWriter, status int, contentType string, body []byte) {
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(status)
	_, _ = w.Write(body)
}

// WriteJSON sends value as JSON.
func WriteJSON[T any](w http.ResponseWriter, status int, value T) error {
	body, err := json.Marshal(value)
	if err == nil {
		Write(w, status, "application/json", append(body, '\n'))
	}
	return err
}

// ReadBody reads a request's body, or refuses one longer than limit bytes.
func ReadBody(r *Request, limit int64) ([]byte, error) {
	tooLarge := Statusf(http.StatusRequestEntityTooLarge, "the body must be at most %d bytes", limit)
	if r.ContentLength > limit {
		return nil, tooLarge
	}
	body, err := ReadPast(r.Body, limit)
	if errors.Is(err, errTooManyBodies) {
		return nil, err
	}
	if _, capped := errors.AsType[*http.MaxBytesError](err); capped {
		return nil, Statusf(http.StatusRequestEntityTooLarge, "the body is larger than this site allows")
	}
	if err != nil {
		return nil, shop.Errorf(shop.Invalid, "the body could not be read to its end")
	}
	if int64(len(body)) > limit {
		return nil, tooLarge
	}
	return body, nil
}

// ReadText reads a body as UTF-8, from whatever encoding it marks or declares.
func ReadText(r *Request, limit int64) ([]byte, error) {
	body, err := ReadBody(r, limit)
	if err != nil {
		return nil, err
	}
	if e := encodingOf(body, r.Header.Get("Content-Type")); e != nil {
		body, err = e.NewDecoder().Bytes(body)
	}
	// Guessing a code page could silently change a title or a secret.
	if err != nil || !utf8.Valid(body) {
		return nil, shop.Errorf(shop.Invalid, "the body is not valid UTF-8: save it as UTF-8, or name its charset in Content-Type")
	}
	return bytes.TrimPrefix(body, []byte("\ufeff")), nil
}

// encodingOf is nil for UTF-8. Our bodies start with an ASCII character, so
// their zero bytes show UTF-16 and UTF-32 even without a byte-order mark.
func encodingOf(body []byte, contentType string) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(body, []byte(mark)) }
	zero := func(i int) bool { return len(body) > i && body[i] == 0 }
	switch {
	case starts("\xff\xfe\x00\x00"), zero(1) && zero(2) && zero(3):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case zero(0) && zero(1):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xfe\xff"), zero(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case starts("\xff\xfe"), zero(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case utf8.Valid(body):
		return nil // some clients declare ISO-8859-1 and send UTF-8
	}
	_, params, _ := mime.ParseMediaType(contentType)
	if e, err := htmlindex.Get(params["charset"]); err == nil && e != unicode.UTF8 {
		return e
	}
	return nil
}

// ReadJSON reads a JSON object, whatever the content type says. No body at all
// is read as an empty object.
func ReadJSON[T any](r *Request, limit int64) (value T, err error) {
	text, err := ReadText(r, limit)
	if err != nil || len(bytes.TrimSpace(text)) == 0 {
		return value, err
	}
	return DecodeJSON[T](text)
}

// DecodeJSON reads a JSON object. Its errors name the field at fault.
func DecodeJSON[T any](text []byte) (value T, _ error) {
	if nesting(text) > maxNesting {
		return value, shop.Errorf(shop.Invalid, "the body is nested more than %d levels deep", maxNesting)
	}
	// A shell passes on a line continuation inside quotes, as in a published
	// example. It is never valid JSON, so dropping it changes no meaning.
	text = bytes.ReplaceAll(text, []byte("\\\n"), []byte(" \n"))
	err := json.Unmarshal(text, &value)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return value, shop.Errorf(shop.Invalid, "the body is not valid JSON: %v, at byte %d", syntax, syntax.Offset)
	}
	wrong, isWrong := errors.AsType[*json.UnmarshalTypeError](err)
	switch {
	case !bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")):
		return value, shop.Errorf(shop.Invalid, "the body must be a JSON object")
	case isWrong:
		return value, shop.Invalidf(wrong.Field, "must be %s", jsonName(wrong.Type))
	case shop.Is(err, shop.Unavailable):
		return value, shop.Errorf(shop.Invalid, "the body cannot be read: %v", err)
	}
	return value, err
}

func nesting(text []byte) (deepest int) {
	depth, quoted := 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '"':
			quoted = !quoted
		case quoted:
			if c == '\\' {
				i++
			}
		case c == '{' || c == '[':
			depth++
			deepest = max(deepest, depth)
		case c == '}' || c == ']':
			depth--
		}
	}
	return deepest
}

func jsonName(t reflect.Type) string {
	switch t.Kind() {
	case reflect.String:
		return "a string"
	case reflect.Bool:
		return "true or false"
	case reflect.Slice:
		return "an array"
	case reflect.Map, reflect.Struct:
		return "an object"
	default:
		return "a whole number"
	}
}
