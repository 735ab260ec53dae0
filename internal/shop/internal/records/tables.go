package records

import (
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/meter"
)

// The stored format. Every value is JSON, under the table's name followed by the key parts
// in the comment. A change here that older data does not satisfy needs a new FormatVersion
// and a migration. Every table here is in the released fixture; new ones go in tables_optional.go.
const (
	Formats    Table[model.Format]   = "meta/format"
	Identities Table[model.Identity] = "meta/identity"
	Counters   Table[int64]          = "counter" // name

	Goods               Table[model.Good] = "good"            // good
	GoodsByCode         Table[string]     = "good-code"       // code
	GoodsByNumber       Table[string]     = "good-number"     // number
	GoodsByStoreProduct Table[string]     = "good-store"      // store product id
	DeclaredNumbers     Table[int64]      = "declared-number" // good

	FormerGoods    Table[model.Good] = "former-good"    // store product id
	FormerProducts Table[string]     = "former-product" // number

	Stocks Table[map[model.Environment]model.Stock] = "stock" // good

	Accounts           Table[model.Account] = "account"          // account
	AccountsByEmail    Table[string]        = "account-email"    // email
	AccountsByExternal Table[string]        = "account-external" // external id
	Tokens             Table[model.Token]   = "token"            // hash
	TokensByAccount    Table[string]        = "account-token"    // account, token id
	SignIns            Table[model.SignIn]  = "sign-in"          // sign-in

	Orders          Table[model.Order] = "order"         // order
	OrdersByAccount Table[string]      = "account-order" // account, order
	OpenOrders      Table[string]      = "open-order"    // account, good, order

	Collections Table[model.Collection] = "collection" // provider, environment, reference

	Payments          Table[model.Payment]  = "payment"         // payment
	PaymentsBySource  Table[string]         = "payment-source"  // provider, environment, reference or charge
	PaymentsByAccount Table[string]         = "account-payment" // account, payment
	Reversals         Table[model.Reversal] = "reversal"        // provider, environment, reference, sequence
	FlaggedPayments   Table[string]         = "flagged"         // payment
	PayerEmails       Table[string]         = "payer-email"     // payment: kept apart, since it can be erased
	PayerDetails      Table[string]         = "payer-detail"    // payment: likewise
	PaymentsByEmail   Table[string]         = "email-payment"   // email, payment

	Handlings Table[model.Handling] = "handled" // payment, id

	// These follow from the payments, reversals, subscriptions and jobs.
	Totals             Table[model.Total]              = "total"       // granularity, its first day, environment, currency, good
	SubscriptionCounts Table[model.SubscriptionCounts] = "turnover"    // hour, environment
	FailingJobs        Table[model.FailingJob]         = "failing-job" // kind, subject

	Subscriptions          Table[model.Subscription] = "subscription"         // subscription
	SubscriptionsBySource  Table[string]             = "subscription-source"  // provider, environment, reference
	SubscriptionsByAccount Table[string]             = "account-subscription" // account, subscription
	GrantsBySubscription   Table[string]             = "subscription-grant"   // subscription, grant

	Grants          Table[model.Grant]      = "grant"         // grant
	GrantsByAccount Table[string]           = "account-grant" // account, grant
	Revocations     Table[model.Revocation] = "revocation"    // grant
	Holdings        Table[[]model.Grant]    = "holding"       // account, good: the grants that may still open it

	ImportedTerms Table[bool]             = "imported"     // account, good, mark of the row's terms
	MemberLinks   Table[model.MemberLink] = "link"         // link
	LinksByPayer  Table[string]           = "account-link" // account, good, customer
	LinksByStatus Table[string]           = "status-link"  // status, link
	Linking       Table[bool]             = "meta/linking" // the waiting links have their job

	CoinEntries Table[model.CoinEntry] = "coin-entry" // account, entry
	Wallets     Table[model.Wallet]    = "wallet"     // account: the sums of its entries
	CoinKeys    Table[model.CoinKey]   = "coin-key"   // account, idempotency key
	// The seller's keys are kept apart, so that a buyer cannot use one up.
	SellerCoinKeys Table[model.CoinKey] = "seller-coin-key" // account, idempotency key

	auditRecords Table[model.AuditRecord] = "audit"    // record
	Deliveries   Table[model.QueuedEvent] = "delivery" // endpoint, due time, event

	MeterCounts Table[[]meter.Reading]   = "meter" // keyed hash of a reader
	GiftsGiven  Table[[]model.GivenPage] = "gift"  // account

	Jobs   Table[model.Job] = "job"    // due time, kind, subject
	Polled Table[bool]      = "polled" // provider: it has its job
)
