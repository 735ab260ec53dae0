package shop

// Wording is the texts of a shop's pages and mail, which the shop only carries.
type Wording interface {
	// Varies reports whether readers can get different languages.
	Varies() bool
}

// Wording is nil if the operator has changed nothing.
func (s *Shop) Wording() Wording { return s.config.Wording }
