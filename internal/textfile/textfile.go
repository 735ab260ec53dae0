// Package textfile recognises the encodings that editors and shells save text in.
package textfile

import (
	"bytes"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// UTF8 gives a file without its byte-order mark. It refuses any other encoding,
// since UTF-16 would pass for text with a NUL between its letters.
func UTF8(file []byte) (text []byte, ok bool) {
	text = bytes.TrimPrefix(file, []byte("\uFEFF"))
	return text, utf8.Valid(text) && bytes.IndexByte(text, 0) < 0
}

// Wide gives the UTF-16 or UTF-32 that a text's first four bytes show, or nil.
// Text that starts with an ASCII character needs no byte-order mark.
func Wide(head []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	zero := func(i int) bool { return len(head) > i && head[i] == 0 }
	switch {
	case starts("\xff\xfe\x00\x00"), zero(1) && zero(2) && zero(3):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case zero(0) && zero(1):
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM)
	case starts("\xfe\xff"), zero(0):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case starts("\xff\xfe"), zero(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	}
	return nil
}
