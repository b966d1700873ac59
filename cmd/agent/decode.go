package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/retakt/retakt/internal/cli/console"
	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/settings"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/source"
)

// decoded is what `decode --json` prints for a message.
type decoded struct {
	File      string                 `json:"file"`
	Source    string                 `json:"source"`
	Notes     []string               `json:"notes"`
	Time      time.Time              `json:"time,omitzero"`
	Machines  []events.MachineReport `json:"machines,omitempty"`
	Streams   []events.Forecast      `json:"streams,omitempty"`   // what it says of one sender's part
	Forecasts []events.Forecast      `json:"forecasts,omitempty"` // the whole demand that follows
	Stocks    []events.Stock         `json:"stocks,omitempty"`
	Outputs   []events.Report        `json:"outputs,omitempty"`
	Shipments []events.Report        `json:"shipments,omitempty"`
	Counters  []events.Counter       `json:"counters,omitempty"`
	Reply     *events.Reply          `json:"reply,omitempty"`
	Refused   string                 `json:"refused,omitempty"`
}

func decodeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "decode [TOPIC=]FILE...", Short: "Show what a source makes of sample messages, or why it refuses them",
		Args: cobra.MinimumNArgs(1),
		Long: "Show what a source makes of sample messages. They are read in order, so a birth can come before its data.\n" +
			"FILE may be - for standard input. Without --source or --format, the topic chooses the source.",
		Example: "  " + program() + " decode --source erp forecast.json\n  " +
			program() + " decode --format sparkplug spBv1.0/G/DBIRTH/N/D=birth.bin spBv1.0/G/DDATA/N/D=data.bin",
	}
	flags := cmd.Flags()
	name := flags.String("source", "", "a source of the settings")
	format := flags.String("format", "", "try a format with no settings: "+strings.Join(source.Formats(), ", "))
	jq := flags.String("jq", "", "try a jq expression")
	machines := flags.StringToString("machine", nil, "with --format: OUTSIDE=MACHINE")
	topic := flags.String("topic", "", "the topic, subject or route of the files that name none")
	headers := flags.StringToString("header", nil, "NAME=VALUE, for a CloudEvent in binary mode")
	asJSON := flags.Bool("json", false, "print JSON")
	for _, flag := range []string{"format", "jq", "machine"} {
		cmd.MarkFlagsMutuallyExclusive("source", flag)
	}
	return configured(cmd, settings.Checking, func(cmd *cobra.Command, s settings.Settings, args []string) error {
		d := decoding{Settings: s, source: *name}
		if err := d.start(*format, *jq, *machines); err != nil {
			return err
		}
		header := map[string]string{}
		for key, value := range *headers {
			header[strings.ToLower(key)] = value
		}
		var all []decoded
		for _, arg := range args {
			m, path := events.Message{Subject: *topic, Header: header}, arg
			if at := strings.LastIndex(arg, "="); at > 0 {
				m.Subject, path = arg[:at], arg[at+1:]
			}
			var err error
			if path == "-" {
				m.Body, err = io.ReadAll(io.LimitReader(cmd.InOrStdin(), events.MaxMessage+1))
			} else {
				m.Body, err = textfile.Bytes(path)
			}
			if err != nil {
				return err
			}
			all = append(all, d.read(path, m))
		}
		// What waits for a lost message is read once that is given up on.
		for _, reading := range d.router.Tick(time.Now().Add(source.ReorderTimeout)) {
			all = append(all, d.judge("after "+source.ReorderTimeout.String(), events.Message{}, reading))
		}
		err := show(cmd, *asJSON, all, func(p *console.Page) { showDecoded(p, all) })
		if slices.ContainsFunc(all, func(one decoded) bool { return one.Refused != "" }) {
			err = errors.Join(err, errors.New("a message was refused"))
		}
		return err
	})
}

type decoding struct {
	settings.Settings
	source  string
	router  *source.Router
	state   *engine.State // nil without a plant file
	streams demand.Book   // what they have stated so far
}

func (d *decoding) start(format, jq string, machines map[string]string) error {
	switch {
	case jq != "" && format != "" && format != "jq":
		return misuse{errors.New("--jq is a format of its own; leave out --format")}
	case jq != "" || format != "":
		trial, err := settings.TrialSource([][2]string{{"format", cmp.Or(format, "jq")}, {"jq", jq}}, machines, d.Prefix)
		if err != nil {
			return misuse{err}
		}
		d.Sources, d.source = []source.Config{trial}, trial.Name
	case len(machines) > 0:
		return misuse{errors.New("--machine needs --format or --jq")}
	}
	if d.source != "" && !slices.ContainsFunc(d.Sources, func(c source.Config) bool { return c.Name == d.source }) {
		return misuse{fmt.Errorf("the settings have no source %q", d.source)}
	}
	mapped := source.NoPlant{}
	for _, c := range d.Sources {
		for _, id := range c.Machines {
			mapped[id] = true
		}
	}
	var shop source.Plant = mapped
	if d.Plant != "" {
		p, _, err := readPlant(d.Settings)
		if err != nil {
			return err
		}
		d.state = engine.Start("D", p, d.Policy, time.Now())
		shop = d.state
	}
	var err error
	if d.router, err = source.NewRouter(d.Prefix, d.Sources, shop, time.Now()); err == nil {
		d.router.Explain = true
	}
	return err
}

func (d *decoding) read(path string, m events.Message) decoded {
	var reading source.Reading
	if x := slices.IndexFunc(d.Sources, func(c source.Config) bool { return c.Name == d.source }); x >= 0 {
		m.Via, m.Subject = d.Sources[x].Via, cmp.Or(m.Subject, d.Sources[x].Filter)
		reading = d.router.ReadAs(x, m, time.Now())
	} else {
		m.Via = d.via(m.Subject)
		if reading = d.router.Read(m, time.Now()); reading.Source == source.Native && d.Prefix.Input(m.Via, m.Subject) == nil {
			reading.Err = fmt.Errorf("no source takes %q; give --topic, --source or --format", m.Subject)
		}
	}
	return d.judge(path, m, reading)
}

// via returns the way by which a subject would come: one on which something takes it, and of those the likeliest by its form.
func (d *decoding) via(subject string) events.Via {
	ways := []events.Via{events.HTTP, events.NATS, events.MQTT}
	if strings.Contains(subject, "/") {
		ways = []events.Via{events.HTTP, events.MQTT, events.NATS}
	}
	for _, via := range ways {
		if slices.ContainsFunc(d.Sources, func(c source.Config) bool { return c.Takes(via, subject) }) {
			return via
		}
	}
	return ways[1]
}

// judge passes a reading through the engine, if there is a plant.
func (d *decoding) judge(path string, m events.Message, reading source.Reading) decoded {
	one := decoded{File: path, Source: reading.Source, Notes: append([]string{}, reading.Notes...)}
	if reading.Err == nil && d.state != nil && reading.Reply == nil {
		// The engine has the last word on names and quantities.
		arrival := engine.Arrival{Message: m, Source: reading.Source, Input: reading.Input, Answered: true}
		record, verdict := d.state.Take(arrival, time.Now())
		if verdict.Outcome == events.Rejected {
			reading.Err = errors.New(verdict.Detail)
		} else if verdict.Detail != "" {
			one.Notes = append(one.Notes, "a new agent would mark it "+string(verdict.Outcome)+": "+verdict.Detail)
		}
		if record != nil {
			reading.Err = cmp.Or(reading.Err, d.state.Apply(record))
		}
	}
	if reading.Err != nil {
		one.Refused = reading.Err.Error()
		return one
	}
	one.Time, one.Machines, one.Stocks, one.Reply = reading.Time, reading.Machines, reading.Stocks, reading.Reply
	one.Counters = reading.Counters
	for _, report := range append(reading.Reports, counting(reading.Postings)...) {
		if report.Kind == events.OutputReport {
			one.Outputs = append(one.Outputs, report)
		} else {
			one.Shipments = append(one.Shipments, report)
		}
	}
	whole, parts := []demand.Forecast{}, []demand.Forecast{}
	for _, f := range reading.Forecasts {
		if f.Stream == "" {
			whole = append(whole, f)
		} else {
			parts = append(parts, f)
		}
	}
	one.Streams = events.DemandOf(parts).Forecasts
	one.Forecasts = events.DemandOf(append(whole, d.addUp(parts, reading.Time)...)).Forecasts
	return one
}

// counting returns the postings that a new agent would count.
func counting(postings []events.Posting) (reports []events.Report) {
	last := map[[2]string]string{}
	for _, p := range postings {
		flow := [2]string{p.Product, p.Cell}
		if _, known := last[flow]; !known {
			last[flow] = events.LastOperation(func(yield func(lot, operation string) bool) {
				for _, other := range postings {
					if flow == [2]string{other.Product, other.Cell} && !yield(other.Lot, other.Operation) {
						return
					}
				}
			})
		}
		if !p.Void && !p.Reverses && p.Operation == last[flow] {
			reports = append(reports, p.Report)
		}
	}
	return reports
}

func showDecoded(p *console.Page, all []decoded) {
	for _, one := range all {
		p.Heading(one.File, ", read by ", one.Source)
		for _, n := range one.Notes {
			p.Line("  · ", n)
		}
		for _, m := range one.Machines {
			m.Symptoms = nil
			p.Line("  machine ", compact(m))
		}
		for _, f := range one.Streams {
			p.Line("  stream ", compact(f))
		}
		for _, f := range one.Forecasts {
			p.Line("  demand ", compact(f))
		}
		for _, stock := range one.Stocks {
			p.Line("  stock ", compact(stock))
		}
		for _, report := range one.Outputs {
			p.Line("  output ", compact(report))
		}
		for _, report := range one.Shipments {
			p.Line("  shipment ", compact(report))
		}
		for _, c := range one.Counters {
			p.Line("  counter ", compact(c))
		}
		switch {
		case one.Refused != "":
			p.Line("  refused: ", one.Refused)
		case one.Reply != nil:
			p.Line("  order ", compact(one.Reply))
		case len(one.Machines)+len(one.Streams)+len(one.Forecasts)+len(one.Stocks) == 0 &&
			len(one.Outputs)+len(one.Shipments)+len(one.Counters) == 0:
			p.Line("  ignored: it gives no input")
		}
	}
}
