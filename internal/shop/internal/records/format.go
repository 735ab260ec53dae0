package records

import (
	"errors"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
)

// FormatVersion names the layout of the tables in tables.go and tables_optional.go.
const FormatVersion = 1

var (
	errNoShop     = errors.New("the store holds no shop")
	errUnmigrated = errors.New("the store has an older format; start Caddy once, which brings it up to date")
)

// ReadFormat reads the store's format, and refuses one that this program cannot open.
func (t *Tx) ReadFormat() (model.Format, error) {
	f, found := Formats.Get(t)
	if !found {
		return f, errNoShop
	}
	return f, f.Readable(FormatVersion)
}

// NeedCurrentFormat also refuses a store that has yet to be migrated.
func (t *Tx) NeedCurrentFormat() error {
	f, err := t.ReadFormat()
	if err == nil && f.Version != FormatVersion {
		return errUnmigrated
	}
	return err
}
