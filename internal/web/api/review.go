package api

import "github.com/retakt/retakt/internal/review"

// Review is the monthly review, as `retakt review --json` prints it.
type Review struct {
	review.Review
	Basis Basis `json:"basis"`
}

// Basis is the state that an answer rests on.
type Basis struct {
	From   string `json:"from"`
	Record uint64 `json:"record"` // the number of the last
}
