package source

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/plant"
)

// stub is a plant of one machine and two products.
type stub struct{}

func (stub) Knows(machine string) bool { return machine == cnc }
func (stub) Makes(product string) bool { return product == "block-a" || product == "block-b" }
func (stub) Symptoms(string) []string  { return nil }
func (stub) ReadBy(string) []string    { return nil }
func (stub) Zone() *time.Location      { return time.UTC }

func (stub) WorkingTime(_ string, from, to plant.Date) plant.Millis {
	return plant.Millis(to - from + 1)
}

func startRouter(t testing.TB, c setup) *Router {
	config, unfit := c.configure()
	router, err := NewRouter("retakt", []Config{config}, stub{}, monday)
	if unfit != nil || err != nil {
		t.Fatal(unfit, err)
	}
	return router
}

func read(router *Router, topic, body string) Reading {
	return router.ReadAs(0, events.Message{Via: events.MQTT, Subject: topic, Body: []byte(body)}, monday)
}

// fuzzFormat sends two messages, since decoders have a memory, and lets an hour
// pass. Explaining must change no reading, and each must be fit for the journal.
// The seeds are topics and bodies in turn.
func fuzzFormat(f *testing.F, c setup, seeds ...string) {
	for x := 0; x < len(seeds); x += 2 {
		f.Add(seeds[0], seeds[1], seeds[x], seeds[x+1])
	}
	f.Fuzz(func(t *testing.T, topic1, body1, topic2, body2 string) {
		var inputs [2][]byte
		for x := range inputs {
			router := startRouter(t, c)
			router.Explain = x == 1
			for _, r := range append([]Reading{read(router, topic1, body1), read(router, topic2, body2)},
				router.Tick(monday.Add(time.Hour))...) {
				checkReading(t, c, r)
				data, err := json.Marshal(r.Input)
				if err != nil {
					t.Fatalf("%+v cannot be stored: %v", r.Input, err)
				}
				inputs[x] = append(inputs[x], data...)
			}
		}
		if !bytes.Equal(inputs[0], inputs[1]) {
			t.Fatalf("explaining turns %s into %s", inputs[0], inputs[1])
		}
	})
}

func checkReading(t *testing.T, c setup, r Reading) {
	if r.Err != nil && len(r.Machines)+len(r.Forecasts) > 0 || len(r.Machines) > 0 && len(r.Forecasts) > 0 {
		t.Fatalf("the reading is of two kinds: %+v", r)
	}
	for _, m := range r.Machines {
		if _, err := events.ParseStatus(string(m.Status)); err != nil || c.Format != "jq" && m.Machine != cnc {
			t.Fatalf("the report is %+v", m)
		}
	}
	for _, f := range r.Forecasts {
		if f.From == 0 && f.Per == "" && !f.Withdraws || f.From < 0 || c.Format != "jq" && (f.Quantity < 0 || f.To < f.From) {
			t.Fatalf("the forecast is %+v", f)
		}
	}
}

func FuzzSparkplug(f *testing.F) {
	fuzzFormat(f, sparkplugSetup(), dbirth, spSeq(1)+spBirth("ACTIVE"), ddata, spSeq(2)+spState("FAULT"),
		dbirth, spInstance("A", spAll("B/State=idle Alarm=0")), dbirth, spAll("A/Execution=up B/Execution=down"), ddata,
		spSeq(9)+spTime(monday),
		nbirth, spSession(1), ndeath, spSession(1), ddeath, spSeq(2), ddata, spPacked(f, "gzip", spState("READY")), ddata,
		spPacked(f, "zlib", spState("READY")),
		ddata, spMetric(varint(2, 2), nested(9, nested(1, "Quality"), nested(2, varint(3, 0))), varint(10, 1)))
}

func FuzzMTConnect(f *testing.F) {
	fuzzFormat(f, setup{Format: "mtconnect", Machines: onCNC("mill")}, sample, mtStreams(1, mtCondition("Fault", 1, "A")), current,
		mtLarge(1),
		current, mtVersion1("READY", "Normal", 2), "MTConnect/Probe/a/Availability", "UNAVAILABLE", "mill",
		`{"dataItemId":"e","type":"EMERGENCY_STOP","result":"TRIGGERED"}`)
}

func FuzzOPCUA(f *testing.F) {
	fuzzFormat(f, setup{Format: "opcua", Machines: map[string]string{"plc/4": cnc, "SN-1": cnc}, Alarm: "A"},
		"a/b", uaData(`"MachineryItemState":{"Value":1,"StatusCode":0,"SourceTimestamp":"2027-01-04T06:00:00Z"}`), "a/b", umatiTree(4),
		"a/clientOnline", "0",
		"a", `{"MessageType":"ua-status","PublisherId":"plc","Status":3}`, cnc, `{"NodeId":"s=A","Value":{"Value":4}}`)
}

func FuzzPackML(f *testing.F) {
	fuzzFormat(f, setup{Format: "packml", Machines: onCNC("a"), States: map[string]string{"20": "Held"}}, "a/StateCurrentStr", "Aborted",
		"a/StateCurrent", "20")
}

func FuzzUMH(f *testing.F) {
	fuzzFormat(f, setup{Format: "umh", Machines: onCNC("mill"), Period: plant.Day}, umhTopic, umhState(180000, monday.UnixMilli()),
		"mill/state/add", `{"state":10000,"start_time_unix_ms":1}`, "a/addOrder", `{"product_id":"block-a","target_units":1}`)
}

func FuzzB2MML(f *testing.F) {
	made := b2Segment("BLK-A", "Produced", "3000", "EA")
	fuzzFormat(f, setup{Format: "b2mml", Products: blocks}, "in", `<?xml version="1.0" encoding="latin1"?><a/>`,
		"in", b2Schedule(b2February(made)), "in", b2Schedule(b2Request("2027-01-31T16:00:00Z", "2027-03-01T00:00:00", made, made)))
}

func FuzzSAP(f *testing.F) {
	fuzzFormat(f, setup{Format: "sap", Products: blocks}, "in", sapResults(sapItem("M", "202703", "")), "in",
		sapItem("W", "202709", `,"PlndIndepRqmtIsActive":"X"`),
		"in", sapItem("D", "", `,"PlndIndepRqmtPeriodStartDate":"/Date(1803859200000)/"`), "in", sapItem("M", "000003", ""), "in",
		sapItem("D", "00001231", ""), "in",
		`{"Material":"BLK-A","ConfirmationYieldQuantity":"4","ConfirmationEntryDate":"2027-01-04","ConfirmationEntryTime":"PT9H"}`, "in",
		`{"ActualGoodsMovementDate":"2027-01-04","to_DeliveryDocumentItem":[{"Material":"BLK-A","ActualDeliveryQuantity":"1"}]}`)
}

func FuzzCatenaX(f *testing.F) {
	fuzzFormat(f, setup{Format: "catena-x", Products: blocks}, "in", catenaWeeks(`,"changedAt":"2027-01-04T05:00:00Z"`, catenaWeek),
		"in", customer(1, 1, "", "2027-03-01=5"), "in", customer(1, 2, inactive),
		"in", catenaWeeks("", `{"demand":{"value":2,"unit":"unit:piece"},"day":"2027-03-01"}`))
}

func FuzzJQ(f *testing.F) {
	fuzzFormat(f, setup{Format: "jq", JQ: `if type == "array" then .[] else . end`}, "in",
		`{"machine":"u3-m4","status":"down","time":1799042400}`,
		"in", `[{"product":"block-a","quantity":1,"from":"2027-03-01","to":"2027-03-31"}]`, "in", "bare")
}

// FuzzJSONTree holds the tree to the standard library's tokens.
func FuzzJSONTree(f *testing.F) {
	f.Add(` {"a":[1,-2.5e3,true,null,{}],"":"null","\u00e4\"":"\\","a":[[]]} `)
	f.Add(`7`)
	f.Fuzz(func(t *testing.T, text string) {
		root, err := parseJSON([]byte(text))
		if err != nil {
			if events.Unmarshal([]byte(text), new(json.RawMessage)) == nil && !errors.Is(err, errTooDeep) {
				t.Fatalf("valid JSON is refused: %v", err)
			}
			return
		}
		var got, want []string
		root.walk(func(n *node) bool { got = append(got, n.name, n.text); return true })
		decoder := json.NewDecoder(strings.NewReader(text))
		decoder.UseNumber()
		for token, err := decoder.Token(); !errors.Is(err, io.EOF); token, err = decoder.Token() {
			if err != nil {
				t.Fatalf("invalid JSON is read: %v", err)
			}
			switch token := token.(type) {
			case string:
				want = append(want, token)
			case json.Number:
				want = append(want, token.String())
			case bool:
				want = append(want, strconv.FormatBool(token))
			}
		}
		empty := func(s string) bool { return s == "" }
		if got, want = slices.DeleteFunc(got, empty), slices.DeleteFunc(want, empty); !slices.Equal(got, want) {
			t.Fatalf("the tree has %q, want %q", got, want)
		}
	})
}
