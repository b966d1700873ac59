// Package opcua reads machines' states from an OPC UA server by a subscription, or else by asking again and again.
// It asks for no service that changes a machine.
//
// The messages, their encoding and the ciphers are those of gopcua (ua, uacp, uapolicy). Its connection, secure channel
// and decoding of lists are not used, nor its client, which cannot be had without them. In v0.8.0:
//
//   - ua.decodeSlice allocates whatever length a reply states, and a Variant nests without limit. The channel decodes on
//     a goroutine of its own with no way to look first, so one bad reply would end the whole agent.
//   - uasc's readChunk replaces the trusted certificate and the policy by those that a reply names.
//   - uacp.Conn takes the size of its buffer, up to 4 GB, and its limit on a message from the server.
//
// Here all runs on the caller's goroutine.
package opcua

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/source"
	"github.com/retakt/retakt/internal/transport"
	"github.com/retakt/retakt/internal/transport/endpoint"
)

const (
	// interval is that of sampling and of publishing, so a change comes within twice as long.
	interval = 200 * time.Millisecond
	// pollInterval is that of reading a server that gives no subscription.
	pollInterval = 500 * time.Millisecond
	// firstValues is how long a gateway may take to get its first values from the controllers behind it.
	firstValues = 2 * time.Second
	// slowestServer is the longest that a server may make itself wait for, by stretching the keep-alive.
	slowestServer    = 2 * time.Minute
	maxNotifications = 2000 // in one reply
)

// rhythm is how often the server is browsed again.
type rhythm struct{ usual, whileMissing time.Duration }

// Reader returns the client of a server, and what is wrong with the files that the source names.
func Reader(c source.Config) (endpoint.Reader, error) {
	return rhythm{usual: 5 * time.Minute, whileMissing: 30 * time.Second}.reader(c), checkFiles(c.Endpoint)
}

func (r rhythm) reader(c source.Config) endpoint.Reader {
	return func(ctx context.Context, to endpoint.Sink) error {
		offers, err := discover(ctx, c.Endpoint)
		if err != nil {
			return err
		}
		err = r.follow(ctx, &watch{config: c, to: to}, offers)
		if errors.Is(err, errNoSubscription) && ctx.Err() == nil {
			// A new session, since some servers hang up on a service that they lack.
			err = r.follow(ctx, &watch{config: c, to: to, polls: true}, offers)
		}
		return err
	}
}

var errNoSubscription = errors.New("the server gives no subscription")

// follow reads a server in one session, until that fails.
func (r rhythm) follow(ctx context.Context, w *watch, offers []*ua.EndpointDescription) (err error) {
	if w.session, err = connect(ctx, w.config, offers); err != nil {
		return err
	}
	defer w.close()
	for {
		if err := w.look(ctx); err != nil {
			return err
		}
		for looked := time.Now(); time.Since(looked) < r.usual && (!w.missing || time.Since(looked) < r.whileMissing); {
			changed, err := w.changes(ctx)
			if err == nil && len(changed) > 0 {
				err = w.deliver(ctx, changed, false)
			}
			if err != nil {
				return err
			}
		}
	}
}

// watch follows what a source reads.
type watch struct {
	*session
	config source.Config
	to     endpoint.Sink
	polls  bool // in place of a subscription

	machines []*machine
	shape    [][]string // the machines' names, fields and nodes
	items    []watched  // by their handles
	server   item       // its state
	states   stateNames
	missing  bool // a node or a machine that the source names is not there

	subscription uint32
	wait         time.Duration // for a reply to Publish
	sequence     uint32        // of the last notification
	acknowledge  []*ua.SubscriptionAcknowledgement
}

type watched struct {
	*item
	machine int // -1 for the server's state
}

// look finds the machines, subscribes unless it has just these, and delivers all their values.
func (w *watch) look(ctx context.Context) error {
	machines, err := w.find(ctx, w.config)
	if err != nil {
		return err
	}
	if len(machines) == 0 {
		return errors.New("the server has no machine with a state; `retakt probe URL` lists the nodes that may hold one")
	}
	if shape := shapeOf(machines); !reflect.DeepEqual(shape, w.shape) || slices.ContainsFunc(w.items, watched.gone) {
		w.machines, w.shape, w.states = machines, shape, stateNames{}
		if err := w.begin(ctx); err != nil {
			return err
		}
	}
	all, found := make([]int, len(machines)), map[string]bool{}
	for x, m := range w.machines {
		all[x] = x
		for _, name := range m.names() {
			found[name] = len(m.fields) > 0 && m.fields[0].text.node != nil
		}
	}
	w.missing = slices.ContainsFunc(w.items, watched.gone)
	for name := range w.config.Machines {
		w.missing = w.missing || !found[name]
	}
	if err := w.deliver(ctx, all, true); err != nil {
		return err
	}
	how := "subscription"
	if w.polls {
		how = "poll, " + phrase.Span(pollInterval.Seconds())
	}
	w.to.Connected(fmt.Sprintf("OPC UA %s, %v", how, w.security))
	return nil
}

func shapeOf(machines []*machine) (shape [][]string) {
	for _, m := range machines {
		parts := m.names()
		for _, f := range m.fields {
			parts = append(parts, f.name, f.text.node.String(), f.id.node.String())
		}
		shape = append(shape, parts)
	}
	return shape
}

// gone reports whether a machine's item will bring nothing more until it is subscribed to anew.
func (i watched) gone() bool {
	return i.machine >= 0 && (i.refused || i.status == ua.StatusBadNodeIDUnknown || i.status == ua.StatusBadNodeIDInvalid)
}

// begin gets the first values of the machines' items.
func (w *watch) begin(ctx context.Context) error {
	w.server = item{node: ua.NewNumericNodeID(0, id.Server_ServerStatus_State)}
	w.items = []watched{{&w.server, -1}}
	for x, m := range w.machines {
		for _, f := range m.fields {
			for _, i := range f.items() {
				w.items = append(w.items, watched{i, x})
			}
		}
	}
	if w.polls {
		_, err := w.poll(ctx)
		return cmp.Or(err, w.checkRunning())
	}
	if err := w.subscribe(ctx); err != nil {
		return fmt.Errorf("%w: %w", errNoSubscription, err)
	}
	return w.checkRunning()
}

// changes waits a while, and returns the machines whose values have changed.
func (w *watch) changes(ctx context.Context) (changed []int, err error) {
	if !w.polls {
		changed, err = w.publish(ctx)
	} else if transport.Sleep(ctx, pollInterval) {
		changed, err = w.poll(ctx)
	}
	slices.Sort(changed)
	return slices.Compact(changed), cmp.Or(ctx.Err(), err, w.checkRunning())
}

func (w *watch) checkRunning() error {
	if state, err := strconv.Atoi(w.server.text); err == nil && isGood(w.server.status) && state != int(ua.ServerStateRunning) {
		return fmt.Errorf("the server is not running: its state is %s", strings.TrimPrefix(ua.ServerState(state).String(), "ServerState"))
	}
	return nil
}

func (w *watch) poll(ctx context.Context) (changed []int, err error) {
	nodes := make([]*ua.NodeID, len(w.items))
	for x, i := range w.items {
		nodes[x] = i.node
	}
	values, err := w.read(ctx, ua.AttributeIDValue, nodes...)
	for x, v := range values {
		changed = w.take(changed, w.items[x], v)
	}
	return changed, err
}

// nodeFaults are the refusals to monitor a node that would hold for reading it too.
var nodeFaults = []ua.StatusCode{
	ua.StatusBadNodeIDUnknown, ua.StatusBadNodeIDInvalid, ua.StatusBadAttributeIDInvalid, ua.StatusBadNotReadable,
	ua.StatusBadUserAccessDenied,
}

// subscribe replaces the subscription, and waits for its first values.
func (w *watch) subscribe(ctx context.Context) error {
	if err := w.createSubscription(ctx); err != nil {
		return err
	}
	var requests []*ua.MonitoredItemCreateRequest
	for handle, i := range w.items {
		requests = append(requests, &ua.MonitoredItemCreateRequest{
			ItemToMonitor: attributeOf(i.node, ua.AttributeIDValue), MonitoringMode: ua.MonitoringModeReporting,
			RequestedParameters: &ua.MonitoringParameters{
				ClientHandle: uint32(handle), SamplingInterval: float64(interval.Milliseconds()), QueueSize: 1, DiscardOldest: true,
			},
		})
	}
	results, err := inBatches(w.session, requests, func(batch []*ua.MonitoredItemCreateRequest) ([]*ua.MonitoredItemCreateResult, error) {
		var reply ua.CreateMonitoredItemsResponse
		err := w.call(ctx, &ua.CreateMonitoredItemsRequest{
			SubscriptionID: w.subscription, TimestampsToReturn: ua.TimestampsToReturnNeither, ItemsToCreate: batch,
		}, &reply)
		return reply.Results, err
	})
	for x, result := range results {
		if i := w.items[x]; isBad(result.StatusCode) {
			i.status, i.refused = withoutFlags(result.StatusCode), true
			if i.machine >= 0 && !slices.Contains(nodeFaults, i.status) {
				return statusError(i.status) // such as that it has no room for more
			}
		} else {
			i.status = ua.StatusBadWaitingForInitialData
		}
	}
	waiting := func(i watched) bool { return i.status == ua.StatusBadWaitingForInitialData }
	for began := time.Now(); err == nil && slices.ContainsFunc(w.items, waiting) && time.Since(began) < firstValues; {
		_, err = w.publish(ctx)
	}
	return err
}

func (w *watch) createSubscription(ctx context.Context) error {
	if w.wait > 0 {
		old := &ua.DeleteSubscriptionsRequest{SubscriptionIDs: []uint32{w.subscription}}
		if err := w.call(ctx, old, &ua.DeleteSubscriptionsResponse{}); err != nil {
			return err
		}
	}
	var reply ua.CreateSubscriptionResponse
	err := w.call(ctx, &ua.CreateSubscriptionRequest{
		RequestedPublishingInterval: float64(interval.Milliseconds()), RequestedLifetimeCount: uint32(w.lifetime() / interval),
		RequestedMaxKeepAliveCount: uint32(max(w.timeout/3/interval, 1)), MaxNotificationsPerPublish: maxNotifications,
		PublishingEnabled: true,
	}, &reply)
	w.subscription, w.sequence, w.acknowledge, w.wait = reply.SubscriptionID, 0, nil, w.timeout
	if keepAlive := reply.RevisedPublishingInterval * float64(reply.RevisedMaxKeepAliveCount); keepAlive > 0 {
		w.wait = max(w.wait, time.Duration(min(1.5*keepAlive, float64(slowestServer.Milliseconds())))*time.Millisecond)
	}
	return err
}

// publish waits for the next changes or keep-alive, and returns the machines whose values changed.
func (w *watch) publish(ctx context.Context) (changed []int, err error) {
	var reply ua.PublishResponse
	asked := time.Now()
	if err := w.callWithin(ctx, w.wait, &ua.PublishRequest{SubscriptionAcknowledgements: w.acknowledge}, &reply); err != nil {
		return nil, err
	}
	w.acknowledge = nil
	message := reply.NotificationMessage
	if reply.SubscriptionID != w.subscription {
		message = &ua.NotificationMessage{SequenceNumber: w.sequence + 1} // the last word of one that was replaced
	}
	// A keep-alive has the number of the next notification. Connecting anew brings whatever was missed.
	if next := max(w.sequence+1, 1); w.sequence != 0 && message.SequenceNumber != next &&
		(len(message.NotificationData) > 0 || message.SequenceNumber != w.sequence) {
		return nil, fmt.Errorf("the server skipped from notification %d to %d", w.sequence, message.SequenceNumber)
	}
	if len(message.NotificationData) == 0 {
		// A server that answers at once with nothing must not keep a core busy.
		transport.Sleep(ctx, interval/10-time.Since(asked))
		return nil, nil
	}
	w.sequence = message.SequenceNumber
	w.acknowledge = []*ua.SubscriptionAcknowledgement{{SubscriptionID: w.subscription, SequenceNumber: w.sequence}}
	for _, data := range message.NotificationData {
		switch notice := data.Value.(type) {
		case *ua.StatusChangeNotification:
			return nil, fmt.Errorf("the server ended the subscription: %s", statusName(notice.Status))
		case *ua.DataChangeNotification:
			for _, n := range notice.MonitoredItems {
				if n.ClientHandle < uint32(len(w.items)) {
					changed = w.take(changed, w.items[n.ClientHandle], valueOf(n.Value))
				}
			}
		}
	}
	return changed, nil
}

// take keeps an item's value, and appends its machine if that is a change.
func (w *watch) take(changed []int, i watched, v value) []int {
	if i.machine >= 0 && (v.text != i.text || v.status != i.status) {
		changed = append(changed, i.machine)
	}
	i.value = v
	w.missing = w.missing || i.gone()
	return changed
}

func (w *watch) deliver(ctx context.Context, machines []int, whole bool) (err error) {
	said := make([]source.UAMachine, len(machines))
	for x, m := range machines {
		if said[x], err = w.report(ctx, w.machines[m], w.states); err != nil {
			return err
		}
	}
	body, _ := json.Marshal(said) // strings always marshal
	if verdict := w.to.Deliver(ctx, body, whole); verdict.Outcome == events.Rejected {
		err = fmt.Errorf("its values were refused: %s", verdict.Detail)
	}
	return cmp.Or(ctx.Err(), err)
}
