package caddyfile

import (
	"encoding/json"

	"github.com/caddyserver/caddy/v2"
	"github.com/caddyserver/caddy/v2/caddyconfig"

	"github.com/caddy-paywall/caddy-paywall/module"
)

// providers gives each provider's empty configuration and the lines that fill it.
var providers = map[string]func() (caddy.Module, subdirectives){
	"amazon":    amazonSyntax,
	"apple":     appleSyntax,
	"coins":     func() (caddy.Module, subdirectives) { return new(module.Coins), nil },
	"google":    googleSyntax,
	"lightning": lightningSyntax,
	"sandbox":   func() (caddy.Module, subdirectives) { return new(module.Sandbox), nil },
	"stripe":    stripeSyntax,
	"x402":      x402Syntax,
}

func (p *parser) provider(name string) (json.RawMessage, error) {
	syntax := providers[name]
	if syntax == nil {
		return nil, p.Errf("unknown provider %q; use one of: %s", name, names(providers))
	}
	config, lines := syntax()
	err := p.block("provider "+name, lines)
	return caddyconfig.JSONModuleObject(config, "provider", name, nil), err
}
