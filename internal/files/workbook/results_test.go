package workbook

import (
	"reflect"
	"testing"

	"github.com/retakt/retakt/internal/results"
)

func TestAWeekThatNobodyReportedHasNoOutputOfZero(t *testing.T) {
	const output, demand = 6, 8
	week := results.Period{Weeks: 1, BeforeLedger: true, UnreportedOutput: results.Wholly, UnreportedDemand: results.Partly}
	week.Actual.Demand = 300
	row := periodRow("head", "2027-W08", week)
	if !reflect.DeepEqual([]value{row[output], row[demand]}, []value{text("?"), whole(300)}) || len(row) != len(new(Book).periodHeads()) {
		t.Errorf("the row is %v", row)
	}
}
