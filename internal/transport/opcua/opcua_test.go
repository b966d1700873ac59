package opcua

import (
	"bytes"
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gopcua/opcua/ua"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/source"
	"github.com/retakt/retakt/internal/testkit/testbed"
	"github.com/retakt/retakt/internal/transport/endpoint"
)

// The machines are invented: see test/opcua/server.js.

const lathe = "nsu=urn:example:invented-plant;s=Lathe."

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// hall is a running node-opcua, and a source that it trusts.
type hall struct {
	*testbed.UAServer
	source source.Config
	dir    string
}

func newHall(t *testing.T, bits int, options testbed.UAOptions) hall {
	if testing.Short() {
		t.Skip("it needs node-opcua")
	}
	t.Parallel()
	bed := must(testbed.New())
	t.Cleanup(bed.Close)
	h := hall{dir: bed.Dir}
	own, theirs := h.certificate(t, "own", bits), h.certificate(t, "server", bits)
	options.Cert, options.Key = h.path("server.pem"), h.path("server.key")
	var err error
	if h.UAServer, err = bed.OPCUA(options); errors.Is(err, testbed.ErrNotInstalled) && os.Getenv("CI") == "" {
		t.Skip(err)
	} else if err == nil {
		err = h.Up(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	must(h.Do("trust", "certificate", hex.EncodeToString(own.DER)))
	h.source = source.Config{
		Name: "hall", OPCUA: source.UAOptions{Fingerprint: Fingerprint(theirs.DER)},
		Endpoint: source.Endpoint{URL: h.URL, Timeout: testbed.Patience, Cert: h.path("own.pem"), Key: h.path("own.key")},
	}
	return h
}

func (h hall) path(name string) string { return filepath.Join(h.dir, name) }

func (h hall) certificate(t *testing.T, name string, bits int) Certificate {
	made := must(NewCertificate(name, bits, time.Now()))
	if err := made.Save(h.path(name)); err != nil {
		t.Fatal(err)
	}
	return made
}

type seen struct {
	Sessions, Logins int
	Services         []string
}

func (h hall) seen() (s seen) {
	_ = json.Unmarshal([]byte(must(h.Do("seen"))), &s)
	return s
}

func (h hall) set(field, value, status string) {
	must(h.Do("set", "field", field, "value", value, "status", status))
}

// heard is a sink that keeps each field's last value, by MACHINE/FIELD.
type heard struct {
	t     *testing.T
	ended chan error
	stop  func()
	how   atomic.Pointer[string]

	mu     sync.Mutex
	values map[string]string
	last   []source.UAMachine
}

func (*heard) Recall(context.Context, []byte) {}

func (h *heard) Connected(how string) { h.how.Store(&how) }

func (h *heard) Deliver(_ context.Context, body []byte, whole bool) events.Verdict {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.last = nil; json.Unmarshal(body, &h.last) != nil {
		h.t.Errorf("it delivers %s", body)
	}
	if whole {
		h.values = map[string]string{}
	}
	for _, m := range h.last {
		for _, f := range m.Fields {
			h.values[m.Names[0]+"/"+f.Name] = f.Value + f.Fault
		}
	}
	return events.Verdict{Outcome: events.Accepted}
}

var never = rhythm{time.Hour, time.Hour}

func listen(t *testing.T, r rhythm, c source.Config) *heard {
	ctx, cancel := context.WithCancel(t.Context())
	h := &heard{t: t, ended: make(chan error, 1)}
	var reading sync.WaitGroup
	reading.Go(func() { h.ended <- r.reader(c)(ctx, h) })
	h.stop = func() { cancel(); reading.Wait() }
	t.Cleanup(h.stop)
	return h
}

// await waits for a field's value; "" is that of one that is not read.
func (h *heard) await(field, want string) {
	h.t.Helper()
	var got string
	_ = testbed.Until(h.t.Context(), "", func() bool {
		h.mu.Lock()
		defer h.mu.Unlock()
		got = h.values[field]
		return got == want && h.values != nil || len(h.ended) > 0
	})
	if len(h.ended) > 0 {
		h.t.Fatalf("the reader ended: %v", <-h.ended)
	} else if got != want {
		h.t.Fatalf("%s is %q, want %q", field, got, want)
	}
}

func (h *heard) fails(cause string) error {
	h.t.Helper()
	select {
	case err := <-h.ended:
		if err == nil || !strings.Contains(err.Error(), cause) {
			h.t.Errorf("it ends with %v, want %q", err, cause)
		}
		return err
	case <-time.After(testbed.Patience):
		h.t.Fatalf("it does not end with %q", cause)
		return nil
	}
}

// serve answers each connection to a new address on loopback.
func serve(t *testing.T, answer func(net.Conn)) (url string) {
	l := must(net.Listen("tcp", "127.0.0.1:0"))
	t.Cleanup(func() { _ = l.Close() })
	go func() {
		for conn, err := l.Accept(); err == nil; conn, err = l.Accept() {
			go func() { answer(conn); _ = conn.Close() }()
		}
	}()
	return "opc.tcp://" + l.Addr().String()
}

// relay stands in front of the server, as a router does. It shows sent what the client sends, and lets edit
// replace each chunk of the server's.
func (h hall) relay(t *testing.T, sent io.Writer, edit func(chunk []byte) []byte) (url string) {
	return serve(t, func(client net.Conn) {
		server := must(net.Dial("tcp", strings.TrimPrefix(h.URL, "opc.tcp://")))
		go func() { _, _ = io.Copy(io.MultiWriter(sent, server), client); _ = server.Close() }()
		for from := (&channel{conn: server}); ; {
			chunk, err := from.readChunk()
			if err != nil {
				return
			}
			_, _ = client.Write(edit(chunk))
		}
	})
}

type record struct {
	sync.Mutex
	bytes.Buffer
}

func (r *record) Write(p []byte) (int, error) {
	r.Lock()
	defer r.Unlock()
	return r.Buffer.Write(p)
}

func (r *record) count(text string) int {
	r.Lock()
	defer r.Unlock()
	return strings.Count(r.String(), text)
}

func unchanged(chunk []byte) []byte { return chunk }

func withUser(c source.Config, password string) source.Config {
	c.Endpoint.User, c.Endpoint.Password = testbed.UAUser, password
	return c
}

func withSecurity(c source.Config, security source.UASecurity) source.Config {
	c.OPCUA.Security = security
	return c
}

func TestAServerWithTheCompanionModels(t *testing.T) {
	// It takes few operations at once, as a controller does, and more machines than fill a chunk.
	h := newHall(t, UsualBits, testbed.UAOptions{
		Machines: 400, Operations: 100, Policies: []string{"None", "Basic256Sha256", "Aes128_Sha256_RsaOaep", "Aes256_Sha256_RsaPss"},
	})
	byID := h.source
	byID.Machines = map[string]string{lathe + "State": "m"}

	t.Run("browsing finds the machines, and a subscription brings their changes", func(t *testing.T) {
		got := listen(t, never, h.source)
		got.await("SN-20417/MachineryItemState", "Executing") // and not its conveyor's OutOfService
		got.await("SN-20417/OperationMode", "1")
		got.await("SN-20417/PartsProducedInLifetime", "52000")
		got.await("machine-400/MachineryItemState", "Executing")
		h.set("Mill 4/MachineryOperationMode", "Maintenance", "")
		got.await("SN-20417/MachineryOperationMode", "Maintenance")
		h.set("Washer/MachineryItemState", "OutOfService", "") // which it shows in German
		got.await("Washer/MachineryItemState", "OutOfService")
		for _, status := range []string{"BadNoCommunication", "UncertainLastUsableValue"} {
			h.set("machine-7/MachineryItemState", "Executing", status)
			got.await("machine-7/MachineryItemState", status)
		}
		h.set("machine-7/MachineryItemState", "NotExecuting", "GoodLocalOverride")
		got.await("machine-7/MachineryItemState", "NotExecuting")
		if got.stop(); len(got.last) != 1 || len(got.values) != 405 {
			t.Errorf("it reads %d fields, and one change brought %v", len(got.values), got.last)
		}
	})

	t.Run("machines come and go", func(t *testing.T) {
		c := h.source
		c.Machines = map[string]string{"Grinder": "m"}
		got := listen(t, rhythm{time.Hour, 0}, c)
		got.await("Grinder/MachineryItemState", "")
		must(h.Do("add", "machine", "Grinder"))
		got.await("Grinder/MachineryItemState", "Executing")
		h.set("Grinder/MachineryItemState", "OutOfService", "")
		got.await("Grinder/MachineryItemState", "OutOfService")
		must(h.Do("remove", "machine", "Grinder"))
		got.await("Grinder/MachineryItemState", "")
	})

	t.Run("nodes are named by their ids", func(t *testing.T) {
		c := h.source
		c.Machines = map[string]string{lathe + "State": "m", lathe + "States": "m", lathe + "Gone": "m", "nsu=urn:other;i=1": "m"}
		got := listen(t, never, c)
		got.await(lathe+"State/State", "2")
		got.await(lathe+"States/States", "BadTypeMismatch")
		got.await(lathe+"Gone/"+lathe+"Gone", "BadNodeIdUnknown")
		got.await("nsu=urn:other;i=1/nsu=urn:other;i=1", "BadNodeIdUnknown")
		got.await("Washer/MachineryItemState", "")
		h.set("Lathe/State", "-3", "")
		got.await(lathe+"State/State", "-3")
		h.set("Lathe/State", "2", "")
	})

	t.Run("each policy signs in, and no password can be read", func(t *testing.T) {
		offers := must(discover(t.Context(), h.source.Endpoint))
		for _, policy := range policies {
			for _, mode := range []source.UASecurity{source.UAEncrypt, source.UASign, source.UANone} {
				var sent record
				c := withUser(withSecurity(byID, mode), testbed.UAPassword)
				c.Endpoint.URL = h.relay(t, &sent, unchanged)
				s, err := connect(t.Context(), c, slices.DeleteFunc(slices.Clone(offers), func(e *ua.EndpointDescription) bool {
					return e.SecurityPolicyURI != policy && e.SecurityMode != ua.MessageSecurityModeNone
				}))
				if err != nil {
					t.Fatalf("%s, %s: %v", policy, mode, err)
				}
				if s.close(); sent.count(testbed.UAPassword) > 0 || (sent.count(testbed.UAUser) == 0) != (mode == source.UAEncrypt) {
					t.Errorf("%s, %s: it sent %q", policy, mode, sent.String())
				}
			}
		}
	})

	t.Run("it trusts and sends no more than it is told to", func(t *testing.T) {
		stranger := h.certificate(t, "stranger", UsualBits)
		other, byCA, untrusted, open := byID, byID, byID, withSecurity(byID, source.UANone)
		other.OPCUA.Fingerprint, open.OPCUA.Fingerprint = Fingerprint(stranger.DER), ""
		byCA.OPCUA.Fingerprint, byCA.Endpoint.CA = "", h.path("stranger.pem")
		untrusted.Endpoint.Cert, untrusted.Endpoint.Key = h.path("stranger.pem"), h.path("stranger.key")
		before := h.seen().Logins
		for cause, c := range map[string]source.Config{
			"its fingerprint is " + h.source.OPCUA.Fingerprint: other, "is not trusted by": byCA,
			Thumbprint(stranger.DER): untrusted, "the password was not sent": open,
		} {
			_ = listen(t, never, withUser(c, testbed.UAPassword)).fails(cause)
		}
		if h.seen().Logins != before {
			t.Error("it sent the password")
		}
		err := listen(t, never, withUser(byID, "wrong")).fails("the user or the password is refused")
		if wait, _ := errors.AsType[endpoint.Wait](err); wait.For != endpoint.AfterRefusal {
			t.Errorf("it would try again after %v", wait.For)
		}
		byCA.Endpoint.CA, open.OPCUA.ClearPassword = h.path("server.der"), true
		for _, c := range []source.Config{byCA, open} {
			listen(t, never, withUser(c, testbed.UAPassword)).await(lathe+"State/State", "2")
		}
	})

	t.Run("a reply that was changed or repeated on its way ends the connection", func(t *testing.T) {
		for _, edit := range []func([]byte) []byte{
			func(chunk []byte) []byte {
				return bytes.Replace(chunk, []byte("invented-plant"), []byte("invented-plan7"), 1)
			},
			func(chunk []byte) []byte { return bytes.Repeat(chunk, 1+bytes.Count(chunk, []byte("invented-plant"))) },
		} {
			c := withSecurity(byID, source.UASign)
			c.Endpoint.URL = h.relay(t, io.Discard, edit)
			_ = listen(t, never, c).fails(errTampered.Error())
		}
	})

	t.Run("a request that is cancelled leaves the channel fit to close the session", func(t *testing.T) {
		s := must(connect(t.Context(), byID, must(discover(t.Context(), h.source.Endpoint))))
		defer s.close()
		ctx, cancel := context.WithCancel(t.Context())
		_ = s.within(ctx, testbed.Patience, func() error {
			cancel()
			_, _ = s.readChunk() // it returns once the cancelling has taken effect
			return s.send(kindMessage, &ua.GetEndpointsRequest{})
		})
		if err := s.call(t.Context(), &ua.GetEndpointsRequest{}, &ua.GetEndpointsResponse{}); err != nil {
			t.Error(err)
		}
	})

	t.Run("a server that is not running is not believed", func(t *testing.T) {
		got := listen(t, never, byID)
		got.await(lathe+"State/State", "2")
		must(h.Do("state", "value", "CommunicationFault"))
		_ = got.fails("its state is CommunicationFault")
	})

	t.Run("it has only read, and left no session", func(t *testing.T) {
		const want = "[ActivateSession Browse CloseSession CreateMonitoredItems CreateSession CreateSubscription DeleteSubscriptions " +
			"GetEndpoints Publish Read]"
		s := h.seen()
		got := slices.DeleteFunc(s.Services, func(name string) bool { return name == "BrowseNextRequest" })
		if asked := strings.ReplaceAll(fmt.Sprint(got), "Request", ""); asked != want {
			t.Errorf("it asked for %s", asked)
		}
		if err := testbed.Until(t.Context(), "all sessions are closed", func() bool { return h.seen().Sessions == 0 }); err != nil {
			t.Error(err)
		}
	})
}

func TestAControllerWithNoModelAndLongKeys(t *testing.T) {
	h := newHall(t, 3072, testbed.UAOptions{Bare: true, Policies: []string{"Basic256Sha256"}, TokenLifetime: 4000})

	t.Run("a survey guesses at its states", func(t *testing.T) {
		var names []string
		for _, found := range must(Survey(t.Context(), h.source)).Machines {
			names = append(names, strings.TrimPrefix(found.Name, lathe)+"="+found.Fields[0].Value)
		}
		if got := strings.Join(names, " "); got != "State=2 FaultCode=0 OperationMode=4 GoodParts=300" {
			t.Errorf("it finds %s", got)
		}
	})

	t.Run("a survey lists the offers, though their certificate cannot be read", func(t *testing.T) {
		der, c := must(os.ReadFile(h.path("server.der"))), h.source
		c.OPCUA.Fingerprint = ""
		c.Endpoint.URL = h.relay(t, io.Discard, func(chunk []byte) []byte { return bytes.ReplaceAll(chunk, der, make([]byte, len(der))) })
		notes := strings.Join(must(Survey(t.Context(), c)).Notes, " ")
		if !strings.Contains(notes, "offers: encrypted by Basic256Sha256") || !strings.Contains(notes, "certificate cannot be read") {
			t.Error(notes)
		}
	})

	t.Run("it settles for no less security, and no source reads nothing in silence", func(t *testing.T) {
		_ = listen(t, never, withSecurity(h.source, source.UANone)).
			fails("offers only: encrypted by Basic256Sha256, signed by Basic256Sha256")
		_ = listen(t, never, h.source).fails("the server has no machine with a state")
	})

	t.Run("the keys are renewed", func(t *testing.T) {
		var sent record
		c := h.source
		c.Machines, c.Endpoint.URL = map[string]string{lathe + "State": "m"}, h.relay(t, &sent, unchanged)
		got := listen(t, never, c)
		got.await(lathe+"State/State", "2")
		// One channel asks for the offers, and one is read from.
		for n, after := 0, 0; after < 2; n++ {
			h.set("Lathe/State", fmt.Sprint(n), "")
			got.await(lathe+"State/State", fmt.Sprint(n))
			if sent.count("OPNF") > 2 {
				after++
			}
		}
	})
}

func TestAServerThatWillNotMonitorIsRead(t *testing.T) {
	for name, options := range map[string]testbed.UAOptions{"no subscriptions": {NoSubscriptions: true}, "too few items": {Monitored: 2}} {
		t.Run(name, func(t *testing.T) {
			options.Bare = true
			h := newHall(t, UsualBits, options)
			h.source.Machines = map[string]string{lathe + "State": "m", lathe + "FaultCode": "m"}
			got := listen(t, never, h.source)
			got.await(lathe+"FaultCode/FaultCode", "0")
			h.set("Lathe/State", "7", "")
			if got.await(lathe+"State/State", "7"); !strings.HasPrefix(*got.how.Load(), "OPC UA poll") {
				t.Errorf("it is read by %s", *got.how.Load())
			}
			must(h.Do("state", "value", "Shutdown"))
			_ = got.fails("its state is Shutdown")
		})
	}
}
