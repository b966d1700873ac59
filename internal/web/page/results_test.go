package page

import (
	"regexp"
	"strings"
	"testing"

	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/results"
	"github.com/retakt/retakt/internal/web/api"
)

func TestAWeekThatNobodyReportedShowsNoZero(t *testing.T) {
	week := results.Period{
		Name: "2027-W08", Weeks: 1, BeforeLedger: true, UnreportedOutput: results.Wholly, UnreportedDemand: results.Wholly,
	}
	report := results.Report{Periods: []results.Period{week}, Why: phrase.Text{phrase.Of("No week is over yet.")}}
	html, err := Main(Frame{Language: phrase.English}, ResultsOf(report, api.Learnt{}, nil))
	if err != nil {
		t.Fatal(err)
	}
	text := strings.Join(strings.Fields(regexp.MustCompile(`<[^>]*>`).ReplaceAllString(string(html), " ")), " ")
	if !strings.Contains(text, "2027-W08 Weeks: 1 ? ?") || strings.Count(text, "2027-W08 · ?") != 4 {
		t.Errorf("the table or a chart lacks its question marks: %s", text)
	}
}
