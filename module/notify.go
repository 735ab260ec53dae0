package module

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/caddyserver/caddy/v2"
	"github.com/caddyserver/caddy/v2/modules/caddyevents"
	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/internal/notify"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// Notify is a receiver of outgoing webhooks.
type Notify struct {
	// May be {env.X} or {file.X}.
	URL string `json:"url"`
	// The signing key: whsec_ and 24 or more bytes in base64. May be {env.X} or {file.X}.
	Secret string `json:"secret"`
}

func (s *Shop) loadNotify(ctx caddy.Context, e *expander) error {
	for i, n := range s.Notify {
		to, err := notify.New(e.require("notify", n.URL), e.require("notify", n.Secret))
		if err != nil {
			return fmt.Errorf("notify %d of %d: %w", i+1, len(s.Notify), err)
		}
		if slices.ContainsFunc(s.config.Endpoints, func(other shop.Endpoint) bool { return other.ID() == to.ID() }) {
			return errors.New("notify is given twice for one URL; keep one")
		}
		s.config.Endpoints = append(s.config.Endpoints, to)
	}
	events, err := ctx.App("events")
	if err != nil {
		return err
	}
	l := emitter{ctx, events.(*caddyevents.App), s.config.Log, map[shop.EventType]string{}}
	for _, kind := range shop.EventTypes {
		l.names[kind] = "paywall_" + strings.ReplaceAll(string(kind), ".", "_")
	}
	s.config.Listener = l
	return nil
}

// emitter passes a shop's events on as Caddy's.
type emitter struct {
	ctx   caddy.Context
	app   *caddyevents.App
	log   *zap.Logger
	names map[shop.EventType]string
}

func (l emitter) Listening() bool {
	return slices.ContainsFunc(shop.EventTypes[:], func(kind shop.EventType) bool { return l.app.ShouldEmit(l.names[kind]) })
}

func (l emitter) Hear(e shop.Event) {
	if !l.app.ShouldEmit(l.names[e.Type]) {
		return
	}
	// The fact is committed, so another module's fault must not make it look failed.
	defer func() {
		if cause := recover(); cause != nil {
			l.log.Error("an event handler broke off", zap.String("event", e.ID), zap.Any("cause", cause))
		}
	}()
	data := map[string]any{"shop": e.Shop}
	d := json.NewDecoder(bytes.NewReader(e.Data))
	d.UseNumber()       // a float would print a large amount with an exponent
	_ = d.Decode(&data) // the shop encoded it
	l.app.Emit(l.ctx, l.names[e.Type], data)
}
