// Package poll asks an ERP, or any other HTTP server, for its whole answer again and again.
package poll

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/source"
	"github.com/retakt/retakt/internal/transport"
	"github.com/retakt/retakt/internal/transport/endpoint"
)

// Reader returns the poller of a source. An answer that the agent rejects is a failure, so that it is asked for again and alerted of.
func Reader(c source.Config) (endpoint.Reader, error) {
	client, err := endpoint.NewClient(c.Endpoint)
	return func(ctx context.Context, to endpoint.Sink) error {
		defer client.Close()
		for {
			began := time.Now()
			body, pages, err := fetchCompleted(ctx, client, c)
			if err != nil {
				return err
			}
			if verdict := to.Deliver(ctx, body, true); verdict.Outcome == events.Rejected {
				err := errors.New("its answer was rejected: " + verdict.Detail)
				return endpoint.Wait{Err: err, For: min(c.Endpoint.Every, endpoint.AfterRefusal), Ours: true}
			}
			to.Connected(how(c, pages))
			// A server that is slow gets as long a rest as it took.
			if took := time.Since(began); !transport.Sleep(ctx, max(c.Endpoint.Every-took, min(took, c.Endpoint.Every))) {
				return context.Cause(ctx)
			}
		}
	}, err
}

// Survey lists the products in a server's answer. own are the plant's.
func Survey(ctx context.Context, c source.Config, own []string) (source.Survey, error) {
	client, err := endpoint.NewClient(c.Endpoint)
	if err != nil {
		return source.Survey{}, err
	}
	defer client.Close()
	body, pages, err := fetchCompleted(ctx, client, c)
	if err != nil {
		return source.Survey{}, err
	}
	survey, err := source.SurveyDemand(c, body, own, time.Now())
	survey.Server = how(c, pages)
	return survey, err
}

func how(c source.Config, pages int) string {
	how := "HTTP poll, " + phrase.Span(c.Endpoint.Every.Seconds())
	if pages > 1 {
		how += fmt.Sprintf(", %d pages", pages)
	}
	return how
}

// fetchCompleted asks for what the source's url leaves out, if the server can give that.
func fetchCompleted(ctx context.Context, client *endpoint.Client, c source.Config) (body []byte, pages int, err error) {
	if u := c.Completed(time.Now()); u != nil {
		body, pages, err = fetch(ctx, client, u, c.Format)
		refusal, _ := errors.AsType[endpoint.Refusal](err)
		cannot := slices.Contains([]int{http.StatusBadRequest, http.StatusNotFound, http.StatusNotImplemented}, refusal.Status)
		if !cannot && !errors.Is(err, endpoint.ErrTooLarge) {
			return body, pages, err
		}
	}
	return fetch(ctx, client, client.URL, c.Format)
}

// fetch returns a server's whole answer, with the rows of all its OData pages, or none of it.
func fetch(ctx context.Context, client *endpoint.Client, first *url.URL, format string) (body []byte, pages int, err error) {
	accept := "application/json"
	if format == "b2mml" {
		accept = "application/xml, text/xml"
	}
	p := pager{seen: map[string]bool{}, get: func(u *url.URL) ([]byte, *url.URL, error) {
		reply, err := client.Get(ctx, u, accept)
		if err != nil {
			return nil, nil, explain(err)
		}
		defer reply.Close()
		body, err := endpoint.ReadAll(reply)
		body = bytes.TrimPrefix(body, []byte("\ufeff"))
		if start := bytes.ToLower(bytes.TrimSpace(body[:min(len(body), 100)])); bytes.HasPrefix(start, []byte("<!doctype html")) ||
			bytes.HasPrefix(start, []byte("<html")) {
			err = errors.New("the answer is a web page, perhaps for signing in")
		}
		return body, reply.URL, err
	}}
	body, err = p.whole(first)
	return body, len(p.seen), err
}

// explain adds the message of an OData error to a refusal.
func explain(err error) error {
	refusal, _ := errors.AsType[endpoint.Refusal](err)
	var answer struct {
		Error struct{ Message json.RawMessage }
	}
	_ = json.Unmarshal(refusal.Body, &answer) // any other body has none
	var version4 string
	var version2 struct{ Value string }
	_, _ = json.Unmarshal(answer.Error.Message, &version4), json.Unmarshal(answer.Error.Message, &version2)
	if message := strings.TrimSpace(cmp.Or(version4, version2.Value)); message != "" {
		return fmt.Errorf("%w: %s", err, message)
	}
	return err
}
