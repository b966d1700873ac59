package transport

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/retakt/retakt/internal/events"
)

// Sender is what an embedded broker knows of who published an input. The zero Sender is unknown.
type Sender struct {
	User string
	// Barred says that a client without credentials sent it when those were already needed.
	Barred bool
}

// tapAccount gets a copy of each input. Only the agent gets in.
const tapAccount = "TAP"

// A tap keeps what it has seen for at least so long, unless so many messages follow.
const (
	tapAge  = 10 * time.Minute
	tapSize = 100_000
)

// tap learns who publishes each input.
//
// Neither a stream nor an MQTT session keeps that. But the server stamps a request to another account's service with its
// connection, so the inputs' subjects are also imported as such a service. The copy is sent before the input is stored.
// It is held in memory alone, so the sender of an input that waits over a restart is unknown.
type tap struct {
	conn *nats.Conn

	mu           sync.Mutex
	seen, before map[fingerprint][]Sender // those of equal messages in their order
	count        int
	since        time.Time
}

type fingerprint [sha256.Size]byte

// fingerprintOf takes in the id, by which a stream drops a repeat that the tap still sees.
func fingerprintOf(subject, id string, body []byte) fingerprint {
	hash := sha256.New()
	_, _ = io.WriteString(hash, subject+"\n"+id+"\n")
	_, _ = hash.Write(body)
	return fingerprint(hash.Sum(nil))
}

// openTap has the inputs that are published in an account copied to the tap.
func (b *Embedded) openTap(from *server.Account) (err error) {
	to := b.accounts[tapAccount]
	for _, filter := range b.listener.Inputs {
		subjects := []string{AsSubject(b.via, filter)}
		if parent, wide := strings.CutSuffix(subjects[0], ".>"); wide && b.via == events.MQTT {
			subjects = append(subjects, parent) // # also matches the level above it
		}
		for _, subject := range subjects {
			err = errors.Join(err, to.AddServiceExport(subject, nil),
				to.SetServiceExportResponseThreshold(subject, time.Second), // no copy is ever answered
				from.AddServiceImport(to, subject, subject), from.SetServiceImportSharing(to, subject, true))
		}
	}
	if err != nil {
		return err
	}
	if b.tap.conn, err = b.connect(tapAccount); err != nil {
		return err
	}
	if _, err := b.tap.conn.Subscribe(">", b.note); err != nil {
		return err
	}
	return b.tap.conn.FlushTimeout(authSeconds * time.Second)
}

// note takes the copy of an input.
func (b *Embedded) note(msg *nats.Msg) {
	var stamp server.ClientInfo
	stamps := msg.Header.Values(server.ClientInfoHdr)
	if len(stamps) == 0 || json.Unmarshal([]byte(stamps[len(stamps)-1]), &stamp) != nil { // the server's own comes last
		return
	}
	pass, _ := b.guests.pass(stamp.ID)
	if sender := (Sender{User: pass.User, Barred: pass.User == "" && pass.void()}); sender != (Sender{}) {
		b.tap.add(fingerprintOf(msg.Subject, strings.Join(msg.Header.Values(nats.MsgIdHdr), ","), msg.Data), sender, time.Now())
	}
}

// Sender returns who published a message that the broker has delivered. Call it once for each.
func (b *Embedded) Sender(m events.Message) Sender {
	key := fingerprintOf(AsSubject(m.Via, m.Subject), m.Header[strings.ToLower(nats.MsgIdHdr)], m.Body)
	if sender, found := b.tap.take(key); found {
		return sender
	}
	// The copy may still be on its way.
	noted := make(chan struct{})
	if b.tap.conn.FlushTimeout(authSeconds*time.Second) == nil && b.tap.conn.Barrier(func() { close(noted) }) == nil {
		select {
		case <-noted:
		case <-time.After(authSeconds * time.Second):
		}
	}
	sender, _ := b.tap.take(key)
	return sender
}

func (t *tap) add(key fingerprint, sender Sender, now time.Time) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.count == tapSize || now.Sub(t.since) > tapAge {
		t.before, t.seen = t.seen, map[fingerprint][]Sender{}
		t.count = 0
		t.since = now
	}
	t.seen[key] = append(t.seen[key], sender)
	t.count++
}

func (t *tap) take(key fingerprint) (Sender, bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, seen := range []map[fingerprint][]Sender{t.before, t.seen} {
		if senders := seen[key]; len(senders) > 0 {
			if seen[key] = senders[1:]; len(senders) == 1 {
				delete(seen, key)
			}
			return senders[0], true
		}
	}
	return Sender{}, false
}

// AsSubject writes a topic or a filter as the embedded broker knows it, which is in NATS's terms.
func AsSubject(via events.Via, filter string) string {
	if via == events.NATS {
		return filter
	}
	levels := strings.Split(filter, "/")
	for x, level := range levels {
		levels[x] = natsLevel.Replace(level)
		if level == "" {
			levels[x] = "/"
		}
	}
	return strings.Join(levels, ".")
}

var natsLevel = strings.NewReplacer(".", "//", "+", "*", "#", ">")
