package shop

import (
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/provider"
)

// Types from package provider.
type (
	Adjuster             = provider.Adjuster
	AppStore             = provider.AppStore
	Billing              = provider.Billing
	BillingProvider      = provider.BillingProvider
	CheckoutProvider     = provider.CheckoutProvider
	Collection           = provider.Collection
	CollectionResult     = provider.CollectionResult
	Collector            = provider.Collector
	Confirmer            = provider.Confirmer
	CustomerFinder       = provider.CustomerFinder
	Diagnoser            = provider.Diagnoser
	Endpoint             = provider.Endpoint
	ExternalSubscription = provider.ExternalSubscription
	Host                 = provider.Host
	Mailer               = provider.Mailer
	MemberMail           = provider.MemberMail
	Outcome              = provider.Outcome
	Poller               = provider.Poller
	Provider             = provider.Provider
	Receipt              = provider.Receipt
	ReceiptClaim         = provider.ReceiptClaim
	Refunder             = provider.Refunder
	RemoteDiagnoser      = provider.RemoteDiagnoser
	ReversalFetcher      = provider.ReversalFetcher
	Session              = provider.Session
	ShopInfo             = provider.ShopInfo
	SignInMessage        = provider.SignInMessage
	StorePurchase        = provider.StorePurchase
	SubscriptionFetcher  = provider.SubscriptionFetcher
	SubscriptionImporter = provider.SubscriptionImporter
	SwitchQuote          = provider.SwitchQuote
	Switcher             = provider.Switcher
	TaxAdder             = provider.TaxAdder
	Trace                = provider.Trace
	TraceState           = provider.TraceState
	Watcher              = provider.Watcher
)

// Constants from package provider.
const (
	CollectionFailed  = provider.CollectionFailed
	CollectionMoved   = provider.CollectionMoved
	CollectionRefused = provider.CollectionRefused
	CollectionSent    = provider.CollectionSent
	CollectionUnsent  = provider.CollectionUnsent
	TraceExpired      = provider.TraceExpired
	TraceMoved        = provider.TraceMoved
	TraceSpent        = provider.TraceSpent
	TraceUnclear      = provider.TraceUnclear
	TraceUnspent      = provider.TraceUnspent
	TraceVoid         = provider.TraceVoid
)

// Errors and other values from package provider.
var (
	ErrPending         = provider.ErrPending
	ErrProviderRefused = provider.ErrProviderRefused
)

// SubscriptionReference is [provider.SubscriptionReference].
func SubscriptionReference(id, product string) string {
	return provider.SubscriptionReference(id, product)
}

// TestOf is [provider.TestOf].
func TestOf(store provider.Provider) model.Environment { return provider.TestOf(store) }
