package events

import (
	"strings"
	"testing"
	"time"
)

var (
	east    = time.FixedZone("east", 8*60*60)
	morning = time.Date(2027, time.January, 4, 6, 0, 0, 0, time.UTC)
)

var mornings = []string{
	`"2027-01-04T06:00:00Z"`, `"2027-01-04T14:00:00+08:00"`, `"2027-01-04T14:00:00+0800"`, `"2027-01-04T06:00Z"`,
	`"2027-01-04T14:00:00"`, `"2027-01-04 14:00:00.000000"`, `"2027-01-04 14:00"`,
	`"2027-01-03T24:00:00-06:00"`, `"2027-01-03T24:00:00.000-06:00"`, `"2027-01-03 24:00-06:00"`, `"2027-01-04-06:00"`,
	`1799042400`, `1799042400.0`, `1799042400000`, `"1799042400000"`, `1799042400000000`, `1799042400000000000`, `1.7990424e18`,
}

func TestTimeFormatsAgree(t *testing.T) {
	for _, text := range mornings {
		if got, err := ParseTime([]byte(text), east); err != nil || !got.Equal(morning) {
			t.Errorf("%s is %v, %v", text, got, err)
		}
	}
	for _, text := range []string{`"03/04/2027"`, `20270104`, `-1`, `true`, `"2027-02-30"`, `"2027-01-03T24:00:01"`, `"NaN"`, `1e30`} {
		if got, err := ParseTime([]byte(text), east); err == nil {
			t.Errorf("%s is taken as %v", text, got)
		}
	}
}

func TestAMachineWhoseClockCountsFromZeroIsHeard(t *testing.T) {
	in, err := Decode(Input{}, MachineKind, []byte(`{"machine":"m","status":"down","time":5000}`), east)
	if err != nil || !in.Time.IsZero() || in.Machines[0].Status != Down {
		t.Errorf("it gives %+v, %v", in, err)
	}
}

func TestAQuantityMayBeInQuotes(t *testing.T) {
	for text, want := range map[string]float64{`"4500"`: 4500, `"450.000"`: 450, `" 4.5e3 "`: 4500, `"0.125"`: 0.125, `4.125`: 4.125} {
		data := `{"stream":"s","forecasts":[{"product":"a","per":"day","quantity":` + text + `}]}`
		in, err := Decode(Input{}, DemandKind, []byte(data), east)
		if err != nil || in.Forecasts[0].Quantity != want || in.Forecasts[0].Stream != "s" {
			t.Errorf("%s gives %+v, %v", text, in.Forecasts, err)
		}
	}
}

func TestAReplyMayEchoItsOrdersOperationsAndADateIsThePlants(t *testing.T) {
	r, err := DecodeReply(Reply{}, []byte(`{"order":"1","action":"complete","operations":[{"id":"p","from":"1","to":"2"}]}`), east)
	if err != nil || strings.Join(r.Operations, " ") != "p" {
		t.Errorf("it gives %+v, %v", r, err)
	}
	r, err = DecodeReply(Reply{Order: "1", Action: Postpone}, []byte(`{"order":"2","until":"2027-01-12"}`), east)
	if err != nil || r.Order != "1" || !r.Until.Equal(time.Date(2027, time.January, 12, 0, 0, 0, 0, east)) {
		t.Errorf("it gives %+v, %v", r, err)
	}
}

func TestDecodeRefuses(t *testing.T) {
	for _, c := range []struct {
		kind        Kind
		data, cause string
	}{
		{DemandKind, `{"product":"a","quantity":"4,500","per":"year"}`, "quantity must be a number"},
		{DemandKind, `{"product":"a","quantity":"4.500","per":"year"}`, "thousands mark"},
		{DemandKind, `{"product":"a","quantity":"NaN","per":"year"}`, "quantity must be a number"},
		{DemandKind, `{"product":"a","quantity":"","per":"year"}`, "quantity must be a number"},
		{DemandKind, `{"product":"a","quantity":[1],"per":"year"}`, "quantity must be a number"},
		{DemandKind, `{"product":"a","quantity":null,"per":"year"}`, "quantity is missing"},
		{DemandKind, `{"forecasts":[{"product":7,"quantity":"1","per":"year"}]}`, "forecasts.product must be a string"},
		{DemandKind, `{"product":"a","quantity":1}`, "the period is missing"},
		{DemandKind, `{"product":"a","quantity":1,"per":"year","time":20270104}`, "is not a time"},
		{DemandKind, `{"product":"a","quantity":1,"from":"0000-12-31","to":"0000-12-31"}`, "before the year 1"},
		{DemandKind, `{"product":"a","forecasts":[]}`, "both a list"},
		{DemandKind, `{"forecasts":[{}` + strings.Repeat(",{}", MaxForecasts) + `]}`, "more than 20000"},
		{MachineKind, `{"machine":"m","status":"idle"}`, "not up, down"},
		{MachineKind, `{"machine":"m","status":"up","time":"noon"}`, "is not a time"},
		{OrderKind, `{"order":"1","action":"eat"}`, "not approve"},
		{OrderKind, `{"order":"1","action":"reopen","reason":" "}`, "reason is missing"},
		{OrderKind, `{"order":"1","action":"postpone","until":"Tuesday"}`, "until: "},
		{OrderKind, `{"order":"1","action":"complete","operations":"306"}`, "a list of ids"},
		{OrderKind, `{"order":"1","action":"complete","operations":[306]}`, "a list of ids"},
		{MachineKind, `{"machine":"m","status":"maintenance","start":"2027-03-01"}`, `unknown field "start"`},
		{MachineKind, `{"machine":"m","status":"up","meta":"x"}`, "meta must be an object"},
		{OrderKind, `{"order":"1","action":"acknowledge","hours":4}`, `unknown field "hours"`},
		{OrderKind, `{"order":"1","action":"complete","hours":-4}`, `hours is -4`},
		{OrderKind, `{"order":"1","action":"reject","operations":["p"]}`, `unknown field "operations"`},
		{OrderKind, `{"order":"1","action":"acknowledge","until":"2027-03-01"}`, `unknown field "until"`},
		{StockKind, `{"product":"a","quantity":1,"owed":"many"}`, `owed must be a number`},
		{DemandKind, `{"product":"a","quantity":1,"per":"day","owed":5}`, `unknown field "owed"`},
		{OutputReport, `{"cell":"A","good":-1}`, `a count of -1 is negative`},
		{OutputReport, `{"cell":"A","good":1,"scrap":-2}`, `a count of -2 is negative`},
		{OutputReport, `{"cell":"A","quantity":1}`, `unknown field "quantity"`},
		{OutputReport, `{"cell":"A","scrap":1}`, `good is missing`},
		{OutputReport, `{"good":1}`, `cell is missing`},
		{OutputReport, `{"cell":"A","good":1,"from":"2027-01-04"}`, `from and to must both be given`},
		{OutputReport, `{"cell":"A","good":1,"from":"2027-01-04","to":"2027-01-03"}`, `to must be after from`},
		{OutputReport, `{"cell":"A","outputs":[{"cell":"A","good":1}]}`, `both a list of outputs and one of its own`},
		{ShipmentReport, `{"shipments":[{"product":"a","quantity":1},{"product":"b"}]}`, `shipment 2: quantity is missing`},
		{ShipmentReport, `{"product":"a","quantity":"4.500"}`, `thousands mark`},
		{StockKind, `{"stocks":[{"product":"a","quantity":1},{"product":"b","qty":1}]}`, `stock 2: unknown field "qty"`},
		{DemandKind, `{"product":"a","quantity":1,"per":"day","steam":"x"}`, `unknown field "steam"`},
		{DemandKind, `{"forecasts":[{"product":"a","quantity":1,"per":"day","unit":"kg"}]}`, `forecast 1: unknown field "unit"`},
		{DemandKind, `{"forecasts":[],"stocks":[{"product":"a","quantity":1,"per":"day"}]}`, `stock 1: unknown field "per"`},
		{MoveKind, `{"machine":"m","to":{"unit":"a"}}`, `to: unknown field "unit"`},
		{MoveKind, `{"cell":"a","operations":[{"id":"p","to":"5","at":1}]}`, `operation 1: unknown field "at"`},
		{MoveKind, `{}`, "machine or operation is missing"},
		{MoveKind, `{"machine":"m"}`, "to must be a place"},
		{MoveKind, `{"machine":"m","to":null}`, "to must be a place"},
		{MoveKind, `{"machine":"m","to":{"cell":"a"}}`, "to must be a place"},
		{MoveKind, `{"machine":"m","operation":"p","to":{}}`, "not both"},
		{MoveKind, `{"operation":"p","to":"5"}`, "cell is missing"},
		{MoveKind, `{"cell":"a","operation":"p"}`, "a station's id"},
		{MoveKind, `{"cell":"a","operation":"p","to":5}`, "a station's id"},
		{MoveKind, `{"cell":"a","operations":[{"id":"p"}]}`, "operation 1 lacks"},
		{MoveKind, `{"cell":"a","operations":[{"id":"p","to":"5"}],"to":"4"}`, "both a list"},
	} {
		if _, err := Decode(Input{}, c.kind, []byte(c.data), east); err == nil || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%.80s gives %v, want %q", c.data, err, c.cause)
		}
	}
}

func TestEachMessageMayHaveMetaAndATime(t *testing.T) {
	const own = `"time":1799042400,"meta":{"from":"hall 2","hours":[1]}`
	for kind, data := range map[Kind]string{
		DemandKind: `{"forecasts":[{"product":"a","quantity":1,"per":"day",` + own + `}],` +
			`"stocks":[{"product":"a","quantity":1,` + own + `}],`,
		StockKind:   `{"Product":"a","quantity":1,`,
		MachineKind: `{"machine":"m","status":"up",`,
		OrderKind:   `{"order":"1","action":"complete","until":null,"operations":null,`,
		MoveKind:    `{"machine":"m","to":{},`,
	} {
		in, err := Decode(Input{}, kind, []byte(data+own+"}"), east)
		if err != nil || !in.Time.Equal(morning) {
			t.Errorf("%s gives %+v, %v", kind, in, err)
		} else if kind == DemandKind && (!in.Forecasts[0].Stamp.Stated.Equal(morning) || !in.Stocks[0].Time.Equal(morning)) {
			t.Errorf("the items have lost their own times: %+v", in)
		}
	}
}

func TestUnwrap(t *testing.T) {
	const start = `{"specversion":"1.0","id":"7","source":"/a b","time":1799042400,`
	binary := map[string]string{"ce-specversion": "1.0", "ce-id": "7", "ce-source": "/a%20b", "ce-time": "2027-01-04T14:00:00+08:00"}
	for name, m := range map[string]Message{
		"binary":            {Header: binary, Body: []byte("{}")},
		"structured":        {Body: []byte("\ufeff" + start + `"data":{}}`)},
		"text":              {Body: []byte(start + `"data":"{}"}`)},
		"base64":            {Body: []byte(start + `"data_base64":"e30="}`)},
		"base64 with a BOM": {Body: []byte(start + `"data_base64":"77u/e30="}`)},
	} {
		if in, data, err := Unwrap(m, east); err != nil || string(data) != "{}" || in.ID != "7" || in.Origin != "/a b" ||
			!in.Time.Equal(morning) {
			t.Errorf("%s gives %+v, %q, %v", name, in, data, err)
		}
	}
	const plain = `{"id":7,"about":{"specversion":"1.0"}}`
	if in, data, err := Unwrap(Message{Body: []byte(plain)}, east); err != nil || string(data) != plain || in.ID != "" {
		t.Errorf("other JSON gives %+v, %q, %v", in, data, err)
	}
	for body, cause := range map[string]string{
		`{"specversion":"0.3","id":"7","source":"a","data":{}}`: "only CloudEvents 1.0",
		`{"specversion":"1.0","id":7,"source":"a","data":{}}`:   "id must be a string",
		`{"specversion":"1.0","source":"a","data":{}}`:          "needs an id",
		start + `"data":null}`:                                  "has no data",
		start + `"data_base64":"!"}`:                            "data_base64",
	} {
		if _, _, err := Unwrap(Message{Body: []byte(body)}, east); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s gives %v, want %q", body, err, cause)
		}
	}
}

func TestFilters(t *testing.T) {
	for _, c := range []struct {
		via              Via
		a, b             string
		matches, overlap bool
	}{
		{MQTT, "a/+", "a/b", true, true},
		{MQTT, "a/+", "a/b/c", false, false},
		{MQTT, "a/#", "a", true, true},
		{MQTT, "a/+", "a/#", false, true},
		{MQTT, "a/+/c", "a/b/+", false, true},
		{NATS, "a.>", "a", false, false},
		{NATS, "a.>", "a.b.c", true, true},
	} {
		if matches, overlap := c.via.Matches(c.a, c.b), c.via.Overlap(c.a, c.b); matches != c.matches || overlap != c.overlap {
			t.Errorf("%+v: matches is %v and overlap %v", c, matches, overlap)
		}
	}
}
