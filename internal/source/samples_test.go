//go:build outsidedata

package source

import (
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/plant"
)

// samples is one folder of third parties' messages, which are not in the
// repository. The test fails unless it reads each of them.
type samples struct {
	*testing.T
	dir    string
	unread map[string]bool
}

func openSamples(t *testing.T, folder string) samples {
	root := os.Getenv("RETAKT_TEST_DATA")
	if root == "" {
		t.Fatal("set RETAKT_TEST_DATA to the folder that holds payloads")
	}
	s := samples{t, filepath.Join(root, "payloads", folder), map[string]bool{}}
	entries, err := os.ReadDir(s.dir)
	if err != nil {
		t.Fatal(err)
	}
	for _, entry := range entries {
		if slices.Contains([]string{".bin", ".json", ".xml"}, filepath.Ext(entry.Name())) {
			s.unread[entry.Name()] = true
		}
	}
	t.Cleanup(func() {
		if len(s.unread) > 0 {
			t.Errorf("not read: %v", slices.Sorted(maps.Keys(s.unread)))
		}
	})
	return s
}

func (s samples) file(name string) string {
	data, err := os.ReadFile(filepath.Join(s.dir, name))
	if err != nil {
		s.Fatal(err)
	}
	delete(s.unread, name)
	return string(data)
}

// reports checks that a message itself states one status, since a machine that says nothing is up too.
func (r *rig) reports(got result, want events.MachineStatus) {
	r.Helper()
	if len(got.Machines) != 1 || got.Machines[0].Status != want {
		r.Errorf("it reports %+v (%s), want %s; notes: %q", got.Machines, got.Detail, want, got.Notes)
	}
}

func TestSamplesOfB2MML(t *testing.T) {
	s := openSamples(t, "b2mml")
	r := newRig(t, setup{
		Format: "b2mml", Period: plant.Day, Units: map[string]float64{"KG": 100, "t": 10},
		Products: map[string]string{"SO1215": "block-a", "matte": "block-b", "CRBN0001": "block-c", "CRBN0002": "block-c",
			"CRBN0003": "block-c"},
	})
	got := r.send("in", s.file("courbon-v0401-SyncProductionSchedule.xml"))
	r.demands(got, "block-a 100 day")
	r.noted(got, "SO1215: 1 KG, no period")
	got = r.send("in", s.file("cocop-ProcessProductionSchedule.xml"))
	r.demands(got, "block-b 119 2019-04-24 2019-04-24")
	r.noted(got, "matte: 11.9 t,", "from 2019-04-24T15:00:00Z to 2019-04-24T15:30:00Z")
	got = r.send("in", s.file("cocop-ProcessProductionSchedule_DateTimeKinds.xml"))
	r.demands(got)
	r.noted(got, "from 2019-04-24T05:00:00Z", "from 2019-04-24T14:00:00Z", "from 2019-04-24T15:00:00Z", "from 2019-04-24T22:00:00Z")
	r.outcome(r.send("in", s.file("cocop-ProcessProductionSchedule_EmptySched.xml")), events.Ignored)
	r.refuses("in", s.file("cocop-Neg_ProcessProductionSchedule_EndBeforeStart.xml"), "before it starts")
	r.refuses("in", s.file("cocop-Neg_ProcessProductionSchedule_InvalidQuantityValue.xml"), `"41fs.9" is not a number`)
}

func TestSamplesOfCatenaX(t *testing.T) {
	s := openSamples(t, "catena-x-demand")
	r := newRig(t, setup{Format: "catena-x", Products: map[string]string{"MNR-8101-ID146955.001": "block-a",
		"urn:uuid:48878d48-6f1d-47f5-8ded-a441d0d879df": "block-b"}})
	got := r.send("in", s.file("WeekBasedMaterialDemand-3.0.1.json"))
	r.demands(got, "block-a withdrawn")
	r.noted(got, "inactive: MNR-8101-ID146955.001: 1000 unit:piece, 2023-10-09 to 2023-10-15")
	r.demands(r.send("in", s.file("ShortTermMaterialDemand-1.0.0.json")), "block-b 20 2023-10-09 2023-10-09")
}

func TestSamplesOfCloudEvents(t *testing.T) {
	s := openSamples(t, "cloudevents")
	r := newRig(t, setup{Format: "jq", JQ: `{machine: "u3-m4", status: "down", reason: tostring}`})
	for _, c := range []struct {
		file, data    string
		timed, repeat bool
	}{
		{"json-object-data.json", `{"appinfoA":"abc","appinfoB":123,"appinfoC":true}`, true, false},
		{"json-number-data-same-id.json", "1.5", true, true},
		{"xml-string-data.json", `<much wow="xml"/>`, true, false},
		{"data-base64.json", `{"xyz":123}`, false, false},
	} {
		got := r.expect(events.Down, "in", s.file(c.file))
		if got.Machines[0].Reason != c.data || got.Time.IsZero() == c.timed || strings.Contains(got.Detail, "repeats") != c.repeat {
			t.Errorf("%s gives %+v", c.file, got)
		}
	}
}

func TestSamplesOfMTConnect(t *testing.T) {
	s := openSamples(t, "mtconnect-json")
	r := newRig(t, setup{Format: "mtconnect", Machines: map[string]string{"M12346": "u1-m1", "000": "u1-m2", "OKUMA.Lathe.123456": "u1-m3",
		"agent": "u1-m4"}})
	got := r.send("MTConnect/Current/all", s.file("streams-v2-current-3-machines.json"))
	if len(got.Machines) != 3 || slices.ContainsFunc(got.Machines,
		func(m events.MachineReport) bool { return m.Status != events.Unknown || m.Machine == "u1-m4" }) {
		t.Errorf("the document gives %+v (%s), want three unknown machines", got.Machines, got.Detail)
	}
	const topic = "MTConnect/Devices/mill/Observations/item"
	for file, want := range map[string]events.MachineStatus{
		"dotnet-estop-armed.json": events.Up, "dotnet-condition-warning.json": events.Up, "entity-condition-fault.json": events.Down,
		"legacy-sink-fault.json": events.Down,
	} {
		r := mtRig(t)
		r.reports(r.send(topic, s.file(file)), want)
	}
	r = mtRig(t)
	r.noted(r.expect(events.Down, topic, s.file("entity-condition-fault.json")), "E001 Hydraulic pressure low")
	r.noted(r.expect(events.Down, topic, s.file("legacy-sink-fault.json")), "ctmp fault X111")
	r.outcome(r.expect(events.Down, topic, s.file("entity-event-mode.json")), events.Ignored)
}

func TestSamplesOfOPCUA(t *testing.T) {
	s := openSamples(t, "opcua-umati")
	var wrapper struct {
		Topic   string
		Payload json.RawMessage
	}
	r := newRig(t, setup{Format: "umati", Machines: onCNC("070-101-098-14")})
	r.must(json.Unmarshal([]byte(s.file("umati-v2-machinetool.json")), &wrapper))
	got := r.send(wrapper.Topic, string(wrapper.Payload))
	r.reports(got, events.Up)
	r.noted(got, "OperationMode = Automatic")

	r = newRig(t, setup{Format: "opcua", Machines: onCNC("in"), Alarm: "AlternatingBoolean"})
	r.expect(events.Down, "in", s.file("pubsub-deltaframe.json"))
	r.expect(events.Down, "in", strings.Replace(s.file("pubsub-deltaframe.json"), "AlternatingBoolean", "Another", 1))
	r.wait(periodic - time.Second)
	r.outcome(r.send("in", s.file("pubsub-keepalive.json")), events.Ignored)
	r.wait(periodic - time.Second)
	r.outcome(r.expect(events.Down, "in", s.file("pubsub-metadata.json")), events.Ignored)

	r = newRig(t, setup{Format: "opcua", Machines: onCNC("opc.tcp://opcplc:50000/"), Field: "BadFastUInt1",
		States: map[string]string{"4": "down"}})
	r.expect(events.Unknown, "in", s.file("samples-uncertain-status.json"))
}

func TestSamplesOfSAP(t *testing.T) {
	s := openSamples(t, "sap-pir")
	for _, zone := range []string{"Asia/Shanghai", "America/Chicago"} {
		c := setup{Format: "sap", Products: map[string]string{"FG-FL-MV-V00": "block-a"}, Match: map[string]string{"Plant": "1710"}}
		r := newRig(t, c, func(p *plant.Plant) {
			for x := range p.Cells {
				p.Cells[x].Calendar.TimeZone = zone
			}
		})
		for _, file := range []string{"items-iso-dates.json", "items-odata-dates.json"} {
			r.demands(r.send("in", s.file(file)), "block-a 0 2017-11-01 2017-11-30", "block-a 0 2017-12-01 2017-12-31")
		}
		r.refuses("in", s.file("header.json"), "has no items")
	}
}

func TestSamplesOfSparkplugFromTahu(t *testing.T) {
	s := openSamples(t, "sparkplug-b-captured")
	r := newRig(t, setup{Format: "sparkplug", Machines: onCNC("CNC01"), Alarm: "AlarmCode", Rebirth: true})
	r.noted(r.send("spBv1.0/Plant1/NBIRTH/CellA", s.file("1-NBIRTH.bin")), "is online")
	r.reports(r.send("spBv1.0/Plant1/DBIRTH/CellA/CNC01", s.file("2-DBIRTH.bin")), events.Up)
	r.noted(r.expect(events.Down, "spBv1.0/Plant1/DDATA/CellA/CNC01", s.file("3-DDATA.bin")), "Execution = STOPPED", "AlarmCode = -12")
	r.expect(events.Up, "spBv1.0/Plant1/DDATA/CellA/CNC01", s.file("4-DDATA.bin"))
	r.expect(events.Unknown, "spBv1.0/Plant1/DDEATH/CellA/CNC01", s.file("5-DDEATH.bin"))
	got := r.send("spBv1.0/Plant1/NDEATH/CellA", s.file("6-NDEATH.bin"))
	r.reports(got, events.Unknown)
	r.noted(got, "is offline")
	if len(r.commands) != 0 {
		t.Errorf("%d rebirth requests, want none", len(r.commands))
	}
}

func TestSamplesOfSparkplugFromUMH(t *testing.T) {
	s := openSamples(t, "sparkplug-b")
	const ndata = "spBv1.0/Hall 1/NDATA/gate"
	gate := setup{Format: "sparkplug", Machines: onCNC("gate"), Rebirth: true}
	r := newRig(t, gate)
	r.noted(r.send(ndata, s.file("NDATA_V1.bin")), "an alias has no birth")

	r = newRig(t, gate)
	birth := r.send(nbirth, s.file("NBIRTH_V1.bin"))
	if !strings.Contains(birth.Detail, "Its metrics are: Temperature") {
		t.Errorf("a birth with no state is %s: %s", birth.Outcome, birth.Detail)
	}
	r.noted(birth, "is online", "bdSeq = 88", "Temperature = 21.5", "time 2025-06-25T12:47:23.474Z")
	r.noted(r.send(ndata, s.file("NDATA_V1.bin")), "Temperature = 22.5")
	r.noted(r.send(ndeath, s.file("NDEATH_V1.bin")), "bdSeq 0 is not that of the session, 88")
	r.noted(r.send(ndata, s.file("NDATA_GAP.bin")), "a gap")
	before := len(r.commands)
	r.wait(ReorderTimeout)
	if before != 0 || len(r.commands) != 1 {
		t.Errorf("%d requests before the timeout and %d after, want 0 and 1", before, len(r.commands))
	}
	for seq := 6; seq < 256; seq++ {
		r.send(ndata, spSeq(seq))
	}
	r.noted(r.send(ndata, s.file("NDATA_WRAPAROUND.bin")), "Temperature = 30")
	r.send(nbirth, s.file("NBIRTH_V1.bin"))
	r.send(ndata, s.file("NDATA_V1.bin"))
	r.noted(r.send(ndata, s.file("NDATA_WRAPAROUND.bin")), "a gap")
}

func TestSamplesOfUMH(t *testing.T) {
	s := openSamples(t, "umh")
	r := newRig(t, setup{Format: "umh", Machines: onCNC("mill"), Period: plant.Day,
		Products: map[string]string{"test": "block-a", "5678": "block-b"}})
	r.reports(r.send(umhTopic, s.file("v0-state.json")), events.Up)
	got := r.send("umh/v1/works/mill/_analytics/state/add", s.file("v1-state-add.json"))
	r.reports(got, events.Up)
	r.noted(got, "time 2024-07-02T14:46:44.927Z")
	r.demands(r.send("ia/works/hall/mill/addOrder", s.file("v0-addOrder.json")), "block-a 100 day")
	r.demands(r.send("umh/v1/works/mill/_analytics/work-order/create", s.file("v1-work-order-create.json")), "block-b 100 day")
	r.noted(r.send("umh/v1/works/mill/_historian", s.file("v1-historian-seconds-in-ms-field.json")), "time 2023-12-11", "not a state")
}
