package shop

import "time"

var errCramped = &Error{Message: "the shop cannot start anything new just now; try again later", RetryAfter: time.Minute}

// needRoom comes before each write that a stranger can cause, so that the last
// of the disk goes to money that is already on its way.
func (b *Books) needRoom() error {
	if b.store.Cramped() {
		return errCramped
	}
	return nil
}

// HasRoom reports whether a new sale may be offered.
func (s *Shop) HasRoom() bool { return s.books.needRoom() == nil }
