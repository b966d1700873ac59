//go:build outsidedata

package events

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plant"
)

// validate runs xmllint on a document, against MESA's schema in RETAKT_TEST_DATA.
func validate(t *testing.T, document []byte) (string, error) {
	t.Helper()
	schema := filepath.Join(os.Getenv("RETAKT_TEST_DATA"), "b2mml-xsd", "B2MML-OperationsSchedule.xsd")
	if _, err := os.Stat(schema); err != nil {
		t.Fatal("set RETAKT_TEST_DATA to the folder above b2mml-xsd: ", err)
	}
	if _, err := exec.LookPath("xmllint"); err != nil {
		t.Skip("xmllint is not installed")
	}
	cmd := exec.CommandContext(t.Context(), "xmllint", "--noout", "--nonet", "--schema", schema, "-")
	cmd.Stdin = bytes.NewReader(document)
	said, err := cmd.CombinedOutput()
	return string(said), err
}

func TestOrdersAsB2MMLFitTheSchema(t *testing.T) {
	due := time.Date(2027, time.January, 5, 6, 0, 0, 5, time.UTC)
	station := &plant.Place{Cell: "unit-1", Station: "20"}
	shapes := []order.Order{
		{Kind: order.Machine, Machine: "m1", From: &plant.Place{Cell: "unit-2", Station: "10"}, To: station, After: []string{"T-1", "T-2"}},
		{Kind: order.Machine, Machine: "spare-1", From: &plant.Place{}, To: station, Start: due.Add(-time.Hour)},
		{Kind: order.Overtime, Cell: "unit-1", Hours: 7.25, Week: plant.DateOf(due).Monday(), Start: due.Add(-time.Hour)},
		{Kind: order.Shifts, Cell: "unit-1", Week: plant.DateOf(due).Monday(), OrderBy: plant.DateOf(due)},
		{Kind: order.Purchase, Cell: "unit-1", Purchase: "hmc", Machine: "hmc-1", Arrives: plant.DateOf(due), OrderBy: plant.DateOf(due)},
		{Kind: order.Operations, Cell: "unit-1", Operations: []plant.Move{
			{ID: "7", Name: "镗孔 <fine> & \"true\"\x01", From: "10", To: "20"}, {ID: "8", From: "20", To: "10"},
		}},
	}
	var document []byte
	for status := range requestStates {
		for _, o := range shapes {
			o.ID, o.Plan, o.Status, o.Revision, o.Due, o.Reason = "T-3", "T-P1", status, 2, due, "An invented reason."
			data, err := json.Marshal(o)
			if err == nil {
				document, err = Output{Kind: B2MMLOutput, Time: due, Data: data}.Encode("retakt")
			}
			if err != nil {
				t.Fatal(err)
			}
			if said, err := validate(t, document); err != nil {
				t.Fatalf("%s\n%s", said, document)
			}
		}
	}
	if _, err := validate(t, bytes.ReplaceAll(document, []byte("LatestEndTime"), []byte("Duration"))); err == nil {
		t.Error("a document with an element out of place passes")
	}
}
