package events

import "time"

// Measure is which parts a counter counts.
type Measure string

// The measures.
const (
	AllParts  Measure = "all"
	GoodParts Measure = "good"
	BadParts  Measure = "bad"
)

// Counter is a reading of one of a machine's part counters.
type Counter struct {
	Machine string  `json:"machine"`
	Name    string  `json:"counter"` // among the machine's
	Measure Measure `json:"counts"`
	Value   float64 `json:"value"`
	Each    float64 `json:"parts_per_count,omitempty"` // 0 is 1
	// Step says that the value is the parts since the reading before, and no running total.
	Step bool `json:"step,omitempty"`
	// Unknown says that the counter is there, but has no value now.
	Unknown bool `json:"unknown,omitempty"`

	Order `json:"-"`
}

// Order tells which of two readings is the later. Any part may be zero.
type Order struct {
	Instance string    `json:"instance,omitempty"` // of the server; its sequence starts again with each
	Sequence uint64    `json:"sequence,omitempty"`
	Stated   time.Time `json:"stated,omitzero"`
}

// Before reports whether a reading is known to be older than the last one.
func (o Order) Before(last Order) bool {
	if o.Instance != "" && last.Instance != "" {
		return o.Instance == last.Instance && o.Sequence < last.Sequence
	}
	return !o.Stated.IsZero() && o.Stated.Before(last.Stated) && o.Sequence <= last.Sequence
}

// Posting is a row of an ERP's books that tells of output or a shipment. It may come again, and may change.
type Posting struct {
	// Report has the moment in Time, or else a period.
	Report
	Key string
	// Day says that Time is only the start of the posting's day. Began, if known, is when the work on its parts did.
	Day   bool
	Began time.Time
	// Void says that it counts no longer, or not yet. It may then lack a time.
	Void bool

	// Of a confirmation: its production order, and the operation of that. Only a product's last operation counts.
	Lot, Operation string
	// Reverses says that it takes back an earlier one of its lot and operation, with the same figures.
	Reverses bool
}
