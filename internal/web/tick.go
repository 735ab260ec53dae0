package web

import (
	"encoding/json"
	"reflect"
	"strings"
)

// tick is a JSON boolean, or what a form's tick box sends.
type tick bool

func (t *tick) UnmarshalJSON(text []byte) error {
	switch strings.Trim(string(text), `"`) {
	case "true", "on", "1":
		*t = true
	case "false", "0", "", "null":
		*t = false
	default:
		return &json.UnmarshalTypeError{Value: "text", Type: reflect.TypeFor[bool]()} // the decoder adds the field's name
	}
	return nil
}
