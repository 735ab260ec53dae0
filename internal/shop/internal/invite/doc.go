// Package invite passes bought access on to other people: gift subscriptions, and the seats of groups.
//
// Of the core, it may import model, provider, settings, records, catalog, access,
// ledger and account.
package invite
