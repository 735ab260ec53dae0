package transfer

import (
	"context"
	"errors"
	"slices"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/access"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
	"github.com/caddy-paywall/caddy-paywall/storage"
)

// Sales wait for each of an undo's transactions, so they are short.
const undoAtOnce = 32

// UndoImport takes back what an import of members gave. Accounts stay, and nothing is
// cancelled or refunded at a provider. Each batch is committed with how far the undo has
// come, so a repeat finishes one that was interrupted, and otherwise changes nothing.
func (s *Transfers) UndoImport(ctx context.Context, id string) (PastImport, error) {
	for {
		var undo model.ImportUndo
		step := func(limit int) func(*records.Tx) error {
			return func(t *records.Tx) (err error) {
				undo, err = s.undoSome(t, id, limit)
				return err
			}
		}
		err := s.ChangeBatch(ctx, step(undoAtOnce))
		if errors.Is(err, storage.ErrTooLarge) {
			err = s.Change(ctx, step(1))
		}
		if err != nil {
			return PastImport{}, err
		}
		if !undo.Finished.IsZero() {
			return s.PastImport(ctx, id)
		}
	}
}

func (s *Transfers) undoSome(t *records.Tx, id string, limit int) (model.ImportUndo, error) {
	if _, err := records.Imports.Need(t, id); err != nil {
		return model.ImportUndo{}, err
	}
	undo, begun := records.ImportUndos.Get(t, id)
	if !undo.Finished.IsZero() {
		return undo, nil
	}
	if !begun {
		undo.Started = t.Now
	}
	grants := records.GrantsByImport.Page(t, model.Page{After: undo.After, Limit: limit}, id)
	for _, g := range records.Grants.LookUp(t, grants) {
		s.undoGrant(t, id, g, &undo)
	}
	if len(grants) < limit {
		undo.Finished, undo.After = t.Now, ""
	} else {
		undo.After = grants[limit-1]
	}
	records.ImportUndos.Put(t, undo, id)
	return undo, nil
}

// undoGrant deals with one grant that an import made or relied on.
func (s *Transfers) undoGrant(t *records.Tx, id string, g model.Grant, undo *model.ImportUndo) {
	imported, _ := records.ImportedGrants.Get(t, g.ID)
	own := slices.DeleteFunc(slices.Clone(imported.Rows), func(row model.ImportRow) bool { return row.Import != id })
	imported.Rows = slices.DeleteFunc(imported.Rows, func(row model.ImportRow) bool { return row.Import == id })
	others := slices.DeleteFunc(slices.Clone(imported.Rows), func(row model.ImportRow) bool { return records.ImportUndos.Has(t, row.Import) })
	wanted := func(mark string) bool {
		return slices.ContainsFunc(others, func(row model.ImportRow) bool { return row.Mark == mark })
	}
	kept := ""
	switch {
	case !slices.ContainsFunc(own, func(row model.ImportRow) bool { return row.Mark == imported.Mark }): // it only relied on g
	case wanted(imported.Mark):
		redateLink(t, g, others)
		undo.Shared++
	case imported.Mark == model.LinkMark:
		imported.Released = append(imported.Released, s.undoLink(t, g, undo)...)
		if records.MemberLinks.Has(t, g.ID) {
			break
		}
		s.handOver(t, &imported, g, others, undo)
	case paidSince(t, g.Subscription):
		// A paid period follows this one, and would end sooner without it.
		kept = imported.Mark
		undo.Paid++
	default:
		s.handOver(t, &imported, g, others, undo)
	}
	for _, row := range own {
		if row.Mark != kept && !wanted(row.Mark) {
			forgetMark(t, row)
		}
	}
	records.GrantsByImport.Remove(t, id, g.ID)
	if len(imported.Rows) == 0 && len(imported.Released) == 0 {
		records.ImportedGrants.Remove(t, g.ID)
	} else {
		records.ImportedGrants.Put(t, imported, g.ID)
	}
}

// handOver revokes g. The rows of other imports that relied on it get what they would
// have given, which may be less.
func (s *Transfers) handOver(t *records.Tx, imported *model.ImportedGrant, g model.Grant, others []model.ImportRow, undo *model.ImportUndo) {
	if !g.Status(t.Now).Holds() {
		return
	}
	access.RevokeTx(t, g)
	given := map[string]string{} // mark, to its new grant
	for _, row := range others {
		good, known := s.KnownGood(t, row.Good)
		a, err := t.UndeletedAccount(row.Account)
		if !known || err != nil || row.Mark == model.LinkMark || (!row.Expires.IsZero() && !row.Expires.After(t.Now)) {
			continue
		}
		imported.Rows = slices.DeleteFunc(imported.Rows, row.Repeats)
		if !slices.ContainsFunc(imported.Rows, func(other model.ImportRow) bool { return other.Import == row.Import }) {
			records.GrantsByImport.Remove(t, row.Import, g.ID)
		}
		if grant, found := given[row.Mark]; found {
			noteReliance(t, grant, row)
			continue
		}
		given[row.Mark] = s.GiveTx(t, a.ID, onTermsOf(good, row), row.Starts, row.Expires).ID
		noteMade(t, given[row.Mark], row)
	}
	if len(given) > 0 {
		undo.Shared++
	} else {
		undo.Revoked++
	}
}

// forgetMark lets a later import give the row again. The mark may have moved in a merge.
func forgetMark(t *records.Tx, row model.ImportRow) {
	for _, account := range model.Holders(row.Account, t.CurrentAccountID(row.Account)) {
		if records.ImportedTerms.Has(t, account, row.Good, row.Mark) {
			records.ImportedTerms.Remove(t, account, row.Good, row.Mark)
		}
	}
}

// paidSince reports whether a member has paid this shop for a subscription, or moved it to
// another plan.
func paidSince(t *records.Tx, subscription string) bool {
	sub, found := records.Subscriptions.Get(t, subscription)
	if !found {
		return false
	}
	periods := records.Grants.LookUp(t, records.GrantsBySubscription.All(t, sub.ID))
	// Given time has a switch as soon as a checkout opens, which its member may never pay.
	switched := sub.Switches > 0 && sub.Provider != ""
	// A disputed period counts too, since it may come back.
	return switched || sub.ReplacedBy != "" || slices.ContainsFunc(periods, func(g model.Grant) bool {
		p, paid := records.Payments.Get(t, g.Payment)
		return paid && (sub.Billed() || !t.History(p).ReversalState.RefundedWhole(p))
	})
}
