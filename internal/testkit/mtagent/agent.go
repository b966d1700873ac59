// Package mtagent is an MTConnect agent with invented devices, for tests and benchmarks. It follows the standard's HTTP
// protocol, and cppagent where that leaves a choice. It can restart, hang, and lack what some agents lack.
package mtagent

import (
	"cmp"
	"compress/gzip"
	"compress/zlib"
	"context"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"path"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

// Item is a data item that each device has, named as its observations are.
type Item string

// The items. System is a condition, whose values are Normal, Warning, Fault and Unavailable. Position is a sample.
// A device has a PartCount once that is set.
const (
	Availability  Item = "Availability"
	Execution     Item = "Execution"
	EmergencyStop Item = "EmergencyStop"
	System        Item = "System"
	Position      Item = "Position"
	PartCount     Item = "PartCount"
)

var atStart = map[Item]string{Availability: "AVAILABLE", Execution: "ACTIVE", EmergencyStop: "ARMED", System: "Normal", Position: "0"}

// Options say what kind of agent it is.
type Options struct {
	Version  string // of the standard; 2.2 if empty
	Buffer   int    // observations that it keeps; 131,072 if 0
	NoStream bool   // it ignores interval
	NoSample bool   // it has only probe and current
	NoWait   bool   // it answers OUT_OF_RANGE while there is no new sample
	NoFilter bool   // it refuses path
	Packs    string // the encoding of each part of a stream, whatever the client accepts: gzip or deflate
	Holds    bool   // a proxy holds its streams back
}

type observation struct {
	device   string
	item     Item
	value    string
	sequence int
	at       time.Time
}

// Agent listens on loopback. Its methods may be called on any goroutine.
type Agent struct {
	URL string

	options Options
	server  *httptest.Server

	mu       sync.Mutex
	devices  []string
	instance int
	next     int
	buffer   []observation
	latest   map[string]map[Item]observation
	changed  chan struct{} // closed and replaced at each change
	hung     bool
	requests []string
}

// Start returns an agent whose devices all work. The caller must close it.
func Start(o Options, devices ...string) *Agent {
	o.Version, o.Buffer = cmp.Or(o.Version, "2.2"), cmp.Or(o.Buffer, 1<<17)
	a := &Agent{options: o, changed: make(chan struct{})}
	a.begin(devices)
	a.server = httptest.NewServer(a)
	a.URL = a.server.URL
	return a
}

func (a *Agent) begin(devices []string) {
	a.devices, a.instance, a.next, a.buffer, a.latest = devices, a.instance+1, 1, nil, map[string]map[Item]observation{}
	for _, device := range devices {
		a.latest[device] = map[Item]observation{}
		for _, item := range slices.Sorted(maps.Keys(atStart)) {
			a.observe(device, item, atStart[item])
		}
	}
}

func (a *Agent) observe(device string, item Item, value string) {
	o := observation{device, item, value, a.next, time.Now()}
	a.next, a.latest[device][item], a.buffer = a.next+1, o, append(a.buffer, o)
	a.buffer = a.buffer[max(0, len(a.buffer)-a.options.Buffer):]
}

func (a *Agent) change(do func()) {
	a.mu.Lock()
	defer a.mu.Unlock()
	do()
	close(a.changed)
	a.changed = make(chan struct{})
}

// Set observes some values of an item, with no request served between them.
func (a *Agent) Set(device string, item Item, values ...string) {
	a.change(func() {
		for _, value := range values {
			a.observe(device, item, value)
		}
	})
}

// Restart begins a new instance with these devices, all working. Open streams go on, as behind a proxy.
func (a *Agent) Restart(devices ...string) { a.change(func() { a.begin(devices) }) }

// Hang makes it keep its connections and say nothing, or ends that.
func (a *Agent) Hang(hung bool) { a.change(func() { a.hung = hung }) }

// Cut drops its connections.
func (a *Agent) Cut() { a.server.CloseClientConnections() }

// Close ends it.
func (a *Agent) Close() {
	_ = a.server.Listener.Close() // or a client would be back before the server has shut
	a.Cut()
	a.server.Close()
}

// Requests returns the method and the URI of each request so far.
func (a *Agent) Requests() []string {
	a.mu.Lock()
	defer a.mu.Unlock()
	return slices.Clone(a.requests)
}

// await returns with the lock held once the agent does not hang and ready holds, or false if the client has gone.
func (a *Agent) await(ctx context.Context, ready func() bool, alarm <-chan time.Time) bool {
	for rung := false; ; {
		if a.mu.Lock(); !a.hung && (rung || ready()) {
			return true
		}
		changed := a.changed
		a.mu.Unlock()
		select {
		case <-changed:
		case <-alarm:
			rung = true
		case <-ctx.Done():
			return false
		}
	}
}

// query is what a request asks for.
type query struct {
	device      string // empty for all
	path        string // any leaves out the samples, and one without conditions all but the counters
	from, count int
}

func (q query) wants(o observation) bool {
	switch {
	case q.device != "" && q.device != o.device:
		return false
	case q.path == "":
		return true
	case o.item == PartCount:
		return strings.Contains(q.path, "PART_COUNT")
	}
	return o.item != Position && strings.Contains(q.path, "CONDITION")
}

func (a *Agent) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	a.mu.Lock()
	a.requests = append(a.requests, r.Method+" "+r.URL.RequestURI())
	a.mu.Unlock()
	if !a.await(r.Context(), func() bool { return true }, nil) {
		return
	}
	number := func(name string, usual int) int {
		if n, err := strconv.Atoi(r.FormValue(name)); err == nil {
			return n
		}
		return usual
	}
	device, request := path.Split(r.URL.Path)
	q := query{strings.Trim(device, "/"), r.FormValue("path"), number("from", a.buffer[0].sequence), number("count", 100)}
	status, document := a.answer(request, &q)
	a.mu.Unlock()
	if interval := number("interval", -1); status == http.StatusOK && request == "sample" && interval >= 0 && !a.options.NoStream {
		a.stream(w, r, q, document, time.Duration(interval)*time.Millisecond, time.Duration(number("heartbeat", 10000))*time.Millisecond)
		return
	}
	// Old agents send an error document with the status 200.
	if a.options.Version < "1.5" {
		status = http.StatusOK
	}
	w.Header().Set("Content-Type", "text/xml")
	w.WriteHeader(status)
	_, _ = fmt.Fprint(w, document) // a client that has gone needs no answer
}

// answer moves the query on past the samples that it returns.
func (a *Agent) answer(request string, q *query) (status int, document string) {
	switch {
	case q.device != "" && a.latest[q.device] == nil:
		return http.StatusNotFound, a.errorDocument("NO_DEVICE", "NoDevice", "There is no device "+q.device)
	case request == "probe":
		return http.StatusOK, a.probeDocument(*q)
	case q.path != "" && a.options.NoFilter:
		return http.StatusBadRequest, a.errorDocument("INVALID_XPATH", "InvalidXPath", "Paths are not supported")
	case request == "current":
		var all []observation
		for _, device := range a.devices {
			all = slices.AppendSeq(all, maps.Values(a.latest[device]))
		}
		return http.StatusOK, a.streamsDocument(slices.DeleteFunc(all, func(o observation) bool { return !q.wants(o) }), a.next)
	case request != "sample" || a.options.NoSample:
		return http.StatusNotFound, a.errorDocument("INVALID_URI", "InvalidURI", "There is no such request")
	case q.from < a.buffer[0].sequence || q.from > a.next || q.from == a.next && a.options.NoWait ||
		q.count > a.options.Buffer:
		return http.StatusBadRequest, a.errorDocument("OUT_OF_RANGE", "OutOfRange", "The buffer does not have that")
	}
	var found []observation
	for _, o := range a.buffer[q.from-a.buffer[0].sequence:] {
		if len(found) == q.count {
			break
		}
		if q.from++; q.wants(o) {
			found = append(found, o)
		}
	}
	return http.StatusOK, a.streamsDocument(found, q.from)
}

// stream sends each part with its boundary first, so that nothing marks the end of the last one.
func (a *Agent) stream(w http.ResponseWriter, r *http.Request, q query, document string, interval, heartbeat time.Duration) {
	const boundary = "5b1c7e0a"
	w.Header().Set("Content-Type", "multipart/x-mixed-replace;boundary="+boundary)
	news := func() bool {
		at := q.from - a.buffer[0].sequence
		return at < 0 || at > len(a.buffer) || slices.ContainsFunc(a.buffer[at:], q.wants)
	}
	for status := http.StatusOK; ; {
		if head, body := a.part(document); !a.options.Holds {
			_, _ = fmt.Fprintf(w, "--%s\r\n%sContent-length: %d\r\n\r\n%s\r\n", boundary, head, len(body), body)
		}
		if http.NewResponseController(w).Flush() != nil || status != http.StatusOK {
			return
		}
		alarm := time.After(max(heartbeat, interval))
		if time.Sleep(interval); !a.await(r.Context(), news, alarm) {
			return
		}
		status, document = a.answer("sample", &q)
		a.mu.Unlock()
	}
}

func (a *Agent) part(document string) (head, body string) {
	head = "Content-type: text/xml\r\n"
	if a.options.Packs == "" {
		return head, document
	}
	var packed strings.Builder
	var w io.WriteCloser = gzip.NewWriter(&packed)
	if a.options.Packs == "deflate" {
		w = zlib.NewWriter(&packed)
	}
	_, _ = io.WriteString(w, document) // a builder takes all
	_ = w.Close()
	return head + "Content-encoding: " + a.options.Packs + "\r\n", packed.String()
}
