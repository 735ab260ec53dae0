package httpx

import (
	"bytes"
	"encoding/json"
	"errors"
	"reflect"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

const maxNesting = 64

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
