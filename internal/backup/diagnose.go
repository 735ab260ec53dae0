package backup

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/program"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

const (
	topic = "backup"
	// lateAfter leaves a large backup the time to be written.
	lateAfter = time.Hour
)

// DiagnoseNone is the finding for a shop with no schedule.
func DiagnoseNone(context.Context, *shop.Shop) []shop.Diagnostic {
	return []shop.Diagnostic{{
		Severity: shop.SeverityWarning, Topic: topic, Message: "No backup is scheduled, so losing the store would lose every purchase.",
		Remedy: "Add backup <dir> to the paywall global option, unless you back the store up in another way.",
	}}
}

// Diagnose implements shop.Diagnoser.
func (sc *Schedule) Diagnose(_ context.Context, s shop.Host) []shop.Diagnostic {
	const remedy = "Make the directory writable for Caddy's user, with room to spare. Then reload with --force, or wait five minutes for the next try."
	if failure := sc.failure.Load(); failure != nil {
		return shop.Failed(topic, "The scheduled backup fails", *failure, remedy)
	}
	made, _, err := sc.survey(filePrefix(s), s.Now())
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return shop.Failed(topic, "The backups cannot be listed", err, remedy)
	}
	d := shop.Diagnostic{Severity: shop.SeverityWarning, Topic: topic}
	switch n := len(made); {
	case n == 0:
		d.Message = fmt.Sprintf("%s holds no backup of this shop yet.", sc.Dir)
		d.Remedy = "The first is written when Caddy starts. If it was removed, reload with --force."
	case s.Now().Sub(made[n-1]) > sc.Every+lateAfter:
		d.Message = fmt.Sprintf("The last backup in %s is from %s, and the next is overdue.", sc.Dir, shop.Moment(made[n-1]))
		d.Remedy = "Look for the cause in Caddy's log, and make one now with " + program.Command("paywall backup") + "."
	default:
		d.Severity, d.Message = shop.SeverityOK, fmt.Sprintf("The last backup in %s is from %s.", sc.Dir, shop.Moment(made[n-1]))
	}
	found := []shop.Diagnostic{d}
	if sc.StoreDir != "" && onOneDisk(sc.Dir, sc.StoreDir) {
		found = append(found, shop.Diagnostic{
			Severity: shop.SeverityWarning, Topic: topic, Message: "The backups are on the store's own disk, and would be lost with it.",
			Remedy: "Keep them on another volume, or copy them to another machine.",
		})
	}
	return found
}
