//go:build unix

package test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"math/big"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/retakt/retakt/internal/testkit/testbed"
	"github.com/retakt/retakt/internal/transport"
)

// enrol adds a user with a token, and returns the token.
func (s shop) enrol(a *testbed.Agent, name, role string, more ...string) string {
	args := append([]string{"user", "add", name, "--role", role, "--token", "--data", a.Data}, more...)
	return strings.TrimSpace(s.command(0, "", args...))
}

// certify writes a certificate for loopback. One named ca signs itself, and must come first.
func (s shop) certify(name string) transport.TLS {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	s.must(err)
	own := &x509.Certificate{
		SerialNumber: big.NewInt(time.Now().UnixNano()), Subject: pkix.Name{CommonName: name}, IPAddresses: []net.IP{{127, 0, 0, 1}},
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour), IsCA: name == "ca", BasicConstraintsValid: true,
	}
	ca, signer := filepath.Join(s.Dir, "ca.pem"), tls.Certificate{Leaf: own, PrivateKey: key}
	if name != "ca" {
		signer, err = tls.LoadX509KeyPair(ca, filepath.Join(s.Dir, "ca.key"))
		s.must(err)
	}
	cert, err := x509.CreateCertificate(rand.Reader, own, signer.Leaf, key.Public(), signer.PrivateKey)
	s.must(err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	s.must(err)
	return transport.TLS{
		CA:   ca,
		Cert: s.write(name+".pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}))),
		Key:  s.write(name+".key", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}))),
	}
}

func (s shop) clientTLS(files transport.TLS) *tls.Config {
	config, err := files.Client()
	s.must(err)
	return config
}

func TestWithNoUsersItRefusesToListenBeyondLoopback(t *testing.T) {
	s := newShop(t)
	for _, host := range []string{"--http-host", "--nats-host", "--mqtt-host"} {
		// The address is one for documentation: nothing could listen on it.
		out := s.command(1, "", "run", "--plant", filepath.Join(testbed.Root(), "config", "plant.yaml"), host, "192.0.2.1")
		s.has(out, "beyond loopback", "user add")
	}
}

func TestTheAPIKeepsEachRoleToItsOwn(t *testing.T) {
	s := newQuickShop(t)
	a := s.prepare()
	tokens := map[string]string{"nobody": "retakt_wrong"}
	for _, role := range []string{"viewer", "planner", "integrator", "erp", "machine"} {
		tokens[role] = s.enrol(a, role, role)
	}
	tokens["unit-1"] = s.enrol(a, "one", "supervisor", "--cell", "unit-1")
	tokens["unit-2"] = s.enrol(a, "two", "supervisor", "--cell", "unit-2")
	s.must(a.Up(s.ctx))
	as := func(who string, status int, method, path, body string) string {
		t.Helper()
		a.Token = tokens[who]
		return s.do(a, status, method, "/api/v1/"+path, body).Body
	}
	const down, stock = `{"machine":"u4-m2","status":"down"}`, `{"product":"block-d","quantity":420}`
	as("anonymous", 401, "GET", "status", "")
	as("nobody", 401, "GET", "status", "")
	as("viewer", 403, "POST", "demand", shift)
	as("machine", 403, "POST", "demand", shift)
	as("erp", 403, "POST", "machine", down)
	as("machine", 403, "POST", "stock", stock)
	as("erp", 200, "POST", "stock", stock)
	as("integrator", 200, "POST", "machine", down)
	as("erp", 200, "POST", "demand", shift)
	complete := "orders/" + s.orders(a, 3)[0].ID + "/complete"
	as("integrator", 403, "POST", complete, "")
	as("unit-1", 403, "POST", complete, "")
	as("unit-2", 200, "POST", complete, `{"by":"somebody else"}`)
	as("unit-2", 403, "GET", "backup", "")
	history := as("viewer", 200, "GET", "history", "")
	if !strings.Contains(history, `"by":"two"`) || strings.Contains(history, "somebody else") {
		t.Errorf("the history does not name the user: %s", history)
	}
	s.command(0, "", "user", "remove", "viewer", "--data", a.Data)
	as("viewer", 401, "GET", "status", "")

	stored, err := os.ReadFile(filepath.Join(a.Data, "users.json"))
	s.must(err)
	for who, token := range tokens {
		if strings.Contains(string(stored)+a.Log(), token) {
			t.Errorf("the token of %s is stored or logged", who)
		}
	}
}

func TestTheServerGuardsAgainstOtherSitesAndGuessing(t *testing.T) {
	s := newShop(t)
	a := s.start("--http-names", "retakt.plant.example")
	s.do(a, http.StatusMisdirectedRequest, "GET", "/api/v1/status", "", "Host", "elsewhere.example")
	s.has(s.do(a, 200, "GET", "/", "").Header.Get("Content-Security-Policy"), "default-src 'none'")
	s.do(a, 403, "POST", "/api/v1/demand", shift, "Sec-Fetch-Site", "cross-site")
	s.do(a, 403, "POST", "/api/v1/demand", shift, "Origin", "https://elsewhere.example")
	s.do(a, 413, "POST", "/api/v1/demand", strings.Repeat(" ", 8<<20+1))
	s.orders(a, 0)

	s.command(0, "long enough to pass\n", "user", "add", "days", "--role", "viewer", "--data", a.Data)
	signIn := func(password string) testbed.Reply {
		form := url.Values{"name": {"days"}, "password": {password}, "next": {"//elsewhere.example"}}
		got, err := a.Do("POST", "/sign-in", form.Encode(), "Content-Type", "application/x-www-form-urlencoded")
		s.must(err)
		return got
	}
	in := signIn("long enough to pass")
	s.has(in.Header.Get("Set-Cookie"), "HttpOnly", "SameSite=Lax")
	if in.Header.Get("Location") != "/" {
		t.Errorf("signing in leads to %q", in.Header.Get("Location"))
	}
	session, _, _ := strings.Cut(in.Header.Get("Set-Cookie"), ";")
	s.do(a, 200, "GET", "/api/v1/status", "", "Cookie", session, "Host", "retakt.plant.example:8080")
	s.do(a, 303, "POST", "/sign-out", "", "Cookie", session)
	s.do(a, 401, "GET", "/api/v1/status", "", "Cookie", session)
	other, _, _ := strings.Cut(signIn("long enough to pass").Header.Get("Set-Cookie"), ";")
	a.Kill()
	s.must(a.Up(s.ctx))
	s.do(a, 401, "GET", "/api/v1/status", "", "Cookie", session)
	s.do(a, 200, "GET", "/api/v1/status", "", "Cookie", other)
	for guesses := 0; signIn("a guess").Status != http.StatusTooManyRequests; guesses++ {
		if guesses > 12 {
			t.Fatal("guessing is not slowed")
		}
	}
}

func TestEmbeddedBrokersKeepEachUserToItsOwnInput(t *testing.T) {
	s := newShop(t)
	a := s.prepare()
	tokens := map[string]string{"lathe": s.enrol(a, "lathe", "machine"), "erp": s.enrol(a, "erp", "erp")}
	tokens["one"] = s.enrol(a, "one", "supervisor", "--cell", "unit-1")
	s.must(a.Up(s.ctx))
	a.Token = tokens["erp"]
	as := func(user, address string) transport.Remote {
		return transport.Remote{URL: address, User: user, Password: tokens[user]}
	}
	wrong := transport.Remote{URL: a.NATS, User: "lathe", Password: "wrong"}
	if conn, err := transport.DialNATS(wrong); !errors.Is(err, nats.ErrAuthorization) {
		conn.Close()
		t.Errorf("a wrong password is not refused: %v", err)
	}
	conn, err := nats.Connect(a.NATS, nats.UserInfo("lathe", tokens["lathe"]), nats.Timeout(time.Minute),
		nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}))
	s.must(err)
	defer conn.Close()
	for _, subject := range []string{"retakt.in.demand", "retakt.in.order.unit-1", "retakt.out.order.unit-1",
		"_retakt.retakt.journal", "$JS.API.STREAM.PURGE.retakt_in",
		"$JS.API.CONSUMER.MSG.NEXT.retakt_out.one", "$JS.ACK.retakt_out.one.1.1.1.1.0"} {
		s.must(conn.Publish(subject, []byte(shift)))
		s.must(conn.Flush())
		if conn.LastError() == nil || !strings.Contains(conn.LastError().Error(), subject) {
			t.Errorf("a machine may publish to %s: %v", subject, conn.LastError())
		}
	}
	js, err := jetstream.New(conn)
	s.must(err)
	_, err = js.CreateOrUpdateConsumer(s.ctx, "retakt_out", jetstream.ConsumerConfig{Durable: "lathe"})
	s.must(err)
	erp, err := s.MQTTClient(s.ctx, as("erp", a.MQTT))
	s.must(err)
	lathe, err := s.MQTTClient(s.ctx, as("lathe", a.MQTT))
	s.must(err)
	_ = lathe.Send(s.ctx, "retakt/in/demand", shift) // MQTT 3.1.1 has no way to refuse
	_ = lathe.Send(s.ctx, "retakt/out/order/unit-1", `{"id":"forged"}`)
	s.send(lathe, "machine", `{"machine":"unheard-of","status":"up"}`)
	s.hear(erp, "/alert", "unheard-of")
	if history := s.get(a, "/api/v1/history?kind=demand"); strings.Contains(history, "block") || len(erp.Heard("/order")) > 0 {
		t.Fatalf("a machine has sent a forecast or an order: %s %v", history, erp.Heard("/order"))
	}

	if denied := a.Metric(`retakt_broker_refusals_total{broker="mqtt",reason="publish-denied"}`); denied != 2 {
		t.Errorf("%v dropped messages are counted, want 2", denied)
	}
	s.logs(a, `"reason":"publish-denied"`, `"reason":"credentials"`, `retakt.out.order.unit-1`)

	s.send(erp, "stock", `{"product":"uncounted","quantity":1}`)
	s.hear(erp, "/alert", "uncounted")
	s.send(erp, "demand", shift)
	theirs := s.orders(a, 3)[0].ID
	one, err := s.MQTTClient(s.ctx, as("one", a.MQTT))
	s.must(err)
	_ = one.Send(s.ctx, "retakt/in/order/unit-2", reply(theirs, "complete"))
	_ = one.Send(s.ctx, "retakt/in/machine/unit-1", `{"machine":"u2-m1","status":"down"}`)
	_ = one.Send(s.ctx, "retakt/in/cell/unit-2/machine", `{"machine":"u2-m1","status":"down"}`)
	s.send(one, "cell/unit-1/machine", `{"machine":"u1-m2","status":"down","reason":"coolant"}`)
	s.until("the report is taken", func() bool { return strings.Contains(s.get(a, "/api/v1/history?kind=machine"), "coolant") })
	if history := s.get(a, "/api/v1/history?kind=machine"); strings.Contains(history, "u2-m1") {
		t.Errorf("a supervisor has reported another cell's machine: %s", history)
	}
	s.send(one, "order/unit-1", reply(theirs, "complete"))
	s.hear(erp, "/alert", "rejected-input", "in/order/unit-1")
	s.has(s.get(a, "/api/v1/orders/"+theirs), `"status":"issued"`)
}

func TestMutualTLSOnEveryListener(t *testing.T) {
	s := newShop(t)
	ca, server, erp := s.certify("ca"), s.certify("agent"), s.certify("erp")
	a := s.prepare("--tls-cert", server.Cert, "--tls-key", server.Key, "--tls-client-ca", ca.Cert)
	s.enrol(a, "erp", "erp")
	a.URL, a.TLS = strings.Replace(a.URL, "http", "https", 1), s.clientTLS(erp)
	s.must(a.Up(s.ctx))
	sender, err := s.NATSClient(s.ctx, transport.Remote{URL: a.NATS, TLS: a.TLS}, false)
	s.must(err)
	listener, err := s.MQTTClient(s.ctx, transport.Remote{URL: a.MQTT, TLS: a.TLS})
	s.must(err)
	s.send(sender, "demand", shift)
	s.hear(listener, "/order/unit-2", "issued")
	s.do(a, 403, "POST", "/api/v1/machine", "{}") // the certificate names the user

	a.TLS = s.clientTLS(transport.TLS{CA: ca.Cert})
	_, httpErr := a.Do("GET", "/healthz", "")
	_, natsErr := transport.DialNATS(transport.Remote{URL: a.NATS, TLS: a.TLS})
	_, mqttErr := transport.DialMQTT(s.ctx, transport.Remote{URL: a.MQTT, TLS: a.TLS}, transport.Session{ID: "bare"})
	if httpErr == nil || natsErr == nil || mqttErr == nil {
		t.Errorf("without a certificate: HTTP %v, NATS %v, MQTT %v", httpErr, natsErr, mqttErr)
	}
}

func TestOutsideBrokersWithMutualTLSAndAPasswordThatIsNeverShown(t *testing.T) {
	s := newShop(t)
	const password = "not-for-any-log"
	ca, server, own := s.certify("ca"), s.certify("broker"), s.certify("agent")
	mosquitto := s.mosquitto("cafile "+ca.Cert, "certfile "+server.Cert, "keyfile "+server.Key, "require_certificate true")
	cluster := s.natsServer(`tls {cert_file: "`+server.Cert+`", key_file: "`+server.Key+`", ca_file: "`+ca.Cert+`", verify: true}`,
		`authorization {user: agent, password: "`+password+`"}`)
	flags := []string{"--nats-url", cluster.URL, "--nats-user", "agent",
		"--mqtt-url", strings.Replace(mosquitto.URL, "//", "//agent:"+password+"@", 1), "--log-level", "debug"}
	for _, broker := range []string{"--nats-", "--mqtt-"} {
		flags = append(flags, broker+"ca", ca.Cert, broker+"cert", own.Cert, broker+"key", own.Key)
	}
	a := s.prepare(flags...)
	a.Env = []string{"RETAKT_NATS_PASSWORD_FILE=" + s.write("password", password+"\n")}
	s.must(a.Up(s.ctx))
	client, err := s.MQTTClient(s.ctx, transport.Remote{URL: mosquitto.URL, TLS: s.clientTLS(own)})
	s.must(err)
	s.send(client, "demand", shift)
	s.hear(client, "/order/unit-2", "issued")
	mosquitto.Stop()
	s.logs(a, "no connection to MQTT")
	shown := a.Log() + s.get(a, "/metrics") + s.get(a, "/api/v1/status") + s.do(a, 503, "GET", "/readyz", "").Body
	if strings.Contains(shown, password) {
		t.Error("the password is shown")
	}
}

func TestASignOutReachesTheStandbyAndAnAgentOnAnEmptyFolder(t *testing.T) {
	s := newShop(t)
	users := filepath.Join(s.Dir, "users.json")
	s.command(0, "long enough to pass\n", "user", "add", "days", "--role", "viewer", "--users", users)
	flags := []string{"--nats-url", s.natsServer().URL, "--users", users, "--sign-in-key-file", s.write("key", "shared by both")}
	active := s.start(flags...)
	var sessions [2]string
	for x := range sessions {
		form := "name=days&password=long+enough+to+pass"
		in := s.do(active, 303, "POST", "/sign-in", form, "Content-Type", "application/x-www-form-urlencoded")
		sessions[x], _, _ = strings.Cut(in.Header.Get("Set-Cookie"), ";")
	}
	s.do(active, 303, "POST", "/sign-out", "", "Cookie", sessions[0])
	for _, other := range []*testbed.Agent{s.prepare(flags...), s.prepare(flags...)} {
		s.must(other.Start())
		s.until("the other agent refuses that session alone", func() bool {
			out, _ := other.Do("GET", "/api/v1/status", "", "Cookie", sessions[0])
			in, _ := other.Do("GET", "/api/v1/status", "", "Cookie", sessions[1])
			return out.Status == 401 && in.Status == 200
		})
		active.Kill()
		other.Kill()
	}
}

func TestUserAddRefusesACellThatThePlantLacks(t *testing.T) {
	s := newShop(t)
	path, edit := s.editablePlant()
	a := s.prepare("--plant", path)
	add := func(status int, name, cells string, more ...string) string {
		t.Helper()
		args := []string{"user", "add", name, "--role", "supervisor", "--token", "--cell", cells, "--data", a.Data}
		return s.command(status, "", append(args, more...)...)
	}
	s.has(add(1, "a", "unit-1,unit-9", "--plant", path), `no cell "unit-9"`, "unit-1, unit-2, unit-3, unit-4")
	s.has(add(1, "a", "Unit-1", "--config", s.write("settings.yaml", "plant: "+path)), `no cell "Unit-1"`)
	add(0, "a", "unit-1", "--plant", path)

	// With no plant to go by, the agent tells later.
	add(0, "b", "unit-8")
	s.must(a.Up(s.ctx))
	s.logs(a, "user b supervises cell unit-8")
	s.has(add(1, "c", "unit-9"), `no cell "unit-9"`)
	edit("cells:", "cels:")
	add(0, "c", "unit-2", "--plant", path)
	if list := s.command(0, "", "user", "list", "--data", a.Data); strings.Contains(list, "unit-9") {
		t.Errorf("a refused user was added:\n%s", list)
	}
}

func TestASenderThatHasOnlyAURLGivesItsSecretThere(t *testing.T) {
	s := newShop(t)
	const secret = "un+guess/able=="
	a := s.prepare("--log-level", "debug", "--config", s.write("sources.yaml", `sources:
  - {name: odoo, format: jq, route: /hooks/odoo, secret-env: ODOO, jq: '{product: .default_code, quantity: .product_qty, per: "year"}'}
  - {name: other, format: sap, route: /hooks/other, secret-env: OTHER}
`))
	a.Env = []string{"ODOO=" + secret, "OTHER=another"}
	viewer := s.enrol(a, "viewer", "viewer")
	s.must(a.Up(s.ctx))
	const body = `{"_model":"mrp.production","_id":7,"default_code":"block-a","product_qty":45000}` // invented
	var shown string
	for _, c := range []struct {
		status     int
		path, body string
	}{
		{401, "/hooks/odoo", body}, {401, "/hooks/odoo?secret=", body}, {401, "/hooks/odoo?secret=" + secret + "x", body},
		{401, "/hooks/other?secret=" + secret, body}, {401, "/api/v1/demand?secret=" + secret, shift},
		{404, "/hooks/odo?secret=" + secret, body}, {422, "/hooks/odoo?secret=" + secret, "{"},
		{200, "/hooks/odoo?secret=" + secret, body}, {200, "/hooks/odoo?db=works&secret=" + url.QueryEscape(secret), body},
	} {
		shown += s.do(a, c.status, "POST", c.path, c.body).Body
	}
	a.Token = viewer
	history, alerts := s.get(a, "/api/v1/history?kind=demand"), s.get(a, "/api/v1/alerts")
	s.has(history+alerts, `"by":"odoo"`, "block-a", "/hooks/odoo was rejected")
	if shown += history + alerts + s.get(a, "/metrics") + a.Log(); strings.Contains(shown, "guess") {
		t.Error("the secret is shown")
	}
}
