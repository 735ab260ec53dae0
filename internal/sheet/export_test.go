package sheet

import "io"

// Open reads a stream, which lets a test deliver it in any pieces.
func Open(file io.Reader, layout Layout, encoding string) (*Reader, error) {
	r, err := open(file, layout, encoding, false)
	if err != nil {
		return nil, err
	}
	return r, r.BindLayout(layout)
}
