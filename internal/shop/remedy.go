package shop

// Remedy tells a buyer what becomes of the money of a flagged payment. It is
// empty if there is nothing to tell.
func (s *Shop) Remedy(p Payment) string {
	_, automatic := providerAs[Reverser](s, p.Provider, p.Environment)
	switch paid := "The " + p.Amount.Display() + " that you paid"; {
	case p.Problem == "", p.Problem == ProblemUnconfirmed, p.Amount.IsZero():
		return ""
	case p.Problem == ProblemUnknownOutcome:
		return "We cannot tell whether this payment arrived. If it left your wallet, write to us and quote payment " + p.ID + "."
	case automatic:
		return paid + " will be given back."
	default:
		return paid + " cannot be sent back automatically. To get it back, write to us and quote payment " + p.ID + "."
	}
}
