package records

import (
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
)

// The optional tables of the stored format, in the notation of tables.go. A store may lack
// any of them, and an older program passes over them, so adding one needs no migration.
const (
	ShopNames Table[[]string] = "meta/shops" // the shops that have opened the store

	Renames      Table[map[string]string] = "meta/renames" // each former id of a good, to the id that followed it
	Declarations Table[model.Declaration] = "declaration"  // good
	HolderCounts Table[model.HolderCount] = "holder-count" // good: kept only while it is absent

	FrozenHoldings Table[model.FrozenHolding] = "frozen-holding" // account

	Trials Table[model.Trial] = "trial" // keyed hash of an address or a card, good, environment

	SandboxBillings Table[string] = "sandbox-billing" // reference: what the sandbox keeps of a test subscription

	Coupons          Table[model.Coupon]                      = "coupon"           // model.CouponKey
	RetentionCoupons Table[string]                            = "retention-coupon" // model.CouponKey
	CouponUses       Table[map[model.Environment]model.Stock] = "coupon-use"       // model.CouponKey
	// CouponsUntil has one record, under "typed": when the last coupon that can be typed expires.
	CouponsUntil Table[time.Time] = "coupons-until"

	GiftSubscriptions Table[model.GiftSubscription] = "gift-subscription" // order

	Groups Table[model.Group]  = "group" // group
	Seats  Table[[]model.Seat] = "seat"  // account: follows from the groups

	// None of these three follows from the ledger.
	Mailings Table[model.Mailing] = "mailing" // subject, kind
	// RemindersQueued lists the kinds of mail for which every subscription has been read once.
	RemindersQueued  Table[[]model.MailKind] = "meta/reminders"
	ClaimantPayments Table[bool]             = "claimant-payment" // payment: made after its subscription's claimant began to pay

	// What imports of members gave, so that each can be undone.
	Imports        Table[model.ImportRecord]  = "import"         // import
	ImportsByFile  Table[string]              = "import-file"    // fingerprint: the latest import
	ImportUndos    Table[model.ImportUndo]    = "import-undo"    // import
	ImportedGrants Table[model.ImportedGrant] = "imported-grant" // grant
	GrantsByImport Table[string]              = "import-grant"   // import, grant

	// What providers must remember.
	Notes      Table[model.Note] = "provider-note"       // notebook, key
	NoteCounts Table[int]        = "provider-note-count" // notebook
)
