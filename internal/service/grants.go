package service

import (
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/settings"
	"github.com/retakt/retakt/internal/transport"
	"github.com/retakt/retakt/internal/web/access"
)

// admit returns the check of who may use an embedded broker. Until there is a user, any client on loopback
// may do anything. From then on each must be a user, and stays only as long as that user is unchanged.
func admit(s settings.Settings, gate *access.Gate, via events.Via, listen settings.Listen) transport.Admission {
	return func(c transport.Credentials) (transport.Pass, bool) {
		if !gate.Guarded() {
			return transport.Pass{Holds: func() bool { return !gate.Guarded() }}, listen.Loopback()
		}
		user, known := gate.Named(c.Certified)
		if c.Secret != "" {
			var err error
			user, err = gate.SignIn(c.Name, c.Secret, c.Address, time.Now())
			known = err == nil
		}
		if !known {
			return transport.Pass{}, false
		}
		g := grant(s, user, via)
		if via == events.NATS {
			allowConsumers(g, s.Prefix.Stream("out"), user, gate.Names())
		}
		return transport.Pass{User: user.Name, Grant: g, Holds: func() bool {
			now, _ := gate.Named(user.Name)
			return reflect.DeepEqual(now, user)
		}}, true
	}
}

// sender returns who published an input, if an embedded broker has authenticated them.
func (v *Service) sender(m events.Message) transport.Sender {
	if broker := v.brokers[m.Via]; broker != nil && v.gate.Guarded() {
		return broker.Sender(m)
	}
	return transport.Sender{}
}

// grant lets a user publish its own kinds of input and read the outputs.
func grant(s settings.Settings, u access.User, via events.Via) *transport.Grant {
	g := &transport.Grant{Subscribe: []string{s.Prefix.On(events.NATS, "out", ">")}}
	allow := func(levels ...string) {
		subject := s.Prefix.On(events.NATS, levels...)
		g.Publish = append(g.Publish, subject, subject+".>")
	}
	for _, kind := range events.Kinds() {
		if u.MayForAll(kind) {
			allow("in", string(kind))
		}
	}
	for _, kind := range events.CellKinds() {
		if u.MayForAll(kind) {
			allow("in", events.CellLevel, "*", string(kind))
		}
	}
	for _, cell := range u.Cells {
		allow("in", string(events.OrderKind), cell)
		for _, kind := range events.CellKinds() {
			allow("in", events.CellLevel, cell, string(kind))
		}
	}
	for _, src := range s.Sources {
		if src.Via == via && !slices.ContainsFunc(src.Carries(), func(kind events.Kind) bool { return !u.MayForAll(kind) }) {
			subject := transport.AsSubject(via, src.Filter)
			// A Sparkplug node listens for commands under the same filter.
			g.Publish, g.Subscribe = append(g.Publish, subject), append(g.Subscribe, subject)
		}
	}
	for _, subject := range slices.Clone(g.Subscribe) {
		// MQTT's # also matches the level above it.
		if parent, wide := strings.CutSuffix(subject, ".>"); wide && via == events.MQTT {
			g.Subscribe = append(g.Subscribe, parent)
		}
	}
	return g
}

// allowConsumers adds enough of JetStream for a durable consumer of the outputs.
// One that is named after a user is that user's alone, so that nobody else can take its orders.
func allowConsumers(g *transport.Grant, stream string, u access.User, everyone []string) {
	g.Subscribe, g.Publish = append(g.Subscribe, "_INBOX.>"), append(g.Publish, "$JS.API.STREAM.INFO."+stream)
	for _, action := range []string{"$JS.API.CONSUMER.CREATE.", "$JS.API.CONSUMER.INFO.", "$JS.API.CONSUMER.MSG.NEXT.", "$JS.ACK."} {
		g.Publish = append(g.Publish, action+stream+".>")
		for _, name := range everyone {
			if name != u.Name && !strings.ContainsAny(name, ".*> \t") {
				g.Except = append(g.Except, action+stream+"."+name, action+stream+"."+name+".>")
			}
		}
	}
}
