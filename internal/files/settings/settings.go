// Package settings reads the agent's settings: each from a flag, a RETAKT_*
// variable or the settings file, in that order.
package settings

import (
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/source"
	"github.com/retakt/retakt/internal/transport"
	"github.com/retakt/retakt/internal/transport/webhook"
)

// Settings are all that the agent can be told.
type Settings struct {
	File   string // where they came from; may be empty
	Plant  string
	Data   string
	Users  string
	Prefix events.Prefix
	Policy engine.Policy

	NATS, MQTT Broker
	HTTP       Listen
	HTTPNames  []string
	SignInKey  string
	URL, Token string // of a running agent, for the commands that ask it
	HTTPClient transport.TLS
	TLS        transport.TLS // of every listener

	Replicas      int
	Lease         time.Duration
	KeepRecords   int
	KeepInputs    int
	SessionExpiry time.Duration
	ScopedReplies bool
	B2MML         bool

	LogLevel, LogFormat string

	Sources  []source.Config
	Webhooks []webhook.Config
	// Missing lists the secrets of sources and webhooks that could not be read.
	Missing error
}

// Listen is an address to listen on.
type Listen struct {
	Host string
	Port int
}

// Broker is an outside broker if it has a URL, and else the embedded one.
type Broker struct {
	Listen
	URL            string
	User, Password string
	Creds          string
	TLS            transport.TLS
}

// Scope says which commands offer a setting as a flag. Every command reads it
// from the environment and the file.
type Scope int

// The scopes.
const (
	Running  Scope = 1 << iota // run
	Planning                   // plan, simulate
	Brokers                    // send, watch
	Asking                     // status, orders, explain, export, reload
	Checking                   // check, decode
	Storing                    // backup, restore
	Users                      // user
)

// Setting describes one setting.
type Setting struct {
	Name, Default string
	Scope         Scope
	value
	Help string
}

// All describes every setting but the lists of sources and webhooks.
func All() []Setting { return table(&Settings{}) }

func table(s *Settings) []Setting {
	all := []Setting{
		{"plant", "", Running | Planning | Checking | Users, path(&s.Plant), "the plant file"},
		{"data", "retakt-data", Running | Storing | Users, path(&s.Data), "the folder for the journal and the embedded brokers"},
		{"users", "", Running | Users, path(&s.Users), "the users file (default users.json in the data folder)"},
		{"prefix", "retakt", Running | Brokers | Storing, prefix(&s.Prefix), "the first levels of every subject and topic"},
	}
	creds := Setting{"nats-creds", "", Running | Brokers | Storing, path(&s.NATS.Creds), "a NATS credentials file"}
	nats := append(brokerTable("NATS", "4222", Running|Brokers|Storing, &s.NATS), creds)
	return slices.Concat(all, policyTable(&s.Policy), nats, brokerTable("MQTT", "1883", Running|Brokers, &s.MQTT), []Setting{
		{"http-host", "127.0.0.1", Running, text(&s.HTTP.Host), "the address that the page and the API listen on"},
		{"http-port", "8080", Running | Asking, whole(&s.HTTP.Port, 0, 65535), "their port; 0 is any free one"},
		{"http-names", "", Running, names(&s.HTTPNames), "host names by which the page is reached, parted by commas"},
		{"sign-in-key", "", Running, secret(&s.SignInKey),
			"a long random text; agents that share it honour each other's sign-ins (default one per data folder)"},
		{"url", "", Asking, text(&s.URL), "the address of a running agent (default from http-port)"},
		{"token", "", Asking | Brokers, secret(&s.Token), "the token with which commands ask a running agent"},
		{"http-ca", "", Asking, path(&s.HTTPClient.CA), "the authority of a running agent's certificate"},
		{"http-cert", "", Asking, path(&s.HTTPClient.Cert), "a client certificate for a running agent"},
		{"http-key", "", Asking, path(&s.HTTPClient.Key), "the key of that client certificate"},
		{"tls-cert", "", Running, path(&s.TLS.Cert), "the certificate of HTTP and the embedded brokers; it turns TLS on"},
		{"tls-key", "", Running, path(&s.TLS.Key), "its key"},
		{"tls-client-ca", "", Running, path(&s.TLS.CA), "if set, clients need a certificate from this authority"},
		{"replicas", "1", Running | Storing, whole(&s.Replicas, 1, 5), "the least copies of each stream in an outside NATS cluster"},
		{"lease", "10s", Running, duration(&s.Lease, time.Second), "how long a standby waits for a silent active agent"},
		{"keep-records", "20000", Running, whole(&s.KeepRecords, 0, 1<<40), "journal records kept behind the latest snapshot"},
		{"keep-inputs", "10000", Running, whole(&s.KeepInputs, 0, 1_000_000), "raw NATS inputs kept after they are read"},
		{"session-expiry", "7d", Running, duration(&s.SessionExpiry, time.Second),
			"how long the embedded MQTT broker keeps the session of an absent client"},
		{"scoped-replies", "false", Running, flag(&s.ScopedReplies), "take a reply on in.order.CELL only for that cell's orders"},
		{"b2mml-orders", "false", Running, flag(&s.B2MML), "also send each order as a B2MML schedule"},
		{"log-level", "info", Running, oneOf(&s.LogLevel, "debug", "info", "warn", "error"), "debug, info, warn or error"},
		{"log-format", "auto", Running, oneOf(&s.LogFormat, "auto", "json", "text"), "json, text, or auto for text on a terminal"},
	})
}

func policyTable(p *engine.Policy) []Setting {
	const both = Running | Planning
	usual := engine.DefaultPolicy()
	return []Setting{
		{"mode", string(usual.Mode), Running, oneOf(&p.Mode, engine.Automatic, engine.Approval, engine.Advisory),
			"automatic, approval or advisory"},
		{"approve", "", Running, kinds(&p.Approve),
			"further kinds of order that wait for approval in automatic mode, such as machine,operations"},
		{"settle", plantfile.DurationText(usual.Settle), Running, duration(&p.Settle, 0),
			"quiet before a plan, so that related forecasts make one"},
		{"max-wait", plantfile.DurationText(usual.MaxWait), Running, duration(&p.MaxWait, 0),
			"the longest that events can put a plan off; 0s is four times settle"},
		{"down-grace", plantfile.DurationText(usual.DownGrace), both, duration(&p.DownGrace, 0), "a shorter stop changes nothing"},
		{"tolerance", percent(usual.Tolerance), both, share(&p.Tolerance),
			"how far from the best bottleneck a balance may be, to save moves"},
		{"look-ahead", plantfile.DurationText(usual.LookAhead), both, duration(&p.LookAhead, 0),
			"the window whose peak demand is planned for"},
		{"lead-time", plantfile.DurationText(usual.LeadTime), both, duration(&p.LeadTime, 0), "the time that a transfer takes"},
		{"horizon", plantfile.DurationText(usual.Horizon), both, horizon(&p.Horizon), "how far a plant with costs looks"},
		{"repair-time", plantfile.DurationText(usual.RepairTime), both, duration(&p.RepairTime, time.Minute),
			"how long a plant with costs expects a stop to last that states no end"},
		{"forecast-error", percent(usual.ForecastError), both, share(&p.ForecastError),
			"how far a week's demand is from its forecast, until a product's history tells; 0 believes forecasts"},
		{"dead-band", percent(usual.DeadBand), both, share(&p.DeadBand), "a wobble of demand within this undoes no transfer"},
		{"cool-down", plantfile.DurationText(usual.CoolDown), both, duration(&p.CoolDown, 0), "before a moved machine moves again"},
		{"refusal-memory", plantfile.DurationText(usual.RefusalMemory), Running, duration(&p.RefusalMemory, 0),
			"before a rejected transfer may be asked again"},
		{"max-open-orders", number(float64(usual.MaxOpenOrders)), Running, whole(&p.MaxOpenOrders, 0, 1_000_000),
			"the most orders open at once; 0 is no cap"},
		{"max-rise", number(usual.MaxRise), Running, factor(&p.MaxRise),
			"hold a forecast of over so many times demand and capacity, or such a count of stock; 0 holds none"},
		{"max-fall", number(usual.MaxFall), Running, factor(&p.MaxFall),
			"hold a forecast that divides demand by more than this, but is not zero; 0 holds none"},
	}
}

// brokerTable describes one broker. client is the scope of the settings for connecting to it.
func brokerTable(name, port string, client Scope, b *Broker) []Setting {
	key := strings.ToLower(name)
	return []Setting{
		{key + "-host", "127.0.0.1", Running, text(&b.Host), "the address that the embedded " + name + " broker listens on"},
		{key + "-port", port, Running | Brokers, whole(&b.Port, 0, 65535), "the embedded " + name + " broker's port; 0 is any free one"},
		{key + "-url", "", client | Checking, text(&b.URL), "an outside " + name + " broker, in place of the embedded one"},
		{key + "-user", "", client, text(&b.User), "the name to give " + name},
		{key + "-password", "", client, secret(&b.Password), "the password or token for " + name},
		{key + "-ca", "", client, path(&b.TLS.CA), "the authority of the " + name + " broker's certificate; it turns TLS on"},
		{key + "-cert", "", client, path(&b.TLS.Cert), "a client certificate for " + name},
		{key + "-key", "", client, path(&b.TLS.Key), "the key of the client certificate for " + name},
	}
}
