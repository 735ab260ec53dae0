package model

import (
	"errors"
	"fmt"

	"github.com/caddy-paywall/caddy-paywall/internal/program"
)

// Format is the record that says which layout a store has.
type Format struct {
	Version int `json:"version"`
	// Migrating is how far the move to the next version has come.
	Migrating *Progress `json:"migrating,omitempty"`
	// Restoring names the restore that has not finished. Version is then zero.
	Restoring string `json:"restoring,omitempty"`
}

// Progress is how far a migration has come: its step, and the last key done.
type Progress struct {
	Step  int    `json:"step"`
	After string `json:"after,omitempty"`
}

var errRestoring = errors.New("the store holds a restore that did not finish; run " + program.Command("paywall restore") + " again")

// Readable refuses a format that no migration up to latest can start from.
func (f Format) Readable(latest int) error {
	switch {
	case f.Restoring != "":
		return errRestoring
	case f.Version > latest || (f.Version == latest && f.Migrating != nil):
		version := f.Version
		if f.Migrating != nil {
			version++
		}
		return fmt.Errorf("the records have format version %d, and this program knows none after version %d; run a newer caddy-paywall", version, latest)
	case f.Version < 1:
		return fmt.Errorf("the records have format version %d, which never existed", f.Version)
	}
	return nil
}

// Identity is a shop's random id and root key, made when its store is first opened.
type Identity struct {
	ID string `json:"id"`
	// Key is the root of every key that the shop signs with.
	Key []byte `json:"key"`
}
