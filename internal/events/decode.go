package events

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// Limits on what an input says. Longer text is cut.
const (
	MaxForecasts = 20_000
	maxReason    = 1000
	maxName      = 100
)

// ErrTooManyForecasts refuses a message over MaxForecasts.
var ErrTooManyForecasts = fmt.Errorf("the message has more than %d forecasts", MaxForecasts)

// maxValues has room for twice MaxForecasts with every field.
const maxValues = 500_000

// CheckValues refuses a message of the agent's own format whose lists would fill the memory before they could be counted.
func CheckValues(data []byte) error {
	if bytes.Count(data, []byte(",")) > maxValues {
		return fmt.Errorf("the message has more than %d values", maxValues)
	}
	return nil
}

// Decode adds to in what data of the agent's own format says.
func Decode(in Input, kind Kind, data []byte, zone *time.Location) (Input, error) {
	if err := CheckValues(data); err != nil {
		return in, err
	}
	var stamped struct {
		Time json.RawMessage `json:"time"`
	}
	if err := Unmarshal(data, &stamped); err != nil {
		return in, err
	}
	stated, err := ParseTime(stamped.Time, zone)
	if err != nil && (kind != MachineKind || !unsetClock(stamped.Time)) {
		return in, fmt.Errorf("time: %w", err)
	}
	in.Time = cmp.Or(stated, in.Time)
	switch kind {
	case DemandKind:
		return decodeDemand(in, data, zone)
	case MachineKind:
		report, err := decodeMachine(data, zone)
		report.Time = stated
		in.Machines = append(in.Machines, report)
		return in, err
	case StockKind:
		stocks, err := decodeStocks(data, zone)
		in.Stocks = append(in.Stocks, stocks...)
		return in, err
	case OutputReport, ShipmentReport:
		reports, err := decodeReports(kind, data, zone)
		in.Reports = append(in.Reports, reports...)
		return in, err
	case OrderKind:
		in.Reply, err = DecodeReply(Reply{}, data, zone)
		return in, err
	case MoveKind:
		in.Move, err = DecodeMove(data)
		return in, err
	}
	return in, fmt.Errorf("%.40q is not a kind of input; use demand, stock, output, shipment, machine, order or move", kind)
}

// Forecast is one forecast on the wire.
type Forecast struct {
	Product  string   `json:"product,omitempty"`
	Cell     string   `json:"cell,omitempty"`
	Stream   string   `json:"stream,omitempty"`
	Withdraw bool     `json:"withdraw,omitempty"`
	Quantity *float64 `json:"quantity,omitempty"`
	Per      string   `json:"per,omitempty"`
	From     string   `json:"from,omitempty"`
	To       string   `json:"to,omitempty"`

	// As JSON. The time counts only in a list, where it is the item's own, and what is owed only in a stock.
	time, owed string
}

// thousands matches 4.500, which some would read as 4500.
var thousands = regexp.MustCompile(`^[1-9]\d{0,2}\.\d{3}$`)

// UnmarshalJSON also takes a quantity in quotes, as ERPs write their decimals.
func (w *Forecast) UnmarshalJSON(data []byte) error {
	type plain Forecast
	shape := struct {
		*plain
		Quantity json.RawMessage `json:"quantity"`
		Time     json.RawMessage `json:"time"`
		Owed     json.RawMessage `json:"owed"`
	}{plain: (*plain)(w)}
	err := json.Unmarshal(data, &shape)
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		mismatch.Field = strings.TrimPrefix(mismatch.Field, "plain.")
	}
	if w.time, w.owed = string(shape.Time), string(shape.Owed); err == nil {
		w.Quantity, err = readQuantity("quantity", shape.Quantity)
	}
	return err
}

// readQuantity returns nil for a value that is absent or null.
func readQuantity(field string, value json.RawMessage) (quantity *float64, err error) {
	if len(value) == 0 {
		return nil, nil
	}
	text := strings.Trim(string(value), `" `)
	if value[0] == '"' && thousands.MatchString(text) && !strings.HasSuffix(text, ".000") {
		return nil, fmt.Errorf("the quantity %q may have a thousands mark; leave out the mark, or else the quotes", text)
	}
	if json.Unmarshal([]byte(text), &quantity) != nil {
		return nil, fmt.Errorf("%s must be a number in range, such as 4500 or \"4500.0\", not %.40s", field, value)
	}
	return quantity, nil
}

// Demand is a message of several forecasts.
type Demand struct {
	Stream    string     `json:"stream,omitempty"` // of those that name none
	Forecasts []Forecast `json:"forecasts"`
	Stocks    []Stock    `json:"stocks,omitempty"`
	Basis     string     `json:"basis,omitempty"` // see Input
}

// DemandOf returns the message that says these forecasts.
func DemandOf(forecasts []demand.Forecast) Demand {
	message := Demand{Forecasts: make([]Forecast, len(forecasts))}
	for x, f := range forecasts {
		message.Forecasts[x] = Forecast{Product: f.Product, Cell: f.Cell, Stream: f.Stream, Withdraw: f.Withdraws, Per: string(f.Per)}
		if !f.Withdraws {
			message.Forecasts[x].Quantity = &f.Quantity
		}
		if f.From != 0 {
			message.Forecasts[x].From, message.Forecasts[x].To = f.From.String(), f.To.String()
		}
	}
	return message
}

func decodeDemand(in Input, data []byte, zone *time.Location) (Input, error) {
	var many struct {
		Stream    string     `json:"stream"`
		Forecasts []Forecast `json:"forecasts"`
		Stocks    []Forecast `json:"stocks"`
		Basis     string     `json:"basis"`
	}
	var one Forecast
	if err := cmp.Or(Unmarshal(data, &many), Unmarshal(data, &one)); err != nil {
		return in, err
	} else if len(many.Forecasts) > MaxForecasts {
		return in, ErrTooManyForecasts
	}
	stocks, err := readStocks(many.Stocks, zone)
	if err := cmp.Or(demandFields.Check(data), err); err != nil {
		return in, err
	}
	in.Stocks, in.Basis = append(in.Stocks, stocks...), many.Basis
	switch {
	case many.Forecasts == nil:
		f, err := one.Decode()
		in.Forecasts = append(in.Forecasts, f)
		return in, err
	case one != Forecast{Stream: many.Stream, time: one.time}:
		return in, errors.New("the message has both a list of forecasts and one of its own")
	}
	for x, w := range many.Forecasts {
		w.Stream = cmp.Or(w.Stream, many.Stream)
		f, err := w.Decode()
		if err == nil {
			f.Stamp.Stated, err = w.stated(zone)
		}
		if err != nil {
			return in, fmt.Errorf("forecast %d: %w", x+1, err)
		}
		in.Forecasts = append(in.Forecasts, f)
	}
	return in, nil
}

func (w Forecast) stated(zone *time.Location) (time.Time, error) {
	stated, err := ParseTime(json.RawMessage(w.time), zone)
	if err != nil {
		return stated, fmt.Errorf("time: %w", err)
	}
	return stated, nil
}

// Decode checks the forecast's form. Whether it suits the plant is for demand.Resolve.
func (w Forecast) Decode() (f demand.Forecast, err error) {
	f = demand.Forecast{Product: w.Product, Cell: w.Cell, Stream: w.Stream, Withdraws: w.Withdraw}
	switch err := CheckStream(w.Stream); {
	case err != nil:
		return f, err
	case w.Withdraw && w.Stream == "":
		return f, errors.New("withdraw needs a stream; without one, send a quantity of 0")
	case w.Withdraw && (w.Quantity != nil || w.Per != "" || w.From != "" || w.To != ""):
		return f, errors.New("withdraw takes back all dates, so it has no quantity or period; for some dates, send a quantity of 0")
	case w.Withdraw:
		return f, nil
	case w.Product == "" && w.Cell == "":
		return f, errors.New("product or cell is missing")
	case w.Quantity == nil:
		return f, errors.New("quantity is missing")
	case w.Per == "" && w.From == "" && w.To == "":
		return f, errors.New("the period is missing: give per, or from and to")
	case (w.From == "") != (w.To == ""):
		return f, errors.New("from and to must both be given")
	}
	f.Quantity = *w.Quantity
	if w.Per != "" {
		if f.Per, err = plant.ParsePer(w.Per); err != nil {
			return f, fmt.Errorf("per: %w", err)
		}
	}
	if w.From != "" {
		if f.From, err = plant.ParseDate(w.From); err != nil {
			return f, fmt.Errorf("from: %w", err)
		}
		if f.To, err = plant.ParseDate(w.To); err != nil {
			return f, fmt.Errorf("to: %w", err)
		}
		if min(f.From, f.To) < 1 {
			return f, errors.New("the period lies before the year 1")
		}
	}
	return f, nil
}

// CheckStream refuses a stream's name that is too long, or that would look like another.
func CheckStream(name string) error {
	if utf8.RuneCountInString(name) > maxName || name != strings.TrimSpace(name) || strings.ContainsFunc(name, unicode.IsControl) {
		return fmt.Errorf("the stream %.40q must be one line of up to %d characters, with no space around it", name, maxName)
	}
	return nil
}

// ParseStatus reads a machine status.
func ParseStatus(text string) (MachineStatus, error) {
	if status := MachineStatus(strings.ToLower(text)); slices.Contains([]MachineStatus{Up, Down, Maintenance, Unknown}, status) {
		return status, nil
	}
	return "", fmt.Errorf("the status %.40q is not up, down, maintenance or unknown", text)
}

func decodeMachine(data []byte, zone *time.Location) (r MachineReport, err error) {
	var w struct {
		Machine string          `json:"machine"`
		Status  string          `json:"status"`
		From    json.RawMessage `json:"from"`
		Until   json.RawMessage `json:"until"`
		Reason  string          `json:"reason"`
	}
	if err := cmp.Or(machineFields.Check(data), Unmarshal(data, &w)); err != nil {
		return r, err
	}
	r.Machine, r.Reason = w.Machine, phrase.Clip(w.Reason, maxReason)
	if r.Machine == "" {
		return r, errors.New("machine is missing")
	}
	if r.Until, err = ParseTime(w.Until, zone); err != nil {
		return r, fmt.Errorf("until: %w", err)
	}
	if r.From, err = ParseTime(w.From, zone); err != nil {
		return r, fmt.Errorf("from: %w", err)
	} else if !r.Until.IsZero() && !r.Until.After(r.From) {
		return r, errors.New("until must be after from")
	}
	if r.Status, err = ParseStatus(w.Status); r.Status == Unknown && !r.From.IsZero() {
		return r, errors.New("from goes with maintenance or down, or with up to call such a stop off")
	}
	return r, err
}

// ClipReason cuts a reason to the length that is kept.
func ClipReason(reason string) string {
	return phrase.Clip(strings.ToValidUTF8(reason, "\ufffd"), maxReason)
}
