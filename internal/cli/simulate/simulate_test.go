package simulate

import (
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/config"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/planner"
)

func play(t *testing.T, text string, strategy Strategy) Result {
	t.Helper()
	shop, err := config.Plant()
	if err != nil {
		t.Fatal(err)
	}
	all, err := Parse("events", text, time.UTC)
	if err != nil {
		t.Fatal(err)
	}
	end := all[len(all)-1].At.AddDate(0, 0, 7)
	scenario := Scenario{Plant: shop, Policy: engine.DefaultPolicy(), Events: all, End: end, OrderTime: 8 * time.Hour}
	r, err := Run(t.Context(), scenario, strategy)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// Nine machines make at most 41,535 blocks a year, and unit 1 wobbles round that
// limit. Unit 2 can always spare a machine, or only on some days.
func TestNoiseAroundALimitMovesAMachineAtMostOnce(t *testing.T) {
	t.Parallel()
	for _, other := range []float64{35_000, 36_920} { // the second is the limit of eight machines
		random := rand.New(rand.NewPCG(1, uint64(other)))
		var text strings.Builder
		for day := range 120 {
			noisy := func(quantity float64) float64 { return quantity * (0.97 + 0.06*random.Float64()) }
			fmt.Fprintf(&text, `{"at":%d,"kind":"demand","data":{"forecasts":[`+
				`{"cell":"unit-1","quantity":%.0f,"per":"year"},{"cell":"unit-2","quantity":%.0f,"per":"year"}]}}`+"\n",
				1_800_000_000+day*86_400, noisy(41_535), noisy(other))
		}
		if r := play(t, text.String(), planner.Make); r.MachineMoves > 1 || other == 35_000 && r.MachineMoves != 1 {
			t.Errorf("beside a demand of %.0f: %+v", other, r)
		}
	}
}

func TestTheYearMeetsAsMuchAsThePaperWithAQuarterOfTheMoves(t *testing.T) {
	if testing.Short() {
		t.Skip("a whole year")
	}
	t.Parallel()
	year, err := os.ReadFile("../../../config/year.jsonl")
	if err != nil {
		t.Fatal(err)
	}
	ours, paper, never := play(t, string(year), planner.Make), play(t, string(year), Paper()), play(t, string(year), Never)
	if ours.Met < paper.Met || 4*ours.OperationMoves > paper.OperationMoves || paper.Met <= never.Met || never.Orders > 0 {
		t.Errorf("ours %+v\npaper %+v\nnever %+v", ours, paper, never)
	}
}

func TestAFaultyLineIsNamed(t *testing.T) {
	_, err := Parse("year.jsonl", "# a comment\n"+`{"at":"2027-01-01","kind":"demand","data":{"cell":"a"}}`, time.UTC)
	if err == nil || !strings.Contains(err.Error(), "year.jsonl:2") || !strings.Contains(err.Error(), "quantity") {
		t.Error(err)
	}
}

func TestReadingStopsAtTheFaultsThatAreShown(t *testing.T) {
	all, err := Parse("year.jsonl", strings.Repeat("{}\n", 1000), time.UTC)
	const last = "year.jsonl:200: there are too many faults, so the file is not read from here on"
	if len(all) > 0 || err == nil || !strings.HasSuffix(err.Error(), last) {
		t.Errorf("%d events: %v", len(all), err)
	}
}
