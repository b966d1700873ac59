package poll

import (
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/source"
	"github.com/retakt/retakt/internal/transport/endpoint"
)

// All answers here are invented.

func serve(t *testing.T, handle http.HandlerFunc) string {
	server := httptest.NewServer(handle)
	t.Cleanup(server.Close)
	return server.URL
}

// pages answers by the last part of the path. HOST in a page stands for the server.
func pages(t *testing.T, bodies map[string]string) string {
	return serve(t, func(w http.ResponseWriter, r *http.Request) {
		if body, has := bodies[strings.TrimPrefix(r.URL.Path, "/odata/")]; has && r.Method == http.MethodGet {
			_, _ = io.WriteString(w, strings.ReplaceAll(body, "HOST", "http://"+r.Host))
		} else {
			http.Error(w, `{"error":{"message":{"value":"Resource not found"}}}`, http.StatusNotFound)
		}
	}) + "/odata/1"
}

// sink ends the reading after so many answers.
type sink struct {
	bodies  []string
	most    int
	verdict events.Verdict
	stop    func()
}

func (*sink) Connected(string)               {}
func (*sink) Recall(context.Context, []byte) {}

func (s *sink) Deliver(_ context.Context, body []byte, _ bool) events.Verdict {
	if s.bodies = append(s.bodies, string(body)); len(s.bodies) >= s.most {
		s.stop()
	}
	return s.verdict
}

func (s *sink) read(t *testing.T, e source.Endpoint) error {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if s.stop, e.Every = cancel, time.Millisecond; e.Timeout == 0 {
		e.Timeout = time.Minute
	}
	read, err := Reader(source.Config{Format: "sap", Endpoint: e})
	if err != nil {
		t.Fatal(err)
	}
	if err = read(ctx, s); errors.Is(err, context.Canceled) {
		return nil
	}
	return err
}

func TestAllPagesAreOneAnswer(t *testing.T) {
	for want, bodies := range map[string]map[string]string{
		`{"d":{"__count":"3","results":[1,2,3]}}`: {
			"1": `{"d":{"__count":"3","results":[1],"__next":"HOST/odata/2?$filter=Plant eq '1'"}}`,
			"2": `{"d":{"results":[2],"__next":"3"}}`, "3": `{"d":{"results":[3]}}`,
		},
		`{"value":[1,3]}`: {
			"1": "\ufeff" + `{"value":[1],"@odata.nextLink":"2"}`, "2": `{"value":[],"@odata.nextLink":"/odata/3"}`, "3": `{"value":[3]}`,
		},
		`{"value":[{"items":[1,2]}]}`: {"1": `{"value":[{"items":[1],"items@odata.nextLink":"2"}]}`, "2": `{"value":[2]}`},
		`<Schedule/>`:                 {"1": `<Schedule/>`},
	} {
		var s sink
		if err := s.read(t, source.Endpoint{URL: pages(t, bodies)}); err != nil || len(s.bodies) != 1 || s.bodies[0] != want {
			t.Errorf("it delivers %s and ends with %v, want %s", s.bodies, err, want)
		}
	}
}

func TestAnAnswerThatIsNotWholeIsNotTaken(t *testing.T) {
	const first = `{"value":[1],"@odata.nextLink":"2"}`
	half := `{"@odata.nextLink":"2","value":["` + strings.Repeat("x", events.MaxMessage/2) + `"]}`
	for want, bodies := range map[string]map[string]string{
		"page 2: the server answers 404 Not Found: Resource not found": {"1": first},

		"page 2: it has no list":   {"1": first, "2": `{}`},
		"page 2":                   {"1": first, "2": `{"value":[2`},
		"round in a circle":        {"1": first, "2": first},
		"counts 3 rows":            {"1": `{"@odata.count":3,` + first[1:], "2": `{"value":[2]}`},
		"counts 2 rows, but has 1": {"1": `{"d":{"__count":"2","results":[1]}}`},
		"larger than 8 MB":         {"1": half, "2": half},
		"a web page":               {"1": "<!DOCTYPE html><form>"},
		"nested more than 100":     {"1": strings.Repeat("[", 101) + first + strings.Repeat("]", 101)},
	} {
		var s sink
		if err := s.read(t, source.Endpoint{URL: pages(t, bodies)}); s.bodies != nil || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("it delivers %.100s and ends with %v, want %q", s.bodies, err, want)
		}
	}
}

func TestAPackedAnswerIsLimitedOnceUnpacked(t *testing.T) {
	url := serve(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Encoding", "gzip")
		for packed, err := gzip.NewWriter(w), error(nil); err == nil; {
			_, err = packed.Write(make([]byte, 1<<20))
		}
	})
	if err := new(sink).read(t, source.Endpoint{URL: url}); !errors.Is(err, endpoint.ErrTooLarge) {
		t.Errorf("it ends with %v", err)
	}
}

func TestNothingGoesToAnotherHost(t *testing.T) {
	other := serve(t, func(http.ResponseWriter, *http.Request) { t.Error("the other server was asked") })
	redirects := serve(t, func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, other, http.StatusTemporaryRedirect) })
	for _, e := range []source.Endpoint{
		{URL: redirects + "?key=hush", User: "u", Password: "hush"},
		{URL: pages(t, map[string]string{"1": `{"value":[],"@odata.nextLink":"` + other + `"}`}), Bearer: source.Bearer{Token: "hush"}},
		{URL: other, Bearer: source.Bearer{TokenURL: redirects, ClientID: "id", ClientSecret: "hush"}},
	} {
		if err := fmt.Sprint(new(sink).read(t, e)); !strings.Contains(err, "is not followed") || strings.Contains(err, "hush") {
			t.Errorf("it ends with %v", err)
		}
	}
}

func TestEachWayToSignIn(t *testing.T) {
	url := serve(t, func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, r.Header.Get("Authorization")+r.Header.Get("APIKey"))
	})
	for want, e := range map[string]source.Endpoint{
		"Basic dTpw": {URL: url, User: "u", Password: "p"},
		"Bearer t":   {URL: url, Bearer: source.Bearer{Token: "t"}},
		"t":          {URL: url, Bearer: source.Bearer{Token: "t", TokenHeader: "APIKey"}},
	} {
		var s sink
		if err := s.read(t, e); err != nil || s.bodies[0] != want {
			t.Errorf("the server gets %q, want %q: %v", s.bodies, want, err)
		}
	}
}

func TestAnOAuthTokenIsKeptUntilItIsRefused(t *testing.T) {
	var issued, asked atomic.Int64
	tokens := serve(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		if id, secret, _ := r.BasicAuth(); id+secret+r.FormValue("grant_type")+r.FormValue("scope") != "idhushclient_credentialsread" {
			w.WriteHeader(http.StatusUnauthorized)
			_, _ = io.WriteString(w, `{"error":"invalid_client","error_description":"wrong is not the secret"}`)
			return
		}
		_, _ = fmt.Fprintf(w, `{"access_token":"t%d","token_type":"Bearer","expires_in":3600}`, issued.Add(1))
	})
	e := source.Endpoint{Bearer: source.Bearer{TokenURL: tokens, ClientID: "id", ClientSecret: "hush", Scope: "read"}}
	e.URL = serve(t, func(w http.ResponseWriter, r *http.Request) {
		if asked.Add(1) == 3 {
			w.WriteHeader(http.StatusUnauthorized)
		}
		_, _ = io.WriteString(w, r.Header.Get("Authorization"))
	})
	s := sink{most: 4}
	if err := s.read(t, e); err != nil || fmt.Sprint(s.bodies) != "[Bearer t1 Bearer t1 Bearer t2 Bearer t2]" {
		t.Errorf("the server gets %q: %v", s.bodies, err)
	}
	e.ClientSecret = "wrong"
	if wait, _ := errors.AsType[endpoint.Wait](s.read(t, e)); wait.For != endpoint.AfterRefusal ||
		wait.Error() != "the token-url answers 401 invalid_client" {
		t.Errorf("a wrong secret gives %+v", wait)
	}
}

func TestWhatAsksForAWait(t *testing.T) {
	for want, handle := range map[time.Duration]http.HandlerFunc{
		90 * time.Second: func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Retry-After", "90")
			w.WriteHeader(http.StatusTooManyRequests)
		},
		endpoint.AfterRefusal: func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusUnauthorized) },
		time.Millisecond:      func(http.ResponseWriter, *http.Request) {}, // the agent rejects it, and the next poll is due then
	} {
		s := sink{most: 2, verdict: events.Verdict{Outcome: events.Rejected}}
		if wait, _ := errors.AsType[endpoint.Wait](s.read(t, source.Endpoint{URL: serve(t, handle)})); wait.For != want {
			t.Errorf("it waits %v, want %v", wait.For, want)
		}
	}
}

func TestRefusedCredentialsAreNotTriedAgainSoon(t *testing.T) {
	answering := func(status int) string {
		return serve(t, func(w http.ResponseWriter, _ *http.Request) { http.Error(w, `{"error":"invalid_client"}`, status) })
	}
	oauth := source.Bearer{TokenURL: answering(http.StatusBadRequest), ClientID: "a", ClientSecret: "b"}
	for _, e := range []source.Endpoint{{URL: answering(http.StatusForbidden)}, {URL: answering(http.StatusOK), Bearer: oauth}} {
		if wait, _ := errors.AsType[endpoint.Wait](new(sink).read(t, e)); wait.For != endpoint.AfterRefusal {
			t.Errorf("it waits %v after %v", wait.For, wait.Err)
		}
	}
}

func TestAServerThatStallsIsGivenUp(t *testing.T) {
	url := serve(t, func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, `{"value":[`)
		w.(http.Flusher).Flush()
		<-r.Context().Done()
	})
	if err := new(sink).read(t, source.Endpoint{URL: url, Timeout: 50 * time.Millisecond}); !strings.Contains(fmt.Sprint(err),
		"within 50ms") {
		t.Errorf("it ends with %v", err)
	}
}

func TestSAPIsAskedForTheHeadersOfItsItemsIfItCanGiveThem(t *testing.T) {
	for _, expands := range []bool{true, false} {
		url := serve(t, func(w http.ResponseWriter, r *http.Request) {
			if r.FormValue("$expand") != "" && !expands {
				w.WriteHeader(http.StatusNotImplemented)
			}
			_, _ = fmt.Fprintf(w, "[%q]", r.FormValue("$expand"))
		})
		s := sink{most: 1}
		err := s.read(t, source.Endpoint{URL: url + "/PlannedIndepRqmtItem?$filter=Plant eq '1000'"})
		if err != nil || (s.bodies[0] == `["to_PlndIndepRqmt"]`) != expands {
			t.Errorf("it gets %v, %v", s.bodies, err)
		}
	}
}
