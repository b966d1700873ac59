package engine

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/ledger"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// How much of the past the state keeps, so that it does not grow with history.
const (
	keptOrders    = 2000 // closed ones
	keptReversals = 200
	keptPlans     = 100
	keptHorizons  = 3 // older plans lose their weeks
	keptAlerts    = 200
	keptEntries   = 5000
	keptKeys      = 10_000
	keptTopics    = 20_000
	keptCauses    = 20
)

// State is all that the records add up to. The zero State is an empty journal.
type State struct {
	Number uint64 `json:"number"` // of the last record
	Tag    string `json:"tag"`    // starts every id, so that a new journal repeats none
	Origin string `json:"origin"` // the first tag; a restore changes only Tag
	// Revisions is the least revision of a change to an order from before the last restore.
	Revisions int `json:"revisions,omitempty"`
	// Latest is the time of the latest record since the clock was last set back.
	Latest time.Time `json:"latest,omitzero"`

	Policy  Policy   `json:"policy"`
	Sources []Source `json:"sources,omitempty"`

	Filed    plant.Plant           `json:"filed"`
	Plant    plant.Plant           `json:"plant"`
	Book     demand.Book           `json:"book"`
	Stocks   map[string]plan.Count `json:"stocks,omitempty"` // never changed in place
	Ledger   ledger.Ledger         `json:"ledger,omitzero"`
	Meters   Meters                `json:"meters,omitzero"`
	Postings Postings              `json:"postings,omitempty"`
	Holds    []Hold                `json:"holds"`
	Machines map[string]Machine    `json:"machines"` // those that have reported

	Open   []order.Order `json:"open"`   // each after those that it waits for
	Closed []order.Order `json:"closed"` // oldest first
	Past   plan.Past     `json:"past"`
	// Reversals are for the orders that were last worked on, oldest first.
	Reversals []Reversal `json:"reversals,omitempty"`

	Pending    Pending                  `json:"pending"`
	Revisit    time.Time                `json:"revisit,omitzero"`
	Plans      []plan.Plan              `json:"plans"`
	Horizon    *plan.Horizon            `json:"horizon,omitempty"` // the standing plan by cost
	Capacity   map[string]plan.Capacity `json:"capacity"`
	Conditions []alert.Alert            `json:"conditions"`
	Alerts     []alert.Alert            `json:"alerts"`
	History    []Entry                  `json:"history"`

	Counts Counts   `json:"counts"`
	Input  Receipt  `json:"input"` // the last one from NATS
	Keys   []string `json:"keys"`  // of recent inputs, oldest first
	Notes  Notes    `json:"notes"`

	unsaved unsaved
	index   index
}

// Counts are totals since the first record.
type Counts struct {
	Orders  int `json:"orders"`
	Plans   int `json:"plans"`
	Holds   int `json:"holds"`
	Alerts  int `json:"alerts"`
	Causes  int `json:"causes"`
	Entries int `json:"entries"`
	Reloads int `json:"reloads"`
	// Corrections counts what people have changed that a plan's checker would not notice.
	Corrections int `json:"corrections,omitempty"`
}

// Pending is the causes that no plan has answered yet.
type Pending struct {
	Causes  []Cause   `json:"causes"` // each once; if there are many, the latest notable ones
	Count   int       `json:"count"`
	Notable bool      `json:"notable"`
	First   time.Time `json:"first,omitzero"`
	Last    time.Time `json:"last,omitzero"`
}

// Machine is what is known of one machine.
type Machine struct {
	Status   events.MachineStatus `json:"status"`
	Since    time.Time            `json:"since"`
	Until    time.Time            `json:"until,omitzero"`
	Reason   string               `json:"reason,omitempty"`
	Out      bool                 `json:"out,omitempty"` // plans no longer count on it
	Symptoms []string             `json:"signs,omitempty"`
	// StopBegan, while its status is unknown, is when the stop began that it was last known to be in.
	StopBegan time.Time          `json:"stop_began,omitzero"`
	Observed  Observed           `json:"observed,omitzero"`
	Source    string             `json:"source,omitempty"` // that gave the status
	Read      map[string]Reading `json:"read,omitempty"`   // by source; never changed in place

	Booked Booking `json:"booked,omitzero"` // by a message
	// Begun is the start of the last planned stop that has begun. Planned says that it is in that stop, and so will be up at its end.
	Begun   time.Time `json:"begun,omitzero"`
	Planned bool      `json:"planned,omitempty"`
}

// Apply changes the state by a stored record. An error means that the journal
// is damaged, and the state must not be used further.
func (s *State) Apply(r *Record) error {
	switch {
	case r.Format > Format:
		return fmt.Errorf("record %d has format %d, and this version reads up to %d; run the newer version that wrote it",
			r.Number, r.Format, Format)
	case r.Number != s.Number+1:
		return fmt.Errorf("the journal has a hole: record %d follows record %d", r.Number, s.Number)
	}
	s.Number = r.Number
	s.advanceLedger(r.At)
	s.applyInput(r)
	s.applySetup(r)
	s.applyCounts(r)
	s.applyMeters(r)
	s.applyPostings(r)
	s.applySources(r)
	s.applyTime(r)
	if r.OffPlan != nil {
		s.Counts.Corrections++
		if err := s.carryOut(*r.OffPlan, r.At); err != nil {
			return fmt.Errorf("record %d: %w", r.Number, err)
		}
	}
	for _, o := range r.Orders {
		if err := s.applyOrder(o); err != nil {
			return fmt.Errorf("record %d: order %s: %w", r.Number, o.ID, err)
		}
	}
	s.applyOvertime(r)
	s.applyPlan(r)
	s.applyCauses(r)
	if r.Conditions != nil {
		s.Conditions = *r.Conditions
	}
	s.Counts.Alerts += len(r.Alerts)
	s.Alerts = newest(append(s.Alerts, r.Alerts...), keptAlerts)
	for _, e := range r.Log {
		s.Counts.Entries++
		e.Number = s.Counts.Entries
		s.History = newest(append(s.History, e), keptEntries)
	}
	return nil
}

func newest[T any](list []T, most int) []T { return list[max(len(list)-most, 0):] }

func (s *State) applySetup(r *Record) {
	if r.Tag != "" {
		s.Tag, s.Origin = r.Tag, r.Tag
		s.Machines, s.Capacity = map[string]Machine{}, map[string]plan.Capacity{}
	}
	if r.Policy != nil {
		s.Policy = *r.Policy
		s.Counts.Reloads++
	}
	if r.Plant == nil {
		return
	}
	s.Counts.Reloads++
	s.rename(r.Plant.Renamed)
	if s.Horizon != nil && r.Plant.Filed.Costs == nil {
		s.Ledger = s.Ledger.Projected(s.Shop(), r.At)
	}
	s.Filed, s.Plant = r.Plant.Filed, r.Plant.Filed
	if s.Plant.Costs == nil {
		s.Horizon = nil
	}
	if r.Plant.Live != nil {
		s.Plant = *r.Plant.Live
	}
	s.index.places = nil
	s.advanceLedger(r.At)
	maps.DeleteFunc(s.Machines, func(id string, _ Machine) bool { return !s.Knows(id) })
	maps.DeleteFunc(s.Capacity, func(id string, _ plan.Capacity) bool { _, known := s.Plant.Cell(id); return !known })
	s.Past.Loans = slices.DeleteFunc(slices.Clone(s.Past.Loans), func(l plan.Loan) bool { return s.places()[l.Machine] != l.At })
	for cell := range s.Past.Detours {
		if _, known := s.Plant.Cell(cell); !known {
			s.Past = s.Past.Permanent([]string{cell})
		}
	}
}

func (s *State) applyInput(r *Record) {
	if r.Receipt != nil && r.Receipt.Sequence > 0 {
		s.Input, s.unsaved.read = Receipt{Stream: r.Receipt.Stream, Sequence: r.Receipt.Sequence}, Receipt{}
	}
	if r.Receipt != nil && r.Receipt.Key != "" {
		s.Keys = newest(append(s.Keys, r.Receipt.Key), keptKeys)
		s.seen().add(r.Receipt.Key)
	}
	if r.Notes != nil {
		s.Notes.merge(*r.Notes)
		s.unsaved.notes = Notes{}
	}
	if r.book != nil {
		s.Book, r.book = r.book, nil
	} else if r.Forecasts != nil {
		s.Book = s.bookWith(r.At, r.Forecasts)
	}
	if r.Holds != nil {
		s.Holds = *r.Holds
		for _, h := range s.Holds {
			s.Counts.Holds = max(s.Counts.Holds, h.Number)
		}
	}
	s.endStops(r)
	maps.Copy(s.Machines, r.Machines)
}

// applyCounts must follow the record's plant.
func (s *State) applyCounts(r *Record) {
	if r.Stocks != nil {
		s.Ledger = s.Ledger.Counted(s.Shop(), r.Stocks, r.At)
		s.Stocks = s.withCounts(r.Stocks)
	}
	if r.Reports != nil {
		s.Ledger = s.Ledger.With(s.Shop(), r.Reports, r.At)
	}
}

func (s *State) applyPlan(r *Record) {
	if r.Plan != nil {
		s.Plans = newest(append(s.Plans, *r.Plan), keptPlans)
		s.Counts.Plans++
		if x := len(s.Plans) - 1 - keptHorizons; x >= 0 && s.Plans[x].Horizon != nil {
			s.Plans = slices.Clone(s.Plans)
			s.Plans[x].Horizon = s.Plans[x].Horizon.Brief()
		}
		s.stand(r.Plan.Horizon)
	}
	for _, c := range r.Capacity {
		s.Capacity[c.Cell] = c
	}
	if r.Planned == nil {
		return
	}
	s.stand(r.Planned.Horizon)
	s.Revisit, s.Past = r.Planned.Revisit, s.Past.Permanent(r.Planned.Permanent)
	if left := s.Counts.Causes - r.Planned.Causes; left > 0 {
		s.Pending.Causes = slices.DeleteFunc(slices.Clone(s.Pending.Causes), func(c Cause) bool { return c.Number <= r.Planned.Causes })
		s.Pending.Count, s.Pending.First = left, r.At
	} else {
		s.Pending = Pending{}
	}
}

func (s *State) applyCauses(r *Record) {
	for _, c := range r.Causes {
		if s.Pending.Count == 0 {
			s.Pending.First = r.At
		}
		s.Counts.Causes++
		c.Number = s.Counts.Causes
		s.Pending.Causes, s.Pending.Last = withCause(s.Pending.Causes, c), r.At
		s.Pending.Count, s.Pending.Notable = s.Pending.Count+1, s.Pending.Notable || c.Notable
	}
}

// withCause returns a new list with the cause at its end. It takes the place of its like, or in a full
// list that of the oldest, where one that is not notable goes first.
func withCause(causes []Cause, c Cause) []Cause {
	x := slices.IndexFunc(causes, func(old Cause) bool { return old.Pattern == c.Pattern && slices.Equal(old.Args, c.Args) })
	switch {
	case x >= 0:
		c.Repeats, c.Notable = causes[x].Repeats+1, c.Notable || causes[x].Notable
	case len(causes) < keptCauses:
		return append(slices.Clip(causes), c)
	default:
		if x = slices.IndexFunc(causes, func(old Cause) bool { return !old.Notable }); x < 0 && !c.Notable {
			return causes
		}
		x = max(x, 0)
	}
	return slices.Concat(causes[:x], causes[x+1:], []Cause{c})
}

// Copy returns a state that later records do not change, for reading on any
// goroutine. It is cheap: lists only ever grow at the end, and are shared.
func (s *State) Copy() *State {
	c := *s
	c.Machines, c.Capacity = maps.Clone(s.Machines), maps.Clone(s.Capacity)
	c.Notes, c.unsaved, c.index = Notes{maps.Clone(s.Notes.Heard), maps.Clone(s.Notes.Topics)}, unsaved{}, index{}
	return &c
}

func (s *State) record(now time.Time) *Record {
	return s.unsaved.attach(&Record{Format: Format, Number: s.Number + 1, At: now.UTC().Round(0), tag: s.Tag, revisions: s.Revisions}, "")
}
