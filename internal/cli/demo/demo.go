// Package demo plays stories against a real agent: an ERP over NATS, and a
// machine and supervisors over MQTT. It prints only what they receive.
package demo

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/retakt/retakt/internal/cli/console"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/transport"
)

// The cells of the paper's case.
var cells = []string{"unit-1", "unit-2"}

// Stage is a running agent, and where to tell the story.
type Stage struct {
	NATS, MQTT string
	Prefix     events.Prefix
	Out        io.Writer
}

type play struct {
	Stage
	console.Page
	erp         jetstream.JetStream
	machine     *transport.MQTTClient
	supervisors map[string]*transport.MQTTClient
	heard       chan heard
	kept        []heard // received, and not yet waited for
}

// heard is a message, and whose client received it.
type heard struct {
	by, topic string
	events.CloudEvent
}

// Shift tells the paper's case, on the block shop.
func Shift(ctx context.Context, stage Stage) error { return stage.perform(ctx, cells, (*play).shift) }

// LeaveOrders shifts demand between the block shop's other cells, and leaves the orders to the reader.
func LeaveOrders(ctx context.Context, stage Stage) error {
	return stage.perform(ctx, []string{"unit-3"}, func(p *play, ctx context.Context) error {
		p.Heading("Back in the block shop, unit-3 and unit-4 see a shift too. Their orders are left for you.")
		if err := p.forecast(ctx, "block-d", "block-c"); err != nil {
			return err
		}
		_, err := await(ctx, p, "unit-3", "order", func(order.Order) bool { return true })
		return err
	})
}

// Peak tells how the pump shop, which has costs, meets two weeks over its capacity.
func Peak(ctx context.Context, stage Stage, today plant.Date) error {
	const cell = "casings"
	return stage.perform(ctx, []string{cell}, func(p *play, ctx context.Context) error {
		p.Heading("A second agent plans an invented pump shop by cost. Its casings cell makes 800 a week.")
		from := today.Monday() + 28
		peak := fmt.Sprintf(`{"product":"casing","quantity":1000,"per":"week","from":"%s","to":"%s"}`, from, from+13)
		if err := p.send(ctx, peak); err != nil {
			return err
		}
		made, err := await(ctx, p, cell, "plan", func(made plan.Plan) bool { return strings.Contains(made.Cause, "casing") })
		if err == nil {
			p.Heading("The agent has made plan ", made.ID)
			p.Plan(made)
		}
		return err
	})
}

// perform connects the ERP, a machine and the supervisors of some cells, and plays a story.
func (stage Stage) perform(ctx context.Context, cells []string, story func(*play, context.Context) error) error {
	p := &play{Stage: stage, supervisors: map[string]*transport.MQTTClient{}, heard: make(chan heard, 1024)}
	conn, err := transport.DialNATS(transport.Remote{URL: stage.NATS})
	if err != nil {
		return err
	}
	defer conn.Close()
	if p.erp, err = jetstream.New(conn); err != nil {
		return err
	}
	if p.machine, err = p.join(ctx, "machine"); err != nil {
		return err
	}
	defer p.machine.Close()
	out := func(levels ...string) string { return p.Prefix.On(events.MQTT, append([]string{"out"}, levels...)...) }
	for _, cell := range cells {
		if p.supervisors[cell], err = p.join(ctx, cell, out("order", cell), out("capacity", cell), out("plan")); err != nil {
			return err
		}
		defer p.supervisors[cell].Close()
	}
	return p.tell(story(p, ctx))
}

func (p *play) tell(err error) error {
	if err != nil {
		return err
	}
	return p.Flush(p.Out)
}

func (p *play) join(ctx context.Context, name string, topics ...string) (*transport.MQTTClient, error) {
	broker := transport.Remote{URL: p.MQTT}
	client, err := transport.DialMQTT(ctx, broker, transport.Session{ID: "demo-" + name, Handle: func(m events.Message, ack func()) {
		h := heard{by: name, topic: m.Subject}
		if json.Unmarshal(m.Body, &h.CloudEvent) == nil {
			p.heard <- h
		}
		ack()
	}})
	if err == nil {
		err = client.Subscribe(ctx, topics...)
	}
	return client, err
}

// await returns the first message of a kind that a supervisor has received and that is wanted.
func await[T any](ctx context.Context, p *play, by, kind string, wanted func(T) bool) (T, error) {
	var passed []heard
	defer func() { p.kept = append(passed, p.kept...) }()
	for {
		var h heard
		var data T
		if len(p.kept) > 0 {
			h, p.kept = p.kept[0], p.kept[1:]
		} else {
			select {
			case h = <-p.heard:
			case <-ctx.Done():
				return data, fmt.Errorf("%s got no %s message: %w", by, kind, context.Cause(ctx))
			}
		}
		if h.by == by && h.Type == "retakt."+kind && json.Unmarshal(h.Data, &data) == nil && wanted(data) {
			return data, nil
		}
		passed = append(passed, h)
	}
}

func (p *play) forecast(ctx context.Context, falls, rises string) error {
	return p.send(ctx, `{"product":"`+falls+`","quantity":35000,"per":"year"}`, `{"product":"`+rises+`","quantity":45000,"per":"year"}`)
}

// send publishes forecasts as the ERP.
func (p *play) send(ctx context.Context, bodies ...string) error {
	for _, body := range bodies {
		subject := p.Prefix.On(events.NATS, "in", "demand")
		if _, err := p.erp.Publish(ctx, subject, []byte(body)); err != nil {
			return err
		}
		p.Line("  ERP      NATS  ", subject, "   ", body)
	}
	return p.tell(nil)
}

func (p *play) publish(ctx context.Context, client *transport.MQTTClient, kind events.Kind, body string) error {
	return client.Publish(ctx, transport.Publication{Topic: p.Prefix.On(events.MQTT, "in", string(kind)), Body: []byte(body), QoS: 1})
}

func (p *play) capacity(ctx context.Context, wanted func(plan.Capacity) bool) error {
	var all []plan.Capacity
	for _, cell := range cells {
		c, err := await(ctx, p, cell, "capacity", wanted)
		if err != nil {
			return err
		}
		all = append(all, c)
	}
	p.Capacity(all)
	return p.tell(nil)
}

func (p *play) shift(ctx context.Context) error {
	p.Heading("The shop today (parts a year, seconds, machines)")
	if err := p.capacity(ctx, func(plan.Capacity) bool { return true }); err != nil {
		return err
	}
	p.Heading("A machine reports, and the ERP shifts demand from unit-2 to unit-1")
	const status = `{"machine":"u2-m5","status":"up"}`
	p.Line("  machine  MQTT  ", p.Prefix.On(events.MQTT, "in", "machine"), "  ", status)
	if err := p.publish(ctx, p.machine, events.MachineKind, status); err != nil {
		return err
	}
	if err := p.forecast(ctx, "block-b", "block-a"); err != nil {
		return err
	}
	made, err := await(ctx, p, cells[0], "plan", func(made plan.Plan) bool { return len(made.Orders) > 0 })
	if err != nil {
		return err
	}
	p.Heading("The agent has made plan ", made.ID)
	p.Reasoning(made)
	if err := p.carryOut(ctx, made); err != nil {
		return err
	}
	p.Heading("The shop now")
	return p.capacity(ctx, func(c plan.Capacity) bool { return c.Bottleneck == made.Cell(c.Cell).After.Bottleneck })
}

func (p *play) carryOut(ctx context.Context, made plan.Plan) error {
	reaches := func(o order.Order, status order.Status) (received order.Order, err error) {
		reached := func(got order.Order) bool { return got.ID == o.ID && got.Status == status }
		for _, cell := range o.Cells() {
			if received, err = await(ctx, p, cell, "order", reached); err != nil {
				break
			}
		}
		return received, err
	}
	for _, o := range made.Orders {
		received, err := reaches(o, order.Issued)
		if err != nil {
			return err
		}
		p.Heading("Received over MQTT by the supervisor of ", strings.Join(o.Cells(), " and of "))
		p.Order(received)
	}
	p.Heading("The supervisors carry the orders out")
	for _, o := range made.Orders {
		by := o.Cells()[len(o.Cells())-1]
		var steps []string
		for _, step := range []struct {
			events.Action
			order.Status
		}{{events.Acknowledge, order.Acknowledged}, {events.Complete, order.Completed}} {
			body, _ := json.Marshal(events.Reply{Order: o.ID, Action: step.Action, By: by + " supervisor"})
			if err := p.publish(ctx, p.supervisors[by], events.OrderKind, string(body)); err != nil {
				return err
			}
			received, err := reaches(o, step.Status)
			if err != nil {
				return err
			}
			steps = append(steps, string(received.Status))
		}
		p.Line("  ", o.ID, "  ", strings.Join(steps, ", then "), " by the supervisor of ", by)
	}
	return nil
}
