package shop

import (
	"context"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/access"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/account"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/allowance"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/catalog"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/checkout"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/integrity"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/invite"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/ledger"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/pkgrepo"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/report"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/settings"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/transfer"
	"github.com/caddy-paywall/caddy-paywall/storage"
)

// Handlers cannot import the core's packages, so the api files give them the names that they
// need, by package: model's in api_model.go, provider's in api_provider.go, and the rest here.
// Each is documented where it is declared.

// Types from package settings.
type (
	Config    = settings.Config
	Health    = settings.Health
	HealthLog = settings.HealthLog
)

// Actor is [records.Actor].
type Actor = records.Actor

// Errors and other values from package records.
var (
	ErrReadOnly  = records.ErrReadOnly
	ErrStoreDown = records.ErrStoreDown
)

// HoldsShop is [records.HoldsShop].
func HoldsShop(ctx context.Context, store storage.Store) (found bool, _ error) {
	return records.HoldsShop(ctx, store)
}

// ShowsSecrets is [records.ShowsSecrets].
func ShowsSecrets(ctx context.Context) bool { return records.ShowsSecrets(ctx) }

// WithActor is [records.WithActor].
func WithActor(ctx context.Context, a records.Actor) context.Context {
	return records.WithActor(ctx, a)
}

// Types from package catalog.
type (
	CouponBounds = catalog.CouponBounds
	Edit         = catalog.Edit
	Edited       = catalog.Edited
	Offer        = catalog.Offer
)

// Types from package access.
type (
	Admission = access.Admission
	Decision  = access.Decision
	Owned     = access.Owned
	Reason    = access.Reason
)

// Constants from package access.
const (
	ByCrawler = access.ByCrawler
	ByGift    = access.ByGift
	ByGrant   = access.ByGrant
	ByMeter   = access.ByMeter
	ByNetwork = access.ByNetwork
)

// Types from package ledger.
type (
	ManualPayment = ledger.ManualPayment
	RefundWay     = ledger.RefundWay
)

// ErrOtherAccount is [ledger.ErrOtherAccount].
var ErrOtherAccount = ledger.ErrOtherAccount

// Types from package integrity.
type (
	CheckResult = integrity.CheckResult
	Difference  = integrity.Difference
	Records     = integrity.Records
)

// Check is [integrity.Check].
func Check(ctx context.Context, store storage.Store, now func() time.Time) (integrity.CheckResult, error) {
	return integrity.Check(ctx, store, now)
}

// Restore is [integrity.Restore].
func Restore(ctx context.Context, store storage.Store, source integrity.Records) error {
	return integrity.Restore(ctx, store, source)
}

// Snapshot is [integrity.Snapshot].
func Snapshot(ctx context.Context, store storage.Store) integrity.Records {
	return integrity.Snapshot(ctx, store)
}

// Types from package account.
type (
	About              = account.About
	AccountEdit        = account.AccountEdit
	AccountFilter      = account.AccountFilter
	Credentials        = account.Credentials
	EmailChange        = account.EmailChange
	LoginLink          = account.LoginLink
	Membership         = account.Membership
	PendingEmailChange = account.PendingEmailChange
	PendingSignIn      = account.PendingSignIn
	PersonalData       = account.PersonalData
	SignInProof        = account.SignInProof
	SignInRequest      = account.SignInRequest
	SignedIn           = account.SignedIn
)

// Constants from package account.
const (
	LoginLinked    = account.LoginLinked
	LoginTaken     = account.LoginTaken
	MaxName        = account.MaxName
	MaxNote        = account.MaxNote
	SignInLifetime = account.SignInLifetime
	TokenPrefix    = account.TokenPrefix
)

// Errors and other values from package account.
var (
	ErrEmailChangeOver = account.ErrEmailChangeOver
	ErrNotAsker        = account.ErrNotAsker
	ErrSignInOver      = account.ErrSignInOver
)

// Types from package checkout.
type (
	Authorization  = checkout.Authorization
	BuyerListing   = checkout.BuyerListing
	Checkout       = checkout.Checkout
	Choices        = checkout.Choices
	CoinChange     = checkout.CoinChange
	Delivery       = checkout.Delivery
	InRequestOffer = checkout.InRequestOffer
	Intent         = checkout.Intent
	PlanListing    = checkout.PlanListing
	Quote          = checkout.Quote
	Started        = checkout.Started
	TierIndex      = checkout.TierIndex
)

// Constants from package checkout.
const (
	IntentBuy        = checkout.IntentBuy
	IntentExtend     = checkout.IntentExtend
	IntentSubscribed = checkout.IntentSubscribed
	IntentSwitch     = checkout.IntentSwitch
)

// Errors and other values from package checkout.
var (
	ErrFreeTier    = checkout.ErrFreeTier
	ErrOwned       = checkout.ErrOwned
	ErrSubscribed  = checkout.ErrSubscribed
	ErrSwitchStale = checkout.ErrSwitchStale
	ErrTooFewCoins = checkout.ErrTooFewCoins
)

// Types from package invite.
type (
	GroupManager = invite.Manager
	GroupReport  = invite.GroupReport
	SeatReport   = invite.SeatReport
)

// AsBuyer is [invite.AsBuyer].
func AsBuyer(b Buyer) GroupManager { return invite.AsBuyer(b) }

// AsSeller is [invite.AsSeller].
func AsSeller() GroupManager { return invite.AsSeller() }

// Types from package allowance.
type (
	Allowances  = allowance.Allowances
	Crawlers    = allowance.Crawlers
	Gift        = allowance.Gift
	GiftRequest = allowance.GiftRequest
	Gifts       = allowance.Gifts
	Link        = allowance.Link
	LinkRequest = allowance.LinkRequest
	Meter       = allowance.Meter
	PageView    = allowance.PageView
)

// LinkParameter is [allowance.LinkParameter].
const LinkParameter = allowance.LinkParameter

// Types from package pkgrepo.
type (
	AppRequest    = pkgrepo.AppRequest
	PricedPackage = pkgrepo.PricedPackage
	Ticket        = pkgrepo.Ticket
)

// Types from package report.
type (
	Contact       = report.Contact
	Explanation   = report.Explanation
	Figures       = report.Figures
	MemberFilter  = report.MemberFilter
	MemberSummary = report.MemberSummary
	OffersInUse   = report.OffersInUse
	Recurring     = report.Recurring
	Requirement   = report.Requirement
	Revenue       = report.Revenue
	SiteRules     = report.SiteRules
	Subscribers   = report.Subscribers
)

// Types from package transfer.
type (
	GoodRow    = transfer.GoodRow
	Import     = transfer.Import
	Imported   = transfer.Imported
	LinkCounts = transfer.LinkCounts
	LinkReport = transfer.LinkReport
	Member     = transfer.Member
	PastImport = transfer.PastImport
)

// LinkAllowance is [transfer.LinkAllowance].
const LinkAllowance = transfer.LinkAllowance
