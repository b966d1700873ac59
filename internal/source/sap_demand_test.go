package source

import (
	"fmt"
	"strings"
	"testing"

	"github.com/retakt/retakt/internal/events"
)

func sapHeader(product, version, active, items string) string {
	return fmt.Sprintf(`{"Product":%q,"PlndIndepRqmtVersion":%q,"PlndIndepRqmtIsActive":%q%s}`, product, version, active, items)
}

func TestSAPHeadersWithoutTheirItemsWithdrawNothing(t *testing.T) {
	const deferred = `,"to_PlndIndepRqmtItem":{"__deferred":{"uri":"x"}}`
	items := `,"to_PlndIndepRqmtItem":{"results":[` + strings.Replace(sapItem("M", "202703", ""), "100", "3600", 1) + `]}`
	whole := sapHeader("BLK-A", "00", "X", items)
	r := connected(t, setup{Format: "sap", Products: blocks, Stream: "erp", Match: map[string]string{"PeriodType": "M"}})
	r.outcome(r.whole(sapResults(whole)), events.Accepted)
	for _, bare := range []string{
		sapHeader("BLK-A", "00", "X", deferred),
		sapHeader("BLK-A", "00", "X", ""),
		sapHeader("BLK-A", "00", "X", `,"to_PlndIndepRqmtItem":{"results":[{"PeriodType":"M"}]}`),
		`{"Product":"BLK-A"` + deferred + `}`,
		whole + "," + sapHeader("BLK-B", "00", "X", deferred),
	} {
		got := r.whole(sapResults(bare))
		if got.Outcome != events.Rejected || !strings.Contains(got.Detail, "$expand=to_PlndIndepRqmtItem") {
			t.Errorf("%s is %s: %s", bare, got.Outcome, got.Detail)
		}
	}
	r.outcome(r.whole(sapResults(whole, sapHeader("GREASE", "00", "X", deferred), sapHeader("BLK-A", "01", "", deferred))), events.Ignored)
	r.demands(r.whole(sapResults(sapHeader("BLK-A", "00", "X", `,"to_PlndIndepRqmtItem":{"results":[]}`))), " withdrawn")
}

func TestSAPCountsOnlyActiveVersionsWhereverTheirHeadersAre(t *testing.T) {
	item := func(version, quantity, more string) string {
		return strings.Replace(sapItem("M", "202703", `,"PlndIndepRqmtVersion":"`+version+`"`+more), "100.000", quantity, 1)
	}
	old, current := sapHeader("BLK-A", "00", "", ""), sapHeader("BLK-A", "01", "X", "")
	const selected = `,"to_PlndIndepRqmtItem":[{"PeriodType":"M","PlndIndepRqmtPeriod":"202703","PlannedQuantity":%d}]`
	for name, body := range map[string]string{
		"below":  sapResults(item("00", "3000", `,"to_PlndIndepRqmt":`+old), item("01", "1200", `,"to_PlndIndepRqmt":`+current)),
		"beside": fmt.Sprintf(`{"items":[%s,%s],"headers":[%s,%s]}`, item("00", "3000", ""), item("01", "1200", ""), old, current),
		"within": sapResults(item("00", "3000", `,"PlndIndepRqmtIsActive":false`), item("01", "1200", `,"PlndIndepRqmtIsActive":true`)),
		"above, with the only Product": sapResults(sapHeader("BLK-A", "00", "", fmt.Sprintf(selected, 3000)),
			sapHeader("BLK-A", "01", "X", fmt.Sprintf(selected, 1200))),
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, setup{Format: "sap", Products: blocks})
			r.demands(r.send("in", body), "block-a 1200 2027-03-01 2027-03-31")
		})
	}
}

func TestOtherMaterialsRejectNeitherAnAnswerNorASurvey(t *testing.T) {
	other := func(from, to string) string {
		return strings.NewReplacer("BLK-A", "GREASE", from, to).Replace(sapItem("M", "202703", ""))
	}
	stock := func(material, quantity, unit string) string {
		return fmt.Sprintf(`{"Material":%q,"MatlWrhsStkQtyInMatlBaseUnit":%q,"MaterialBaseUnit":%q}`, material, quantity, unit)
	}
	ours := sapItem("M", "202703", "")
	for name, c := range map[string]struct{ format, body string }{
		"unit":     {"sap", sapResults(other("PC", "KG"), ours)},
		"period":   {"sap", sapResults(other(`"M"`, `"P"`), ours)},
		"date":     {"sap", sapResults(other("202703", ""), ours)},
		"number":   {"sap", sapResults(other("100.000", ""), ours)},
		"negative": {"sap", sapResults(other("100.000", "-1"), ours)},
		"header":   {"sap", sapResults(sapHeader("GREASE", "00", "X", ""), ours)},
		"stock":    {"sap", sapResults(stock("GREASE", "12.5", "KG"), stock("GREASE", "", "KG"), stock("BLK-A", "100", "PC"))},
		"B2MML": {"b2mml", b2Schedule(b2February(b2Segment("GREASE", "Produced", "some", "KG")),
			b2February(b2Segment("BLK-A", "Produced", "100", "EA")))},
	} {
		t.Run(name, func(t *testing.T) {
			r := connected(t, setup{Format: c.format, Products: blocks})
			if got := r.whole(c.body); got.Outcome == events.Rejected || len(got.Forecasts)+len(got.Stocks) != 1 {
				t.Errorf("it is %s: %s", got.Outcome, got.Detail)
			}
			r.config.Products = nil
			survey, err := SurveyDemand(r.config, []byte(c.body), []string{"BLK-A"}, monday)
			if got := fmt.Sprint(survey.Products); err != nil || survey.Unread || !strings.Contains(got, "{BLK-A 100 parts") ||
				!strings.Contains(got, "{GREASE if it is one of yours") {
				t.Errorf("the survey is %+v, %v", survey, err)
			}
			if survey, _ = SurveyDemand(r.config, []byte(c.body), []string{"GREASE"}, monday); !survey.Unread {
				t.Errorf("it does not warn of a product's own row: %+v", survey)
			}
		})
	}
}

func TestSAPsURLIsCompleted(t *testing.T) {
	for given, want := range map[string]string{
		"PlannedIndepRqmt":                                "PlannedIndepRqmt?$expand=to_PlndIndepRqmtItem",
		"PlannedIndepRqmtItem?$select=Product":            "PlannedIndepRqmtItem?$select=Product,to_PlndIndepRqmt&$expand=to_PlndIndepRqmt",
		"PlannedIndepRqmtItem?%24expand=to_PlndIndepRqmt": "",
		"A_MatlStkInAcctMod":                              "",
	} {
		got := ""
		if u := (Config{Format: "sap", Endpoint: Endpoint{URL: "http://erp.invalid/" + given}}).Completed(monday); u != nil {
			got = u.RequestURI()[1:]
		}
		if got != want {
			t.Errorf("%s becomes %q", given, got)
		}
	}
}
