package web

import (
	"fmt"
	"strings"

	"github.com/boombuler/barcode/qr"
)

// qrCode is the dark part of a QR code, as an SVG path in a square of Size.
type qrCode struct {
	Size int
	Path string
}

func newQRCode(text string) (qrCode, error) {
	const margin = 4 // the quiet zone that scanners need
	// A screen does not smudge, so the least error correction will do.
	code, err := qr.Encode(text, qr.L, qr.Auto)
	if err != nil {
		return qrCode{}, fmt.Errorf("making a QR code: %w", err)
	}
	size := code.Bounds().Dx()
	dark := func(x, y int) bool {
		red, _, _, _ := code.At(x, y).RGBA()
		return red == 0
	}
	var path strings.Builder
	for y := range size {
		for x := 0; x < size; x++ {
			start := x
			for x < size && dark(x, y) {
				x++
			}
			if x > start {
				fmt.Fprintf(&path, "M%d %dh%dv1H%[1]dz", start+margin, y+margin, x-start)
			}
		}
	}
	return qrCode{size + 2*margin, path.String()}, nil
}
