package model

import (
	"strings"
	"time"
)

// MailKind names a message that tells a member of their membership. Its value is stored,
// and is the word that the configuration uses.
type MailKind string

// The kinds.
const (
	MailWelcome         MailKind = "welcome"
	MailTrialEnding     MailKind = "trial_ending"
	MailRenewalReminder MailKind = "renewal_reminder"
	MailExpiryReminder  MailKind = "expiry_reminder"
	MailPaymentFailed   MailKind = "payment_failed"
	MailCancelled       MailKind = "cancelled"
	MailRefunded        MailKind = "refunded"
	MailDuplicate       MailKind = "duplicate"
	MailGift            MailKind = "gift"
	MailGiftEnded       MailKind = "gift_ended"
	MailInvitation      MailKind = "invitation"
	MailEmailChanged    MailKind = "email_changed"
)

// OptionalMail lists the kinds that a seller may turn off.
func OptionalMail() []MailKind {
	return []MailKind{MailWelcome, MailTrialEnding, MailRenewalReminder, MailPaymentFailed, MailCancelled, MailRefunded, MailDuplicate, MailGiftEnded, MailExpiryReminder}
}

// Recipient is whom a message goes to. Name is set only if the address's owner gave it.
type Recipient struct {
	To       string `json:"to"`
	Name     string `json:"name,omitempty"`
	Language string `json:"language,omitempty"`
}

// MailID names one message.
type MailID struct {
	Kind MailKind
	// Subject is the id of what it is about: a subscription, a payment or an account.
	Subject string
	// Occasion tells it from others of its kind about that subject, such as another period's.
	Occasion string
}

// String is the subject of the message's job.
func (id MailID) String() string { return string(id.Kind) + " " + id.Subject + " " + id.Occasion }

// ParseMailID undoes String.
func ParseMailID(text string) MailID {
	kind, rest, _ := strings.Cut(text, " ")
	subject, occasion, _ := strings.Cut(rest, " ")
	return MailID{MailKind(kind), subject, occasion}
}

// Mailing records the last message of one kind that was queued about one subject, so that
// it is not queued again.
type Mailing struct {
	Occasion string    `json:"occasion,omitempty"`
	Queued   time.Time `json:"queued"`
	// Overdue says that a cancelled subscription's renewal had failed.
	Overdue bool `json:"overdue,omitempty"`
	// Former and NewEmail are those of a change of address. The record goes once it is told.
	Former   Recipient `json:"former,omitzero"`
	NewEmail string    `json:"newEmail,omitempty"`
}

// CardPath is the page that leads a subscription's member, through sign-in, to their card.
func CardPath(subscription string) string {
	return ReaderPrefix + "account/subscriptions/" + subscription + "/card"
}
