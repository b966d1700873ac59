package main

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/spf13/cobra"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/cli/console"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/settings"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/transport"
)

func watchCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "watch", Short: "Print the orders, plans, capacity and alerts as the agent sends them"}
	asJSON := cmd.Flags().Bool("json", false, "print each CloudEvent on a line")
	cell := cmd.Flags().String("cell", "", "only the orders and capacity of this cell")
	addViaFlag(cmd)
	return configured(cmd, settings.Brokers, func(cmd *cobra.Command, s settings.Settings, _ []string) error {
		via, remote, err := broker(cmd, s)
		if err != nil {
			return err
		}
		ctx, lose := context.WithCancelCause(cmd.Context())
		defer lose(nil)
		filter := s.Prefix.On(via, "out", via.Rest())
		bodies := make(chan []byte, 1024)
		listen := listenNATS
		if via == events.MQTT {
			listen = listenMQTT
		}
		stop, err := listen(ctx, remote, filter, bodies, lose)
		if err != nil {
			return unreachable(err)
		}
		defer stop()
		cmd.PrintErrln("Watching " + filter + " on " + remote.String() + ". Ctrl-C stops.")
		for {
			select {
			case <-ctx.Done():
				if cmd.Context().Err() != nil {
					return nil
				}
				return unreachable(context.Cause(ctx))
			case body := <-bodies:
				var event events.CloudEvent
				if json.Unmarshal(body, &event) != nil || *cell != "" && event.Subject != *cell {
					continue
				}
				var p console.Page
				if *asJSON {
					p.Line(string(body))
				} else {
					describe(&p, event, *cell)
				}
				if err := p.Flush(cmd.OutOrStdout()); err != nil {
					return err
				}
			}
		}
	})
}

// listenNATS, like listenMQTT, fails if the first connection does. After that it keeps reconnecting, and calls lose if it is denied.
func listenNATS(ctx context.Context, remote transport.Remote, filter string, into chan<- []byte, lose func(error)) (func(), error) {
	conn, err := transport.DialNATS(remote)
	if err != nil {
		return nil, err
	}
	conn.SetClosedHandler(func(*nats.Conn) { lose(conn.LastError()) })
	if _, err = conn.Subscribe(filter, func(m *nats.Msg) { offer(ctx, into, m.Data) }); err == nil {
		err = conn.Flush()
	}
	return conn.Close, err
}

func offer(ctx context.Context, into chan<- []byte, body []byte) {
	select {
	case into <- body:
	case <-ctx.Done():
	}
}

func listenMQTT(ctx context.Context, remote transport.Remote, filter string, into chan<- []byte, lose func(error)) (func(), error) {
	session := transport.Session{ID: "retakt-watch-" + rand.Text()[:8], Handle: func(m events.Message, ack func()) {
		offer(ctx, into, m.Body)
		ack()
	}}
	connect := func() (*transport.MQTTClient, error) {
		client, err := transport.DialMQTT(ctx, remote, session)
		if err == nil {
			if err = client.Subscribe(ctx, filter); err != nil {
				client.Close()
			}
		}
		return client, err
	}
	client, err := connect()
	if err != nil {
		return nil, err
	}
	go func() {
		for err := error(nil); ctx.Err() == nil; client, err = connect() {
			if err == nil {
				_ = client.Wait(ctx)
				client.Close()
			} else if transport.Denied(err) {
				lose(err)
			}
			time.Sleep(time.Second)
		}
	}()
	return func() {}, nil
}

func describe(p *console.Page, event events.CloudEvent, only string) {
	at := event.Time.Local().Format(time.TimeOnly)
	var o order.Order
	var made plan.Plan
	var c plan.Capacity
	var a alert.Alert
	switch {
	case event.Type == "retakt.order" && json.Unmarshal(event.Data, &o) == nil:
		// An order between two cells is sent to each, and shown once.
		if only == "" && slices.Index(o.Cells(), event.Subject) > 0 {
			return
		}
		p.Line(at, " order ", o.ID, " is ", string(o.Status), console.If(o.By != "", " by "+o.By), console.If(o.Note != "", ": "+o.Note))
		if o.Revision == 1 {
			p.Order(o)
		}
	case event.Type == "retakt.plan" && json.Unmarshal(event.Data, &made) == nil:
		p.Line(at, " plan ", made.ID, ", new orders: ", phrase.Count(len(made.Orders)), ". ", made.Cause)
	case event.Type == "retakt.capacity" && json.Unmarshal(event.Data, &c) == nil:
		p.Line(at, " capacity of ", c.Cell, ": ", phrase.Count(c.Capacity), " a year against ", phrase.Count(c.Demand),
			"; machines ", console.If(!c.ByCost, "required "+phrase.Count(c.Required)+", "), "working ", phrase.Count(c.Working), ". ",
			c.Summary().String())
	case event.Type == "retakt.alert" && json.Unmarshal(event.Data, &a) == nil:
		p.Line(at, " alert ", string(a.Kind), ": ", a.Message)
	}
}
