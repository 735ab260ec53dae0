package shop

import (
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/account"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/provider"
)

// Types for a member's account and mail.
type (
	EmailChange        = account.EmailChange
	MailID             = model.MailID
	MailKind           = model.MailKind
	MemberMail         = provider.MemberMail
	Membership         = account.Membership
	PendingEmailChange = account.PendingEmailChange
	Recipient          = model.Recipient
)

// Constants for a member's account and mail.
const (
	MailCancelled       = model.MailCancelled
	MailGiftEnded       = model.MailGiftEnded
	MailDuplicate       = model.MailDuplicate
	MailEmailChanged    = model.MailEmailChanged
	MailExpiryReminder  = model.MailExpiryReminder
	MailPaymentFailed   = model.MailPaymentFailed
	MailRefunded        = model.MailRefunded
	MailRenewalReminder = model.MailRenewalReminder
	MailTrialEnding     = model.MailTrialEnding
	MailWelcome         = model.MailWelcome
	MaxName             = account.MaxName
)

// Errors for a change of address.
var (
	ErrEmailChangeOver = account.ErrEmailChangeOver
	ErrNotAsker        = account.ErrNotAsker
)

// CardPath is [model.CardPath].
func CardPath(subscription string) string { return model.CardPath(subscription) }

// OptionalMail is [model.OptionalMail].
func OptionalMail() []MailKind { return model.OptionalMail() }
