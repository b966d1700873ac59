package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/spf13/cobra"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/forecasts"
	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/files/settings"
	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/transport"
)

const sendWait = 5 * time.Second

func addViaFlag(cmd *cobra.Command) {
	cmd.Flags().String("via", "", "nats or mqtt (default nats, unless only an MQTT flag is given)")
}

// broker returns the broker that a command's flags choose.
func broker(cmd *cobra.Command, s settings.Settings) (events.Via, transport.Remote, error) {
	flags := cmd.Flags()
	via := events.Via(flags.Lookup("via").Value.String())
	if via == "" && (flags.Changed("mqtt-url") || flags.Changed("mqtt-port")) && !flags.Changed("nats-url") && !flags.Changed("nats-port") {
		via = events.MQTT
	}
	chosen, known := map[events.Via]settings.Broker{"": s.NATS, events.NATS: s.NATS, events.MQTT: s.MQTT}[via]
	if !known {
		return via, transport.Remote{}, misuse{fmt.Errorf("--via is %q; use nats or mqtt", via)}
	}
	if chosen.URL == "" && chosen.Creds == "" {
		chosen.Password = cmp.Or(chosen.Password, s.Token) // no outside broker may see the agent's token
	}
	remote, err := chosen.Remote()
	return cmp.Or(via, events.NATS), remote, err
}

func unreachable(err error) error {
	if transport.Denied(err) {
		return fmt.Errorf("%w\nAn agent with users needs a user's token in RETAKT_TOKEN, and over MQTT also the name as --mqtt-user.\n"+
			"A broker that is named by its URL takes --nats-user and RETAKT_NATS_PASSWORD, or the like for MQTT", err)
	}
	return fmt.Errorf("%w\nIs the agent running? Name its broker with --nats-port, --nats-url, --mqtt-port or --config", err)
}

// sender makes a command that sends one input. compose returns its data.
func sender(cmd *cobra.Command, kind events.Kind, compose func(args []string) (string, error)) *cobra.Command {
	addViaFlag(cmd)
	var cell string
	if slices.Contains(events.CellKinds(), kind) {
		cmd.Flags().StringVar(&cell, "cell", "", "the cell to speak for, where a supervisor's credentials demand it")
	}
	return configured(cmd, settings.Brokers, func(cmd *cobra.Command, s settings.Settings, args []string) error {
		data, err := compose(args)
		if err != nil {
			return err
		}
		via, remote, err := broker(cmd, s)
		if err != nil {
			return err
		}
		// It states no time: it happens when it arrives, whatever this machine's clock says.
		body := []byte(compact(events.Wrap(rand.Text(), "/retakt/send", string(kind), time.Time{}, json.RawMessage(data))))
		ctx, cancel := context.WithTimeout(cmd.Context(), 2*sendWait)
		defer cancel()
		send := sendNATS
		if via == events.MQTT {
			send = sendMQTT
		}
		subject := s.Prefix.On(via, "in", string(kind), cell)
		if cell != "" && kind != events.OrderKind {
			subject = s.Prefix.On(via, "in", events.CellLevel, cell, string(kind))
		}
		verdict, err := send(ctx, remote, subject, body)
		if err != nil {
			return err
		}
		outcome := strings.TrimSuffix(string(verdict.Outcome)+": "+verdict.Detail, ": ")
		if verdict.Outcome == events.Rejected {
			return errors.New(outcome)
		}
		return say(cmd, outcome)
	})
}

func sendNATS(ctx context.Context, remote transport.Remote, subject string, body []byte) (verdict events.Verdict, err error) {
	conn, err := transport.DialNATS(remote)
	if err != nil {
		return verdict, unreachable(err)
	}
	defer conn.Close()
	inbox, err := conn.SubscribeSync(nats.NewInbox())
	if err != nil {
		return verdict, err
	}
	js, err := jetstream.New(conn)
	if err != nil {
		return verdict, err
	}
	storing, cancel := context.WithTimeout(ctx, sendWait)
	defer cancel()
	msg := &nats.Msg{Subject: subject, Data: body, Header: nats.Header{transport.VerdictHeader: {inbox.Subject}}}
	if _, err := js.PublishMsg(storing, msg); err != nil {
		return verdict, fmt.Errorf("%s was not stored: %w; check --prefix, and that the user may send this: a supervisor needs --cell",
			subject, cmp.Or(conn.LastError(), err))
	}
	answer, err := inbox.NextMsg(sendWait)
	if errors.Is(err, nats.ErrTimeout) {
		return events.Verdict{Outcome: "stored", Detail: "no agent has read it yet"}, nil
	} else if err != nil {
		return verdict, err
	}
	return verdict, json.Unmarshal(answer.Data, &verdict)
}

func sendMQTT(ctx context.Context, remote transport.Remote, topic string, body []byte) (events.Verdict, error) {
	client, err := transport.DialMQTT(ctx, remote, transport.Session{ID: "retakt-send-" + rand.Text()[:8]})
	if err != nil {
		return events.Verdict{}, unreachable(err)
	}
	defer client.Close()
	verdict := events.Verdict{Outcome: "sent", Detail: "MQTT brings no verdict; watch shows an alert if it is rejected"}
	return verdict, client.Publish(ctx, transport.Publication{Topic: topic, Body: body, QoS: 1})
}

func sendCommand() *cobra.Command {
	return family("send", "Send a forecast, a stock, output, a shipment, a machine's status, a reply or a move",
		sendDemand(), sendStock(), sendOutput(), sendShipment(), sendMachine(), sendOrder(), sendMove())
}

func sendDemand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "demand (NAME=QUANTITY/PERIOD... | TABLE)", Short: "Send forecasts, to be taken as one",
		Long: "Send forecasts. NAME is a product or a cell. Each states the whole demand; with --stream, it states one sender's\n" +
			"part, and the streams add up. With --withdraw, give only names, or none for all products.",
		Example: "  " + program() + " send demand unit-1=45000/year block-b=2900/2027-03-01..2027-03-31\n  " +
			program() + " send demand forecast.xlsx\n  " + program() + " send demand --stream service block-b=200/month",
	}
	opts := tableFlags(cmd, sheet.Forecasts)
	stream := cmd.Flags().String("stream", "", "the sender whose part of the demand this is")
	withdraw := cmd.Flags().Bool("withdraw", false, "take back what the stream has stated")
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		switch {
		case *withdraw && *stream == "":
			return errors.New("--withdraw needs --stream")
		case len(args) == 0 && !*withdraw:
			return cobra.MinimumNArgs(1)(cmd, args)
		}
		return events.CheckStream(*stream)
	}
	return sender(cmd, events.DemandKind, func(args []string) (string, error) {
		if *withdraw {
			return compact(withdrawal(*stream, args)), nil
		}
		given, err := parseDemands(args)
		if _, notFile := os.Stat(args[0]); len(args) == 1 && (notFile == nil || !strings.Contains(args[0], "=")) {
			given, err = readForecasts(cmd, args[0], *opts, forecasts.Reader{Today: plant.DateOf(time.Now())})
		}
		message := events.DemandOf(given)
		message.Stream = *stream
		return compact(message), err
	})
}

// withdrawal takes back what a stream has stated of some products, or of all.
func withdrawal(stream string, names []string) events.Demand {
	if len(names) == 0 {
		names = []string{""}
	}
	message := events.Demand{Stream: stream}
	for _, name := range names {
		message.Forecasts = append(message.Forecasts, events.Forecast{Product: name, Withdraw: true})
	}
	return message
}

func sendStock() *cobra.Command {
	cmd := &cobra.Command{
		Use: "stock PRODUCT=QUANTITY...", Short: "Send counts of what is on hand, or of what is owed",
		Long:    "Send counts. What is on hand and what is owed are two figures, and stating one leaves the other alone.",
		Example: "  " + program() + " send stock block-a=420 block-b=0 --owed block-b=35\n  " + program() + " send stock --owed block-b=0",
	}
	owed := cmd.Flags().StringArray("owed", nil, "PRODUCT=QUANTITY, the parts that are owed; a negative count says so too")
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		return cobra.MinimumNArgs(1)(cmd, slices.Concat(args, *owed))
	}
	return sender(cmd, events.StockKind, func(args []string) (string, error) {
		if isJSON(args) && *owed == nil {
			return args[0], events.Unmarshal([]byte(args[0]), new(json.RawMessage))
		}
		stocks, badStock := parseStocks(args)
		debts, badDebt := parseCounts(*owed, "a debt such as block-a=35")
		for _, debt := range debts {
			x := slices.IndexFunc(stocks, func(s events.Stock) bool { return s.Product == debt.Product && s.Owed == nil })
			if x < 0 {
				x, stocks = len(stocks), append(stocks, events.Stock{Product: debt.Product, OwedOnly: true})
			}
			stocks[x].Owed = &debt.Quantity
		}
		return compact(events.Stocks{Stocks: stocks}), cmp.Or(badStock, badDebt)
	})
}

func parseStocks(args []string) ([]events.Stock, error) {
	return parseCounts(args, "a stock such as block-a=420")
}

// parseCounts reads NAME=QUANTITY, or one name and its quantity. form says what each should be.
func parseCounts(args []string, form string) ([]events.Stock, error) {
	if len(args) == 2 && !strings.Contains(args[0]+args[1], "=") {
		args = []string{args[0] + "=" + args[1]}
	}
	var stocks []events.Stock
	for _, arg := range args {
		at := strings.LastIndex(arg, "=")
		quantity, err := strconv.ParseFloat(arg[at+1:], 64)
		if at < 1 || err != nil || math.IsNaN(quantity) || math.IsInf(quantity, 0) {
			return nil, misuse{fmt.Errorf("%.60q is not %s", arg, form)}
		} else if err := plantfile.CheckThousands(arg[at+1:]); err != nil {
			return nil, misuse{err}
		}
		stocks = append(stocks, events.Stock{Product: arg[:at], Quantity: quantity})
	}
	return stocks, nil
}

// parseUntil reads a time, or a length of time from now.
func parseUntil(text string, now time.Time, zone *time.Location) (time.Time, error) {
	if length, err := plantfile.ParseDuration(text); err == nil {
		return now.Add(length).Truncate(time.Second), nil
	}
	return events.ParseTimeText(text, zone)
}

// parseStop reads the flags --from and --until, either of which may be empty.
func parseStop(from, until string, now time.Time, zone *time.Location) (begins, ends time.Time, err error) {
	if from != "" {
		if begins, err = parseUntil(from, now, zone); err != nil {
			return begins, ends, fmt.Errorf("--from: %w", err)
		}
	}
	if until == "" {
		return begins, ends, nil
	} else if ends, err = parseUntil(until, cmp.Or(begins, now), zone); err != nil {
		return begins, ends, fmt.Errorf("--until: %w", err)
	} else if !ends.After(begins) {
		return begins, ends, fmt.Errorf("--until: %s is not after --from", until)
	}
	return begins, ends, nil
}

func sendMachine() *cobra.Command {
	cmd := &cobra.Command{
		Use: "machine MACHINE (up|down|maintenance|unknown)", Short: "Send a machine's status", Args: cobra.ExactArgs(2),
		Example: "  " + program() + " send machine u2-m4 maintenance --until 36h --reason \"spindle change\"\n  " +
			program() + " send machine u2-m4 maintenance --from 2027-04-12 --until 5d\n  " +
			program() + " send machine u2-m4 up --from 2027-04-12    # calls that off",
	}
	from := cmd.Flags().String("from", "", "when a stop that lies ahead begins: a time, or a length from now")
	until := cmd.Flags().String("until", "", "when it is due back: a time, or the length of the stop such as 36h")
	reason := cmd.Flags().String("reason", "", "why")
	return sender(cmd, events.MachineKind, func(args []string) (string, error) {
		report := events.MachineReport{Machine: args[0], Reason: *reason}
		var err error
		if report.Status, err = events.ParseStatus(args[1]); err == nil {
			report.From, report.Until, err = parseStop(*from, *until, time.Now(), time.Local)
		}
		if err != nil {
			return "", misuse{err}
		}
		return compact(report), nil
	})
}

// personFlags adds who sends and why.
func personFlags(cmd *cobra.Command) (by, reason *string) {
	by = cmd.Flags().String("by", cmp.Or(os.Getenv("USER"), os.Getenv("USERNAME")), "who says so")
	return by, cmd.Flags().String("reason", "", "why")
}

func sendOrder() *cobra.Command {
	cmd := &cobra.Command{
		Use: "order ID (approve|acknowledge|complete|reject|postpone|reopen)", Short: "Answer an order, a plan or held figures",
		Args: cobra.ExactArgs(2),
		Example: "  " + program() + " send order KMT-2 reject --reason \"the crane is away\"\n  " +
			program() + " send order KMT-1 complete --operations 306,312\n  " +
			program() + " send order KMT-3 complete --hours 6.5\n  " +
			program() + " send order KMT-2 postpone --until 2027-03-09\n  " +
			program() + " send order KMT-1 reopen --reason \"wrong tap\"",
	}
	by, reason := personFlags(cmd)
	until := cmd.Flags().String("until", "", "for postpone: a date or time at the plant, or a length such as 3d")
	operations := cmd.Flags().StringSlice("operations", nil, "for complete and reopen: only these operations")
	hours := cmd.Flags().Float64("hours", 0, "for completing overtime: the hours that were worked, if not those ordered")
	return sender(cmd, events.OrderKind, func(args []string) (string, error) {
		reply := events.Reply{Order: args[0], By: *by, Reason: *reason, Operations: *operations}
		if cmd.Flags().Changed("hours") {
			reply.Hours = hours
		}
		var err error
		if reply.Action, err = events.ParseAction(args[1]); err == nil && *until != "" {
			reply.Until, err = parseUntil(*until, time.Now(), time.Local)
		}
		switch {
		case err != nil:
			return "", misuse{err}
		case *until != "" && reply.Action != events.Postpone:
			return "", misuse{errors.New("--until is for postpone")}
		case *operations != nil && reply.Action != events.Complete && reply.Action != events.Reopen:
			return "", misuse{errors.New("--operations is for complete and reopen")}
		case reply.Hours != nil && reply.Action != events.Complete:
			return "", misuse{errors.New("--hours is for complete")}
		case reply.Check() != nil:
			return "", misuse{reply.Check()}
		}
		if _, err := plantfile.ParseDuration(*until); err == nil || *until == "" {
			return compact(reply), nil
		}
		// It goes as written: only the agent knows the plant's zone.
		return compact(struct {
			events.Reply
			Until string `json:"until"`
		}{reply, *until}), nil
	})
}

func sendMove() *cobra.Command {
	cmd := &cobra.Command{
		Use: "move (MACHINE CELL STATION | MACHINE spares | CELL OPERATION=STATION...)", Short: "Record what was moved off plan",
		Args:    cobra.MinimumNArgs(2),
		Example: "  " + program() + " send move u4-m5 unit-3 2 --reason \"night shift\"\n  " + program() + " send move unit-3 306=5",
	}
	by, reason := personFlags(cmd)
	return sender(cmd, events.MoveKind, func(args []string) (string, error) {
		move, err := parseMove(args)
		move.By, move.Reason = *by, *reason
		return compact(move), err
	})
}

func parseMove(args []string) (events.Move, error) {
	switch {
	case strings.Contains(args[1], "="):
	case len(args) == 2 && args[1] == "spares":
		return events.Move{Machine: args[0], To: &plant.Place{}}, nil
	case len(args) == 3:
		return events.Move{Machine: args[0], To: &plant.Place{Cell: args[1], Station: args[2]}}, nil
	}
	move := events.Move{Cell: args[0]}
	for _, arg := range args[1:] {
		id, station, _ := strings.Cut(arg, "=")
		if id == "" || station == "" {
			return move, misuse{errors.New("give MACHINE CELL STATION, MACHINE spares, or CELL OPERATION=STATION")}
		}
		move.Operations = append(move.Operations, events.Placing{ID: id, To: station})
	}
	return move, nil
}
