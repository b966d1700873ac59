package source

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/plant"
)

var blocks = map[string]string{"BLK-A": "block-a", "BLK-Ä": "block-a", "BLK-B": "block-b"}

func b2Schedule(requests ...string) string {
	return `<OperationsSchedule xmlns="http://www.mesa.org/xml/B2MML">` + strings.Join(requests, "") + `</OperationsSchedule>`
}

func b2Request(start, end string, parts ...string) string {
	return `<OperationsRequest><ID>R</ID><StartTime>` + start + `</StartTime><EndTime>` + end + `</EndTime>` + strings.Join(parts, "") +
		`</OperationsRequest>`
}

func b2February(parts ...string) string { return b2Request("2027-02-01", "2027-02-28", parts...) }

func b2Segment(material, use, quantity, unit string) string {
	return fmt.Sprintf(`<SegmentRequirement><MaterialRequirement><MaterialDefinitionID>%s</MaterialDefinitionID><MaterialUse>`+
		`%s</MaterialUse>
		<Quantity><QuantityString>%s</QuantityString><UnitOfMeasure>%s</UnitOfMeasure></Quantity></MaterialRequirement>`+
		`</SegmentRequirement>`, material, use, quantity, unit)
}

func TestB2MML(t *testing.T) {
	const february = " 2027-02-01 2027-02-28"
	made := b2Segment("BLK-A", "Material Produced", "3000", "EA")
	during := func(start, end string) string {
		return strings.Replace(made, "<SegmentRequirement>",
			"<SegmentRequirement><StartTime>"+start+"</StartTime><EndTime>"+end+"</EndTime>", 1)
	}
	wide, err := unicode.UTF16(unicode.LittleEndian,
		unicode.UseBOM).NewEncoder().String(`<?xml version="1.0" encoding="UTF-16"?>` + b2Schedule(b2February(made)))
	if err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct{ body, want string }{
		"a date as the end is included": {b2Schedule(b2February(made)), "block-a 3000" + february},
		"midnight in the plant's zone": {b2Schedule(b2Request("2027-01-31T16:00:00Z", "2027-03-01T00:00:00", made)),
			"block-a 3000" + february},
		"requests add up": {b2Schedule(b2February(made), b2February(b2Segment("BLK-A", "Produced", "500", ""))),
			"block-a 3500" + february},
		"one lot through two segments": {b2Schedule(b2February(made, made)), "block-a 3000" + february},
		"cancelled":                    {b2Schedule(b2February(`<RequestState>Cancelled</RequestState>`, made)), "block-a 0" + february},
		"pallets": {b2Schedule(b2February(b2Segment("block-b", "Produced", "500", "PAL"))),
			"block-b 3000" + february},
		"consumed":             {b2Schedule(b2February(b2Segment("BLK-A", "Consumed", "9", "EA"))), ""},
		"not ours":             {b2Schedule(b2February(b2Segment("PUMP", "Produced", "9", "KG"))), ""},
		"a cancelled schedule": {b2Schedule(`<ScheduleState>CANCELLED</ScheduleState>`, b2February(made)), "block-a 0" + february},
		"months that change at a shift's start": {
			b2Schedule(b2Request("2027-02-01T06:00:00", "2027-03-01T06:00:00", made),
				b2Request("2027-03-01T06:00:00", "2027-04-01T00:00:00", b2Segment("BLK-A", "Produced", "900", ""))),
			"block-a 3000" + february + "; block-a 900 2027-03-01 2027-03-31",
		},
		"a day goes to the request that has most of it": {
			b2Schedule(b2Request("2027-03-01T06:00:00", "2027-03-02T20:00:00", made),
				b2Request("2027-03-02T20:00:00", "2027-03-04T22:00:00", made)),
			"block-a 3000 2027-03-01 2027-03-02; block-a 3000 2027-03-03 2027-03-04",
		},
		"segments that overlap by hours": {
			b2Schedule(b2February(during("2027-03-01T06:00:00", "2027-03-03T18:00:00"),
				during("2027-03-03T08:00:00", "2027-03-05T22:00:00"))),
			"block-a 3000 2027-03-01 2027-03-05",
		},
		"a short request on top of a long one": {
			b2Schedule(b2February(b2Segment("BLK-A", "Produced", "2800", "")),
				b2Request("2027-02-01", "2027-02-07", b2Segment("BLK-A", "Produced", "500", ""))),
			"block-a 1200 2027-02-01 2027-02-07; block-a 2100 2027-02-08 2027-02-28",
		},
		"a cancelled request does not stretch a live one": {
			b2Schedule(b2February(made), b2Request("2027-02-01", "2027-12-31", `<RequestState>Cancelled</RequestState>`, made)),
			"block-a 3000" + february + "; block-a 0 2027-03-01 2027-12-31",
		},
		"segments in any order": {
			b2Schedule(b2Request("2027-02-01", "2027-03-31",
				strings.Repeat(during("2027-02-01", "2027-02-28")+during("2027-03-01", "2027-03-31"), 2))),
			"block-a 3000" + february + "; block-a 3000 2027-03-01 2027-03-31",
		},
		"UTF-16": {wide, "block-a 3000" + february},
		"Windows-1252": {
			`<?xml version="1.0" encoding="windows-1252"?>` + b2Schedule(b2February(b2Segment("BLK-\xc4", "Produced", "3000", ""))),
			"block-a 3000" + february,
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, setup{Format: "b2mml", Products: blocks, Units: map[string]float64{"PAL": 6}})
			r.demands(r.send("in", c.body), c.want)
		})
	}
	r := newRig(t, setup{Format: "b2mml", Products: blocks})
	for body, cause := range map[string]string{
		b2Schedule(b2February(b2Segment("BLK-A", "Produced", "3,000", ""))):                          "not a number",
		b2Schedule(b2February(b2Segment("BLK-A", "Produced", "NaN", ""))):                            "not a number",
		b2Schedule(b2February(b2Segment("BLK-A", "Produced", "-1", ""))):                             "negative",
		b2Schedule(b2February(b2Segment("BLK-A", "Produced", "5", "KG"))):                            "give the parts in one KG",
		b2Schedule(b2Request("2027-02-09", "2027-02-01", made)):                                      "before it starts",
		b2Schedule(b2Request("", "2027-02-01", made)):                                                "not both",
		b2Schedule(b2Request("", "", made)):                                                          "set the source's per",
		b2Schedule(strings.Repeat(b2February(b2Segment("BLK-A", "Produced", "1e308", "")), 2)):       "too large",
		`<!DOCTYPE a [<!ENTITY big "0000">]><OperationsSchedule><ID>&big;</ID></OperationsSchedule>`: "not valid XML",
		`<Invoice/>`:           "holds no ProductionSchedule",
		`<OperationsSchedule>`: "not valid XML",
	} {
		r.refuses("in", body, cause)
	}
}

func sapItem(kind, period, more string) string {
	return fmt.Sprintf(`{"Product":"BLK-A","PeriodType":%q,"PlndIndepRqmtPeriod":%q,"PlannedQuantity":"100.000","UnitOfMeasure":"PC"%s}`,
		kind, period, more)
}

func sapResults(items ...string) string {
	return `{"d":{"results":[` + strings.Join(items, ",") + `]}}`
}

func TestSAP(t *testing.T) {
	const march = "block-a 100 2027-03-01 2027-03-31"
	second := sapItem("M", "202703", `,"PlndIndepRqmtVersion":"02"`)
	header := func(active string) string {
		return `{"PlndIndepRqmtIsActive":"` + active + `","to_PlndIndepRqmtItem":{"results":[` + second + `]}}`
	}
	for name, c := range map[string]struct{ body, want string }{
		"month":           {sapResults(sapItem("M", "202703", "")), march},
		"week":            {sapItem("W", "202709", ""), "block-a 100 2027-03-01 2027-03-07"},
		"day":             {sapItem("D", "20270302", ""), "block-a 100 2027-03-02 2027-03-02"},
		"OData date":      {sapItem("M", "", `,"PlndIndepRqmtPeriodStartDate":"\/Date(1803859200000)\/"`), march},
		"western date":    {sapItem("M", "", `,"PlndIndepRqmtPeriodStartDate":"2027-02-28T19:00:00-05:00"`), march},
		"another version": {sapResults(sapItem("M", "202703", `,"PlndIndepRqmtVersion":"00"`), second), march},
		"active header":   {header("X"), march},
		"inactive header": {header(""), ""},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, setup{Format: "sap", Products: blocks})
			r.demands(r.send("in", c.body), c.want)
		})
	}
	r := newRig(t, setup{Format: "sap", Products: blocks, Match: map[string]string{"Plant": "1000"}})
	r.demands(r.send("in", sapResults(sapItem("M", "202703", `,"Plant":"1000"`), sapItem("M", "202703", `,"Plant":"2000"`))), march)
	r.refuses("in", sapItem("Q", "20270301", `,"Plant":"1000"`), "not M, W or D")
	r.refuses("in", `{"error":{"code":"401","message":{"lang":"en","value":"Logon failed"}}}`, "Logon failed")
}

func catenaWeeks(more string, demands ...string) string {
	return `{"materialNumberCustomer":"BLK-B","unitOfMeasure":"unit:piece","demandSeries":[{"demands":[` +
		strings.Join(demands, `]},{"demands":[`) + `]}]` + more + `}`
}

const catenaWeek = `{"demand":4E+2,"pointInTime":"2027-03-01"}`

func TestCatenaX(t *testing.T) {
	r := newRig(t, setup{Format: "catena-x", Products: blocks})
	r.demands(r.send("in", catenaWeeks(`,"changedAt":"2027-01-04T05:00:00Z"`, catenaWeek, catenaWeek)), "block-b 800 2027-03-01 2027-03-07")
	r.outcome(r.send("in", catenaWeeks(`,"changedAt":"2027-01-03T05:00:00Z"`, catenaWeek)), events.Stale)
	r.demands(r.send("in", catenaWeeks(`,"materialDemandIsInactive":true`, catenaWeek)))
	r.refuses("in", catenaWeeks("", `{"demand":1}`), "is not a date")
	r.refuses("in", `{"order":1}`, "no demandSeries")
}

func TestUMHOrderNeedsAPeriod(t *testing.T) {
	const topic, order = "ia/works/hall/mill/addOrder", `{"product_id":"BLK-A","target_units":160}`
	newRig(t, setup{Format: "umh", Products: blocks}).refuses(topic, order, "set the source's per")
	r := newRig(t, setup{Format: "umh", Products: blocks, Period: plant.Day})
	r.demands(r.send(topic, order), "block-a 160 day")
}

func TestAnEmptyMessageWipesNoDemand(t *testing.T) {
	for format, bodies := range map[string][]string{
		"b2mml":    {b2Schedule(b2February(b2Segment("BLK-A", "Produced", "3000", ""))), "", b2Schedule(), b2Schedule(b2February())},
		"sap":      {sapItem("D", "20270302", ""), "", sapResults(), "[]"},
		"catena-x": {catenaWeeks("", catenaWeek), "", catenaWeeks(""), "[]"},
		"jq":       {`{"product":"BLK-A","quantity":41000,"per":"year"}`, "", `{"forecasts":[]}`, "null"},
	} {
		t.Run(format, func(t *testing.T) {
			r := newRig(t, plainly(format))
			r.outcome(r.send("in", bodies[0]), events.Accepted)
			before := r.state.Book
			for _, empty := range bodies[1:] {
				r.outcome(r.send("in", empty), events.Ignored)
			}
			if !reflect.DeepEqual(r.state.Book, before) {
				t.Error("the demand has changed")
			}
		})
	}
}

func TestSAPStartDatesAndStrangeRows(t *testing.T) {
	r := newRig(t, setup{Format: "sap", Products: blocks})
	row := func(period, start string) string {
		return `{"d":{"results":[{"Product":"BLK-A","PeriodType":"M","PlndIndepRqmtPeriod":"` + period +
			`","PlndIndepRqmtPeriodStartDate":"` + start + `","PlannedQuantity":"3600"}]}}`
	}
	for _, start := range []string{"/Date(1803830400000)/", "2027-02-28T23:00:00Z", "2027-03-01T05:00:00Z", "2027-03-01T12:00:00Z",
		"2027-03-01T00:00:00+14:00"} {
		r.demands(r.send("in", row("202703", start)), "block-a 3600 2027-03-01 2027-03-31")
	}
	r.refuses("in", row("202703", "2027-04-01"), "its period is 202703, but its start date is 2027-04-01")
	r.refuses("in", `{"d":{"results":[{"Material":"block-a","Qty":"3"}]}}`, "has a PlannedQuantity")
}

func TestB2MMLCountsWholeDays(t *testing.T) {
	weekdays := func(p *plant.Plant) {
		for i := range p.Cells {
			p.Cells[i].Calendar = plant.Calendar{Weekdays: []time.Weekday{1, 2, 3, 4, 5}, HoursPerDay: 16, TimeZone: "Europe/Berlin"}
		}
	}
	for name, c := range map[string]struct{ start, end, want string }{
		"to the hour 24":            {"03-01T00:00:00", "03-05T24:00:00", "03-01 2027-03-05"},
		"midnight to the west":      {"03-01T00:00:00Z", "03-08T00:00:00Z", "03-01 2027-03-07"},
		"midnight to the east":      {"03-01T00:00:00+08:00", "03-08T00:00:00+08:00", "03-01 2027-03-07"},
		"to a second before it":     {"03-01T00:00:00Z", "03-07T23:59:59Z", "03-01 2027-03-07"},
		"into summer time":          {"03-22T00:00:00Z", "03-29T00:00:00Z", "03-22 2027-03-28"},
		"one day":                   {"03-02T06:00:00", "03-03T06:00:00", "03-02 2027-03-02"},
		"day shifts":                {"03-01T06:00:00", "03-05T22:00:00", "03-01 2027-03-05"},
		"to Friday noon":            {"03-01T06:00:00", "03-05T12:00:00", "03-01 2027-03-05"},
		"night shifts":              {"03-01T22:00:00", "03-06T06:00:00", "03-01 2027-03-05"},
		"only its last day is work": {"03-07T06:00:00", "03-08T06:00:00", "03-07 2027-03-08"},
		"dates with a zone":         {"03-01+01:00", "03-05+01:00", "03-01 2027-03-05"},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, setup{Format: "b2mml"}, weekdays)
			request := b2Request("2027-"+c.start, "2027-"+c.end, b2Segment("block-a", "Produced", "150", "EA"))
			r.demands(r.send("in", b2Schedule(request)), "block-a 150 2027-"+c.want)
		})
	}
}

func TestB2MMLActions(t *testing.T) {
	const february = " 2027-02-01 2027-02-28"
	made := b2February(b2Segment("BLK-A", "Produced", "3000", "EA"))
	bare := b2February(`<SegmentRequirement><MaterialProducedRequirement><MaterialDefinitionID>BLK-A</MaterialDefinitionID>
		</MaterialProducedRequirement></SegmentRequirement>`)
	message := func(verb, expressions, request string) string {
		return fmt.Sprintf(`<%[1]sOperationsSchedule><DataArea><%[1]s><ActionCriteria>%[2]s</ActionCriteria></%[1]s>%[3]s</DataArea>
			</%[1]sOperationsSchedule>`, verb, expressions, b2Schedule("<ID>S-1</ID>", request))
	}
	const add, remove = `<ActionExpression actionCode="Add"/>`, `<ActionExpression actionCode="Delete"/>`
	r := newRig(t, setup{Format: "b2mml", Products: blocks})
	r.demands(r.send("in", message("Sync", add, made)), "block-a 3000"+february)
	r.demands(r.send("in", message("Sync", remove, made)), "block-a 0"+february)
	r.demands(r.send("in", message("Change", remove, bare)), "block-a 0"+february)
	r.demands(r.send("in", message("Cancel", "", made)), "block-a 0"+february)
	r.demands(r.send("in", message("Get", "", made)))
	r.demands(r.send("in", message("Acknowledge", `<ResponseExpression actionCode="Rejected"/>`, made)))
	r.refuses("in", message("Sync", remove, ""), `takes back schedule "S-1", but does not repeat`)
	r.refuses("in", message("Sync", add+remove, made), "deletes a part")
	r.refuses("in", message("Sync", `<ActionExpression actionCode="Delete">//OperationsRequest[ID='R']</ActionExpression>`, made),
		"deletes a part")
}

func TestSAPRefusesOnePageOfSeveral(t *testing.T) {
	r, rows := newRig(t, setup{Format: "sap", Products: blocks}), "["+sapItem("M", "202703", "")+"]"
	for _, page := range []string{
		`{"d":{"results":%s,"__next":"Items?$skiptoken=1"}}`, `{"value":%s,"@odata.nextLink":"Items?$skiptoken=1"}`,
		`{"d":{"__count":"2","results":%s}}`, `{"@odata.count":2,"value":%s}`,
		`{"PlndIndepRqmtIsActive":"X","_Item":%s,"_Item@odata.nextLink":"Items?$skiptoken=1"}`,
	} {
		r.refuses("in", fmt.Sprintf(page, rows), "one page")
	}
	for _, whole := range []string{`{"d":{"results":%s,"__next":null,"__count":"1"}}`, `{"@odata.count":1,"value":%s}`} {
		r.demands(r.send("in", fmt.Sprintf(whole, rows)), "block-a 100 2027-03-01 2027-03-31")
	}
}
