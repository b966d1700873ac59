package engine

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/ledger"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// Format is the version of Record and State as JSON. It must rise with any
// change that an older agent would misread. Each format only adds to those before it, which so open as they are.
const Format = 4

// Record is one decision with all that follows from it. It states results,
// never questions, so applying it needs no search.
type Record struct {
	Format int       `json:"format"`
	Number uint64    `json:"number"` // from 1, without a gap
	At     time.Time `json:"at"`

	Tag     string        `json:"tag,omitempty"` // first record only
	Policy  *Policy       `json:"policy,omitempty"`
	Plant   *PlantChange  `json:"plant,omitempty"`
	Sources *SourceChange `json:"sources,omitempty"`
	SetBack bool          `json:"set_back,omitempty"` // the clock was, so times after At become At

	Receipt   *Receipt              `json:"receipt,omitempty"`
	Notes     *Notes                `json:"notes,omitempty"`
	Forecasts []demand.Forecast     `json:"forecasts,omitempty"`
	Stocks    map[string]plan.Count `json:"stocks,omitempty"`
	Reports   []ledger.Report       `json:"reports,omitempty"`
	Meters    map[string]Meter      `json:"meters,omitempty"`   // by machine; the zero one is none
	Postings  Postings              `json:"postings,omitempty"` // new or changed
	Holds     *[]Hold               `json:"holds,omitempty"`    // replaces all
	Machines  map[string]Machine    `json:"machines,omitempty"`
	Orders    []order.Order         `json:"orders,omitempty"`   // new or changed
	OffPlan   *order.Order          `json:"off_plan,omitempty"` // a move that was made with no order, so it has no id
	Causes    []Cause               `json:"causes,omitempty"`
	Log       []Entry               `json:"log,omitempty"`

	// Per product: the parts that overtime adds to the estimate as it is reported
	// done, and those that the ledger loses as that is taken back.
	Made   map[string]float64 `json:"made,omitempty"`
	Unmade map[string]float64 `json:"unmade,omitempty"`

	Planned    *Planned        `json:"planned,omitempty"`
	Plan       *plan.Plan      `json:"plan,omitempty"`
	Capacity   []plan.Capacity `json:"capacity,omitempty"`
	Conditions *[]alert.Alert  `json:"conditions,omitempty"` // replaces all
	Alerts     []alert.Alert   `json:"alerts,omitempty"`

	tag       string // the state's; with revisions, see revised
	revisions int
	book      demand.Book // with Forecasts, from the decision until Apply, which so need not enter them again
}

// empty reports whether the record decides nothing: it has at most its place in
// the journal and what rides on any record.
func (r Record) empty() bool {
	r.Format, r.Number, r.At, r.Receipt, r.Notes = 0, 0, time.Time{}, nil, nil
	r.tag, r.revisions = "", 0
	return reflect.ValueOf(r).IsZero()
}

// PlantChange is a plant file that was taken.
type PlantChange struct {
	Filed plant.Plant  `json:"filed"`
	Live  *plant.Plant `json:"live,omitempty"` // with the completed transfers; nil if there are none
	// Renamed has the new id of each machine that has one.
	Renamed map[string]string `json:"renamed,omitempty"`
}

// Receipt identifies the input that a record answers, and how far the NATS inputs are read.
type Receipt struct {
	Key      string `json:"key,omitempty"`      // a digest of its sender's id for it
	Stream   string `json:"stream,omitempty"`   // which NATS input stream
	Sequence uint64 `json:"sequence,omitempty"` // its place there
}

// Notes are what inputs that changed nothing have taught. They cost no write of
// their own, but ride on the next record.
type Notes struct {
	Heard  map[string]demand.Stamp `json:"heard,omitempty"`  // per machine: its newest report
	Topics map[string]string       `json:"topics,omitempty"` // per MQTT topic or polled source: a digest of its last message
}

// Cause is a reason to plan again.
type Cause struct {
	phrase.Phrase
	// Notable says that people want the decision even if it is to do nothing.
	Notable bool `json:"notable,omitempty"`
	// In [Pending], Number is its place among all causes when it last came, and Repeats how often it came before.
	Number  int `json:"number,omitempty"`
	Repeats int `json:"repeats,omitempty"`
}

// Planned says that planning has caught up.
type Planned struct {
	Causes    int       `json:"causes"` // how many, since the first record
	Revisit   time.Time `json:"revisit,omitzero"`
	Permanent []string  `json:"settled,omitempty"` // see planner.Outcome
	// Horizon is that of a plan by cost that is not worth a message.
	Horizon *plan.Horizon `json:"horizon,omitempty"`
}

// Entry is one line of the history.
type Entry struct {
	Number   int         `json:"number"`
	At       time.Time   `json:"at"`
	Kind     string      `json:"kind"` // demand, stock, output, shipment, machine, order, move, plan or plant
	By       string      `json:"by,omitempty"`
	Identity Identity    `json:"identity,omitempty"`
	Cells    []string    `json:"cells,omitempty"`
	Ref      string      `json:"ref,omitempty"` // the id of an order, plan or machine
	What     phrase.Text `json:"what"`
}

// Outputs returns the messages that the record owes. tag is the journal's.
func (r *Record) Outputs(tag string) ([]events.Output, error) {
	var outputs []events.Output
	var failed error
	add := func(kind events.OutputKind, cell, id string, content any) {
		data, err := json.Marshal(content)
		if err != nil {
			failed = fmt.Errorf("record %d: %w", r.Number, err)
		}
		outputs = append(outputs, events.Output{Kind: kind, Cell: cell, ID: id, Time: r.At, Data: data})
	}
	serial := func() string { return fmt.Sprintf("%s-R%d.%d", tag, r.Number, len(outputs)+1) }
	for _, o := range r.Orders {
		for _, cell := range o.Cells() {
			add(events.OrderOutput, cell, fmt.Sprintf("%s.%d.%s", o.ID, o.Revision, cell), o)
		}
	}
	if r.Plan != nil {
		add(events.PlanOutput, "", r.Plan.ID, r.Plan)
	}
	for _, c := range r.Capacity {
		add(events.CapacityOutput, c.Cell, serial(), c)
	}
	for _, a := range r.Alerts {
		add(events.AlertOutput, "", serial(), a)
	}
	return outputs, failed
}

// revised returns a changed order with the revision that it goes out under. One from before a restore leaps.
func (r *Record) revised(o order.Order) order.Order {
	if !strings.HasPrefix(o.ID, r.tag+"-") {
		o.Revision = max(o.Revision, r.revisions)
	}
	return o
}

func (r *Record) alert(a alert.Alert) {
	a.At = r.At
	r.Alerts = append(r.Alerts, a)
}

func (r *Record) cause(notable bool, why phrase.Phrase) {
	r.Causes = append(r.Causes, Cause{Phrase: why, Notable: notable})
}

func (r *Record) log(e Entry, what ...phrase.Phrase) {
	e.At, e.What = r.At, what
	r.Log = append(r.Log, e)
}

// Retained returns the capacity messages again, for a broker that has lost them.
func (s *State) Retained(now time.Time) []events.Output {
	r := Record{Number: s.Number, At: now.UTC()}
	for _, c := range s.Plant.Cells {
		if capacity, ok := s.Capacity[c.ID]; ok {
			r.Capacity = append(r.Capacity, capacity)
		}
	}
	outputs, _ := r.Outputs(s.Tag + "-again") // they have been marshalled before
	return outputs
}
