package web

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/retakt/retakt/internal/agent"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/source"
	"github.com/retakt/retakt/internal/web/access"
)

// storeWait is longer than an election in a NATS cluster.
const storeWait = 15 * time.Second

func message(r *http.Request) (events.Message, error) {
	m := events.Message{Via: events.HTTP, Subject: r.URL.Path, Header: map[string]string{}}
	for name := range r.Header {
		if lower := strings.ToLower(name); strings.HasPrefix(lower, "ce-") {
			m.Header[lower] = r.Header.Get(name)
		}
	}
	var err error
	m.Body, err = io.ReadAll(r.Body)
	return m, err
}

// submit answers once the input is stored. refusal is the status for one that is rejected.
func (s *server) submit(w http.ResponseWriter, r *http.Request, sub agent.Submission, refusal int) error {
	return await(w, r, refusal, func(ctx context.Context) (events.Verdict, error) { return s.Agent.Submit(ctx, sub) })
}

func (s *server) reload(w http.ResponseWriter, r request) error {
	if !r.user.Plans() {
		return refuse(http.StatusForbidden, "only a planner may reload the plant file")
	}
	return await(w, r.Request, http.StatusUnprocessableEntity, func(ctx context.Context) (events.Verdict, error) {
		return s.Reload(ctx, r.user.Name)
	})
}

// await replies with the verdict that the agent comes to.
func await(w http.ResponseWriter, r *http.Request, refusal int, decide func(context.Context) (events.Verdict, error)) error {
	ctx, cancel := context.WithTimeoutCause(r.Context(), storeWait, errSlow)
	defer cancel()
	verdict, err := decide(ctx)
	switch {
	case err != nil:
		return err
	case verdict.Detail == engine.ErrNotYours.Error() || verdict.Detail == engine.ErrNotYourCell.Error(),
		verdict.Detail == source.ErrRole.Error():
		return refuse(http.StatusForbidden, verdict.Detail)
	case verdict.Detail == engine.ErrFiguresChanged.Error():
		return refuse(http.StatusConflict, verdict.Detail)
	case verdict.Outcome == events.Rejected:
		return refuse(refusal, verdict.Detail)
	case verdict.Outcome == events.Held:
		return reply(w, http.StatusAccepted, verdict)
	}
	return reply(w, http.StatusOK, verdict)
}

// malformed refuses a body that cannot be decoded.
func malformed(err error) error {
	if errors.Is(err, events.ErrUnknownField) {
		return refuse(http.StatusUnprocessableEntity, err.Error())
	}
	return refuse(http.StatusBadRequest, err.Error())
}

func forbidden(u access.User, kind events.Kind) error {
	return refuse(http.StatusForbidden, fmt.Sprintf("the role %s may not send %s input", u.Role, kind))
}

func (s *server) input(kind events.Kind) handler {
	return func(w http.ResponseWriter, r request) error {
		if !r.user.May(kind) {
			return forbidden(r.user, kind)
		}
		m, err := message(r.Request)
		if err != nil {
			return err
		}
		sub := agent.Submission{Message: m, Kind: kind, By: r.user.Name, Cells: r.user.Cells}
		return s.submit(w, r.Request, sub, http.StatusUnprocessableEntity)
	}
}

// answer takes a reply to an order, a plan or a held forecast.
func (s *server) answer(w http.ResponseWriter, r request) error {
	if !r.user.May(events.OrderKind) {
		return forbidden(r.user, events.OrderKind)
	}
	m, err := message(r.Request)
	if err != nil {
		return err
	}
	id := r.PathValue("id")
	_, isOrder := r.view.Order(id)
	_, isPlan := r.view.Plan(id)
	isHold := slices.ContainsFunc(r.view.Holds, func(h engine.Hold) bool { return strings.EqualFold(h.ID, id) })
	if collection := strings.Split(r.URL.Path, "/")[3]; !map[string]bool{"orders": isOrder, "plans": isPlan, "holds": isHold}[collection] {
		return missing(strings.TrimSuffix(collection, "s"), id)
	}
	_, body, err := events.Unwrap(m, r.view.Zone())
	if err != nil {
		return malformed(err)
	} else if len(body) == 0 {
		body = []byte("{}")
	}
	given, err := events.DecodeReply(events.Reply{Order: id, Action: events.Action(r.PathValue("action"))}, body, r.view.Zone())
	if err != nil {
		return malformed(err)
	}
	return s.submit(w, r.Request, agent.Submission{Message: m, Reply: given, By: r.user.Name, Cells: r.user.Cells}, http.StatusConflict)
}

// ask takes a person's own order of operations.
func (s *server) ask(w http.ResponseWriter, r request) error {
	if !r.user.Plans() {
		return refuse(http.StatusForbidden, "only a planner may make an order")
	}
	m, err := message(r.Request)
	if err != nil {
		return err
	}
	wanted, err := events.DecodeMove(m.Body)
	if err != nil {
		return malformed(err)
	}
	return s.submit(w, r.Request, agent.Submission{Message: m, Ask: wanted, By: r.user.Name}, http.StatusUnprocessableEntity)
}

// sourceRoute takes a source's messages. With a secret, a signature or the secret in the URL is the proof;
// otherwise a token is. Nothing may log a request's query, or pass it on.
func (s *server) sourceRoute(src source.Config) http.Handler {
	// Anybody can cause these lines, so each minute has a few at most.
	log := s.Log.WithOptions(zap.WrapCore(func(core zapcore.Core) zapcore.Core {
		return zapcore.NewSamplerWithOptions(core, time.Minute, 5, 0)
	}))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		sub, err := s.admit(src, r)
		if err == nil {
			err = s.submit(w, r, sub, http.StatusUnprocessableEntity)
		} else if problem := s.problemOf(err); routeRefusals[problem.Status] != "" {
			why := routeRefusals[problem.Status]
			log.Warn("refused a message on a source's route", zap.String("source", src.Name), zap.String("reason", string(why)),
				zap.String("detail", problem.Detail), zap.String("from", r.RemoteAddr))
			s.Agent.TurnAway(r.Context(), src.Name, why, problem.Detail)
		}
		if err != nil {
			s.apiError(w, request{Request: r}, err)
		}
	})
}

// routeRefusals has the reason for each status that admit gives.
var routeRefusals = map[int]agent.RouteRefusal{
	http.StatusUnauthorized: agent.BadCredentials, http.StatusForbidden: agent.WrongRole, http.StatusRequestEntityTooLarge: agent.TooLarge,
}

// admit reads a message on a source's route, if its sender proves the right to send it.
func (s *server) admit(src source.Config, r *http.Request) (agent.Submission, error) {
	sub := agent.Submission{By: src.Name}
	if src.Secret == "" {
		user, err := s.identify(r)
		if err != nil {
			return agent.Submission{}, err
		}
		if !slices.ContainsFunc(src.Carries(), user.MayForAll) {
			return agent.Submission{}, forbidden(user, src.Carries()[0])
		}
		// Which of the source's kinds a message has shows only once it is read.
		sub.By, sub.May = user.Name, user.MayForAll
	}
	m, err := message(r)
	if err == nil && src.Secret != "" && !signed(m.Body, src.Secret, r.Header.Get(src.SignatureHeader)) && !inURL(r.URL, src.Secret) {
		err = refuse(http.StatusUnauthorized,
			"the header "+src.SignatureHeader+" is not the body's HMAC-SHA256, and the URL has no ?secret= that is the route's")
	}
	sub.Message = m
	return sub, err
}

// signed takes the HMAC in base64, as ERPNext sends it, or in hexadecimal.
func signed(body []byte, secret, signature string) bool {
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write(body)
	given := []byte(strings.TrimPrefix(signature, "sha256="))
	return hmac.Equal(given, base64.StdEncoding.AppendEncode(nil, mac.Sum(nil))) || hmac.Equal(given, hex.AppendEncode(nil, mac.Sum(nil)))
}

// inURL reports whether the parameter secret is the secret. People paste one as it is, so + may also stand for itself.
func inURL(address *url.URL, secret string) bool {
	want := sha256.Sum256([]byte(secret))
	for _, query := range []string{address.RawQuery, strings.ReplaceAll(address.RawQuery, "+", "%2B")} {
		values, _ := url.ParseQuery(query) // another parameter's fault does not matter
		if given := sha256.Sum256([]byte(values.Get("secret"))); hmac.Equal(given[:], want[:]) {
			return true
		}
	}
	return false
}
