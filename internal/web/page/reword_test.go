package page

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/testkit/filetest"
)

func TestEachRewordedErrorIsStillInTheSource(t *testing.T) {
	var source strings.Builder
	filetest.Must(t, filepath.WalkDir("../..", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") || path == "../../web/page/refusals.go" {
			return err
		}
		text, err := os.ReadFile(path)
		source.Write(text)
		return err
	}))
	for _, r := range refusals {
		literal := `"` + r.format
		if !strings.HasSuffix(r.format, " ") {
			literal += `"`
		}
		if !strings.Contains(source.String(), literal) {
			t.Errorf("no error is worded %q any more; correct it in refusals.go", r.format)
		}
	}
}

func TestErrorsAreSaidInThePagesWords(t *testing.T) {
	for detail, want := range map[string]string{
		"until is 2027-01-01 06:00 CST, which has passed":                "2027-01-01 06:00 CST has passed. Give a later time.",
		"forecast 2: from and to must both be given":                     "Give both the first and the last day.",
		`hub, 2027-03: "x" is not a number such as 4200 or 4,200`:        "hub, 2027-03: “x” is not a number such as 4200 or 4,200.",
		"order T-1 cannot be completed: operation 20 is pinned":          "Order T-1 cannot be completed. Operation 20 is pinned.",
		`"demand-200%": the demand can change by -100% to +1000%`:        "The demand can change by -100 to +1000 %.",
		`notice: "9999d" is not a length of time such as 5s, 30m or 28d`: "“9999d” is not a length of time of up to ten years.",
		"/srv/plant.yaml:3: shifts 06:00-14:00 and 13:00-22:00 overlap\nsomething {1} new": "plant.yaml, line 3: " +
			"Shifts 06:00-14:00 and 13:00-22:00 overlap. something {1} new",
	} {
		if got := Reworded(detail).String(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	if got := Reworded("order T-2 has not been approved yet").In(phrase.Chinese); got != "调整单 T-2 尚未批准。" {
		t.Error(got)
	}
}
