package webhook

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/transport"
)

var anAlert = events.Output{Kind: events.AlertOutput, ID: "KMT-R1.1", Data: []byte(`{"kind":"shortfall"}`)}

func hookTo(t *testing.T, template string, receive http.HandlerFunc) *Hook {
	server := httptest.NewServer(receive)
	t.Cleanup(server.Close)
	hook, err := New(Config{Name: "chat", URL: server.URL, Template: template})
	if err != nil {
		t.Fatal(err)
	}
	return hook
}

func TestACloudEventHasItsOwnMediaTypeUnlessThatIsRefused(t *testing.T) {
	const event, plain = "application/cloudevents+json", "application/json"
	for _, c := range []struct {
		template, takes string
		want            []string
	}{{"", event, []string{event, event}}, {"slack", plain, []string{plain, plain}}, {"", plain, []string{event, plain}}} {
		var got []string
		hook := hookTo(t, c.template, func(w http.ResponseWriter, r *http.Request) {
			if got = append(got, r.Header.Get("Content-Type")); r.Header.Get("Content-Type") != c.takes {
				w.WriteHeader(http.StatusUnsupportedMediaType)
			}
		})
		first, second := hook.Send(t.Context(), "retakt", anAlert), hook.Send(t.Context(), "retakt", anAlert)
		if errors.Is(first, transport.ErrRefused) || second != nil || !slices.Equal(got, c.want) {
			t.Errorf("%+v: got %v, with %v and %v", c, got, first, second)
		}
	}
}

func TestOnlyAnAnswerThatMayChangeIsRetried(t *testing.T) {
	for _, c := range []struct {
		status, errcode int
		want            string
	}{
		{200, 0, "sent"}, {202, 0, "sent"}, {400, 0, "refused"}, {410, 0, "refused"}, {415, 0, "refused"},
		{302, 0, "retried"}, {401, 0, "retried"}, {429, 0, "retried"}, {503, 0, "retried"}, {503, 93000, "retried"},
		{200, 93000, "refused"}, {200, 93004, "refused"}, {200, 40058, "refused"}, {200, 44004, "refused"},
		{200, -1, "retried"}, {200, 45009, "retried"}, {200, 45033, "retried"},
	} {
		err := hookTo(t, "wecom", func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(c.status)
			_, _ = fmt.Fprintf(w, `{"errcode":%d,"errmsg":"text"}`, c.errcode)
		}).Send(t.Context(), "retakt", anAlert)
		if (err == nil) != (c.want == "sent") || errors.Is(err, transport.ErrRefused) != (c.want == "refused") {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

func TestNothingIsPostedBeforeRetryAfter(t *testing.T) {
	var posted []time.Time
	hook := hookTo(t, "", func(w http.ResponseWriter, _ *http.Request) {
		posted = append(posted, time.Now())
		w.Header().Set("Retry-After", []string{"1", "3600"}[len(posted)-1])
		w.WriteHeader(http.StatusTooManyRequests)
	})
	_, _ = hook.Send(t.Context(), "retakt", anAlert), hook.Send(t.Context(), "retakt", anAlert)
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if err := hook.Send(ctx, "retakt", anAlert); !errors.Is(err, ctx.Err()) || len(posted) != 2 || posted[1].Sub(posted[0]) < time.Second {
		t.Errorf("posted at %v; the last gave %v", posted, err)
	}
}

func TestAWhsecSecretIsBase64(t *testing.T) {
	// From: printf 'id.1.{}' | openssl dgst -sha256 -hmac sesame -binary | base64
	const want = "v1,pu1thrxHgBifGOSLUe4+lLXEYAz8zIojqIv2kn8GFL0="
	for _, secret := range []string{"sesame", "whsec_c2VzYW1l"} {
		if got := (Config{Secret: secret}).signature("id", "1", []byte("{}")); got != want {
			t.Errorf("%s signs with %s", secret, got)
		}
	}
}

func TestShiftsAndPurchasesAreWordedWithTheirOwnDates(t *testing.T) {
	const common = `"id":"T-1","cell":"heads","status":"proposed","start":"2027-03-01T00:00:00Z","why":[{"pattern":"It pays."}]}`
	for fields, want := range map[string]string{
		`{"kind":"shifts","shift_pattern":"three","week":"2027-03-01",`: "Put heads on shift pattern three from 2027-03-01\nIt pays.",
		`{"kind":"purchase","machine":"hmc-1","arrives":"2027-09-06",`:  "Buy machine hmc-1 for heads, to arrive by 2027-09-06\nIt pays.",
	} {
		n, wanted := new(Hook).notice(events.Output{Kind: events.OrderOutput, Cell: "heads", Data: []byte(fields + common)})
		if !wanted || n.Text != want || n.Title != "Order T-1 was proposed." {
			t.Errorf("got %q and %q, want %q", n.Title, n.Text, want)
		}
	}
}
