package module

import (
	"errors"
	"fmt"

	"github.com/caddyserver/caddy/v2"

	"github.com/caddy-paywall/caddy-paywall/internal/mail"
)

// Mail is the server that sends sign-in messages, receipts and members' mail.
type Mail struct {
	// smtp://user:password@host:587, or smtps://. The whole or any part may be
	// {env.X} or {file.X}.
	SMTP string `json:"smtp"`
	// The sender's address, with or without a name.
	From string `json:"from"`
	// The name to greet the server with. Default: the machine's, if that is a
	// public one, or else base_url's host.
	Helo string `json:"helo,omitempty"`
	// The kinds of mail not to send: welcome, trial_ending, renewal_reminder,
	// payment_failed, cancelled, refunded, duplicate, gift_ended or expiry_reminder.
	// Default: all are sent.
	Skip *[]string `json:"skip,omitempty"` // a pointer, so that Mail stays comparable
}

func (s *Shop) loadMail(_ caddy.Context, e *expander) error {
	if s.Mail == nil {
		return nil
	}
	if s.config.BaseURL == "" {
		return errors.New("mail needs base_url, from which its links are built; add one, such as: base_url https://example.com")
	}
	mailer, err := mail.New(e.expandURL("smtp", s.Mail.SMTP), e.expand("from", s.Mail.From))
	if err == nil && s.Mail.Helo != "" {
		err = mailer.GreetAs(e.expand("helo", s.Mail.Helo))
	}
	if err == nil && s.Mail.Skip != nil {
		err = mailer.Skip(*s.Mail.Skip)
	}
	if err != nil {
		return fmt.Errorf("mail: %w", err)
	}
	s.config.Mailer = mailer
	return nil
}
