package testbed

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
)

// UAOptions are those of test/opcua/server.js, which says what each does.
type UAOptions struct {
	Cert            string   `json:"cert,omitempty"`
	Key             string   `json:"key,omitempty"`
	Policies        []string `json:"policies,omitempty"`
	Bare            bool     `json:"bare,omitempty"`
	Machines        int      `json:"machines,omitempty"`
	TokenLifetime   int      `json:"tokenLifetime,omitempty"`
	Operations      int      `json:"operations,omitempty"`
	NoSubscriptions bool     `json:"noSubscriptions,omitempty"`
	Monitored       int      `json:"monitored,omitempty"`
}

// UAServer is node-opcua with invented machines.
type UAServer struct {
	*Process
	URL string

	port, control int
}

// The server's one user.
const (
	UAUser     = "planner"
	UAPassword = "invented-pässword"
)

// OPCUA prepares a server.
func (b *Bed) OPCUA(options UAOptions) (*UAServer, error) {
	dir := filepath.Join(Root(), "test", "opcua")
	if _, err := os.Stat(filepath.Join(dir, "node_modules")); err != nil {
		return nil, fmt.Errorf("node-opcua: %w; run `npm ci` in test/opcua", ErrNotInstalled)
	}
	node, err := Find("node")
	s := &UAServer{port: Port(), control: Port()}
	s.Process, s.URL = b.Process(node, filepath.Join(dir, "server.js"), ""), "opc.tcp://"+address(s.port)
	s.Set(options)
	return s, err
}

// Set gives the options for the next start.
func (s *UAServer) Set(options UAOptions) {
	text, _ := json.Marshal(struct { // plain values always marshal
		UAOptions
		Port    int    `json:"port"`
		Control int    `json:"control"`
		Dir     string `json:"dir"`
	}{options, s.port, s.control, s.log + ".files"})
	s.Args[1] = string(text)
}

// Up starts the server and waits until it listens.
func (s *UAServer) Up(ctx context.Context) error {
	if err := s.Start(); err != nil {
		return err
	}
	_ = Until(ctx, "", func() bool { return !s.Running() || listening(s.control) == nil }) // the next line tells
	if err := listening(s.control); err != nil {
		return fmt.Errorf("the OPC UA server did not start: %w\n%s", err, s.Tail(3000))
	}
	return nil
}

// Do gives the server one of its commands, and returns the answer in JSON. query is names and values in turn.
func (s *UAServer) Do(command string, query ...string) (string, error) {
	values := url.Values{}
	for x := 0; x < len(query); x += 2 {
		values.Set(query[x], query[x+1])
	}
	response, err := oneShot(nil, Patience).Get("http://" + address(s.control) + "/" + command + "?" + values.Encode())
	if err != nil {
		return "", err
	}
	defer func() { _ = response.Body.Close() }()
	answer, err := io.ReadAll(response.Body)
	if response.StatusCode != http.StatusOK {
		err = errors.New(command + ": " + string(answer))
	}
	return string(answer), err
}
