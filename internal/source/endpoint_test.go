package source

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/plant"
)

func TestAPolledAnswerReplacesItsStream(t *testing.T) {
	r := newRig(t, setup{Format: "sap", Products: blocks})
	r.config.Via, r.config.Filter, r.config.stream = events.URL, r.config.Name, "erp"
	r.config.Endpoint = Endpoint{URL: "http://erp.invalid/Items?key=hush me", Password: "hush"}
	r.restart()
	poll := func(body string) result {
		return r.take(events.Message{Via: events.URL, Subject: r.config.Name, Body: []byte(body), Whole: true})
	}
	ours := strings.Replace(sapItem("M", "202703", ""), "100", "3600", 1)
	for _, without := range []string{
		sapResults(strings.Replace(ours, "BLK-A", "OTHER", 1)),
		`{"PlndIndepRqmtIsActive":"","to_PlndIndepRqmtItem":{"results":[` + ours + `]}}`,
	} {
		r.outcome(poll(sapResults(ours)), events.Accepted)
		r.outcome(poll(sapResults()), events.Ignored)
		got := poll(without)
		if r.outcome(got, events.Accepted); len(got.Forecasts) != 1 || !got.Forecasts[0].Withdraws || got.Forecasts[0].Stream != "erp" {
			t.Errorf("%s gives %+v", without, got.Forecasts)
		}
	}
	got := poll(`{"error":{"message":"Bearer token refused: /Items?key=hush%20me, Basic dTpodXNo, hush"}}`)
	if want := "Bearer token refused: /Items?[query], [secret], [secret]"; !strings.HasSuffix(got.Err.Error(), want) {
		t.Errorf("an echo is shown as %q", got.Err)
	}
}

// connected returns a rig whose source has a url.
func connected(t *testing.T, c setup) *rig {
	c.Via, c.URL = events.URL, "http://server.invalid/?key=long-enough"
	if c.Format == "opcua" {
		c.URL = "opc.tcp://server.invalid"
	}
	return newRig(t, c)
}

func (r *rig) whole(body string) result {
	return r.take(events.Message{Subject: r.config.Name, Body: []byte(body), Whole: true})
}

// person sends a message in the agent's own format.
func (r *rig) person(kind events.Kind, body string) {
	r.Helper()
	m, reading := events.Message{Body: []byte(body)}, Reading{Source: Native}
	reading.Input, reading.Err = ReadNative(m, kind, r.state.Zone())
	r.now = r.now.Add(time.Second)
	r.outcome(r.decide(m, reading), events.Accepted)
}

// yearly checks the demand of the blocks.
func (r *rig) yearly(a, b float64) {
	r.Helper()
	of := func(product string) float64 {
		return math.Round(r.state.Book.Periods(r.state.Plant.Makers(product), plant.DateOf(r.now))[0].Yearly())
	}
	if of("block-a") != a || of("block-b") != b {
		r.Errorf("the demand is %v and %v, want %v and %v", of("block-a"), of("block-b"), a, b)
	}
}

const rates = `.[] | {product, quantity, per: "year", stream, time}`

func TestAPollIsNewsOnlyForTheProductsThatChange(t *testing.T) {
	r := connected(t, setup{Format: "jq", JQ: rates, Products: blocks, Stream: "erp"})
	answer := func(a, b int) string {
		return fmt.Sprintf(`[{"product":"block-a","quantity":%d},{"product":"block-b","quantity":%d}]`, a, b)
	}
	r.outcome(r.whole(answer(30000, 31000)), events.Accepted)
	r.person(events.DemandKind, `{"product":"block-a","quantity":45000,"per":"year"}`)
	r.restart()
	r.outcome(r.whole(answer(30000, 31000)), events.Ignored)
	r.outcome(r.whole(answer(30000, 32000)), events.Accepted)
	r.yearly(45000, 32000)

	// One product's doubtful figure holds up the other's for one poll.
	r.outcome(r.whole(answer(900_000, 33000)), events.Held)
	r.outcome(r.whole(answer(900_000, 33000)), events.Accepted)
	r.outcome(r.whole(answer(900_000, 33000)), events.Ignored)
	if r.yearly(45000, 33000); len(r.state.Holds) != 1 {
		t.Errorf("the holds are %+v", r.state.Holds)
	}
}

func TestAPollReplacesAllThatItsSourceHasStated(t *testing.T) {
	r := connected(t, setup{Format: "jq", JQ: rates, Products: blocks, Stream: "erp"})
	const (
		own   = `{"product":"block-a","quantity":20000,"time":"2027-01-03T00:00:00Z"},`
		north = `{"product":"block-a","quantity":9000,"stream":"north","time":"2026-06-01T00:00:00Z"},`
		south = `{"product":"block-a","quantity":6000,"stream":"south","time":"2027-01-04T00:00:00Z"},`
		other = `{"product":"block-b","quantity":30000,"time":"2026-01-01T00:00:00Z"}]`
	)
	r.whole("[" + own + north + south + other)
	r.person(events.DemandKind, `{"product":"block-a","quantity":1000,"per":"year","stream":"service"}`)
	r.yearly(36000, 30000)
	r.whole("[" + north + own + other)
	r.yearly(30000, 30000)
	r.config.stream = "renamed"
	r.restart()
	r.whole("[" + north + own + other)
	r.yearly(30000, 30000)
}

func TestAHeldRowGoesWithItsRowAndTheOrderOfRowsIsNoNews(t *testing.T) {
	r := connected(t, setup{Format: "jq", JQ: rates, Products: blocks})
	const north, south = `{"product":"block-a","quantity":20000,"stream":"north"}`, `{"product":"block-a","quantity":9000,"stream":"south"}`
	r.whole("[" + north + "," + south + "]")
	r.outcome(r.whole("["+south+","+north+"]"), events.Ignored)
	r.outcome(r.whole("["+north+","+south+`,{"product":"block-a","quantity":900000,"stream":"west"}]`), events.Held)
	if r.whole("[" + north + "," + south + "]"); len(r.state.Holds) > 0 {
		t.Errorf("it still holds %+v", r.state.Holds)
	}
}

func TestOfTwoServersTheLastToChangeHolds(t *testing.T) {
	r := connected(t, setup{Format: "mtconnect"})
	mes := func(status events.MachineStatus, reason string) {
		report := events.MachineReport{Machine: cnc, Status: status, Reason: reason}
		r.decide(events.Message{Via: events.URL}, Reading{Source: "mes", Input: events.Input{Machines: []events.MachineReport{report}}})
	}
	mes(events.Up, "")
	r.whole(devices(cnc, isFaulted))
	mes(events.Up, "")
	r.is(events.Down)
	mes(events.Unknown, "it is not there")
	r.whole(devices(cnc, isFaulted))
	mes(events.Unknown, "it cannot be read")
	if r.is(events.Down); r.state.ReadBy("mes") != nil {
		t.Error("a source claims a machine that it does not know")
	}
}

func TestAPollMustBeAnAnswer(t *testing.T) {
	r := connected(t, setup{Format: "sap", Products: blocks})
	r.outcome(r.whole(""), events.Rejected)
	r.outcome(r.whole(`{"message":"System is under maintenance"}`), events.Rejected)
	r.outcome(r.whole(`[]`), events.Ignored)
	got := r.whole(`{"value":[],"self":"key long-enough"}`)
	got.Decided(events.Message{Body: []byte("key long-enough")}, got.Verdict)
	if shown := string(r.router.Activities(r.now)[0].Last.Start); shown != "key [secret]" {
		t.Errorf("the answer is shown as %q", shown)
	}
}

// devices returns a document of devices, each a name and then its observations.
func devices(each ...string) string {
	text := `<MTConnectStreams><Header instanceId="1"/><Streams>`
	for x := 0; x < len(each); x += 2 {
		text += `<DeviceStream name="` + each[x] + `"><ComponentStream>` + each[x+1] + `</ComponentStream></DeviceStream>`
	}
	return text + `</Streams></MTConnectStreams>`
}

const (
	isReady   = `<Execution dataItemId="run" sequence="1">READY</Execution>`
	isFaulted = `<Fault dataItemId="system" sequence="2" conditionId="7" nativeCode="E1"/>`
)

func TestAPersonsReportHoldsUntilTheServerSaysSomethingElse(t *testing.T) {
	r := connected(t, setup{Format: "mtconnect"})
	r.whole(devices(cnc, isReady))
	r.person(events.MachineKind, `{"machine":"u3-m4","status":"maintenance"}`)
	r.restart()
	r.outcome(r.whole(devices(cnc, isReady)), events.Ignored)
	r.is(events.Maintenance)
	r.whole(devices(cnc, isReady+isFaulted))
	r.is(events.Down)
	r.expect(events.Up, "", devices(cnc, `<Normal dataItemId="system" sequence="3" nativeCode="E1"/>`))
}

func TestAMachineWithNoEntryIsMissedAfterARestart(t *testing.T) {
	for name, m := range map[string]events.Message{"dead": {Lost: true}, "gone": {Whole: true, Body: []byte(devices("other", isReady))}} {
		t.Run(name, func(t *testing.T) {
			r := connected(t, setup{Format: "mtconnect"})
			r.whole(devices(cnc, isReady))
			r.restart()
			r.take(m)
			r.is(events.Unknown)
			r.whole(devices(cnc, isReady))
			r.is(events.Up)
		})
	}
}

func TestAFaultOfOneDeviceStopsTheMachineThatItIsPartOf(t *testing.T) {
	both := map[string]string{"lathe": cnc, "feeder": cnc}
	r := connected(t, setup{Format: "mtconnect", Machines: both})
	r.whole(devices("lathe", isFaulted, "feeder", isReady))
	r.is(events.Down)

	r = connected(t, setup{Format: "opcua", Machines: both})
	state := func(name, value string) string {
		return `{"names":["` + name + `"],"fields":[{"name":"MachineryItemState","value":"` + value + `"},` +
			`{"name":"MachineryOperationMode"}]}`
	}
	r.whole("[" + state("lathe", "OutOfService") + "," + state("feeder", "Executing") + "]")
	r.expect(events.Down, "", "["+state("feeder", "NotExecuting")+"]")
	r.expect(events.Up, "", "["+state("lathe", "Executing")+"]")
}

func TestAServersAlarmMaySpeakOfAnException(t *testing.T) {
	r := connected(t, setup{Format: "opcua", Alarm: "Alarm"})
	r.expect(events.Down, "", `[{"names":["u3-m4"],"fields":[{"name":"Alarm","value":"Axis Exception"}]}]`)
}

func TestAMachineThatAPollNoLongerHasIsUnknown(t *testing.T) {
	r := connected(t, setup{Format: "jq", JQ: ".[]", Machines: onCNC("mill")})
	r.whole(`[{"machine":"mill","status":"down"}]`)
	r.is(events.Down)
	r.whole(`[]`)
	r.is(events.Unknown)
}

func TestAnAlarmsTextCostsNoStatus(t *testing.T) {
	r := newRig(t, setup{Format: "mtconnect", Machines: onCNC("mill")})
	got := r.expect(events.Down, "in", `<?xml version="1.0" encoding="UTF-8"?><MTConnectStreams><Streams><DeviceStream name="mill">`+
		`<ComponentStream><Condition><Fault dataItemId="s" sequence="1">`+"K\xfchler\x1b!"+`</Fault></Condition></ComponentStream>`+
		`</DeviceStream></Streams></MTConnectStreams>`)
	if reason := got.Machines[0].Reason; reason != "K\ufffdhler !" {
		t.Errorf("the reason is %q", reason)
	}
	r.refuses("in", `<MTConnectError><Errors><Error errorCode="NO_DEVICE">No such</Error></Errors></MTConnectError>`, "NO_DEVICE No such")
}

func TestAModeThatIsNotKnownHidesNoBreakdown(t *testing.T) {
	for mode, working := range map[string]events.MachineStatus{
		`"fault":"BadNoValue"`: events.Up, `"fault":"BadWaitingForInitialData"`: events.Up, `"fault":"UncertainInitialValue"`: events.Up,
		`"fault":"BadNoCommunication"`: events.Unknown, `"value":"Warmlauf"`: events.Unknown,
	} {
		r := connected(t, setup{Format: "opcua", Alarm: "Alarm"})
		message := `[{"names":["u3-m4"],"fields":[{"name":"MachineryItemState","value":"%s"},{"name":"Alarm","fault":"BadNoValue"},` +
			`{"name":"MachineryOperationMode",` + mode + `}]}]`
		r.expect(events.Down, "", fmt.Sprintf(message, "OutOfService"))
		r.expect(working, "", fmt.Sprintf(message, "Executing"))
	}
	r := newRig(t, setup{Format: "opcua", Machines: onCNC("in")})
	for _, null := range []string{`null`, `{"Value":null}`, `{"SourceTimestamp":"2027-01-04T06:00:00Z"}`} {
		r.expect(events.Down, "in", `{"MachineryItemState":1,"MachineryOperationMode":`+null+`}`)
		r.expect(events.Up, "in", `{"MachineryItemState":3,"MachineryOperationMode":`+null+`}`)
	}
}
