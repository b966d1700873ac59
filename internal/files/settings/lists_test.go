package settings

import (
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/yamlfile"
	"github.com/retakt/retakt/internal/source"
)

func readSources(t *testing.T, text string) ([]source.Config, error) {
	t.Helper()
	file, node, err := yamlfile.Parse("agent.yaml", text)
	if err != nil {
		t.Fatal(err)
	}
	l := loader{file: file, inFile: map[string]yamlfile.Node{"sources": node}}
	all := l.sources("retakt")
	return all, file.Faults.Err()
}

func TestASourceHasJustTheKeysOfItsFormat(t *testing.T) {
	for entry, cause := range map[string]string{
		`format: mtconnect, field: Foo, states: {STOPPED: down}`:          "the format mtconnect has no use for field or states",
		`format: sap, silence: 0s`:                                        "no use for silence",
		`format: umh, rebirth: true`:                                      "no use for rebirth",
		`format: sap, colour: red`:                                        `unknown key "colour"`,
		`format: umh, per: decade`:                                        "per: ",
		`format: umh, silence: soon`:                                      "silence: ",
		`format: sap, units: {PAL: six}`:                                  "not a number",
		`format: mtconnect, rebirth: false, field: "", units: {}, per: ~`: "",
		`format: packml, numbering: libre, states: {20: Held}, field: S`:  "",
	} {
		_, err := readSources(t, "{name: s, topic: in, "+entry+"}")
		if (err == nil) != (cause == "") || err != nil && !strings.Contains(err.Error(), cause) {
			t.Errorf("%s gives %v, want %q", entry, err, cause)
		}
	}
}

func TestARunawayExpressionIsStopped(t *testing.T) {
	all, err := readSources(t, `{name: s, topic: in, format: jq, jq: "until(false; .)"}`)
	if err != nil {
		t.Fatal(err)
	}
	router, err := source.NewRouter("retakt", all, utc{}, time.Now())
	if err != nil {
		t.Fatal(err)
	}
	r := router.Read(events.Message{Via: events.MQTT, Subject: "in", Body: []byte("{}")}, time.Now())
	if r.Err == nil || r.Err.Error() != "the jq expression ran for more than 250ms" {
		t.Errorf("it gives %v", r.Err)
	}
}

// utc is a plant of which only the zone is asked.
type utc struct{ source.Plant }

func (utc) Zone() *time.Location { return time.UTC }

func TestSourcesAreReadUpToTheFaultsThatAreShown(t *testing.T) {
	file, root, err := yamlfile.Parse("agent.yaml", "["+strings.Repeat("{},", 1000)+"]")
	if err != nil {
		t.Fatal(err)
	}
	l := &loader{file: file, inFile: map[string]yamlfile.Node{"sources": root}}
	if read := l.sources("retakt"); len(read) > 200 || !strings.Contains(file.Faults.Err().Error(), "too many faults") {
		t.Errorf("%d sources: %v", len(read), file.Faults.Err())
	}
}
