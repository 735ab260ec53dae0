package shop

import (
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
)

// Types from package model.
type (
	Account        = model.Account
	Audience       = model.Audience
	AuditRecord    = model.AuditRecord
	Billed         = model.Billed
	BillingState   = model.BillingState
	Bundle         = model.Bundle
	BundleKind     = model.BundleKind
	Buyer          = model.Buyer
	CoinEntry      = model.CoinEntry
	Coupon         = model.Coupon
	CouponReport   = model.CouponReport
	Diagnostic     = model.Diagnostic
	Diagnostics    = model.Diagnostics
	Discount       = model.Discount
	Dispute        = model.Dispute
	Environment    = model.Environment
	Error          = model.Error
	Event          = model.Event
	EventType      = model.EventType
	FailingJob     = model.FailingJob
	Features       = model.Features
	Fraction       = model.Fraction
	GiftNote       = model.GiftNote
	GiftReport     = model.GiftReport
	GiftStatus     = model.GiftStatus
	Good           = model.Good
	Grant          = model.Grant
	GrantStatus    = model.GrantStatus
	Granularity    = model.Granularity
	GroupMember    = model.GroupMember
	ImportSource   = model.ImportSource
	Item           = model.Item
	Kind           = model.Kind
	LinkStatus     = model.LinkStatus
	Listing        = model.Listing
	MailID         = model.MailID
	MailKind       = model.MailKind
	MemberState    = model.MemberState
	MemberStatus   = model.MemberStatus
	NextPlan       = model.NextPlan
	Note           = model.Note
	OffSale        = model.OffSale
	Order          = model.Order
	OrderStatus    = model.OrderStatus
	Page           = model.Page
	Payer          = model.Payer
	Payment        = model.Payment
	PaymentFilter  = model.PaymentFilter
	PaymentHistory = model.PaymentHistory
	Period         = model.Period
	Plan           = model.Plan
	PlanPrice      = model.PlanPrice
	Problem        = model.Problem
	Product        = model.Product
	Recipient      = model.Recipient
	Reduction      = model.Reduction
	Remedy         = model.Remedy
	Reversal       = model.Reversal
	ReversalState  = model.ReversalState
	Sale           = model.Sale
	Scope          = model.Scope
	Severity       = model.Severity
	Source         = model.Source
	Statement      = model.Statement
	Status         = model.Status
	Stock          = model.Stock
	Subject        = model.Subject
	Subscription   = model.Subscription
	Switch         = model.Switch
	Takings        = model.Takings
	Terms          = model.Terms
	Token          = model.Token
	UnpaidReason   = model.UnpaidReason
	Vendor         = model.Vendor
	Verified       = model.Verified
	Window         = model.Window
)

// Constants from package model.
const (
	AllPeriods            = model.AllPeriods
	BundleDynamic         = model.BundleDynamic
	BundleOneOff          = model.BundleOneOff
	ByDay                 = model.ByDay
	ByMonth               = model.ByMonth
	CoinsProvider         = model.CoinsProvider
	Conflict              = model.Conflict
	DisputeLost           = model.DisputeLost
	DisputeOpen           = model.DisputeOpen
	DisputeWon            = model.DisputeWon
	Forbidden             = model.Forbidden
	GiftReady             = model.GiftReady
	GiftRedeemed          = model.GiftRedeemed
	GiftRefunded          = model.GiftRefunded
	GrantActive           = model.GrantActive
	GrantCreated          = model.GrantCreated
	GrantEnded            = model.GrantEnded
	GrantExpired          = model.GrantExpired
	GrantReversed         = model.GrantReversed
	GrantRevoked          = model.GrantRevoked
	GrantSpent            = model.GrantSpent
	GrantTest             = model.GrantTest
	GrantUpdated          = model.GrantUpdated
	GrantWaiting          = model.GrantWaiting
	Invalid               = model.Invalid
	Limited               = model.Limited
	LinkFailed            = model.LinkFailed
	LinkLapsed            = model.LinkLapsed
	LinkMade              = model.LinkMade
	LinkWaiting           = model.LinkWaiting
	Live                  = model.Live
	MailCancelled         = model.MailCancelled
	MailDuplicate         = model.MailDuplicate
	MailEmailChanged      = model.MailEmailChanged
	MailExpiryReminder    = model.MailExpiryReminder
	MailGift              = model.MailGift
	MailGiftEnded         = model.MailGiftEnded
	MailInvitation        = model.MailInvitation
	MailPaymentFailed     = model.MailPaymentFailed
	MailRefunded          = model.MailRefunded
	MailRenewalReminder   = model.MailRenewalReminder
	MailTrialEnding       = model.MailTrialEnding
	MailWelcome           = model.MailWelcome
	MaxCouponCode         = model.MaxCouponCode
	MaxGiftMessage        = model.MaxGiftMessage
	MaxGiverName          = model.MaxGiverName
	MaxSeats              = model.MaxSeats
	MaxValidity           = model.MaxValidity
	MemberCancelling      = model.MemberCancelling
	MemberFree            = model.MemberFree
	MemberGiven           = model.MemberGiven
	MemberOverdue         = model.MemberOverdue
	MemberPaying          = model.MemberPaying
	MemberTrial           = model.MemberTrial
	NotFound              = model.NotFound
	NotYet                = model.NotYet
	OrderExpired          = model.OrderExpired
	OrderFailed           = model.OrderFailed
	OrderOpen             = model.OrderOpen
	OrderPaid             = model.OrderPaid
	OrderPending          = model.OrderPending
	OrderScheduled        = model.OrderScheduled
	PaymentRequired       = model.PaymentRequired
	PaymentRestored       = model.PaymentRestored
	PaymentReversed       = model.PaymentReversed
	PaymentSettled        = model.PaymentSettled
	ProblemCouponSpent    = model.ProblemCouponSpent
	ProblemDeletedAccount = model.ProblemDeletedAccount
	ProblemDeletedGood    = model.ProblemDeletedGood
	ProblemDuplicate      = model.ProblemDuplicate
	ProblemPastFinalEnd   = model.ProblemPastFinalEnd
	ProblemSoldOut        = model.ProblemSoldOut
	ProblemTrialUsed      = model.ProblemTrialUsed
	ProblemUnclaimed      = model.ProblemUnclaimed
	ProblemUnconfirmed    = model.ProblemUnconfirmed
	ProblemUnknownOrder   = model.ProblemUnknownOrder
	ProblemUnknownOutcome = model.ProblemUnknownOutcome
	ProblemWrongAmount    = model.ProblemWrongAmount
	ReaderPrefix          = model.ReaderPrefix
	RemedyAutomatic       = model.RemedyAutomatic
	RemedyManual          = model.RemedyManual
	RemedyUnknown         = model.RemedyUnknown
	RenewalLeeway         = model.RenewalLeeway
	Sandbox               = model.Sandbox
	ScopeAccount          = model.ScopeAccount
	ScopeContent          = model.ScopeContent
	SeverityFailure       = model.SeverityFailure
	SeverityOK            = model.SeverityOK
	SeverityWarning       = model.SeverityWarning
	SoldOut               = model.SoldOut
	StatusAvailable       = model.StatusAvailable
	StatusDeleted         = model.StatusDeleted
	StatusHidden          = model.StatusHidden
	StatusUnavailable     = model.StatusUnavailable
	StatusUnselectable    = model.StatusUnselectable
	SubscriptionCreated   = model.SubscriptionCreated
	SubscriptionUpdated   = model.SubscriptionUpdated
	Unauthorized          = model.Unauthorized
	Unavailable           = model.Unavailable
	UnpaidInvoiced        = model.UnpaidInvoiced
	UnpaidPaused          = model.UnpaidPaused
	UnpaidProcessing      = model.UnpaidProcessing
	UnpaidSuspended       = model.UnpaidSuspended
	UnpaidWaived          = model.UnpaidWaived
	WholeVAT              = model.WholeVAT
	Withdrawn             = model.Withdrawn
)

// Errors and other values from package model.
var (
	All          = model.All
	ErrSignedOut = model.ErrSignedOut
	EventTypes   = model.EventTypes
)

// ASCIIEmail is [model.ASCIIEmail].
func ASCIIEmail(email string) string { return model.ASCIIEmail(email) }

// CardPath is [model.CardPath].
func CardPath(subscription string) string { return model.CardPath(subscription) }

// CouponKey is [model.CouponKey].
func CouponKey(code string) string { return model.CouponKey(code) }

// Errorf is [model.Errorf].
func Errorf(kind model.Kind, format string, args ...any) error {
	return model.Errorf(kind, format, args...)
}

// Failed is [model.Failed].
func Failed(topic, what string, err error, remedy string) []model.Diagnostic {
	return model.Failed(topic, what, err, remedy)
}

// GiftDay is [model.GiftDay].
func GiftDay(date string) (time.Time, error) { return model.GiftDay(date) }

// Invalidf is [model.Invalidf].
func Invalidf(field, format string, args ...any) error { return model.Invalidf(field, format, args...) }

// Is is [model.Is].
func Is(err error, kind model.Kind) bool { return model.Is(err, kind) }

// JoinPath is [model.JoinPath].
func JoinPath(key string) string { return model.JoinPath(key) }

// KindOf is [model.KindOf].
func KindOf(err error) model.Kind { return model.KindOf(err) }

// Later is [model.Later].
func Later(a, b time.Time) time.Time { return model.Later(a, b) }

// MemberStates is [model.MemberStates].
func MemberStates() []MemberState { return model.MemberStates() }

// Moment is [model.Moment].
func Moment(t time.Time) string { return model.Moment(t) }

// MonthsMeant is [model.MonthsMeant].
func MonthsMeant(d time.Duration) int { return model.MonthsMeant(d) }

// NormalEmail is [model.NormalEmail].
func NormalEmail(text string) (string, error) { return model.NormalEmail(text) }

// OptionalMail is [model.OptionalMail].
func OptionalMail() []MailKind { return model.OptionalMail() }

// ParsePeriod is [model.ParsePeriod].
func ParsePeriod(text string) (_ model.Period, ok bool) { return model.ParsePeriod(text) }

// Passed is [model.Passed].
func Passed(topic, message string) []model.Diagnostic { return model.Passed(topic, message) }

// Plural is [model.Plural].
func Plural(n int, noun string) string { return model.Plural(n, noun) }

// RedeemPath is [model.RedeemPath].
func RedeemPath(key string) string { return model.RedeemPath(key) }

// SwitchPath is [model.SwitchPath].
func SwitchPath(order string) string { return model.SwitchPath(order) }

// TooMany is [model.TooMany].
func TooMany(what string, retryAfter time.Duration) error { return model.TooMany(what, retryAfter) }
