// Package order describes orders: requests to people to move a
// machine or some operations, to work overtime or other shifts, or to buy a machine.
package order

import (
	"fmt"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// Kind says what an order asks for.
type Kind string

// The kinds of order.
const (
	Operations Kind = "operations"
	Machine    Kind = "machine"
	Overtime   Kind = "overtime"
	Shifts     Kind = "shifts"
	Purchase   Kind = "purchase"
)

// Kinds returns every kind of order.
func Kinds() []Kind { return []Kind{Operations, Machine, Overtime, Shifts, Purchase} }

// Transfers reports whether an order of the kind moves something.
func (k Kind) Transfers() bool { return k == Operations || k == Machine }

// Commits reports whether it binds the plant for months. Such an order always waits for approval, and counts from then on.
func (k Kind) Commits() bool { return k == Shifts || k == Purchase }

// Status is where an order is in its life.
type Status string

// The statuses. Advised occurs only inside a plan of advisory mode.
const (
	Proposed     Status = "proposed"
	Issued       Status = "issued"
	Acknowledged Status = "acknowledged"
	Completed    Status = "completed"
	Rejected     Status = "rejected"
	Withdrawn    Status = "withdrawn"
	Advised      Status = "advised"
)

// Open reports whether an order may still be carried out.
func (s Status) Open() bool { return s == Proposed || s == Issued || s == Acknowledged }

// Purpose is an order's part in its plan.
type Purpose string

// The purposes.
const (
	Prepare Purpose = "prepare" // lets a cell do without a machine
	Supply  Purpose = "supply"  // brings a machine to where it is needed
	Balance Purpose = "balance" // brings a cell within its takt, or nearer
	Restore Purpose = "restore" // undoes a temporary change
	Produce Purpose = "produce" // makes parts that regular hours cannot
	Manual  Purpose = "manual"  // a person's own decision, which belongs to no plan
)

// Amendment is a change of an order that its status does not tell.
type Amendment string

// The amendments.
const (
	PartDone    Amendment = "part-done"
	Reopened    Amendment = "reopened"
	Postponed   Amendment = "postponed"
	Resequenced Amendment = "resequenced" // it waits for an order that was reopened
	Renamed     Amendment = "renamed"     // its machine has a new id
)

// Order is one transfer, one week's overtime, a change of shifts or a purchase. Its JSON is the message that supervisors get.
type Order struct {
	ID     string   `json:"id"`
	Plan   string   `json:"plan"`
	Kind   Kind     `json:"kind"`
	Status Status   `json:"status"`
	After  []string `json:"after"` // orders to complete first
	Reason string   `json:"reason"`

	Cell       string       `json:"cell,omitempty"`
	Operations []plant.Move `json:"operations,omitempty"`
	Tools      []ToolChange `json:"tools,omitempty"`
	// Done are the ids of the operations that have been moved, as long as others have not.
	Done []string `json:"done,omitempty"`

	Machine string       `json:"machine,omitempty"`
	From    *plant.Place `json:"from,omitempty"`
	To      *plant.Place `json:"to,omitempty"`

	Hours  float64    `json:"hours,omitempty"`        // of overtime
	Week   plant.Date `json:"week,omitzero"`          // its Monday, or the one on which other shifts begin
	Worked *float64   `json:"hours_worked,omitempty"` // if its completion says
	Needed []Deadline `json:"needed,omitempty"`       // in order; call-offs depend on them

	Pattern  string     `json:"shift_pattern,omitempty"` // none is the cell's own calendar
	Purchase string     `json:"purchase,omitempty"`      // of which Machine is bought, for Cell
	Arrives  plant.Date `json:"arrives,omitzero"`
	// OrderBy is the last day on which either can be approved. Saving is what it saves, unless PartsShort are late without it.
	OrderBy    plant.Date `json:"order_by,omitzero"`
	Saving     float64    `json:"saving,omitempty"`
	PartsShort float64    `json:"parts_short,omitempty"`

	// Start is when the work should begin, and no sooner. A plan by cost gives one, and so does a postponement.
	Start     time.Time `json:"start,omitzero"`
	Postponed bool      `json:"postponed,omitempty"`
	Due       time.Time `json:"due"`
	Purpose   Purpose   `json:"purpose"`
	Temporary bool      `json:"temporary,omitempty"` // covers a breakdown, and is undone after it
	// Demand is the parts a year that the cell it serves was planned for.
	Demand float64     `json:"demand,omitempty"`
	Why    phrase.Text `json:"why"` // Reason, for translation

	// Revision rises with each change. The rest describe the last one.
	Revision int       `json:"revision"`
	Updated  time.Time `json:"updated"`
	Amended  Amendment `json:"amended,omitempty"`
	By       string    `json:"by,omitempty"`
	Note     string    `json:"note,omitempty"`
}

// Deadline says how many of an order's hours of overtime must be worked by some moment.
type Deadline struct {
	By    time.Time `json:"by"`
	Hours float64   `json:"hours"`
}

// ToolChange is what a station's magazine gains and loses by an order.
type ToolChange struct {
	Station string   `json:"station"`
	Load    []string `json:"load"`
	Unload  []string `json:"unload"`
}

// ToolChanges compares the magazines of a cell before and after.
func ToolChanges(before, after plant.Cell) []ToolChange {
	lacking := func(tools, in []string) []string {
		return slices.DeleteFunc(append([]string{}, tools...), func(t string) bool { return slices.Contains(in, t) })
	}
	var changes []ToolChange
	for _, s := range before.Stations {
		was, now := before.Tools(s.ID), after.Tools(s.ID)
		if !slices.Equal(was, now) {
			changes = append(changes, ToolChange{s.ID, lacking(now, was), lacking(was, now)})
		}
	}
	return changes
}

func sameTools(a, b []ToolChange) bool {
	return slices.EqualFunc(a, b, func(a, b ToolChange) bool {
		return a.Station == b.Station && slices.Equal(a.Load, b.Load) && slices.Equal(a.Unload, b.Unload)
	})
}

// ListsTools reports whether the order's tools are those that it takes to get
// from the plant before it to the plant after it.
func (o Order) ListsTools(before, after plant.Plant) bool {
	was, _ := before.Cell(o.Cell)
	now, _ := after.Cell(o.Cell)
	return sameTools(o.Tools, ToolChanges(was, now))
}

// Cells returns the cells that the order touches.
func (o Order) Cells() []string {
	switch o.Kind {
	case Machine:
		return slices.DeleteFunc(slices.Compact([]string{o.From.Cell, o.To.Cell}), func(cell string) bool { return cell == "" })
	case Operations, Overtime, Shifts, Purchase:
	}
	return []string{o.Cell}
}

// Touches reports whether the order concerns the cell.
func (o Order) Touches(cell string) bool { return slices.Contains(o.Cells(), cell) }

// Left returns the moves of operations that are not among those done.
func (o Order) Left() []plant.Move {
	if len(o.Done) == 0 {
		return o.Operations
	}
	return slices.DeleteFunc(slices.Clone(o.Operations), func(m plant.Move) bool { return slices.Contains(o.Done, m.ID) })
}

// Made returns the ids of the operations that the order has moved.
func (o Order) Made() []string {
	if o.Status != Completed {
		return o.Done
	}
	return o.OperationIDs()
}

// OperationIDs returns the ids of all the order's operations.
func (o Order) OperationIDs() []string {
	ids := make([]string, len(o.Operations))
	for x, move := range o.Operations {
		ids[x] = move.ID
	}
	return ids
}

// Only returns the order as if it asked for just some of its operations, and none were done.
func (o Order) Only(ids []string) Order {
	o.Done = nil
	o.Operations = slices.DeleteFunc(slices.Clone(o.Operations), func(m plant.Move) bool { return !slices.Contains(ids, m.ID) })
	return o
}

// Reversed returns the order with each of its moves going the other way.
func (o Order) Reversed() Order {
	o.From, o.To, o.Operations = o.To, o.From, slices.Clone(o.Operations)
	for x, move := range o.Operations {
		o.Operations[x].From, o.Operations[x].To = move.To, move.From
	}
	return o
}

// Follows reports whether the order, if it is made after another, counts on that one being done:
// it takes from, or rearranges, a cell that the other supplies or rearranges, or moves the same machine.
func (o Order) Follows(earlier Order) bool {
	if !o.Kind.Transfers() || !earlier.Kind.Transfers() {
		return false
	}
	changes, changed := o.Cell, earlier.Cell
	if o.Kind == Machine {
		changes = o.From.Cell
	}
	if earlier.Kind == Machine {
		changed = earlier.To.Cell
	}
	return changes != "" && changes == changed || o.Machine != "" && o.Machine == earlier.Machine
}

// Downtime returns the working hours that the order takes from production.
func (o Order) Downtime(of plant.Downtime) float64 {
	switch o.Kind {
	case Machine:
		return of.MachineMove.Hours()
	case Operations:
		return of.OperationChange.Hours()
	case Overtime, Shifts, Purchase:
	}
	return 0
}

// PutOff reports whether the order is postponed to a time that has not come.
func (o Order) PutOff(now time.Time) bool { return o.Postponed && now.Before(o.Start) }

// Apply returns the plant once the rest of the order is done, or why it cannot be done.
func (o Order) Apply(p plant.Plant) (plant.Plant, error) {
	switch o.Kind {
	case Operations:
		return p.MoveOperations(o.Cell, o.Left())
	case Machine:
		return p.MoveMachine(o.Machine, *o.From, *o.To)
	case Overtime:
		if _, known := p.Cell(o.Cell); !known {
			return p, fmt.Errorf("there is no cell %s", o.Cell)
		}
		return p, nil
	case Shifts:
		return p.Shifted(o.Cell, o.Pattern, o.Week)
	case Purchase:
		return p.Buy(o.Purchase, o.Machine, o.Arrives)
	}
	return p, fmt.Errorf("there is no order of the kind %q", o.Kind)
}

// Revoke returns the plant without what an order that commits it has added. A machine that is at work stays.
func (o Order) Revoke(p plant.Plant) plant.Plant {
	if o.Kind == Shifts {
		return p.Unshifted(o.Cell, o.Week)
	}
	return p.Unbought(o.Machine)
}

// Asks reports whether two orders ask for the same.
func (o Order) Asks(other Order) bool {
	same := o.Kind == other.Kind && o.Temporary == other.Temporary
	switch o.Kind {
	case Operations:
		same = same && o.Cell == other.Cell && slices.Equal(o.Operations, other.Operations) && sameTools(o.Tools, other.Tools)
	case Machine:
		same = same && o.Machine == other.Machine && *o.From == *other.From && *o.To == *other.To
	case Overtime:
		same = same && o.Cell == other.Cell && o.Week == other.Week && o.Hours == other.Hours
	case Shifts:
		same = same && o.Cell == other.Cell && o.Week == other.Week && o.Pattern == other.Pattern
	case Purchase:
		same = same && o.Machine == other.Machine && o.Arrives == other.Arrives && o.Cell == other.Cell
	}
	return same
}

// Includes reports whether what is left of the order has all the moves of another.
func (o Order) Includes(part Order) bool {
	switch o.Kind {
	case Operations:
		left := o.Left()
		return o.Cell == part.Cell && !slices.ContainsFunc(part.Operations, func(m plant.Move) bool {
			return !slices.ContainsFunc(left, func(own plant.Move) bool { return own.ID == m.ID && own.From == m.From && own.To == m.To })
		})
	case Machine:
		return o.Machine == part.Machine && *o.From == *part.From && *o.To == *part.To
	case Overtime, Shifts, Purchase:
	}
	return false
}

// Summary says in a few words what the order asks for.
func (o Order) Summary() phrase.Phrase {
	switch o.Kind {
	case Operations:
		if len(o.Operations) == 1 {
			return phrase.Of("Move 1 operation in {1}", o.Cell)
		}
		return phrase.Of("Move {1} operations in {2}", phrase.Count(len(o.Operations)), o.Cell)
	case Overtime:
		return phrase.Of("Work {1} h of overtime in {2} in the week of {3}", phrase.Number(o.Hours), o.Cell, o.Week.String())
	case Shifts:
		if o.Pattern == "" {
			return phrase.Of("Put {1} back on its own shifts from {2}", o.Cell, o.Week.String())
		}
		return phrase.Of("Put {1} on shift pattern {2} from {3}", o.Cell, o.Pattern, o.Week.String())
	case Purchase:
		return phrase.Of("Buy machine {1} for {2}, to arrive by {3}", o.Machine, o.Cell, o.Arrives.String())
	case Machine:
	}
	from, to := *o.From, *o.To
	if from.Spare() {
		return phrase.Of("Move spare machine {1} to {2} station {3}", o.Machine, to.Cell, to.Station)
	} else if to.Spare() {
		return phrase.Of("Move machine {1} from {2} station {3} to the spares", o.Machine, from.Cell, from.Station)
	}
	return phrase.Of("Move machine {1} from {2} station {3} to {4} station {5}", o.Machine, from.Cell, from.Station, to.Cell, to.Station)
}

// Become returns the order with a new status.
func (o Order) Become(status Status, at time.Time, by, note string) Order {
	o.Status, o.Revision, o.Updated, o.Amended, o.By, o.Note = status, o.Revision+1, at, "", by, note
	return o
}

// Amend is Become for a change that the status does not tell.
func (o Order) Amend(how Amendment, status Status, at time.Time, by, note string) Order {
	o = o.Become(status, at, by, note)
	o.Amended = how
	return o
}

// Frozen returns the ids of the acknowledged orders and of all that they wait
// for. open must list each order after those it waits for.
func Frozen(open []Order) map[string]bool {
	return WithAwaited(open, func(o Order) bool { return o.Status == Acknowledged })
}

// WithAwaited is Frozen for any choice of orders.
func WithAwaited(open []Order, chosen func(Order) bool) map[string]bool {
	ids := map[string]bool{}
	for _, o := range slices.Backward(open) {
		if chosen(o) || ids[o.ID] {
			ids[o.ID] = true
			for _, id := range o.After {
				ids[id] = true
			}
		}
	}
	return ids
}

// Project returns the plant once all the orders are done. Any that cannot be
// done is passed over.
func Project(p plant.Plant, orders []Order) plant.Plant {
	for _, o := range orders {
		if next, err := o.Apply(p); err == nil {
			p = next
		}
	}
	return p
}

// Headline says what has just become of the order.
func (o Order) Headline() phrase.Phrase {
	switch o.Amended {
	case PartDone:
		return phrase.Of("Order {1} was completed in part: {2} of {3} operations.",
			o.ID, phrase.Count(len(o.Done)), phrase.Count(len(o.Operations)))
	case Reopened:
		return phrase.Of("Order {1} was reopened.", o.ID)
	case Postponed:
		return phrase.Of("Order {1} was postponed.", o.ID)
	case Renamed:
		return phrase.Of("Order {1} now names its machine {2}.", o.ID, o.Machine)
	case Resequenced:
		return phrase.Of("Order {1} now waits for an order that was reopened.", o.ID)
	}
	return map[Status]phrase.Phrase{
		Proposed:     phrase.Of("Order {1} was proposed.", o.ID),
		Issued:       phrase.Of("Order {1} was issued.", o.ID),
		Acknowledged: phrase.Of("Order {1} was acknowledged.", o.ID),
		Completed:    phrase.Of("Order {1} was completed.", o.ID),
		Rejected:     phrase.Of("Order {1} was rejected.", o.ID),
		Withdrawn:    phrase.Of("Order {1} was withdrawn.", o.ID),
	}[o.Status]
}

// Title names the status for people.
func (s Status) Title() phrase.Phrase {
	return map[Status]phrase.Phrase{
		Proposed: phrase.Of("Proposed"), Issued: phrase.Of("Issued"), Acknowledged: phrase.Of("Acknowledged"),
		Completed: phrase.Of("Completed"), Rejected: phrase.Of("Rejected"), Withdrawn: phrase.Of("Withdrawn"),
		Advised: phrase.Of("Advised"),
	}[s]
}
