package stripefake

import (
	"cmp"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"time"
)

// APIVersion is the version whose shapes the fake uses.
const APIVersion = "2026-05-27.dahlia"

// Event is an entry of the log. It is a copy, so a test may change it before
// delivery: another ID for a duplicate, another APIVersion, a bad signature.
type Event struct {
	ID         string
	Type       string
	ObjectID   string
	Object     json.RawMessage // as it was at the time
	APIVersion string          // only a label: the object keeps its shape
	Created    int64
	Livemode   bool

	Secret   string    // signs the event
	SignedAt time.Time // zero means the real time of delivery, whatever the fake's clock says
}

func (s *Server) emit(eventType string, object any) {
	s.events = append(s.events, Event{
		ID: newID("evt"), Type: eventType, ObjectID: toTree(object)["id"].(string), Object: encode(object),
		APIVersion: APIVersion, Created: s.now().Unix(), Livemode: s.live, Secret: s.config.WebhookSecret,
	})
}

// Events returns the log, oldest first; with types, only events of those.
func (s *Server) Events(types ...string) []Event {
	defer s.lock()()
	return slices.DeleteFunc(slices.Clone(s.events), func(e Event) bool {
		return len(types) > 0 && !slices.Contains(types, e.Type)
	})
}

// Event returns the newest event of a type.
func (s *Server) Event(eventType string) Event {
	s.t.Helper()
	events := s.Events(eventType)
	if len(events) == 0 {
		s.t.Fatalf("stripefake: no %s event", eventType)
	}
	return events[len(events)-1]
}

// Webhook returns the body and the Stripe-Signature header of a delivery.
func (e Event) Webhook() (body []byte, signature string) {
	body = encode(tree{
		"id": e.ID, "object": "event", "type": e.Type, "api_version": e.APIVersion,
		"created": e.Created, "livemode": e.Livemode, "pending_webhooks": 1,
		"request": tree{"id": nil, "idempotency_key": nil},
		"data":    tree{"object": e.Object},
	})
	at := cmp.Or(e.SignedAt, time.Now()).Unix()
	mac := hmac.New(sha256.New, []byte(e.Secret))
	mac.Write(fmt.Appendf(nil, "%d.%s", at, body))
	return body, fmt.Sprintf("t=%d,v1=%x", at, mac.Sum(nil))
}

// Deliver posts an event to WebhookURL and returns the status. With no answer
// it fails the test and returns 0. Any goroutine may call it.
func (s *Server) Deliver(e Event) int {
	s.t.Helper()
	body, signature := e.Webhook()
	status, _, err := s.send(http.MethodPost, s.WebhookURL, body,
		http.Header{"Content-Type": {"application/json; charset=utf-8"}, "Stripe-Signature": {signature}})
	if err != nil {
		s.t.Errorf("stripefake: delivering %s to WebhookURL: %v", e.Type, err)
		return 0
	}
	return status
}

// DeliverNew delivers, in order, the events that it has not delivered before,
// and those that arise meanwhile. Any answer but 2xx ends the test.
func (s *Server) DeliverNew() {
	s.t.Helper()
	for {
		e, ok := s.nextEvent()
		if !ok {
			return
		}
		if status := s.Deliver(e); status/100 != 2 {
			s.t.Fatalf("stripefake: %s was answered with %d", e.Type, status)
		}
	}
}

func (s *Server) nextEvent() (Event, bool) {
	defer s.lock()()
	if s.delivered == len(s.events) {
		return Event{}, false
	}
	s.delivered++
	return s.events[s.delivered-1], true
}
