package events

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"strings"
	"time"
)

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
	// Booked, if it differs from its moment, is the day by which a query would choose it.
	Booked time.Time
	// Void says that it counts no longer, or not yet. It may then lack a time.
	Void bool

	// Of a confirmation: its production order, and the operation of that. Only a product's last operation counts.
	Lot, Operation string
	// Reverses says that it takes back an earlier one of its lot and operation, with the same figures.
	Reverses bool
}

// An operation that fewer than one of so many lots have is no part of the routing, but rework or the like.
const rareOperation = 10

// LastOperation returns the one that finishes a product, from the lot and the operation of each of its postings.
// A confirmation of a whole order has none, and so is the last.
func LastOperation(postings iter.Seq2[string, string]) (last string) {
	all, lots := map[string]bool{}, map[string]map[string]bool{}
	for lot, operation := range postings {
		if lots[operation] == nil {
			lots[operation] = map[string]bool{}
		}
		all[lot], lots[operation][lot] = true, true
	}
	byNumber := func(a, b string) int { return cmp.Or(cmp.Compare(len(a), len(b)), strings.Compare(a, b)) }
	for _, operation := range slices.SortedFunc(maps.Keys(lots), byNumber) {
		if len(lots[operation])*rareOperation < len(all) {
			continue
		} else if operation == "" {
			return ""
		}
		last = operation
	}
	return last
}
