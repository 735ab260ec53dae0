package records

import (
	"context"
	"crypto/rand"
	"errors"
	"sync/atomic"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/address"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/directory"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/liverate"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/meter"
	"github.com/caddy-paywall/caddy-paywall/storage"
)

// State is a shop's store and what is kept in memory about it. It outlives a
// configuration, so a reload neither reopens the store nor rebuilds the index.
type State struct {
	Storage  storage.Store
	Identity model.Identity
	Index    *address.Index
	Members  directory.Directory
	// replaced stops all writes: see noticeReplacement.
	replaced atomic.Bool
	// Walls have their own cache, so that strangers' requests cannot evict buyers' records.
	cache, WallCache *readCache
	// Failure is set when a stored good cannot be indexed, or the store has been replaced.
	Failure   atomic.Pointer[error]
	Locks     locks
	Rates     liverate.Board
	Bundles   BundleIndex
	Audiences AudienceIndex
	packs     coinPacks
	SignIns   atomic.Pointer[signInLimits]

	features featureIndex
	// HeldFeatures is what the last search of a large shop found among what buyers hold, and when.
	HeldFeatures   atomic.Pointer[model.Features]
	HeldFeaturesAt atomic.Pointer[time.Time]
	// Recurring is the last count of a large shop's subscriptions.
	Recurring atomic.Pointer[model.RecurringCount]

	Renames storedRenames
	// names follows the record of the shops that have opened the store.
	names atomic.Pointer[[]string]

	Counts *meter.Counts
	// GoodsVersion counts the changes that the feed has reported.
	GoodsVersion atomic.Uint64
}

// LoadState indexes a store that has the present format, or is empty.
func LoadState(ctx context.Context, store storage.Store) (*State, error) {
	st := &State{Storage: store, Index: address.NewIndex(), Counts: meter.NewCounts()}
	st.MakeCaches()
	err := store.Update(ctx, func(w storage.Tx) error {
		t := &Tx{Reader: w, Writer: w}
		return t.Finish(st.readIdentity(t))
	})
	if err != nil {
		return nil, err
	}
	if err := store.Follow(ctx, Goods.Prefix(), st.indexGoods); err != nil {
		return nil, err
	}
	if err := store.Follow(ctx, MeterCounts.Prefix(), st.learnCounts); err != nil {
		return nil, err
	}
	if err := store.Follow(ctx, "meta/", st.followMeta); err != nil {
		return nil, err
	}
	if err := st.Failure.Load(); err != nil {
		return nil, *err
	}
	return st, nil
}

func (st *State) followMeta(changes []storage.Change) {
	st.noticeReplacement(changes)
	st.learnNames(changes)
	st.Renames.learn(changes)
}

// HoldsShop reports whether a shop has ever been opened or restored on the store.
func HoldsShop(ctx context.Context, store storage.Store) (found bool, _ error) {
	err := store.View(ctx, func(r storage.Reader) error {
		t := &Tx{Reader: r}
		found = Formats.Has(t)
		return t.Finish(nil)
	})
	return found, err
}

// MakeCaches gives the state empty read caches, which follow its store's change feed.
func (st *State) MakeCaches() {
	st.cache = newReadCache(st.Storage, 256, string(Tokens), string(Accounts), string(AccountsByExternal), string(Holdings), string(FrozenHoldings), string(Seats), string(PaymentsBySource), string(Payments))
	st.WallCache = newReadCache(st.Storage, 16, string(Goods), string(GoodsByCode), string(Stocks), string(CouponsUntil))
}

// Close saves the meter's last counts, and closes the store.
func (st *State) Close() error {
	ctx, cancel := context.WithTimeout(context.Background(), SaveCountsEvery)
	defer cancel()
	st.Members.Close()
	return errors.Join(st.SaveCounts(ctx, 0), st.Storage.Close())
}

func (st *State) readIdentity(t *Tx) error {
	if !Formats.Has(t) {
		key := make([]byte, 32)
		_, _ = rand.Read(key) // never fails
		Formats.Put(t, model.Format{Version: FormatVersion})
		Identities.Put(t, model.Identity{ID: RandomHex(12), Key: key})
	} else if err := t.NeedCurrentFormat(); err != nil {
		return err
	}
	st.Identity, _ = Identities.Get(t)
	return nil
}

func (st *State) learnNames(changes []storage.Change) {
	for _, c := range changes {
		if c.Key == ShopNames.Key() {
			names, _ := ShopNames.Decode(c.Value) // a deletion leaves none
			st.names.Store(&names)
		}
	}
}

// ShopNames lists the shops that have opened the store.
func (st *State) ShopNames() []string {
	if names := st.names.Load(); names != nil {
		return *names
	}
	return nil
}

var errReplaced = errors.New("the store has been restored or migrated while this server was running; restart Caddy")

// noticeReplacement stops a node whose shared store has been restored, or
// migrated by a newer program, under it: its keys or its rules no longer fit.
func (st *State) noticeReplacement(changes []storage.Change) {
	for _, c := range changes {
		replaced := false
		switch c.Key {
		case Formats.Key():
			f, _ := Formats.Decode(c.Value)
			replaced = f != model.Format{Version: FormatVersion}
		case Identities.Key():
			id, _ := Identities.Decode(c.Value)
			replaced = id.ID != st.Identity.ID
		}
		if replaced {
			st.replaced.Store(true)
			st.Failure.Store(&errReplaced)
		}
	}
}

// ErrDiskFull refuses new work while the store's disk is nearly full.
var ErrDiskFull = &model.Error{Message: "the shop cannot start anything new just now; try again later", RetryAfter: time.Minute}

// NeedRoom fails when the disk is nearly full. Call it before each write that a stranger
// can cause, so that the remaining space is kept for payments in progress.
func (st *State) NeedRoom() error {
	if st.Storage.Cramped() {
		return ErrDiskFull
	}
	return nil
}

// ErrStoreDown refuses a request during an outage. It is an *Error so that the
// outage is logged once, and not for each request.
var ErrStoreDown error = &model.Error{Message: "the shop cannot answer just now; try again shortly", RetryAfter: 5 * time.Second}
