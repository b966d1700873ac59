package source

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/jq"
)

var errJQStock = errors.New("the jq expression gives stock together with demand or machine status")

type expression string

// configureJQ takes the source to give the kinds of input that it maps names for, or else those that its expression writes out.
func configureJQ(c *Config, k Keys) error {
	c.givesStatus(k, 0)
	c.givesDemand(k)
	status, figures := len(c.Machines) > 0, len(c.Products) > 0
	if members, known := jq.Members(k.Text("jq")); known && !status && !figures {
		status = members["machine"] || members["status"]
		figures = members["quantity"] || members["forecasts"] || members["stocks"] || members["withdraw"]
	}
	if status != figures {
		c.gives = slices.DeleteFunc(c.gives, func(kind events.Kind) bool { return (kind == events.MachineKind) != status })
	}
	c.decode = expression(k.Text("jq")).decode
	return cmp.Or(jq.Check(k.Text("jq")), c.polls(k))
}

func (e expression) decode(s *source, r *Reading, m events.Message, data []byte) error {
	levels := strings.Split(strings.TrimPrefix(m.Subject, "/"), m.Via.Separator())
	outputs, err := s.RunJQ(jq.Call{Expression: string(e), Message: data, Topic: m.Subject, Levels: levels})
	for x, output := range outputs {
		r.note("jq gives ", string(output))
		if err := s.takeJQ(r, output); err != nil {
			return fmt.Errorf("output %d of the jq expression: %w", x+1, err)
		}
	}
	switch {
	case len(r.Machines) > 0 && len(r.Forecasts) > 0:
		return errors.New("the jq expression gives both demand and machine status for one message")
	case len(r.Stocks) > 0 && len(r.Machines)+len(r.Forecasts) > 0:
		return errJQStock
	case len(r.Forecasts)+len(r.Stocks) > events.MaxForecasts:
		return events.ErrTooManyForecasts
	case m.Whole && err == nil && len(r.Forecasts)+len(r.Stocks) == 0:
		s.unknownUnless(r, "its server's answer does not have it")
	}
	return err
}

// takeJQ reads one output, in the agent's own format but with outside names.
func (s *source) takeJQ(r *Reading, output []byte) error {
	type quantity struct{ Quantity json.RawMessage }
	var shape struct {
		Machine, Status, Quantity json.RawMessage
		Forecasts, Stocks         []quantity
	}
	if err := events.Unmarshal(output, &shape); err != nil {
		return err
	}
	// To jq, the sum of "20" and "15" is "2015".
	for _, f := range slices.Concat(shape.Forecasts, shape.Stocks, []quantity{{shape.Quantity}}) {
		if bytes.HasPrefix(f.Quantity, []byte(`"`)) {
			return fmt.Errorf("the quantity %.40s is text, which jq joins rather than adds; read each number with tonumber", f.Quantity)
		}
	}
	kind := events.DemandKind
	if shape.Machine != nil || shape.Status != nil {
		kind = events.MachineKind
	}
	if !slices.Contains(s.gives, kind) {
		return fmt.Errorf("it is %s input, but the source maps only names of the other kind", kind)
	}
	// Stock has the names and the senders of demand. Only a list is stock: a lone quantity is a forecast that lacks its period.
	if shape.Stocks != nil && (kind == events.MachineKind || shape.Forecasts != nil) {
		return errJQStock
	} else if shape.Stocks != nil {
		kind = events.StockKind
	}
	in, err := events.Decode(events.Input{Time: r.Time}, kind, output, s.plant.Zone())
	if err != nil {
		return err
	}
	for _, f := range in.Forecasts {
		f.Product, f.Stamp.Stated = cmp.Or(s.Products[f.Product], f.Product), cmp.Or(f.Stamp.Stated, in.Time)
		r.Forecasts = append(r.Forecasts, f)
	}
	for _, stock := range in.Stocks {
		stock.Product = cmp.Or(s.Products[stock.Product], stock.Product)
		r.Stocks, r.Time = append(r.Stocks, stock), in.Time
	}
	for _, report := range in.Machines {
		if report.Machine = cmp.Or(s.Machines[report.Machine], report.Machine); s.plant.Knows(report.Machine) {
			w := s.stateOf(report.Machine)
			w.heard, w.lost = s.now, false
		}
		r.Machines = append(r.Machines, report)
	}
	return nil
}
