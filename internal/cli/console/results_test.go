package console

import (
	"slices"
	"strings"
	"testing"

	"github.com/retakt/retakt/internal/results"
)

func TestAWeekBeforeTheLedgerShowsNoStockOfZero(t *testing.T) {
	week := results.Period{Weeks: 1, BeforeLedger: true, Actual: results.Figures{Output: 900, Demand: 850}, Scrap: 4}
	got := strings.Fields(strings.Join(figuresRow("2027-W08", week), " "))
	if want := []string{"2027-W08", "900", "4", "850"}; !slices.Equal(got, want) {
		t.Errorf("the row has %q, want %q", got, want)
	}
}

func TestAWeekThatNobodyReportedShowsNoOutputOfZero(t *testing.T) {
	week := results.Period{Weeks: 1, BeforeLedger: true, UnreportedOutput: results.Wholly, UnreportedDemand: results.Wholly}
	got := strings.Fields(strings.Join(figuresRow("2027-W08", week), " "))
	if want := []string{"2027-W08", "?", "?"}; !slices.Equal(got, want) {
		t.Errorf("the row has %q, want %q", got, want)
	}
}
