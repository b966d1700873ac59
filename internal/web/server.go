// Package web serves the HTTP API, the supervisors' page, health and metrics.
package web

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus/promhttp"
	"go.uber.org/zap"

	"github.com/retakt/retakt/internal/agent"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/planner/balance"
	"github.com/retakt/retakt/internal/review"
	"github.com/retakt/retakt/internal/source"
	"github.com/retakt/retakt/internal/web/access"
	"github.com/retakt/retakt/internal/web/api"
	"github.com/retakt/retakt/internal/web/page"
	"github.com/retakt/retakt/internal/web/setup"
)

// Config is what the server works with.
type Config struct {
	Agent   *agent.Agent
	Gate    *access.Gate
	Names   []string // host names that it answers to, besides addresses and localhost
	Sources []source.Config
	// Reload has the agent read the plant file again.
	Reload func(ctx context.Context, by string) (events.Verdict, error)
	// Setup writes the plant file; nil if the agent has none.
	Setup *setup.Folder
	Log   *zap.Logger
}

type server struct {
	Config
	pages   cache
	curves  kept[string, map[string][]balance.Point] // by plan
	reviews kept[reviewKey, review.Review]
	results resultsCache
	streams atomic.Int64
}

// request is what a handler is given, once the asker is known and the journal is read.
type request struct {
	*http.Request
	user access.User
	view *agent.View
}

type handler func(w http.ResponseWriter, r request) error

// New returns a server with its time-outs set, and no listener yet.
func New(c Config) *http.Server {
	s := &server{Config: c}
	mux := s.openRoutes()
	mux.HandleFunc("GET /readyz", s.ready)
	mux.Handle("GET /metrics", s.metrics(promhttp.HandlerFor(c.Agent.Metrics(), promhttp.HandlerOpts{DisableCompression: true})))
	s.routeSetup(mux)
	for pattern, h := range s.pageRoutes() {
		mux.Handle(pattern, s.serve(h, s.pageError))
	}
	for pattern, h := range s.apiRoutes() {
		mux.Handle(pattern, s.serve(h, s.apiError))
	}
	for _, src := range c.Sources {
		if src.Via == events.HTTP {
			mux.Handle("POST "+src.Filter, s.sourceRoute(src))
		}
	}
	return s.httpServer(mux)
}

// openRoutes returns the routes that need neither a user nor a plant.
func (s *server) openRoutes() *http.ServeMux {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { plainText(w, http.StatusOK, "ok") })
	mux.Handle("GET /assets/{name}", http.StripPrefix("/assets/", http.FileServerFS(page.Assets())))
	mux.HandleFunc("GET /sign-in", s.signInForm)
	mux.HandleFunc("POST /sign-in", s.signIn)
	mux.HandleFunc("POST /sign-out", s.signOut)
	mux.HandleFunc("POST /language", s.switchLanguage)
	return mux
}

func (s *server) httpServer(mux *http.ServeMux) *http.Server {
	return &http.Server{
		Handler: s.guard(mux), ErrorLog: zap.NewStdLog(s.Log.Named("http")), MaxHeaderBytes: 64 << 10,
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 30 * time.Second, WriteTimeout: time.Minute, IdleTimeout: 2 * time.Minute,
	}
}

// CheckRoutes refuses the sources' routes that New could not serve.
func CheckRoutes(sources []source.Config) (err error) {
	mux := http.NewServeMux()
	for _, src := range sources {
		func() {
			// ServeMux has no other way to say what it refuses.
			defer func() {
				if recover() != nil {
					err = errors.Join(err, fmt.Errorf("source %s: the route %q is not a plain path, or is another source's",
						src.Name, src.Filter))
				}
			}()
			if src.Via == events.HTTP {
				mux.Handle("POST "+src.Filter, mux)
			}
		}()
	}
	return err
}

func plainText(w http.ResponseWriter, status int, text string) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	w.WriteHeader(status)
	_, _ = fmt.Fprintln(w, text) // here and elsewhere, a client that has gone needs no answer
}

func (s *server) ready(w http.ResponseWriter, _ *http.Request) {
	if err := s.Agent.Ready(); err != nil {
		plainText(w, http.StatusServiceUnavailable, err.Error())
		return
	}
	plainText(w, http.StatusOK, "ready")
}

// serve finds out who asks, and hands errors to fail.
func (s *server) serve(h handler, fail func(http.ResponseWriter, request, error)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, plain *http.Request) {
		r := request{Request: plain, view: s.Agent.View()}
		var err error
		if r.user, err = s.identify(plain); err == nil && r.view.State == nil {
			err = refuse(http.StatusServiceUnavailable, "the agent has not read its journal yet")
		}
		if err == nil {
			err = h(w, r)
		}
		if err != nil {
			fail(w, r, err)
		}
	})
}

func refuse(status int, detail string) error {
	return api.Problem{Type: "about:blank", Title: http.StatusText(status), Status: status, Detail: detail}
}

func (s *server) problemOf(err error) api.Problem {
	over, tooLarge := errors.AsType[*http.MaxBytesError](err)
	problem, known := errors.AsType[api.Problem](err)
	switch {
	case known:
		return problem
	case tooLarge:
		return s.problemOf(overLimit(over.Limit))
	case errors.Is(err, agent.ErrBusy):
		return s.problemOf(refuse(http.StatusTooManyRequests, err.Error()))
	case errors.Is(err, agent.ErrStandby), errors.Is(err, errSlow), errors.Is(err, context.Canceled):
		return s.problemOf(refuse(http.StatusServiceUnavailable, err.Error()))
	}
	s.Log.Warn("a request failed", zap.Error(err))
	return s.problemOf(refuse(http.StatusInternalServerError, "the request failed; the agent's log has the cause"))
}

var errSlow = errors.New("the agent did not finish in time; it is safe to send the same again, if its reports have dates, a time or an id")

func (s *server) apiError(w http.ResponseWriter, r request, err error) {
	problem := s.problemOf(err)
	if r.Header.Get("X-Fragment") != "" { // the page's script asks, and shows the detail as it is
		problem.Detail = page.Reworded(problem.Detail).In(languageOf(r.Request))
	}
	switch problem.Status {
	case http.StatusUnauthorized:
		w.Header().Set("WWW-Authenticate", "Bearer")
	case http.StatusTooManyRequests, http.StatusServiceUnavailable:
		w.Header().Set("Retry-After", "2")
	}
	w.Header().Set("Content-Type", "application/problem+json")
	w.WriteHeader(problem.Status)
	_ = json.NewEncoder(w).Encode(problem)
}

func reply[T any](w http.ResponseWriter, status int, value T) error {
	body, err := json.Marshal(value)
	if err == nil {
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(status)
		_, _ = w.Write(append(body, '\n'))
	}
	return err
}
