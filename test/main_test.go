//go:build unix

// Package test tries the built agent as its users do: as a process, on real brokers and in a real browser.
package test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/testkit/testbed"
	"github.com/retakt/retakt/internal/transport"
	"github.com/retakt/retakt/internal/web/api"
)

var binaries testbed.Binaries

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "retakt-test-")
	var flags []string
	// Under the race detector the agent is built with it too, and ends at the first race.
	if info, _ := debug.ReadBuildInfo(); slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		flags = []string{"-race"}
		_ = os.Setenv("GORACE", "halt_on_error=1 atexit_sleep_ms=0")
	}
	flag.Parse()
	if err == nil && testing.Short() {
		binaries.Agent, err = testbed.BuildAgent(dir, flags...)
	} else if err == nil {
		binaries, err = testbed.Build(dir, flags...)
	}
	code := 1
	if err != nil {
		fmt.Println(err)
	} else {
		code = m.Run()
	}
	_ = os.RemoveAll(dir)
	os.Exit(code)
}

// shop is one test's bed.
type shop struct {
	*testing.T
	*testbed.Bed
	ctx context.Context
}

// newShop is for a test that -short leaves out.
func newShop(t *testing.T) shop {
	if testing.Short() {
		t.Skip("it runs the agent at length, or needs other programs")
	}
	return newQuickShop(t)
}

// newQuickShop is for a test that takes about a second, and needs nothing but the agent.
func newQuickShop(t *testing.T) shop {
	t.Parallel()
	bed, err := testbed.New()
	s := shop{t, bed, t.Context()}
	s.must(err)
	t.Cleanup(bed.Close)
	return s
}

// must ends the test on an error. A missing program skips it, except in CI.
func (s shop) must(err error) {
	s.Helper()
	if errors.Is(err, testbed.ErrNotInstalled) && os.Getenv("CI") == "" {
		s.Skip(err)
	}
	if err != nil {
		s.Fatal(err)
	}
}

func (s shop) write(name, text string) string {
	path := filepath.Join(s.Dir, name)
	s.must(os.WriteFile(path, []byte(text), 0o600))
	return path
}

func (s shop) prepare(flags ...string) *testbed.Agent {
	a := s.Agent(binaries.Agent, flags...)
	s.Cleanup(func() {
		if log := a.Log(); s.Failed() || strings.Contains(log, "DATA RACE") {
			s.Errorf("the agent's log ends:\n%s", log[max(len(log)-5000, 0):])
		}
	})
	return a
}

func (s shop) start(flags ...string) *testbed.Agent {
	a := s.prepare(flags...)
	s.must(a.Up(s.ctx))
	return a
}

func (s shop) mosquitto(settings ...string) *testbed.Broker {
	broker, err := s.Mosquitto(settings...)
	s.must(err)
	s.must(broker.Up(s.ctx))
	return broker
}

func (s shop) natsServer(settings ...string) *testbed.Broker {
	brokers, err := s.NATS(binaries.NATS, 1, settings...)
	s.must(err)
	s.must(brokers[0].Up(s.ctx))
	return brokers[0]
}

func (s shop) mqtt(url string) *testbed.Client {
	c, err := s.MQTTClient(s.ctx, transport.Remote{URL: url})
	s.must(err)
	return c
}

func (s shop) nats(url string, durable bool) *testbed.Client {
	c, err := s.NATSClient(s.ctx, transport.Remote{URL: url}, durable)
	s.must(err)
	return c
}

func (s shop) send(c *testbed.Client, kind, body string) {
	s.Helper()
	s.must(testbed.Await(s.ctx, func() error { return c.Send(s.ctx, "retakt/in/"+kind, body) }))
}

func (s shop) hear(c *testbed.Client, topic string, texts ...string) testbed.Heard {
	s.Helper()
	h, err := c.Await(s.ctx, topic, texts...)
	s.must(err)
	return h
}

func (s shop) until(what string, holds func() bool) {
	s.Helper()
	s.must(testbed.Until(s.ctx, what, holds))
}

func (s shop) do(a *testbed.Agent, status int, method, path, body string, headers ...string) testbed.Reply {
	s.Helper()
	reply, err := a.Do(method, path, body, headers...)
	s.must(err)
	if reply.Status != status {
		s.Fatalf("%s %s: status %d, want %d: %.300s", method, path, reply.Status, status, reply.Body)
	}
	return reply
}

func (s shop) get(a *testbed.Agent, path string) string {
	s.Helper()
	return s.do(a, http.StatusOK, http.MethodGet, path, "").Body
}

func (s shop) orders(a *testbed.Agent, count int) (orders []order.Order) {
	s.Helper()
	s.until(fmt.Sprint("the agent has ", count, " orders"), func() bool {
		list, _ := api.Get[api.Orders](s.ctx, a.Client, "/api/v1/orders")
		orders = list.Orders
		return len(orders) >= count
	})
	if len(orders) != count {
		s.Fatalf("%d orders, want %d: %+v", len(orders), count, orders)
	}
	return orders
}

// command runs the binary, and returns all that it printed.
func (s shop) command(status int, stdin string, args ...string) string {
	s.Helper()
	cmd := exec.Command(binaries.Agent, args...)
	cmd.Dir, cmd.Stdin = s.Dir, strings.NewReader(stdin)
	out, _ := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != status {
		s.Fatalf("%v ends with %d, want %d:\n%s", args, cmd.ProcessState.ExitCode(), status, out)
	}
	return string(out)
}

func (s shop) has(text string, parts ...string) {
	s.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			s.Errorf("%q is missing from:\n%.3000s", part, text)
		}
	}
}

// logs waits until the agent's log has each part. A broker may answer a client before it logs.
func (s shop) logs(a *testbed.Agent, parts ...string) {
	s.Helper()
	for _, part := range parts {
		s.until(fmt.Sprintf("the log has %q", part), func() bool { return strings.Contains(a.Log(), part) })
	}
}

// The paper's case, as one message.
const shift = `{"forecasts":[{"product":"block-b","quantity":35000,"per":"year"},{"product":"block-a","quantity":45000,"per":"year"}]}`

func reply(id, action string) string {
	return fmt.Sprintf(`{"order":%q,"action":%q,"by":"day shift"}`, id, action)
}

// drain returns once all that the agent had decided by now has reached the client.
func (s shop) drain(from, to *testbed.Client, mark string) {
	s.Helper()
	// On an outside MQTT broker, forecasts and status travel in two sessions.
	s.send(from, "demand", fmt.Sprintf(`{"product":"%s-p","quantity":1,"per":"year"}`, mark))
	s.hear(to, "/alert", mark+"-p")
	s.send(from, "machine", fmt.Sprintf(`{"machine":"%s-m","status":"up"}`, mark))
	s.hear(to, "/alert", mark+"-m")
}
