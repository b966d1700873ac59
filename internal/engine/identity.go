package engine

// Identity is how far the name in an entry of the history can be trusted.
// It is empty in an entry with no name, and in one from a release that did not note it.
type Identity string

// The identities.
const (
	Authenticated Identity = "authenticated" // the sender proved it
	Claimed       Identity = "claimed"       // the message merely said so
)

// Identify notes that proven, which may be empty, is who caused the record, and that any other name in its entries is a claim.
func (r *Record) Identify(proven string) {
	for x := range r.Log {
		switch e := &r.Log[x]; e.By {
		case "":
		case proven:
			e.Identity = Authenticated
		default:
			e.Identity = Claimed
		}
	}
}
