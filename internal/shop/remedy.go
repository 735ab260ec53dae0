package shop

// Remedy is what becomes of the money of a flagged payment.
type Remedy int

// With RemedyUnknown, the shop cannot tell whether the money arrived.
const (
	RemedyNone Remedy = iota
	RemedyUnknown
	RemedyAutomatic
	RemedyManual
)

// Remedy says what a buyer may be promised about a payment.
func (s *Shop) Remedy(p Payment) Remedy {
	switch _, automatic := providerAs[Reverser](s, p.Provider, p.Environment); {
	case p.Problem == "", p.Problem == ProblemUnconfirmed, p.Amount.IsZero():
		return RemedyNone
	case p.Problem == ProblemUnknownOutcome:
		return RemedyUnknown
	case automatic:
		return RemedyAutomatic
	default:
		return RemedyManual
	}
}
