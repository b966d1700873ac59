package transport

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"github.com/retakt/retakt/internal/events"
)

// mqttWait bounds each exchange with the broker.
const mqttWait = 10 * time.Second

// MQTTClient is one connection. It does not reconnect: a client that did would
// send what it had queued, perhaps long after its agent was deposed.
type MQTTClient struct {
	client paho.Client
	lost   chan struct{}
	cause  error
	wait   time.Duration
	// grantedQoS0 says that a subscription got less than it asked for.
	grantedQoS0 bool
	// Resumed says that the broker still had the session.
	Resumed bool
}

// Session describes a connection.
type Session struct {
	ID         string
	Persistent bool
	// Handle gets each message in order, and may block. The message comes again
	// unless ack is called, for it and for all before it.
	Handle func(m events.Message, ack func())
}

// DialMQTT connects once.
func DialMQTT(ctx context.Context, r Remote, s Session) (*MQTTClient, error) {
	address, err := mqttURL(r)
	if err != nil {
		return nil, err
	}
	c, connectWait, pingWait := &MQTTClient{lost: make(chan struct{}), wait: mqttWait}, 3*time.Second, 5*time.Second
	if r.embedded != nil {
		// It is there for certain, but its first client waits for several syncs, and the answer to a ping behind any backlog.
		c.wait, connectWait, pingWait = authSeconds*time.Second, authSeconds*time.Second, authSeconds*time.Second
	}
	opts := paho.NewClientOptions().AddBroker(address).SetClientID(s.ID).SetProtocolVersion(4).
		SetCleanSession(!s.Persistent).SetAutoReconnect(false).SetAutoAckDisabled(true).
		SetKeepAlive(5 * time.Second).SetPingTimeout(pingWait).SetConnectTimeout(connectWait).SetWriteTimeout(mqttWait).
		SetUsername(r.User).SetPassword(r.Password).SetTLSConfig(r.TLS).
		SetConnectionLostHandler(func(_ paho.Client, err error) { c.cause = err; close(c.lost) })
	var resumed atomic.Bool
	var acks acknowledgements
	// One handler, set before connecting: queued messages come ahead of any
	// subscription, and each matching route would get a copy.
	opts.SetDefaultPublishHandler(func(_ paho.Client, msg paho.Message) {
		if s.Handle != nil {
			s.Handle(events.Message{
				Via: events.MQTT, Subject: msg.Topic(), Body: msg.Payload(), Retained: msg.Retained(),
				Queued: msg.Retained() && msg.Qos() > 0 && resumed.Load(),
				// MQTT 3.1.1 has a message sent again under its first packet identifier, in section 4.4.
				Delivery: uint64(msg.MessageID()), Again: msg.Duplicate(),
			}, acks.inTurn(msg.Ack))
		}
	})
	c.client = paho.NewClient(opts)
	token := c.client.Connect()
	if err := c.await(ctx, token); err != nil {
		c.Close()
		return nil, fmt.Errorf("MQTT at %s: %w", r, err)
	}
	c.Resumed = token.(*paho.ConnectToken).SessionPresent()
	resumed.Store(c.Resumed)
	return c, nil
}

// acknowledgements sends them in the order of their messages, as MQTT 3.1.1 demands in section 4.6.
// Mosquitto 2.0 answers one that comes out of turn by sending its next new message ahead of its queue.
type acknowledgements struct {
	mu   sync.Mutex
	owed []*acknowledgement
}

type acknowledgement struct {
	send func()
	due  bool
}

// inTurn returns what to call in place of send, which is that of the latest message.
func (all *acknowledgements) inTurn(send func()) (ack func()) {
	all.mu.Lock()
	defer all.mu.Unlock()
	own := &acknowledgement{send: send}
	all.owed = append(all.owed, own)
	return func() {
		all.mu.Lock()
		defer all.mu.Unlock()
		for own.due = true; len(all.owed) > 0 && all.owed[0].due; all.owed = all.owed[1:] {
			all.owed[0].send()
		}
	}
}

// CheckMQTT refuses a URL that no retry could connect to.
func (r Remote) CheckMQTT() error {
	_, err := mqttURL(r)
	return err
}

// mqttURL fills in the scheme and the port.
func mqttURL(r Remote) (string, error) {
	raw := r.URL
	if !strings.Contains(raw, "://") {
		raw = "tcp://" + raw
	}
	u, err := url.Parse(raw)
	if err != nil || u.Hostname() == "" {
		return "", fmt.Errorf("MQTT at %s: the URL is not valid", r)
	}
	if r.TLS != nil {
		// Settings for TLS are never ignored.
		u.Scheme = strings.NewReplacer("tcp", "ssl", "mqtts", "ssl", "mqtt", "ssl", "wss", "wss", "ws", "wss").Replace(u.Scheme)
	}
	ports := map[string]string{"tcp": "1883", "mqtt": "1883", "ssl": "8883", "tls": "8883", "mqtts": "8883", "ws": "80", "wss": "443"}
	if ports[u.Scheme] == "" {
		return "", fmt.Errorf("MQTT at %s: the scheme must be mqtt, mqtts, tcp, ssl, ws or wss", r)
	}
	if u.Port() == "" {
		u.Host += ":" + ports[u.Scheme]
	}
	return u.String(), nil
}

func (c *MQTTClient) await(ctx context.Context, token paho.Token) error {
	select {
	case <-token.Done():
		return token.Error()
	case <-c.lost:
		return c.cause
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(c.wait):
		return errors.New("the broker does not answer")
	}
}

var errFilterRefused = errors.New("the broker refuses the subscription")

// Subscribe subscribes at QoS 1, and fails if the broker refuses a filter.
func (c *MQTTClient) Subscribe(ctx context.Context, filters ...string) error {
	for _, filter := range filters {
		token := c.client.Subscribe(filter, 1, nil)
		if err := c.await(ctx, token); err != nil {
			return err
		}
		for _, granted := range token.(*paho.SubscribeToken).Result() {
			if granted > 2 {
				return fmt.Errorf("%w to %s", errFilterRefused, filter)
			}
			c.grantedQoS0 = c.grantedQoS0 || granted == 0
		}
	}
	return nil
}

// Publication is a message to publish.
type Publication struct {
	Topic  string
	Body   []byte
	QoS    byte
	Retain bool
}

// Publish returns once the broker has acknowledged the message, if its QoS asks for that.
func (c *MQTTClient) Publish(ctx context.Context, p Publication) error {
	return c.await(ctx, c.client.Publish(p.Topic, p.QoS, p.Retain, p.Body))
}

// Wait returns when the connection is lost or ctx ends.
func (c *MQTTClient) Wait(ctx context.Context) error {
	select {
	case <-c.lost:
		return c.cause
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// flush returns once the broker has read all that was sent. It answers packets in
// order, so its answer to one that changes nothing stands in for the acknowledgement that QoS 0 lacks.
func (c *MQTTClient) flush(ctx context.Context, unsubscribed string) error {
	return c.await(ctx, c.client.Unsubscribe(unsubscribed))
}

// Close disconnects.
func (c *MQTTClient) Close() { c.client.Disconnect(200) }
