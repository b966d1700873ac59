// Package events defines the messages that the agent takes and sends, and
// decodes its own format. Other formats are in package source.
package events

import (
	"time"

	"github.com/retakt/retakt/internal/demand"
)

// MaxMessage is the largest input, in bytes.
const MaxMessage = 8 << 20

// Via is the way by which a message came.
type Via string

// The ways in.
const (
	NATS Via = "nats"
	MQTT Via = "mqtt"
	HTTP Via = "http"
	URL  Via = "url" // the agent has fetched it
)

// Message is an input as it arrived.
type Message struct {
	Via      Via
	Subject  string            // or topic, or route; by URL, the name of the source
	Header   map[string]string // keys in lower case
	Body     []byte
	Retained bool   // MQTT: it was stored before we subscribed
	Queued   bool   // MQTT: it has QoS 1 and the broker kept our session, so its plain copy came too
	Sequence uint64 // NATS: its place in the input stream
	Whole    bool   // URL: it states all that the server knows, and not only changes
	Past     bool   // URL: it tells of what may have been missed, and only its counters matter
	Lost     bool   // URL: in place of a body, the server no longer answers

	// MQTT at QoS 1: a message that the broker sends again has the same Delivery, and Again. A new one may reuse a Delivery.
	Delivery uint64
	Again    bool
}

// Input is what a message says. An Input with nothing in it is ignored.
type Input struct {
	// ID and Origin are the sender's own, and together tell a repeat. ID may be empty.
	ID, Origin string
	Time       time.Time // when the sender says it happened; may be zero

	Forecasts []demand.Forecast
	Machines  []MachineReport
	Stocks    []Stock
	Reports   []Report
	Postings  []Posting
	Counters  []Counter // the oldest first; they may come with Machines
	// Basis, unless empty, stands for the figures that the sender saw. If they have changed, the input is refused.
	Basis string

	Reply *Reply
	Move  *Move // made off plan
	Ask   *Move // of operations, for which a person wants an order
}

// MachineStatus is what a machine says of itself.
type MachineStatus string

// The statuses. Unknown means that nobody can tell.
const (
	Up          MachineStatus = "up"
	Down        MachineStatus = "down"
	Maintenance MachineStatus = "maintenance"
	Unknown     MachineStatus = "unknown"
)

// Stopped reports whether the machine is known not to be working.
func (s MachineStatus) Stopped() bool { return s == Down || s == Maintenance }

// MachineReport is the status of one machine.
type MachineReport struct {
	Machine string        `json:"machine"`
	Status  MachineStatus `json:"status"`
	From    time.Time     `json:"from,omitzero"` // of a stop that lies ahead; with the status up, it calls that off
	Until   time.Time     `json:"until,omitzero"`
	Reason  string        `json:"reason,omitempty"`
	Time    time.Time     `json:"time,omitzero"` // if it differs from the input's
	// Symptoms are what a protocol has said that keeps the machine from being up.
	// The journal keeps them, for protocols that send only changes.
	Symptoms []string `json:"signs,omitempty"`
}

// Action is a person's answer to an order.
type Action string

// The actions.
const (
	Approve     Action = "approve"
	Acknowledge Action = "acknowledge"
	Complete    Action = "complete"
	Reject      Action = "reject"
	Postpone    Action = "postpone"
	Reopen      Action = "reopen" // takes back a completion
)

// Reply answers an order, all the orders of a plan, or a held forecast.
type Reply struct {
	Order  string `json:"order"`
	Action Action `json:"action"`
	By     string `json:"by,omitempty"`
	Reason string `json:"reason,omitempty"`
	// Operations, unless nil, are the only ones that are completed or reopened.
	Operations []string  `json:"operations,omitzero"`
	Until      time.Time `json:"until,omitzero"`  // of a postponement
	Hours      *float64  `json:"hours,omitempty"` // of overtime that were worked, if not those ordered
}

// Kind is a kind of input, and the level of its subject after "in".
type Kind string

// The kinds of input.
const (
	DemandKind  Kind = "demand"
	MachineKind Kind = "machine"
	OrderKind   Kind = "order"
	StockKind   Kind = "stock"
	MoveKind    Kind = "move"

	OutputReport   Kind = "output"
	ShipmentReport Kind = "shipment"
)

// Kinds returns every kind of input.
func Kinds() []Kind {
	return []Kind{DemandKind, MachineKind, OrderKind, StockKind, MoveKind, OutputReport, ShipmentReport}
}

// CellKinds returns the kinds that can be sent for one cell alone; see [CellLevel].
func CellKinds() []Kind { return []Kind{MachineKind, OrderKind, MoveKind, OutputReport} }

// Outcome is what became of an input.
type Outcome string

// The outcomes.
const (
	Accepted Outcome = "accepted"
	Held     Outcome = "held"     // a forecast or a count waits for approval
	Ignored  Outcome = "ignored"  // it repeats what is known, or says nothing
	Stale    Outcome = "stale"    // something newer is known
	Rejected Outcome = "rejected" // Detail has the cause
)

// Verdict is the answer to whoever sent an input and waits for one.
type Verdict struct {
	Outcome Outcome `json:"outcome"`
	Detail  string  `json:"detail,omitempty"`
	Order   string  `json:"order,omitempty"` // the id of the one that was asked for
}
