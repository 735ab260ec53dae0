// Package shop is the core: every rule of a shop, written once over storage.Store. It
// knows no HTTP and no Caddy.
//
// Start with two functions: ledger.Settle, the one way that money becomes access, and
// access.DecideTx, the one access rule.
//
// The rules live in the packages under internal, which nothing outside the core can
// import. Each imports only some of those listed before it, as its doc.go says:
//
//   - model: the records and errors, with the rules that need no store.
//   - provider: the interfaces of payment providers, the mailer and webhook receivers.
//   - settings: one configuration.
//   - records: tables, transactions, the read cache, and queued jobs and events.
//   - catalog: goods, bundles, prices and coupons.
//   - access: the access decision, grants and subscription periods.
//   - ledger: payments, refunds, disputes, coins and stock.
//   - integrity: check, restore and migration.
//   - account: buyers, tokens, sign-in and members' mail.
//   - checkout: orders, switches, payments within a request, and billing at a provider.
//   - invite: gift subscriptions, and the seats of groups.
//   - appstore: in-app purchases.
//   - allowance: the meter, gift links and signed links.
//   - pkgrepo: sales to package managers.
//   - report: figures, lists of members, and explanations.
//   - transfer: import and export.
//
// A function that takes a *records.Tx is one step of its caller's transaction, and
// never opens its own.
//
// This package joins them. [Shop] embeds their services, and the api files name the
// types that handlers use. It also holds what needs every service: running jobs,
// sending outgoing webhooks, and diagnosing the set-up.
package shop
