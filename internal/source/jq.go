package source

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/jq"
)

type expression string

// jqKinds has the members of an output that show its kind of input. Stock has the names and the senders of demand.
var jqKinds = map[string]events.Kind{
	"machine": events.MachineKind, "status": events.MachineKind,
	"quantity": events.DemandKind, "forecasts": events.DemandKind, "withdraw": events.DemandKind, "stocks": events.DemandKind,
	"good": events.OutputReport, "outputs": events.OutputReport, "shipments": events.ShipmentReport,
}

var errJQStock = errors.New("the jq expression gives stock together with demand or machine status")

// configureJQ takes the source to give the kinds of input that it maps names for, or else those that its expression writes out.
func configureJQ(c *Config, k Keys) error {
	c.givesStatus(k, 0)
	c.givesDemand(k)
	c.gives = append(c.gives, events.OutputReport, events.ShipmentReport)
	members, known := jq.Members(k.Text("jq"))
	var written []events.Kind
	for member := range members {
		written = append(written, jqKinds[member])
	}
	status, figures := len(c.Machines) > 0, len(c.Products) > 0
	known = known && slices.ContainsFunc(c.gives, func(kind events.Kind) bool { return slices.Contains(written, kind) })
	c.gives = slices.DeleteFunc(c.gives, func(kind events.Kind) bool {
		unwritten := known && !slices.Contains(written, kind)
		switch {
		case kind == events.OutputReport, !status && !figures:
			return unwritten
		case kind == events.MachineKind:
			return !status
		}
		return !figures || kind == events.ShipmentReport && unwritten
	})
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
	case len(r.Reports) > 0 && len(r.Machines)+len(r.Forecasts)+len(r.Stocks) > 0:
		return errors.New("the jq expression gives output or shipments together with another kind of input")
	case len(r.Forecasts)+len(r.Stocks)+len(r.Reports) > events.MaxForecasts:
		return events.ErrTooManyForecasts
	case len(r.Reports) > 0 && m.Via == events.URL:
		return cmp.Or(err, postReports(r))
	case m.Whole && err == nil && len(r.Forecasts)+len(r.Stocks) == 0:
		s.unknownUnless(r, "its server's answer does not have it")
	}
	return err
}

// takeJQ reads one output, in the agent's own format but with outside names.
func (s *source) takeJQ(r *Reading, output []byte) error {
	type quantity struct{ Quantity, Owed, Good, Scrap json.RawMessage }
	var shape struct {
		quantity
		Machine, Status                       json.RawMessage
		Forecasts, Stocks, Outputs, Shipments []quantity
	}
	if err := events.Unmarshal(output, &shape); err != nil {
		return err
	}
	// To jq, the sum of "20" and "15" is "2015".
	for _, f := range slices.Concat(shape.Forecasts, shape.Stocks, shape.Outputs, shape.Shipments, []quantity{shape.quantity}) {
		for _, value := range []json.RawMessage{f.Quantity, f.Owed, f.Good, f.Scrap} {
			if bytes.HasPrefix(value, []byte(`"`)) {
				return fmt.Errorf("the quantity %.40s is text, which jq joins rather than adds; read each number with tonumber", value)
			}
		}
	}
	kind := events.DemandKind
	switch {
	case shape.Machine != nil || shape.Status != nil:
		kind = events.MachineKind
	case shape.Good != nil || shape.Scrap != nil || shape.Outputs != nil:
		kind = events.OutputReport
	case shape.Shipments != nil:
		kind = events.ShipmentReport
	}
	if !slices.Contains(s.gives, kind) {
		return fmt.Errorf("it is %s input, but the source maps only names of the other kind", kind)
	}
	// Only a list is stock: a lone quantity is a forecast that lacks its period.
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
	for _, report := range in.Reports {
		report.Product, report.Time = cmp.Or(s.Products[report.Product], report.Product), cmp.Or(report.Time, in.Time)
		r.Reports = append(r.Reports, report)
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

// postReports turns the reports of a poll into postings, since they come again. Those of one time add up.
func postReports(r *Reading) error {
	places := map[string]int{}
	for _, report := range r.Reports {
		if report.From.IsZero() && report.Time.IsZero() {
			return fmt.Errorf("a polled %s needs a time, or from and to; without, it would count again at each poll", report.Kind)
		}
		when := report.Time.Format(time.RFC3339Nano)
		if !report.From.IsZero() {
			when, report.Time = report.From.Format(time.RFC3339)+" to "+report.To.Format(time.RFC3339), time.Time{}
		}
		key := strings.Join(strings.Fields(string(report.Kind)+" "+report.Cell+" "+report.Product+" "+when), " ")
		if x, known := places[key]; known {
			r.Postings[x].Parts += report.Parts
			r.Postings[x].Scrap += report.Scrap
		} else {
			places[key] = len(r.Postings)
			r.Postings = append(r.Postings, events.Posting{Report: report, Key: key})
		}
	}
	r.Reports = nil
	return nil
}
