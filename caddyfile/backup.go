package caddyfile

import "github.com/caddy-paywall/caddy-paywall/module"

// backup reads:
//
//	backup <dir> {
//		every <duration>
//		keep <n>
//	}
func (p *parser) backup(s *module.Shop) subdirective {
	return subdirective{usage: "<dir>", hasBlock: true, noted: true, read: func(args []string) error {
		s.Backup = &module.Backup{Dir: args[0]}
		return p.block("backup", subdirectives{"every": duration(&s.Backup.Every), "keep": number(&s.Backup.Keep)})
	}}
}
