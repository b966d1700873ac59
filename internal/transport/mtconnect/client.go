// Package mtconnect reads an MTConnect agent over HTTP: probe, current, and then samples by sequence.
// It looks only at the head of each document, and leaves the rest to the source's decoder.
package mtconnect

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/source"
	"github.com/retakt/retakt/internal/transport"
	"github.com/retakt/retakt/internal/transport/endpoint"
)

const (
	// interval is the least time between two parts of a stream, or two requests.
	interval = 100 * time.Millisecond
	// usualPoll is for an agent that cannot stream.
	usualPoll = 500 * time.Millisecond
	// mostObservations in one document keep it far below the size of a message.
	mostObservations = 1000
	// mostSetbacks in a row are mended at once, with no machine becoming unknown.
	mostSetbacks = 3
	// recheck is how often the current document is read again. Some agents leave a change out of their samples.
	recheck = 5 * time.Minute
)

// client is one connection to an agent.
type client struct {
	*endpoint.Client
	config  source.Config
	timeout time.Duration
	every   time.Duration // between polls; 0 while it streams
	filter  string        // the path of the data items that matter; empty if the agent cannot filter
	recheck time.Duration

	to       endpoint.Sink
	noSample bool // the agent has only current, as some built into a control do
	began    time.Time
	start    header // of the current document
	next     uint64 // the sequence to go on from
	setbacks int    // since the last sample
	fresh    bool   // no document has answered the last request yet
	caughtUp bool   // the agent had no later sample
}

// Reader returns the client of an agent.
func Reader(config source.Config) (endpoint.Reader, error) {
	e := config.Endpoint
	http, err := endpoint.NewClient(e)
	return func(ctx context.Context, to endpoint.Sink) error {
		defer http.Close()
		c := client{Client: http, config: config, timeout: e.Timeout, every: e.Every, recheck: recheck, to: to}
		c.filter = config.MTConnectPath()
		return c.read(ctx)
	}, err
}

// Survey lists an agent's devices, their items that bear on status, and their counters.
func Survey(ctx context.Context, config source.Config) (source.Survey, error) {
	http, err := endpoint.NewClient(config.Endpoint)
	if err != nil {
		return source.Survey{}, err
	}
	defer http.Close()
	c := &client{Client: http, filter: config.MTConnectPath()}
	_, probe, err := c.document(ctx, "probe", nil, "MTConnectDevices")
	if err != nil && !errors.Is(err, endpoint.ErrTooLarge) { // it only adds descriptions
		return source.Survey{}, err
	}
	_, current, err := c.current(ctx)
	if err != nil {
		return source.Survey{}, err
	}
	return source.SurveyMTConnect(config, probe, current)
}

// Setbacks, which are mended at once.
var (
	errGap   = errors.New("the agent's sequence cannot be followed")
	errEnded = errors.New("the agent's stream breaks off")
)

func (c *client) read(ctx context.Context) error {
	if err := c.probe(ctx); err != nil {
		return err
	}
	for err, asked, tried := errGap, c.every, time.Now(); ; {
		// What made it fall back to polling may have passed.
		if time.Since(tried) >= c.recheck {
			if tried = time.Now(); c.every != asked || c.noSample {
				c.every, c.noSample, err = asked, false, errGap
			}
		}
		if errors.Is(err, errGap) || c.noSample || c.due() {
			if err := c.begin(ctx, errors.Is(err, errGap)); err != nil {
				return err
			}
		}
		if err = nil; !c.noSample {
			err = c.samples(ctx)
		}
		if errors.Is(err, errGap) || errors.Is(err, errEnded) {
			c.setbacks++
		} else if err != nil {
			return err
		}
		if said, _ := errors.AsType[agentError](err); c.setbacks > mostSetbacks && said.outOfRange() {
			// Some agents that are built into a control say so whenever there is no new sample.
			c.noSample, c.every, c.setbacks, err = true, cmp.Or(c.every, usualPoll), 0, nil
		} else if c.setbacks > mostSetbacks {
			return err
		}
		wait := interval
		if err == nil && (c.caughtUp || c.noSample) {
			wait = c.every
		}
		if !transport.Sleep(ctx, wait) {
			return context.Cause(ctx)
		}
	}
}

func (c *client) due() bool { return c.caughtUp && time.Since(c.began) >= c.recheck }

// probe checks that the server is an agent. The decoder gets the document only if that may change how a counter is read.
func (c *client) probe(ctx context.Context) error {
	reply, err := c.ask(ctx, "probe", nil)
	if err != nil {
		return err
	}
	defer reply.Close()
	// That of a large agent outgrows a message, and its head is enough.
	body, unread := io.ReadAll(io.LimitReader(reply, events.MaxMessage))
	if _, err = parseHeader(body, "MTConnectDevices"); err != nil {
		return fmt.Errorf("probe: %w", cmp.Or(unread, err))
	}
	if unread == nil && len(body) < events.MaxMessage && discreteCounter.Match(body) {
		c.to.Recall(ctx, body)
	}
	return nil
}

var discreteCounter = regexp.MustCompile(`(?i)<[^<>]*(PART_COUNT[^<>]*discrete|discrete[^<>]*PART_COUNT)`)

// begin takes what is current. Of the samples that a gap has hidden it reads only the counters: a state would count as happening now.
func (c *client) begin(ctx context.Context, gap bool) error {
	h, body, err := c.current(ctx)
	if err == nil && gap && h.next > 0 && c.config.HasMTConnectCounters(body) {
		c.recall(ctx, h)
		h, body, err = c.current(ctx)
	}
	if err != nil {
		return err
	}
	if c.start, c.next, c.began = h, h.next, time.Now(); h.next == 0 {
		c.noSample, c.every = true, cmp.Or(c.every, usualPoll)
	}
	return c.deliver(ctx, body, true)
}

// recall passes on the counters' samples that the agent still has, so that a reset during a gap loses no parts. What it
// cannot get in a short while is left to the totals.
func (c *client) recall(ctx context.Context, current header) {
	ctx, cancel := context.WithTimeout(ctx, c.timeout/3)
	defer cancel()
	query := url.Values{"count": {strconv.FormatUint(current.count(), 10)}}
	if c.filter != "" {
		query.Set("path", c.config.MTConnectCounters())
	}
	for from := uint64(0); from < current.next; query.Set("from", strconv.FormatUint(from, 10)) {
		h, body, err := c.document(ctx, "sample", query, "MTConnectStreams")
		if err != nil || h.next <= from || h.instance != current.instance {
			return
		}
		if from = h.next; !h.empty {
			c.to.Recall(ctx, body)
		}
	}
}

// current gives up the filter if the agent will not have it.
func (c *client) current(ctx context.Context) (header, []byte, error) {
	h, body, err := c.document(ctx, "current", c.query(), "MTConnectStreams")
	if c.filter != "" && (cannot(err) || err == nil && h.empty) {
		c.filter = ""
		return c.current(ctx)
	}
	return h, body, err
}

// cannot reports whether the agent has turned a request down for what it asks.
func cannot(err error) bool {
	refusal, _ := errors.AsType[endpoint.Refusal](err)
	wait, _ := errors.AsType[endpoint.Wait](err)
	if wait.For > 0 || refusal.Status == http.StatusTooManyRequests || refusal.Status > http.StatusNotImplemented {
		return false // it is busy, or does not know us
	}
	_, said := errors.AsType[agentError](err)
	return said || slices.Contains([]int{http.StatusBadRequest, http.StatusNotFound, http.StatusNotImplemented}, refusal.Status)
}

func (c *client) query() url.Values {
	if c.filter == "" {
		return url.Values{}
	}
	return url.Values{"path": {c.filter}}
}

// samples reads from the next sequence on: a stream until it ends, or else one document.
func (c *client) samples(ctx context.Context) error {
	query := c.query()
	query.Set("from", strconv.FormatUint(c.next, 10))
	query.Set("count", strconv.FormatUint(c.start.count(), 10))
	streamed := c.every == 0
	c.fresh = true
	if streamed {
		query.Set("interval", strconv.FormatInt(interval.Milliseconds(), 10))
		query.Set("heartbeat", strconv.FormatInt(c.timeout.Milliseconds()/3, 10))
	}
	reply, err := c.ask(ctx, "sample", query)
	if err == nil {
		defer reply.Close()
		if strings.HasPrefix(strings.ToLower(reply.Header.Get("Content-Type")), "multipart/") {
			if err = c.stream(ctx, reply); !c.unreadable(err) {
				return err
			}
		} else {
			var body []byte
			if body, err = endpoint.ReadAll(reply); err == nil {
				err = c.sample(ctx, body)
			}
		}
	}
	switch said, _ := errors.AsType[agentError](err); {
	case said.outOfRange():
		return fmt.Errorf("%w: %w", errGap, err)
	case streamed && (err == nil || cannot(err) || c.unreadable(err)):
		c.every = usualPoll
		return nil
	case cannot(err):
		c.noSample = true
		return nil
	}
	return err
}

// unreadable reports whether a stream has failed in a way that polling may get round: its parts are packed in an
// unknown way, or none has come, as behind a proxy that holds an answer back until it ends.
func (c *client) unreadable(err error) bool {
	return errors.Is(err, errPacked) || c.fresh && errors.Is(err, endpoint.ErrSilent)
}

func (c *client) stream(ctx context.Context, reply *endpoint.Reply) error {
	for parts := bufio.NewReader(reply); ; reply.Extend() {
		body, err := nextPart(parts)
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return errEnded
		} else if err != nil {
			return err
		}
		reply.Hold()
		err = c.sample(ctx, body)
		// This is how an agent tells a client that it has fallen behind its buffer, under various codes.
		if _, said := errors.AsType[agentError](err); said {
			return fmt.Errorf("%w: %w", errGap, err)
		} else if err != nil || c.due() {
			return err
		}
	}
}

// sample takes a document of samples, unless something lies between it and the last.
func (c *client) sample(ctx context.Context, body []byte) error {
	h, err := parseHeader(body, "MTConnectStreams")
	switch {
	case err != nil:
		return fmt.Errorf("sample: %w", err)
	case h.instance != c.start.instance || h.next < c.next:
		return fmt.Errorf("%w: it starts again and again", errGap)
	case h.model != c.start.model:
		return fmt.Errorf("%w: its devices change again and again", errGap)
	case c.fresh && h.first > c.next:
		// A stream starts at the oldest sample that there is, and does not say so.
		return fmt.Errorf("%w: its buffer is too small", errGap)
	}
	c.next, c.setbacks, c.fresh, c.caughtUp = h.next, 0, false, h.next > h.last
	if h.empty {
		c.to.Connected(c.how())
		return nil
	}
	return c.deliver(ctx, body, false)
}

func (c *client) deliver(ctx context.Context, body []byte, whole bool) error {
	if verdict := c.to.Deliver(ctx, body, whole); verdict.Outcome == events.Rejected {
		return errors.New("its document was rejected: " + verdict.Detail)
	}
	c.to.Connected(c.how())
	return nil
}

func (c *client) how() string {
	if c.noSample {
		return c.start.server + " poll of current, " + phrase.Span(c.every.Seconds())
	} else if c.every > 0 {
		return c.start.server + " poll, " + phrase.Span(c.every.Seconds())
	}
	return c.start.server + " stream"
}

// ask sends a request. The source's url may name a device, and may be that of a request.
func (c *client) ask(ctx context.Context, request string, query url.Values) (*endpoint.Reply, error) {
	u := *c.URL
	if slices.Contains([]string{"probe", "current", "sample"}, path.Base(u.Path)) {
		u = *u.JoinPath("..")
	}
	u = *u.JoinPath("/", request)
	// Not every agent takes a plus for a space.
	u.RawQuery = strings.Trim(u.RawQuery+"&"+strings.ReplaceAll(query.Encode(), "+", "%20"), "&")
	get := c.Get
	if query.Has("interval") {
		get = c.Stream
	}
	reply, err := get(ctx, &u, "application/xml")
	if refusal, ok := errors.AsType[endpoint.Refusal](err); ok {
		_, said := parseHeader(refusal.Body, "")
		if _, isDocument := errors.AsType[agentError](said); isDocument {
			err = fmt.Errorf("%w: %w", err, said)
		}
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", request, err)
	}
	return reply, nil
}

// document asks for one with a given root.
func (c *client) document(ctx context.Context, request string, query url.Values, root string) (h header, body []byte, err error) {
	reply, err := c.ask(ctx, request, query)
	if err != nil {
		return h, nil, err
	}
	defer reply.Close()
	if body, err = endpoint.ReadAll(reply); err == nil {
		h, err = parseHeader(body, root)
	}
	if errors.Is(err, endpoint.ErrTooLarge) {
		err = fmt.Errorf("%w; give each device a source of its own, with its name at the end of the url", err)
	}
	if err != nil {
		return h, nil, fmt.Errorf("%s: %w", request, err)
	}
	return h, body, nil
}
