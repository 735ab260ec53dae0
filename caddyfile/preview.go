package caddyfile

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/caddy-paywall/caddy-paywall/internal/gate"
	"github.com/caddy-paywall/caddy-paywall/module"
)

// preview reads:
//
//	preview {
//		selector <css>
//		paragraphs <n>
//	}
func (p *parser) preview(g *module.Gate) subdirective {
	return subdirective{hasBlock: true, noted: true, read: func([]string) error {
		g.Preview = &module.Preview{}
		return p.block("preview", subdirectives{
			"selector": {usage: "<css>...", read: func(args []string) error {
				g.Preview.Selector = strings.Join(args, " ")
				return nil
			}},
			"paragraphs": {usage: "<n>", read: func(args []string) (err error) {
				if g.Preview.Paragraphs, err = strconv.Atoi(args[0]); err != nil || g.Preview.Paragraphs < 0 {
					return fmt.Errorf("%q must be a whole number, zero or more", args[0])
				}
				return nil
			}},
		})
	}}
}

func checkRedacted(pattern string) error {
	_, err := gate.NewRedaction([]string{pattern}, nil)
	return err
}

func checkFeed(path string) error {
	_, err := gate.NewRedaction(nil, []string{path})
	return err
}
