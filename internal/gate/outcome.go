package gate

// The outcomes that are no shop.Reason.
const (
	Free   = "free"
	Walled = "wall"
	Failed = "error"
)

// tellOutcome reports the request once, as it stood after the second look.
func (p *passage) tellOutcome() {
	tell := p.gate.Decided
	switch {
	case tell == nil:
	case p.refusal.err != nil:
		tell(p.request, Failed, "")
	case len(p.refusal.missing) > 0:
		tell(p.request, Walled, p.refusal.missing[0])
	case p.exempt:
	case len(p.admission.Decisions) > 0:
		tell(p.request, string(p.admission.Decisions[0].Reason), p.admission.Decisions[0].Good)
	default:
		tell(p.request, Free, "")
	}
}
