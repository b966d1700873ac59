package api

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/events"
)

// Client asks a running agent.
type Client struct {
	URL, Token string
	TLS        *tls.Config
}

// Host returns the agent's address without any password in its URL.
func (c Client) Host() string {
	if address, err := url.Parse(c.URL); err == nil {
		return address.Host
	}
	return ""
}

// Open returns the body of a GET. A refusal is a Problem.
func (c Client) Open(ctx context.Context, path string) (io.ReadCloser, error) {
	return c.do(ctx, http.MethodGet, path)
}

func (c Client) do(ctx context.Context, method, path string) (io.ReadCloser, error) {
	request, err := http.NewRequestWithContext(ctx, method, strings.TrimSuffix(c.URL, "/")+path, nil)
	if err != nil {
		return nil, errors.New("the agent's URL is not valid")
	}
	if c.Token != "" {
		request.Header.Set("Authorization", "Bearer "+c.Token)
	}
	client := http.Client{Timeout: time.Minute, Transport: &http.Transport{TLSClientConfig: c.TLS, DisableKeepAlives: true}}
	response, err := client.Do(request)
	if failed, ok := errors.AsType[*url.Error](err); ok {
		return nil, fmt.Errorf("no agent answers at %s: %w; start one with `run`, or give --url or --http-port",
			request.URL.Host, failed.Err)
	}
	if response.StatusCode == http.StatusOK {
		return response.Body, nil
	}
	defer func() { _ = response.Body.Close() }()
	problem := Problem{Detail: request.URL.Host + " answers " + response.Status}
	_ = json.NewDecoder(io.LimitReader(response.Body, events.MaxMessage)).Decode(&problem) // any other body leaves the status to speak
	if response.StatusCode == http.StatusUnauthorized {
		problem.Detail += "; set RETAKT_TOKEN or give --token-file"
	}
	return nil, problem
}

// Get decodes the reply to a GET.
func Get[T any](ctx context.Context, c Client, path string) (T, error) {
	return decode[T](ctx, c, http.MethodGet, path)
}

// Post decodes the reply to a POST with no body.
func Post[T any](ctx context.Context, c Client, path string) (T, error) {
	return decode[T](ctx, c, http.MethodPost, path)
}

func decode[T any](ctx context.Context, c Client, method, path string) (T, error) {
	var reply T
	body, err := c.do(ctx, method, path)
	if err != nil {
		return reply, err
	}
	defer func() { _ = body.Close() }()
	if err := json.NewDecoder(body).Decode(&reply); err != nil {
		return reply, fmt.Errorf("the reply to %s is not the agent's: %w", path, err)
	}
	return reply, nil
}
