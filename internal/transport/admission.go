package transport

import (
	"cmp"
	"crypto/subtle"
	"sync"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// Credentials are what a client showed.
type Credentials struct {
	Name, Secret string
	Certified    string // the name in its verified certificate
	Address      string
}

// Admission returns a client's pass, or false to turn it away.
type Admission func(Credentials) (Pass, bool)

// Pass is what a client of an embedded broker comes in on.
type Pass struct {
	User  string // whom it has proven to be; empty for nobody
	Grant *Grant // nil lets it do anything
	// Holds, unless nil, reports whether the client would still get this pass. Once it does not, the connection is closed.
	Holds func() bool
}

func (p Pass) void() bool { return p.Holds != nil && !p.Holds() }

// Grant is what a client may do, as NATS subjects.
type Grant struct {
	Publish, Subscribe []string
	Except             []string // of those to publish on
}

func (g *Grant) permissions() *server.Permissions {
	if g == nil {
		return nil
	}
	all := &server.Permissions{Publish: permit(g.Publish), Subscribe: permit(g.Subscribe)}
	all.Publish.Deny = append(all.Publish.Deny, g.Except...)
	return all
}

// permit allows just these subjects. An empty list would allow all.
func permit(subjects []string) *server.SubjectPermission {
	if len(subjects) == 0 {
		return &server.SubjectPermission{Deny: []string{">"}}
	}
	return &server.SubjectPermission{Allow: subjects}
}

// Check admits a client. It implements server.Authentication.
func (b *Embedded) Check(c server.ClientAuthentication) bool {
	opts := c.GetOpts()
	// The server gives an MQTT client's password as its token too.
	shown := Credentials{Name: opts.Username, Secret: cmp.Or(opts.Password, opts.Token), Address: c.RemoteAddress().String()}
	if state := c.GetTLSConnectionState(); state != nil && len(state.VerifiedChains) > 0 {
		shown.Certified = state.PeerCertificates[0].Subject.CommonName
	}
	if subtle.ConstantTimeCompare([]byte(shown.Secret), []byte(b.secret)) == 1 {
		c.RegisterUser(&server.User{Username: opts.Username, Account: b.accounts[opts.Username]})
		return true
	}
	<-b.started
	if !b.open {
		return false
	}
	var pass Pass
	if b.listener.Admit != nil {
		var admitted bool
		if pass, admitted = b.listener.Admit(shown); !admitted {
			return false
		}
	}
	c.RegisterUser(&server.User{Username: pass.User, Account: b.accounts[clientAccount], Permissions: pass.Grant.permissions()})
	b.guests.Store(c.GetID(), &guest{Pass: pass, client: c})
	return true
}

// guest is a connection that was admitted.
type guest struct {
	Pass
	client server.ClientAuthentication // nil once it has left
	left   time.Time
}

const (
	// reviewEvery is how long a connection may outlast its pass.
	reviewEvery = 200 * time.Millisecond
	// rememberFor is how long the last messages of a client that has left may take to reach the tap.
	rememberFor = time.Minute
)

// guests holds a *guest by the id of its connection. Only review changes one.
type guests struct{ sync.Map }

func (all *guests) pass(id uint64) (Pass, bool) {
	if g, known := all.Load(id); known {
		return g.(*guest).Pass, true
	}
	return Pass{}, false
}

// review closes each connection whose pass is void, and forgets those that have long left.
func (all *guests) review(s *server.Server, now time.Time) {
	for key, value := range all.Range {
		id, g := key.(uint64), value.(*guest)
		switch {
		case g.client == nil:
			if now.Sub(g.left) > rememberFor {
				all.Delete(id)
			}
		case s.GetClient(id) == nil:
			g.client = nil
			g.left = now
		case g.void():
			if g.User == "" {
				// Closing publishes an MQTT client's will, which could be any input or output.
				g.client.RegisterUser(&server.User{Permissions: (&Grant{}).permissions()})
			}
			_ = s.DisconnectClientByID(id) // it may have left just now
		}
	}
}
