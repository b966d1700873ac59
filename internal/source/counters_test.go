package source

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/plant"
)

// heads is a cell that makes 20 parts an hour, at any time: m0 roughs them, and m1 and m2 finish them.
func heads(p *plant.Plant) {
	c := p.Cells[0]
	c.ID, c.Product = "heads", "head"
	c.Calendar = plant.Calendar{Weekdays: []time.Weekday{0, 1, 2, 3, 4, 5, 6}, HoursPerDay: 24, TimeZone: "Asia/Shanghai"}
	c.Stations = []plant.Station{
		{ID: "10", Machines: []plant.Machine{{ID: "m0"}}}, {ID: "20", Machines: []plant.Machine{{ID: "m1"}, {ID: "m2"}}},
	}
	c.Operations = []plant.Operation{{ID: "a", Time: 180_000, Station: "10"}, {ID: "b", Time: 360_000, Station: "20"}}
	*p = plant.Plant{Name: p.Name, Cells: []plant.Cell{c}}
}

// floor is a rig on that cell, with a source that the agent connects to unless it has a way of its own.
type floor struct {
	*rig
	sequence int
}

func newFloor(t testing.TB, c setup, edits ...func(*plant.Plant)) *floor {
	if c.Via == "" {
		c.Via, c.URL = events.URL, "http://server.invalid"
	}
	if c.Format == "opcua" {
		c.URL = "opc.tcp://server.invalid"
	}
	f := &floor{rig: newRig(t, c, append([]func(*plant.Plant){heads}, edits...)...)}
	f.store(f.state.SetSources([]engine.Source{{Name: "test"}, {Name: "other", Address: "other"}}, f.now))
	return f
}

// observed returns an observation with the next sequence number. element is its name and further attributes.
func (f *floor) observed(item, element string, value any) string {
	f.sequence++
	return fmt.Sprintf(`<%s dataItemId=%q sequence="%d">%v</%s>`, element, item, f.sequence, value, strings.Fields(element)[0])
}

// current has the three machines' counters at these values.
func (f *floor) current(m0, m1, m2 any) result {
	count := func(value any) string { return isReady + f.observed("count", "PartCount", value) }
	return f.whole(devices("m0", count(m0), "m1", count(m1), "m2", count(m2)))
}

// sample has a machine's counter take some values, a part's time apart.
func (f *floor) sample(machine string, values ...any) {
	for _, value := range values {
		f.wait(6 * time.Minute)
		f.send("", devices(machine, f.observed("count", "PartCount", value)))
	}
}

// reported returns what the ledger has of a cell's output, or with none of the shipments.
func (f *floor) reported(cell string) (parts, scrap float64) {
	account := f.state.Ledger.Accounts["head"]
	for _, e := range account.Reported(cell) {
		parts += e.Parts
		scrap += e.Scrap
	}
	return parts, scrap
}

func (f *floor) made(good, scrap float64) {
	f.Helper()
	f.wait(time.Minute)
	if parts, lost := f.reported("heads"); math.Abs(parts-good) > 1e-6 || math.Abs(lost-scrap) > 1e-6 {
		f.Errorf("the ledger has %v good and %v scrap, want %v and %v", parts, lost, good, scrap)
	}
}

func TestTheLastStationsCountersAreTheCellsOutput(t *testing.T) {
	f := newFloor(t, setup{Format: "mtconnect"})
	f.wait(72 * time.Hour)
	began := f.now
	f.outcome(f.current(900, 500, 70), events.Accepted)
	f.made(0, 0)
	f.sample("m0", 901, 902, 903)
	f.sample("m1", 501, 502)
	f.sample("m2", 71)
	f.made(3, 0)
	account := f.state.Ledger.Accounts["head"]
	if first := account.Reported("heads")[0]; !first.From.Equal(began) || first.Source != "test" {
		t.Errorf("the counters speak for the time before they were read: %+v", first)
	}
}

func TestACounterCountsThroughResets(t *testing.T) {
	for name, c := range map[string]struct {
		values []any
		want   float64
	}{
		"a reset":                       {[]any{501, 0, 1, 2}, 3},
		"a reset that is seen late":     {[]any{501, 2, 3}, 4},
		"a reset after each job":        {[]any{0, 1, 0, 1, 2, 3, 0}, 4},
		"no value for a while":          {[]any{501, "UNAVAILABLE", 503, -1, "", 504}, 4},
		"switched off, and reset":       {[]any{"UNAVAILABLE", 1}, 1},
		"zero while its control starts": {[]any{"UNAVAILABLE", 0, 500, 501}, 1},
		"corrected by one":              {[]any{499, 500}, 1},
		"a decimal point":               {[]any{"501.0", " 502 "}, 2},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFloor(t, setup{Format: "mtconnect"})
			f.current(0, 500, 0)
			f.sample("m1", c.values...)
			f.made(c.want, 0)
		})
	}
}

func TestNoCrashLosesOrDoublesAPart(t *testing.T) {
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 1))
		f := newFloor(t, setup{Format: "mtconnect"})
		f.current(0, 0, 0)
		totals, made := map[string]int{}, 0
		var buffer []string // the agent's
		for range 150 {
			machine := []string{"m1", "m2"}[random.IntN(2)]
			if totals[machine]++; random.IntN(10) == 0 {
				totals[machine] = 0
			} else {
				made++
			}
			buffer = append(buffer, machine, f.observed("count", "PartCount", totals[machine]))
			f.wait(time.Duration(random.IntN(20)) * time.Second)
			if random.IntN(8) > 0 {
				f.send("", devices(buffer[len(buffer)-2:]...))
				continue
			}
			if random.IntN(2) == 0 {
				f.store(f.state.Flush(f.now))
			}
			f.restart()
			f.take(events.Message{Body: []byte(devices(buffer...)), Past: true})
			f.current(0, totals["m1"], totals["m2"])
		}
		f.made(float64(made), 0)
	}
}

func TestAFloodOfCountsTakesARecordAMinute(t *testing.T) {
	f := newFloor(t, setup{Format: "mtconnect"})
	f.current(0, 0, 0)
	f.state.Policy.MaxRise = 0
	before := len(f.journal)
	for n := range 36_000 {
		f.send("", devices("m1", f.observed("count", "PartCount", n+1)))
		f.wait(100 * time.Millisecond)
	}
	if f.made(36_000, 0); len(f.journal)-before > 60+21 {
		t.Errorf("an hour takes %d records", len(f.journal)-before)
	}
}

func TestWhichCountersAreRead(t *testing.T) {
	const all, good, bad = `PartCount subType="ALL"`, `PartCount subType="GOOD"`, `PartCount subType="BAD"`
	for name, c := range map[string]struct {
		setup
		gains       map[string]int // by element
		good, scrap float64
	}{
		"all and good":  {gains: map[string]int{all: 10, good: 8}, good: 8, scrap: 2},
		"all and bad":   {gains: map[string]int{all: 10, bad: 2}, good: 8, scrap: 2},
		"all three":     {gains: map[string]int{all: 10, good: 7, bad: 2}, good: 7, scrap: 2},
		"two of a kind": {gains: map[string]int{all: 10, `PartCount`: 9}, good: 10},
		"targets":       {gains: map[string]int{all: 3, `PartCount subType="TARGET"`: 50, `PartCount name="parts_remaining"`: 9}, good: 3},
		"Haas":          {gains: map[string]int{`Message name="M30Counter1"`: 4, `Message name="SpindleTime"`: 90}, good: 4},
		"named": {setup{Counters: map[string]string{"ok": "good", "PartCount": "none"}, Each: map[string]float64{"m1": 2}},
			map[string]int{`Variable name="ok"`: 4, all: 9}, 8, 0},
	} {
		t.Run(name, func(t *testing.T) {
			c.Format = "mtconnect"
			f := newFloor(t, c.setup)
			for times := range 2 {
				var first, second string
				for element, gain := range c.gains {
					first += f.observed(digestOf(element), element, 100+times*gain)
					second += f.observed(digestOf(element), element, 100)
				}
				if name == "two of a kind" {
					first = "<Samples>" + first + "</Samples>"
				}
				f.whole(devices("m1", isReady+first, "m2", isReady+second))
			}
			f.made(c.good, c.scrap)
		})
	}
}

func digestOf(text string) string { return fmt.Sprintf("%x", text) }

func TestADiscreteCounterGivesThePartsOfEachCycleOnce(t *testing.T) {
	for _, element := range []string{"PartCountDiscrete", "PartCount"} {
		f := newFloor(t, setup{Format: "mtconnect"})
		if element == "PartCount" {
			f.send("", `<MTConnectDevices><Devices><Device name="m1"><DataItems><DataItem id="count" type="PART_COUNT" discrete="true"/>`+
				`</DataItems></Device></Devices></MTConnectDevices>`)
		}
		other := isReady + f.observed("count", "PartCount", 0)
		f.whole(devices("m1", isReady+f.observed("count", element, 2), "m2", other))
		first, second := f.observed("count", element, 2), f.observed("count", element, 2)
		f.send("", devices("m1", first+second))
		f.take(events.Message{Body: []byte(devices("m1", first+second)), Past: true})
		f.whole(devices("m1", isReady+second, "m2", other))
		f.made(4, 0)
	}
}

func TestAnOldReadingOnABrokerIsNoReset(t *testing.T) {
	f := newFloor(t, setup{Format: "mtconnect", Via: events.MQTT})
	f.send("in", devices("m1", f.observed("count", "PartCount", 5), "m2", f.observed("count", "PartCount", 0)))
	old := devices("m1", f.observed("count", "PartCount", 6))
	f.send("in", old)
	f.sample("m1", 7)
	f.made(2, 0)
	f.restart()
	f.send("in", old)
	f.take(events.Message{Subject: "in", Body: []byte(strings.Replace(old, `instanceId="1"`, `instanceId="0"`, 1)), Retained: true})
	f.made(2, 0)
}

func TestPartOfAStationIsNotTakenForAllOfIt(t *testing.T) {
	f := newFloor(t, setup{Format: "mtconnect"})
	f.whole(devices("m1", isReady+f.observed("count", "PartCount", 0), "m2", isReady))
	f.sample("m1", 1, 2)
	if f.made(0, 0); !strings.Contains(fmt.Sprint(f.state.History), "once these have one too: m2") {
		t.Errorf("the history does not say why: %v", f.state.History)
	}
	f.current(0, 2, 40)
	f.sample("m1", 3)
	f.made(1, 0)

	// While one of them cannot be read for long, the other's parts wait for it.
	f.send("", devices("m2", f.observed("a", "Availability", "UNAVAILABLE")))
	f.wait(2 * time.Hour)
	f.sample("m1", 23)
	f.made(1, 0)
	f.current(0, 23, 60)
	f.made(41, 0)

	// So they do while its server lacks the counter.
	f.whole(devices("m1", isReady+f.observed("count", "PartCount", 24), "m2", isReady))
	f.made(41, 0)
	f.current(0, 24, 62)
	f.made(44, 0)
}

func TestCountersThatStandStillReportThat(t *testing.T) {
	f := newFloor(t, setup{Format: "mtconnect"})
	f.current(0, 0, 0)
	until := func() time.Time {
		f.wait(2 * time.Hour)
		f.current(0, 0, f.state.Meters.Machines["m2"].Counters[0].Value)
		f.wait(time.Minute)
		account := f.state.Ledger.Accounts["head"]
		return account.Reported("heads").Last().To
	}
	if !until().IsZero() {
		t.Error("counters that have never moved are believed")
	}
	f.sample("m2", 1)
	if f.made(1, 0); !until().Equal(f.now) {
		t.Error("the standstill is not reported")
	}
}

func TestTwoSourcesOfOneMachineCountItsPartsOnce(t *testing.T) {
	f := newFloor(t, setup{Format: "mtconnect"})
	f.current(0, 0, 0)
	other := func(value float64) {
		reading := Reading{Source: "other"}
		reading.Counters = []events.Counter{{Machine: "m1", Name: "Parts", Measure: events.AllParts, Value: value}}
		f.decide(events.Message{Via: events.URL}, reading)
	}
	other(7000)
	f.sample("m1", 1, 2)
	other(7002)
	other(7005) // the first cannot be read meanwhile
	f.made(5, 0)
	f.sample("m1", 6)
	other(7006)
	f.made(6, 0)
}

func TestCountersLeaveAloneTheTimeThatOthersHaveReported(t *testing.T) {
	f := newFloor(t, setup{Format: "mtconnect"})
	f.current(0, 0, 0)
	from := f.now
	f.wait(10 * time.Hour)
	f.person(events.OutputReport, fmt.Sprintf(`{"cell":"heads","good":150,"from":%q,"to":%q}`,
		from.Format(time.RFC3339), from.Add(8*time.Hour).Format(time.RFC3339)))
	f.current(0, 100, 100)
	f.made(150+40, 0)
	f.sample("m1", 101)
	f.made(191, 0)
	m := events.Message{Body: []byte(`{"cell":"heads","good":41}`)}
	in, _ := ReadNative(m, events.OutputReport, time.UTC)
	f.outcome(f.decide(m, Reading{Source: Native, Input: in}), events.Ignored)
}

func TestAnAbsurdJumpIsHeld(t *testing.T) {
	f := newFloor(t, setup{Format: "mtconnect"})
	f.current(0, 0, 0)
	f.sample("m1", 4_000_000, 4_000_001)
	if f.made(1, 0); len(f.state.Holds) != 1 {
		t.Errorf("the holds are %+v", f.state.Holds)
	}
}

func TestOPCUACounters(t *testing.T) {
	const node = "ns=2;s=Good"
	f := newFloor(t, setup{Format: "opcua", Machines: map[string]string{node: "m2"}, Counters: map[string]string{node: "good"}})
	read := func(lifetime, good, fault string) {
		f.whole(`[{"names":["m1"],"fields":[{"name":"MachineryItemState","value":"3"},` +
			`{"name":"PartsProducedInLifetime","value":"` + lifetime + `"}]},` +
			`{"names":["` + node + `"],"fields":[{"name":"Good","value":"` + good + `","fault":"` + fault + `"}]}]`)
	}
	read("52000", "300", "")
	read("52002", "", "BadNoCommunication")
	f.take(events.Message{Lost: true})
	read("52003", "304", "")
	if f.made(7, 0); f.state.Machine("m2").Status != events.Up {
		t.Error("a source that has only a machine's counter speaks of its status")
	}

	f = newFloor(t, setup{Format: "umati", Via: events.MQTT})
	for _, n := range []int{10, 12} {
		for _, machine := range []string{"m1", "m2"} {
			f.send("umati/"+machine, fmt.Sprintf(`{"Production":{"Statistics":{"PartsProducedInLifetime":%d}}}`, n))
		}
	}
	f.made(4, 0)
}

func TestACounterThatNothingDrivesDoesNotHalveTheOutputForLong(t *testing.T) {
	f := newFloor(t, setup{Format: "mtconnect"})
	f.current(0, 0, 125)
	f.wait(25 * time.Hour)
	f.sample("m1", 240)
	f.made(0, 0)
	f.sample("m2", 126) // it was only idle
	f.made(241, 0)
}
