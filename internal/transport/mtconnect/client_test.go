package mtconnect

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/iotest"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/settings"
	"github.com/retakt/retakt/internal/source"
	"github.com/retakt/retakt/internal/testkit/mtagent"
	"github.com/retakt/retakt/internal/testkit/testbed"
	"github.com/retakt/retakt/internal/transport/endpoint"
)

// hall reads an agent through the real decoder, and keeps each machine's changes of status.
type hall struct {
	*testing.T
	ended chan error
	// gate is held by a test that keeps the client waiting, as a busy loop would.
	gate sync.Mutex

	mu      sync.Mutex
	router  *source.Router
	changes map[string][]events.MachineStatus
	how     string
	wholes  int
	beats   int
}

func newHall(t *testing.T, url string, keys ...[2]string) (*hall, source.Config) {
	c, err := settings.TrialSource(append(keys, [2]string{"format", "mtconnect"}, [2]string{"url", url}), nil, "retakt")
	if err != nil {
		t.Fatal(err)
	}
	h := &hall{T: t, ended: make(chan error, 1), changes: map[string][]events.MachineStatus{}}
	if h.router, err = source.NewRouter("retakt", []source.Config{c}, source.NoPlant{"mill": true, "lathe": true}, time.Now()); err != nil {
		t.Fatal(err)
	}
	return h, c
}

func connect(t *testing.T, url string, keys ...[2]string) *hall {
	h, e := newHall(t, url, keys...)
	read, err := Reader(e)
	if err != nil {
		t.Fatal(err)
	}
	go func() { h.ended <- read(t.Context(), h) }()
	return h
}

func start(t *testing.T, o mtagent.Options) *mtagent.Agent {
	t.Parallel()
	a := mtagent.Start(o, "mill", "lathe")
	t.Cleanup(a.Close)
	return a
}

func (h *hall) Deliver(_ context.Context, body []byte, whole bool) events.Verdict {
	h.mu.Lock()
	r := h.router.ReadAs(0, events.Message{Via: events.URL, Body: body, Whole: whole}, time.Now())
	for _, m := range r.Machines {
		h.changes[m.Machine] = slices.Compact(append(h.changes[m.Machine], m.Status))
	}
	if whole {
		h.wholes++
	}
	h.mu.Unlock()
	h.gate.Lock()
	defer h.gate.Unlock()
	if r.Err != nil {
		return events.Verdict{Outcome: events.Rejected, Detail: r.Err.Error()}
	}
	return events.Verdict{Outcome: events.Accepted}
}

func (*hall) Recall(context.Context, []byte) {}

func (h *hall) Connected(how string) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.how = how
	h.beats++
}

func (h *hall) until(what string, holds func() bool) {
	h.Helper()
	err := testbed.Until(h.Context(), what, func() bool {
		h.mu.Lock()
		defer h.mu.Unlock()
		return holds() || len(h.ended) > 0
	})
	if len(h.ended) > 0 {
		err = fmt.Errorf("the client ends before %s: %w", what, <-h.ended)
	}
	if err != nil {
		h.Fatal(err, h.changes, h.how)
	}
}

// was waits until a machine has had just these statuses, such as "up down".
func (h *hall) was(machine, statuses string) {
	h.Helper()
	h.until(machine+" was "+statuses, func() bool { return fmt.Sprint(h.changes[machine]) == "["+statuses+"]" })
}

func (h *hall) fails(parts ...string) {
	h.Helper()
	select {
	case err := <-h.ended:
		for _, part := range parts {
			if err == nil || !strings.Contains(err.Error(), part) {
				h.Errorf("it ends with %v, want %q", err, part)
			}
		}
	case <-time.After(testbed.Patience):
		h.Fatal("it does not fail")
	}
}

func TestEachKindOfAgentIsFollowed(t *testing.T) {
	for how, o := range map[string]mtagent.Options{
		"MTConnect 1.3 stream":                 {Version: "1.3"},
		"MTConnect 1.4 stream":                 {Version: "1.4", NoFilter: true},
		"MTConnect 2.6 stream":                 {Version: "2.6", NoFilter: true},
		"MTConnect 2.3 stream":                 {Version: "2.3", Packs: "gzip"},
		"MTConnect 2.3 poll, 0.5 s":            {Version: "2.3", Packs: "deflate"},
		"MTConnect 2.2 stream":                 {Buffer: 16},
		"MTConnect 1.7 poll, 0.5 s":            {Version: "1.7", NoStream: true},
		"MTConnect 1.2 poll of current, 0.5 s": {Version: "1.2", NoSample: true, NoFilter: true},
		"MTConnect 2.0 poll of current, 0.5 s": {Version: "2.0", NoSample: true},
	} {
		t.Run(how, func(t *testing.T) {
			a := start(t, o)
			h := connect(t, a.URL)
			h.was("mill", "up")
			a.Set("mill", mtagent.System, "Warning", "Fault")
			h.was("mill", "up down")
			a.Set("mill", mtagent.System, "Normal")
			a.Set("lathe", mtagent.EmergencyStop, "TRIGGERED")
			h.was("mill", "up down up")
			h.was("lathe", "up down")
			a.Set("mill", mtagent.Availability, "UNAVAILABLE")
			h.was("mill", "up down up unknown")
			h.until("it is read by "+how, func() bool { return h.how == how })
			requests := a.Requests()
			if requests[0] != "GET /probe" || !strings.HasPrefix(requests[1], "GET /current?path=") ||
				slices.ContainsFunc(requests, func(r string) bool { return !strings.HasPrefix(r, "GET ") }) {
				t.Errorf("it asks %q", requests)
			}
		})
	}
}

func TestTheURLMayNameADeviceOrARequest(t *testing.T) {
	a := start(t, mtagent.Options{})
	for _, path := range []string{"/lathe", "/lathe/", "/lathe/current", "/lathe/probe"} {
		h := connect(t, a.URL+path)
		h.was("lathe", "up")
		h.was("mill", "")
	}
	connect(t, a.URL+"/grinder").fails("probe: ", "404", "NO_DEVICE: There is no device grinder")
}

func TestAPollCatchesUpOnManySamples(t *testing.T) {
	a := start(t, mtagent.Options{})
	h := connect(t, a.URL, [2]string{"every", "200ms"})
	h.was("mill", "up")
	a.Set("lathe", mtagent.Execution, slices.Repeat([]string{"READY", "ACTIVE"}, 1600)...)
	a.Set("mill", mtagent.System, "Fault")
	h.was("mill", "up down")
	h.until("it has read current once", func() bool { return h.wholes == 1 && h.how == "MTConnect 2.2 poll, 0.2 s" })
	if all := strings.Join(a.Requests(), " "); strings.Contains(all, "interval") || !strings.Contains(all, "from=1011") {
		t.Errorf("it asks %s", all)
	}
}

// In each case the change that matters is in no sample that the client can get.
func TestAGapIsMendedFromCurrent(t *testing.T) {
	overrun := func(a *mtagent.Agent) {
		a.Set("mill", mtagent.System, "Normal")
		a.Set("lathe", mtagent.Position, slices.Repeat([]string{"1"}, 100)...)
	}
	gaps := map[string]func(*mtagent.Agent){
		"the buffer overruns":                   overrun,
		"it is cut off and the buffer overruns": func(a *mtagent.Agent) { overrun(a); a.Cut() },
		"it restarts":                           func(a *mtagent.Agent) { a.Restart("mill", "lathe") },
		"it restarts and passes the old sequence": func(a *mtagent.Agent) {
			a.Restart("mill", "lathe")
			a.Set("lathe", mtagent.Execution, slices.Repeat([]string{"READY"}, 20)...)
		},
	}
	for name, gap := range gaps {
		for _, o := range []mtagent.Options{{Version: "1.3"}, {Version: "2.6"}, {Version: "1.3", NoStream: true},
			{Version: "2.6", NoStream: true}} {
			t.Run(fmt.Sprint(name, o), func(t *testing.T) {
				o.Buffer = 64
				a := start(t, o)
				h := connect(t, a.URL)
				h.until("it follows the samples", func() bool { return h.beats > 1 })
				h.gate.Lock()
				a.Set("mill", mtagent.System, "Fault")
				h.was("mill", "up down")
				a.Hang(true)
				gap(a)
				a.Hang(false)
				h.gate.Unlock()
				h.was("mill", "up down up")
				a.Set("lathe", mtagent.System, "Fault")
				h.was("lathe", "up down")
			})
		}
	}
}

func TestADeviceThatIsGoneBecomesUnknown(t *testing.T) {
	a := start(t, mtagent.Options{})
	h := connect(t, a.URL)
	h.until("it follows the samples", func() bool { return h.beats > 1 })
	a.Restart("lathe")
	h.was("mill", "up unknown")
	h.was("lathe", "up")
}

func TestAStreamThatIsCutGoesOnFromItsSequence(t *testing.T) {
	a := start(t, mtagent.Options{})
	h := connect(t, a.URL)
	h.until("it follows the samples", func() bool { return h.beats > 1 })
	a.Cut()
	a.Set("mill", mtagent.System, "Fault")
	h.was("mill", "up down")
	h.until("it has read current once", func() bool { return h.wholes == 1 })
}

func TestHeartbeatsKeepAQuietStreamAndTheirLackEndsIt(t *testing.T) {
	if testing.Short() {
		t.Skip("it waits out a timeout twice")
	}
	a := start(t, mtagent.Options{})
	h := connect(t, a.URL, [2]string{"timeout", "3s"})
	h.until("heartbeats have outlasted the timeout", func() bool { return h.beats >= 6 })
	if len(a.Requests()) != 3 {
		t.Errorf("it asks %q", a.Requests())
	}
	a.Hang(true)
	h.fails("has not answered within 3s")
}

func TestCurrentIsReadAgainFromTimeToTime(t *testing.T) {
	a := start(t, mtagent.Options{})
	h, e := newHall(t, a.URL)
	http, _ := endpoint.NewClient(e.Endpoint)
	c := client{Client: http, timeout: e.Endpoint.Timeout, recheck: time.Nanosecond, to: h}
	go func() { h.ended <- c.read(t.Context()) }()
	h.until("it has read current more often than setbacks allow", func() bool { return h.wholes > mostSetbacks+2 })
}

// canned answers each request with a fixed document.
func canned(t *testing.T, answers map[string]string) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.FormValue("interval") != "" {
			w.Header().Set("Content-Type", "multipart/mixed; boundary=b")
		}
		_, _ = fmt.Fprint(w, answers[r.URL.Path])
	}))
	t.Cleanup(server.Close)
	return server.URL
}

const probe = `<MTConnectDevices><Header instanceId="1"/><Devices/></MTConnectDevices>`

func streams(header, more string) string {
	return `<MTConnectStreams>` + header + `<Streams><DeviceStream name="mill"><Events>` +
		`<Availability dataItemId="a" sequence="1">AVAILABLE</Availability>` + more +
		`</Events></DeviceStream></Streams></MTConnectStreams>`
}

func TestAnAgentWithoutSequencesIsPolledForCurrent(t *testing.T) {
	for _, header := range []string{"", `<Header version="1.2"/>`} {
		h := connect(t, canned(t, map[string]string{"/probe": probe, "/current": streams(header, "")}), [2]string{"every", "100ms"})
		h.until("current is read again", func() bool { return h.wholes > 1 && h.how == "MTConnect poll of current, 0.1 s" })
		h.was("mill", "up")
	}
}

func TestBadAnswersAreNamed(t *testing.T) {
	const header = `<Header instanceId="1" nextSequence="5" firstSequence="1" lastSequence="4"/>`
	good, huge := streams(header, ""), strings.Repeat("<a/>", events.MaxMessage/4)
	for _, c := range []struct{ probe, current, sample, want string }{
		{probe: "<html><body>Sign in", want: "probe: the answer is not an MTConnect agent's XML: it is html"},
		{probe: `{"MTConnectDevices":{}}`, want: "probe: the answer is not an MTConnect agent's XML"},
		{probe: `<MTConnectError><Header/><Error errorCode="UNAUTHORIZED">Not you</Error></MTConnectError>`,
			want: "says UNAUTHORIZED: Not you"},
		{current: probe, want: "current: the answer is not an MTConnect agent's XML: it is MTConnectDevices"},
		{current: good[:len(good)-30], want: "its document was rejected"},
		{current: streams(header, huge), want: "larger than 8 MB; give each device a source of its own"},
		{current: streams(header, strings.Repeat("<a>", 200)+strings.Repeat("</a>", 200)), want: "nested more than 100 deep"},
		{sample: "--b\r\n\r\n" + streams(header, huge), want: "larger than 8 MB"},
		{sample: "--b\r\n\r\n" + good[:80], want: "stream breaks off"},
		{sample: "--b\r\n\r\n" + strings.Replace(good, `Id="1"`, `Id="2"`, 1), want: "starts again and again"},
		{sample: "--b\r\n\r\n" + strings.Replace(good, `<Header`, `<Header deviceModelChangeTime="now"`, 1), want: "devices change"},
		{sample: "--b\r\n\r\n" + strings.Replace(good, `firstSequence="1"`, `firstSequence="9"`, 1), want: "buffer is too small"},
	} {
		t.Run(c.want, func(t *testing.T) {
			t.Parallel()
			answers := map[string]string{"/probe": cmp.Or(c.probe, probe), "/current": cmp.Or(c.current, good), "/sample": c.sample}
			connect(t, canned(t, answers)).fails(c.want)
		})
	}
}

func TestAPartIsReturnedWithoutWaitingForTheNext(t *testing.T) {
	first, second := streams("", ""), `<m:MTConnectError xmlns:m="x"><m:Error errorCode="A"/></m:MTConnectError >`
	text := "--b\r\nContent-length: 3\r\n\r\n" + first + "\r\n--b\r\n\r\n" + second
	parts := bufio.NewReaderSize(iotest.OneByteReader(strings.NewReader(text)), 16)
	for _, want := range []string{first, second} {
		if got, err := nextPart(parts); string(got) != want || err != nil {
			t.Errorf("got %q, %v", got, err)
		}
	}
}

func TestSurveyListsDevicesAndTheirFields(t *testing.T) {
	a := start(t, mtagent.Options{Version: "1.7"})
	a.Set("mill", mtagent.System, "Fault")
	_, e := newHall(t, a.URL)
	survey, err := Survey(t.Context(), e)
	got := fmt.Sprint(survey.Server, survey.Machines)
	for _, want := range []string{"MTConnect 1.7", "{mill Invented VMC-1 ", "{Fault mill-System 401 Spindle overload}",
		"{Execution lathe-Execution ACTIVE}", "{Conditions  1 normal}"} {
		if err != nil || !strings.Contains(got, want) {
			t.Errorf("%q is missing from %s (%v)", want, got, err)
		}
	}
	_, e = newHall(t, canned(t, nil))
	if _, err := Survey(t.Context(), e); !errors.Is(err, ErrNoAgent) {
		t.Errorf("an empty answer gives %v", err)
	}
}

func FuzzStream(f *testing.F) {
	f.Add("--b\r\n\r\n" + streams(`<Header nextSequence="5"/>`,
		"") + "--b\r\n\r\n<MTConnectError><Errors><OutOfRange/></Errors></MTConnectError>")
	f.Fuzz(func(t *testing.T, text string) {
		parts := bufio.NewReader(strings.NewReader(text))
		for part, err := nextPart(parts); err == nil; part, err = nextPart(parts) {
			if _, _ = parseHeader(part, "MTConnectStreams"); !strings.Contains(text, "\x1f") && !strings.Contains(text, string(part)) {
				t.Errorf("the part %q is not of the stream", part)
			}
		}
	})
}

func TestAnAgentThatRefusesToWaitForASampleIsPolled(t *testing.T) {
	a := start(t, mtagent.Options{NoWait: true})
	h := connect(t, a.URL)
	h.until("it is polled", func() bool { return strings.Contains(h.how, "poll of current") })
	a.Set("mill", mtagent.System, "Fault")
	h.was("mill", "up down")
}

func TestABusyAgentIsNotTakenForOneThatCannotStream(t *testing.T) {
	said := agentError{}
	for status, want := range map[int]bool{
		http.StatusBadRequest: true, http.StatusTooManyRequests: false, http.StatusServiceUnavailable: false,
	} {
		if got := cannot(errors.Join(endpoint.Wait{Err: endpoint.Refusal{Status: status}}, said)); got != want {
			t.Errorf("an error document with status %d: %v", status, got)
		}
	}
}

func TestAStreamThatAProxyHoldsBackGivesWayToPolling(t *testing.T) {
	a := start(t, mtagent.Options{Holds: true})
	h := connect(t, a.URL, [2]string{"timeout", "2s"})
	h.was("mill", "up")
	a.Set("mill", mtagent.System, "Fault")
	h.was("mill", "up down")
	h.until("it is polled", func() bool { return strings.Contains(h.how, "poll") })
}
