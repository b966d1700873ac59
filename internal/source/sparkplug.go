package source

import (
	"cmp"
	"errors"
	"hash/crc32"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/events"
)

const (
	// ReorderTimeout is how long a message waits for those that it has overtaken.
	ReorderTimeout = 2 * time.Second
	// rebirthEvery is the least time between two requests to one node.
	rebirthEvery = 30 * time.Second
	// birthTimeout is how long after a node's birth its devices have for theirs.
	birthTimeout = 10 * time.Second
	// lookBack is how far behind the last seq a message can be a repeat, rather than the end of a long gap.
	lookBack = 64
	// missed stands for the checksum of a message that was given up on.
	missed = 1
)

var topicLevels = map[string]int{"NBIRTH": 4, "NDATA": 4, "NDEATH": 4, "DBIRTH": 5, "DDATA": 5, "DDEATH": 5}

type sparkplug struct {
	rebirth bool // ask nodes for their births
	nodes   map[string]*edgeNode
}

// edgeNode is one session of a Sparkplug edge node.
type edgeNode struct {
	group, name string
	rebirth     bool // it may be asked for its births
	born        bool
	bdSeq       metric
	seq         int         // the last one taken; -1 if none
	sums        [256]uint32 // per seq: the checksum of the last message taken
	aliases     map[uint64]declared
	foreign     map[uint64]declared  // aliases of other devices, kept only to explain
	types       map[[2]string]uint64 // per device and metric name
	folders     map[string]folders   // per device that has been born
	reborn      time.Time            // of a birth whose devices may be yet to come
	early       map[int]spMessage    // by seq: those that came before their turn
	since       time.Time            // when the first of them came
	asked       time.Time            // for a rebirth
}

func (n *edgeNode) id() string { return n.group + "/" + n.name }

// declared is what a birth says of an alias. The name is empty for a metric that does not matter.
type declared struct {
	name     string
	datatype uint64
}

type spMessage struct {
	kind, device string
	sum          uint32
	payload
}

func configureSparkplug(c *Config, k Keys) error {
	c.givesStatus(k, 0)
	c.field, c.alarm, c.ordered, c.binary = k.Text("field"), k.Text("alarm"), true, true
	rebirth := k.Flag("rebirth")
	c.start = func(s *source) {
		sp := &sparkplug{rebirth: rebirth, nodes: map[string]*edgeNode{}}
		s.decode, s.tick = sp.decode, func(r *Reading) {
			for _, id := range slices.Sorted(maps.Keys(sp.nodes)) {
				sp.nodes[id].tick(s, r)
			}
		}
	}
	if err := c.readStates(k); err != nil || !rebirth || c.Via == events.MQTT {
		return err
	}
	return errors.New("rebirth is for Sparkplug over MQTT")
}

func (n *edgeNode) tick(s *source, r *Reading) {
	if len(n.early) > 0 && s.now.Sub(n.since) >= ReorderTimeout {
		_ = n.giveUp(s, r) // a value without a meaning leaves its machine unknown
	}
	if n.reborn.IsZero() || s.now.Sub(n.reborn) < birthTimeout {
		return
	}
	for _, id := range slices.Sorted(maps.Keys(s.machines)) {
		if w := s.machines[id]; w.gateway == n.id() && !w.lost && w.heard.Before(n.reborn) {
			forget(w)
			s.markUnknown(r, id, "its Sparkplug node was born again without it")
		}
	}
	n.reborn = time.Time{}
}

// forget makes a machine unknown until its state is sent again; its alarm alone will not do.
func forget(w *machineState) {
	if w.stated {
		w.set(anyState, events.Unknown, "its state has not been sent again")
	}
	w.known = false
}

func (sp *sparkplug) decode(s *source, r *Reading, m events.Message, data []byte) error {
	// On NATS, the dot in the namespace would make two levels of it.
	levels := strings.Split(strings.TrimPrefix(m.Subject, "spBv1."), m.Via.Separator())
	if len(levels) > 1 && levels[1] == "STATE" || len(levels) > 2 && strings.HasSuffix(levels[2], "CMD") {
		r.note("passed over: it is not from a node")
		return nil
	}
	if len(levels) < 4 || len(levels) != topicLevels[levels[2]] {
		return errors.New("the topic is not spBv1.0/GROUP/TYPE/NODE, with /DEVICE for a device's types")
	}
	p, err := parsePayload(data)
	if err == nil {
		p, err = p.unpack()
	}
	if err != nil {
		return err
	}
	id := levels[1] + "/" + levels[3]
	n := sp.nodes[id]
	if n == nil {
		n = &edgeNode{group: levels[1], name: levels[3], rebirth: sp.rebirth}
		n.reset()
		if len(sp.nodes) < maxGateways {
			sp.nodes[id] = n
		}
	}
	if !p.time.IsZero() {
		r.note("time ", p.time.Format(time.RFC3339Nano))
	}
	return n.receive(s, r, spMessage{levels[2], strings.Join(levels[4:], ""), crc32.ChecksumIEEE(data), p})
}

func (n *edgeNode) reset() {
	n.born, n.seq, n.sums, n.early = false, -1, [256]uint32{}, map[int]spMessage{}
	n.aliases, n.foreign, n.types = map[uint64]declared{}, map[uint64]declared{}, map[[2]string]uint64{}
	n.folders = map[string]folders{}
}

func (m spMessage) isBirth() bool { return strings.HasSuffix(m.kind, "BIRTH") }

// session returns the bdSeq of a birth or death, which a death may give by the
// alias of the birth. It has no value if there is none.
func (n *edgeNode) session(p payload) metric {
	for _, m := range p.metrics {
		if strings.EqualFold(lastOf(m.name), "bdSeq") || m.name == "" && m.aliased && n.bdSeq.aliased && m.alias == n.bdSeq.alias {
			return m
		}
	}
	return metric{}
}

// receive takes messages in the order of their seq.
func (n *edgeNode) receive(s *source, r *Reading, m spMessage) error {
	ahead := (m.seq - n.seq + 256) % 256
	switch {
	case m.kind == "NDEATH":
		// The will of an earlier connection may come after the next one's birth.
		if theirs := n.session(m.payload); n.born && theirs.valued() && n.bdSeq.valued() && theirs.bits() != n.bdSeq.bits() {
			r.note("passed over: bdSeq ", theirs.value(), " is not that of the session, ", n.bdSeq.value())
			return nil
		}
		r.note("node ", n.id(), " is offline")
		n.reset()
		n.allUnknown(s, r, "its Sparkplug node is offline")
		return nil
	case m.kind == "NBIRTH":
		r.note("node ", n.id(), " is online")
		n.reset()
		n.born, n.bdSeq, n.reborn = true, n.session(m.payload), s.now
	case m.seq >= 0 && ahead >= 256-lookBack && (n.sums[m.seq] == m.sum || n.sums[m.seq] == missed):
		r.note("passed over: seq ", strconv.Itoa(m.seq), " repeats an earlier message, or comes too late")
		return nil
	case m.seq >= 0 && n.seq >= 0 && ahead > 1:
		r.note("seq ", strconv.Itoa(m.seq), " follows ", strconv.Itoa(n.seq), ": a gap; it waits for the reorder timeout")
		if len(n.early) == 0 {
			n.since = s.now
		}
		// Half the counter's range of waiting messages could no longer be told from new ones.
		n.early[m.seq] = m
		if len(n.early) >= 128 {
			return n.giveUp(s, r)
		}
		return nil
	}
	err := n.take(s, r, m)
	for next, waiting := n.early[(n.seq+1)%256]; waiting; next, waiting = n.early[(n.seq+1)%256] {
		delete(n.early, next.seq)
		err = cmp.Or(err, n.take(s, r, next))
	}
	return err
}

// giveUp stops waiting for a lost message. It may have changed any machine of
// the node, so each is unknown until its state is sent again.
func (n *edgeNode) giveUp(s *source, r *Reading) (err error) {
	r.note("a message of node ", n.id(), " is lost")
	n.allUnknown(s, r, "a Sparkplug message was lost")
	n.ask(s, r)
	early, after := n.early, n.seq
	n.early = map[int]spMessage{}
	for step := 1; len(early) > 0 && step <= 256; step++ {
		seq := (after + step) % 256
		n.sums[seq] = missed
		if m, waiting := early[seq]; waiting {
			delete(early, seq)
			err = cmp.Or(err, n.take(s, r, m))
		}
	}
	return err
}

func (n *edgeNode) allUnknown(s *source, r *Reading, reason string) {
	// Machines that have not been heard from since the start are known by their mapping.
	for name, id := range s.Machines {
		if w := s.stateOf(id); w.gateway == "" && (strings.HasPrefix(name+"/", n.id()+"/") || strings.HasPrefix(name+"/", n.name+"/")) {
			w.gateway = n.id()
		}
	}
	s.unknownBehind(r, reason, func(gateway string) bool { return gateway == n.id() })
	for _, w := range s.machines {
		if w.gateway == n.id() {
			forget(w)
		}
	}
}

func (n *edgeNode) ask(s *source, r *Reading) {
	if n.rebirth && s.now.Sub(n.asked) >= rebirthEvery {
		n.asked = s.now
		r.note("asks node ", n.id(), " for a rebirth")
		r.Commands = append(r.Commands, Command{"spBv1.0/" + n.group + "/NCMD/" + n.name, rebirthPayload(s.now)})
	}
}

func (n *edgeNode) take(s *source, r *Reading, m spMessage) error {
	if m.seq >= 0 {
		n.seq, n.sums[m.seq] = m.seq, m.sum
	}
	id := s.machine(n.id(), n.name)
	if m.device != "" {
		id = s.identify(r, n.id()+"/"+m.device, n.name+"/"+m.device, m.device)
	}
	metrics, resolved := []metric(nil), true
	if id != "" {
		metrics, resolved = n.resolve(s, r, m, n.aliases)
	} else if r.explain {
		metrics, resolved = n.resolve(s, r, m, n.foreign)
	}
	for x := 0; x < len(metrics) && r.explain; x++ {
		r.note(metrics[x].name, " = ", metrics[x].value())
	}
	if !resolved {
		r.note("an alias has no birth")
	}
	if id == "" {
		return nil
	}
	w := s.stateOf(id)
	w.gateway = n.id()
	if !resolved || !n.born {
		n.ask(s, r)
	}
	switch {
	case m.kind == "DDEATH":
		forget(w)
		s.markUnknown(r, id, "its Sparkplug device is offline")
		return nil
	case m.isBirth():
		w.clear("")
		w.stated = false
	case !resolved && !w.known:
		s.markUnknown(r, id, "its Sparkplug data came without a birth")
		return nil
	}
	err := n.read(s, m, id, metrics)
	s.report(r, id, n.id(), m.time)
	return err
}

// read takes a machine's metrics from the folders that its birth has shown, or without one from those of the message.
func (n *edgeNode) read(s *source, m spMessage, id string, metrics []metric) error {
	w := s.stateOf(id)
	f, born := n.folders[m.device]
	var tie error
	if !born || m.isBirth() {
		f, tie = s.findFolders(m, cmp.Or(m.device, n.name), metrics)
	}
	if m.isBirth() {
		n.folders[m.device] = f
	}
	alarmed := slices.ContainsFunc(metrics, func(one metric) bool { return s.metricKey(f, one.name) == "alarm" })
	err := cmp.Or(tie, s.readMetrics(w, f, metrics))
	if tie == nil && (!m.isBirth() || w.stated || alarmed && s.field == "" || m.device == "" && n.hasDeviceFor(s, id)) {
		return err
	}
	if !alarmed && !w.stated {
		w.set(anyState, events.Unknown, "none of its Sparkplug metrics is known to be its state")
	}
	return cmp.Or(err, s.noState(id, m.metrics))
}

// hasDeviceFor reports whether the node's machine is also mapped by another name, and so to a device that may have its state.
func (n *edgeNode) hasDeviceFor(s *source, id string) bool {
	for name, mapped := range s.Machines {
		if mapped == id && name != n.id() && name != n.name {
			return true
		}
	}
	return false
}
