package source

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"io"
	"math"
	"strings"
	"testing"
	"time"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/retakt/retakt/internal/events"
)

// The numbers of fields are written out here, so that they check the decoder's constants.

func varint(field protowire.Number, value uint64) string {
	return string(protowire.AppendVarint(protowire.AppendTag(nil, field, protowire.VarintType), value))
}

func nested(field protowire.Number, parts ...string) string {
	return string(protowire.AppendString(protowire.AppendTag(nil, field, protowire.BytesType), strings.Join(parts, "")))
}

func spSeq(n int) string              { return varint(3, uint64(n)) }
func spTime(t time.Time) string       { return varint(1, uint64(t.UnixMilli())) }
func spMetric(parts ...string) string { return nested(2, parts...) }
func spSession(bdSeq uint64) string {
	return spMetric(nested(1, "bdSeq"), varint(4, 8), varint(11, bdSeq))
}
func spState(value string) string       { return spMetric(varint(2, 1), nested(15, value)) }
func spNamed(name, value string) string { return spMetric(nested(1, name), nested(15, value)) }

func spBirth(state string) string {
	return spMetric(nested(1, "Execution"), varint(2, 1), varint(4, 12), nested(15, state)) +
		spMetric(nested(1, "Alarm"), varint(2, 2), varint(4, 3), varint(10, 0))
}

func spPacked(t testing.TB, method, inner string) string {
	var packed bytes.Buffer
	var w io.WriteCloser
	algorithm := spNamed("algorithm", "DEFLATE")
	switch method {
	case "gzip":
		w, algorithm = gzip.NewWriter(&packed), spNamed("algorithm", "GZIP")
	case "zlib":
		w = zlib.NewWriter(&packed)
	default:
		w, _ = flate.NewWriter(&packed, flate.BestSpeed) // the level is valid
	}
	if _, err := io.WriteString(w, inner); err != nil || w.Close() != nil {
		t.Fatal("packing failed: ", err)
	}
	return algorithm + nested(4, "SPBV1.0_COMPRESSED") + nested(5, packed.String())
}

const (
	nbirth, ndeath        = "spBv1.0/Hall 1/NBIRTH/gate", "spBv1.0/Hall 1/NDEATH/gate"
	dbirth, ddata, ddeath = "spBv1.0/Hall 1/DBIRTH/gate/mill", "spBv1.0/Hall 1/DDATA/gate/mill", "spBv1.0/Hall 1/DDEATH/gate/mill"
)

func sparkplugSetup() setup {
	return setup{Format: "sparkplug", Machines: onCNC("gate/mill"), Alarm: "Alarm", Rebirth: true}
}

// born returns a rig whose node has bdSeq 7 and has sent seq 0 and 1.
func born(t testing.TB) *rig { return bornWith(t, sparkplugSetup()) }

func bornWith(t testing.TB, options setup) *rig {
	r := newRig(t, options)
	r.expect(events.Up, nbirth, spTime(r.now)+spSeq(0)+spSession(7))
	r.expect(events.Up, dbirth, spSeq(1)+spBirth("ACTIVE"))
	return r
}

func TestSparkplugReadsAMetric(t *testing.T) {
	ofQuality := func(code uint64) string {
		return nested(9, nested(1, "Quality"), nested(2, varint(1, 3), varint(3, code)))
	}
	float := protowire.AppendFixed32(protowire.AppendTag(nil, 12, protowire.Fixed32Type), math.Float32bits(0))
	for name, c := range map[string]struct {
		metrics string
		want    events.MachineStatus
	}{
		"between cycles":      {spState("READY"), events.Up},
		"stopped":             {spState("STOPPED"), events.Up},
		"fault":               {spState("Fault"), events.Down},
		"maintenance":         {spState("MAINTENANCE"), events.Maintenance},
		"unavailable":         {spState("UNAVAILABLE"), events.Unknown},
		"alarm":               {spMetric(varint(2, 2), varint(10, 40)), events.Down},
		"no alarm as a float": {spMetric(varint(2, 2), string(float)), events.Up},
		"historical":          {spMetric(varint(2, 1), varint(5, 1), nested(15, "FAULT")), events.Up},
		"null":                {spMetric(varint(2, 1), varint(7, 1)), events.Unknown},
		"stale quality":       {spMetric(varint(2, 1), ofQuality(500), nested(15, "ACTIVE")), events.Unknown},
		"good quality":        {spMetric(varint(2, 1), ofQuality(192), nested(15, "FAULT")), events.Down},
		"another metric":      {spNamed("Door", "FAULT"), events.Up},
	} {
		t.Run(name, func(t *testing.T) { born(t).expect(c.want, ddata, spSeq(2)+c.metrics) })
	}
}

func TestSparkplugUnpacks(t *testing.T) {
	for _, method := range []string{"gzip", "zlib", "raw"} {
		t.Run(method, func(t *testing.T) { born(t).expect(events.Down, ddata, spPacked(t, method, spSeq(2)+spState("FAULT"))) })
	}
}

func TestSparkplugPutsMessagesBackInOrder(t *testing.T) {
	r := born(t)
	r.expect(events.Up, ddata, spSeq(3)+spState("FAULT"))
	r.expect(events.Down, ddata, spSeq(2)+spState("READY"))
	r.wait(time.Minute)
	if len(r.commands) != 0 {
		t.Errorf("a gap that was filled gives %d commands", len(r.commands))
	}
	r.is(events.Down)
}

func TestSparkplugSeqWrapsAndMayRepeat(t *testing.T) {
	r := born(t)
	for seq := 2; seq < 256; seq++ {
		r.expect(events.Up, ddata, spSeq(seq)+spState("ACTIVE"))
	}
	r.expect(events.Down, ddata, spSeq(0)+spState("FAULT"))
	r.expect(events.Up, ddata, spSeq(0)+spState("ACTIVE"))
}

func TestSparkplugLostMessageMeansUnknown(t *testing.T) {
	for rebirth, requests := range map[bool]int{false: 0, true: 1} {
		options := sparkplugSetup()
		options.Rebirth = rebirth
		r := bornWith(t, options)
		r.expect(events.Up, ddata, spSeq(5)+spNamed("Door", "open"))
		r.wait(ReorderTimeout - time.Millisecond)
		r.is(events.Up)
		r.wait(time.Millisecond)
		r.expect(events.Unknown, ddata, spSeq(6)+spNamed("Door", "shut"))
		r.expect(events.Up, ddata, spSeq(7)+spState("ACTIVE"))
		if len(r.commands) != requests {
			t.Errorf("rebirth %v: %d requests, want %d", rebirth, len(r.commands), requests)
		}
	}
}

func TestSparkplugBirthWithAStrangeStateDoesNotBringAMachineUp(t *testing.T) {
	r := born(t)
	r.expect(events.Down, ddata, spSeq(2)+spState("FAULT"))
	r.refuses(dbirth, spSeq(3)+spBirth("E-17"), "add it to the source's states")
	r.expect(events.Unknown, ddata, spSeq(4)+spNamed("Door", "open"))
}

func TestSparkplugMetricWithoutANameIsNoAlarm(t *testing.T) {
	r := newRig(t, setup{Format: "sparkplug", Machines: onCNC("mill")})
	r.expect(events.Up, dbirth, spBirth("ACTIVE")+spMetric(varint(2, 9), varint(10, 5)))
}

func TestSparkplugFieldAndStates(t *testing.T) {
	r := newRig(t, setup{Format: "sparkplug", Machines: onCNC("gate"), Field: "PLC/Mode", States: map[string]string{"3": "down"}})
	r.expect(events.Down, nbirth, spSeq(9)+spMetric(nested(1, "PLC/Mode"), varint(4, 2), varint(10, 3))+spNamed("State", "ACTIVE"))
}

func TestSparkplugOnNATS(t *testing.T) {
	r := newRig(t, setup{Format: "sparkplug", Via: events.NATS, Filter: "spBv1.0.>", Machines: onCNC("gate/mill")})
	r.expect(events.Down, "spBv1.0.hall.DBIRTH.gate.mill", spBirth("FAULT"))
}

func TestSparkplugPassesOverHostsAndRefusesRubbish(t *testing.T) {
	r := born(t)
	r.outcome(r.send("spBv1.0/STATE/scada", `{"online":true,"timestamp":1}`), events.Ignored)
	r.outcome(r.send("spBv1.0/Hall 1/NCMD/gate", string(rebirthPayload(monday))), events.Ignored)
	r.refuses(ddata, `{"state":"FAULT"}`, "not a Sparkplug B protobuf")
	r.refuses("spBv1.0/Hall 1/DDATA/gate", spSeq(2), "the topic is not")
	r.refuses(ddata, spNamed("algorithm", "LZ4")+nested(4, "SPBV1.0_COMPRESSED"), "not GZIP or DEFLATE")
	r.refuses(ddata, spNamed("algorithm", "GZIP")+nested(4, "SPBV1.0_COMPRESSED")+nested(5, "plain"), "damaged")
	r.expect(events.Unknown, ddeath, spSeq(2))
}

func TestSparkplugPassesOverARepeatOrALatecomer(t *testing.T) {
	r := born(t)
	r.expect(events.Down, ddata, spSeq(2)+spState("FAULT"))
	r.expect(events.Up, ddata, spSeq(3)+spState("ACTIVE"))
	r.expect(events.Up, ddata, spSeq(2)+spState("FAULT"))
	r.expect(events.Up, ddata, spSeq(5)+spState("READY"))
	r.wait(ReorderTimeout)
	r.expect(events.Up, ddata, spSeq(4)+spState("FAULT"))
	r.wait(ReorderTimeout)
	r.is(events.Up)
	r.expect(events.Down, ddata, spSeq(6)+spState("FAULT"))
}

func TestSparkplugLetsNoOldStateStand(t *testing.T) {
	noAlarm := spMetric(varint(2, 2), varint(10, 0))
	t.Run("after a word without a meaning", func(t *testing.T) {
		r := born(t)
		r.refuses(ddata, spSeq(2)+spState("E-STOP"), "no known meaning")
		r.wait(time.Second)
		r.is(events.Unknown)
	})
	t.Run("after a death", func(t *testing.T) {
		r := born(t)
		r.expect(events.Unknown, ddeath, spSeq(2))
		r.expect(events.Unknown, ddata, spSeq(3)+noAlarm)
		r.expect(events.Up, ddata, spSeq(4)+spState("ACTIVE"))
	})
	t.Run("after the node is born without the device", func(t *testing.T) {
		r := born(t)
		r.wait(time.Minute)
		r.is(events.Up)
		r.expect(events.Up, nbirth, spSeq(0)+spSession(8))
		r.wait(birthTimeout)
		r.is(events.Unknown)
	})
	t.Run("until any one of its metrics of state comes again", func(t *testing.T) {
		r := born(t)
		r.expect(events.Up, ddata, spSeq(2)+spNamed("Status", "Running"))
		r.expect(events.Up, ddata, spSeq(4)+spState("FAULT"))
		r.wait(ReorderTimeout)
		r.is(events.Down)
	})
	t.Run("over a second metric's fault", func(t *testing.T) {
		born(t).expect(events.Down, ddata, spSeq(2)+spState("FAULT")+spNamed("Status", "available"))
	})
}

func TestPropertiesAreCountedBeforeTheyAreDecoded(t *testing.T) {
	_, err := parsePayload([]byte(spMetric(nested(9, strings.Repeat(nested(2), maxProperties+1)))))
	if err == nil || !strings.Contains(err.Error(), "properties") {
		t.Error(err)
	}
}
