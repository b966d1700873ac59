package source

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/filetest"
)

// stamp writes a moment as SAP's two fields, in the plant's zone.
func (f *floor) stamp(dateField, timeField string, at time.Time) string {
	at = at.In(f.state.Zone())
	date := plant.DateOf(at).Start(time.UTC).UnixMilli()
	return fmt.Sprintf(`%q:"/Date(%d)/",%q:%q`, dateField, date, timeField, at.Format("PT15H04M05S"))
}

// confirmed returns a confirmation that ends now, and lets an hour pass.
func (f *floor) confirmed(order, operation string, good, scrap int) string {
	f.sequence++
	f.wait(time.Hour)
	return fmt.Sprintf(`{"ConfirmationGroup":"%s%s","ConfirmationCount":"%d","OrderID":%[1]q,"OrderOperation":%[2]q,"Material":"head",`+
		`"WorkCenter":"W%[2]s","IsReversed":false,"IsReversal":false,"ConfirmationUnit":"PC","ConfirmationYieldQuantity":"%[4]d",`+
		`"ConfirmationScrapQuantity":"%d",%s}`, order, operation, f.sequence, good, scrap,
		f.stamp("ConfirmedExecutionEndDate", "ConfirmedExecutionEndTime", f.now))
}

func reversed(row string) string {
	return strings.Replace(row, `"IsReversed":false`, `"IsReversed":true`, 1)
}

func reversalOf(row string) string {
	return strings.NewReplacer(`"IsReversal":false`, `"IsReversal":true`, `Count":"`, `Count":"9`).Replace(row)
}

func (f *floor) delivered(quantity int) string {
	f.sequence++
	f.wait(time.Hour)
	return fmt.Sprintf(`{"DeliveryDocument":"%d",%s,"to_DeliveryDocumentItem":{"results":[`+
		`{"DeliveryDocumentItem":"10","Material":"head","GoodsMovementStatus":"C","ActualDeliveryQuantity":"%d"},`+
		`{"DeliveryDocumentItem":"20","Material":"GREASE","GoodsMovementStatus":"C","ActualDeliveryQuantity":"?"}]}}`,
		f.sequence, f.stamp(sapIssued, "ActualGoodsMovementTime", f.now), quantity)
}

func (f *floor) shipped(want float64) {
	f.Helper()
	if parts, _ := f.reported(""); parts != want {
		f.Errorf("the ledger has %v shipped, want %v", parts, want)
	}
}

func TestPolledConfirmationsCountOnceAndCanBeReversed(t *testing.T) {
	f := newFloor(t, setup{Format: "sap"})
	rough, first, second := f.confirmed("1", "0010", 90, 1), f.confirmed("1", "0020", 40, 2), f.confirmed("1", "0020", 30, 0)
	f.outcome(f.whole(sapResults(rough)), events.Accepted)
	f.outcome(f.whole(sapResults(rough, first, second)), events.Accepted)
	f.made(70, 2)
	f.restart()
	f.outcome(f.whole(sapResults(second, rough, first)), events.Ignored)
	f.outcome(f.whole(sapResults(second)), events.Ignored) // its window has moved on
	f.outcome(f.whole(sapResults()), events.Ignored)
	f.whole(sapResults(rough, reversed(first), second, reversalOf(first)))
	f.made(30, 0)
	f.whole(sapResults(rough)) // a filter hides what is reversed
	f.made(0, 0)
}

func TestPostedConfirmationsAddUpWhateverTheirOrder(t *testing.T) {
	f := newFloor(t, setup{Format: "sap", Via: events.HTTP, Filter: "/hooks/sap"})
	first, second, third := f.confirmed("1", "0020", 40, 0), f.confirmed("1", "0020", 30, 1), f.confirmed("2", "0020", 40, 0)
	for _, row := range []string{third, first, first, second, third} {
		f.send("", row)
	}
	f.made(110, 1)
	for _, row := range []string{reversalOf(first), reversalOf(first), first, reversed(first)} {
		f.send("", row)
		f.made(70, 1)
	}
	f.send("", reversed(second))
	f.send("", reversalOf(second))
	f.made(40, 0)
	f.refuses("", strings.Replace(f.confirmed("3", "0020", 5, 0), `"5"`, `"-5"`, 1), "negative")
	f.refuses("", `{"Material":"head","ConfirmationYieldQuantity":"1"}`, "has no PostingDate")
	f.refuses("", `{"Material":"head","ConfirmationYieldQuantity":"1","PostingDate":"2031-01-01"}`, "lies in the future")
	f.outcome(f.send("", `{"Material":"head","ConfirmationYieldQuantity":"1","PostingDate":"2021-01-01"}`), events.Ignored)
}

func TestAnOldRowIsReversedAmongMany(t *testing.T) {
	f := newFloor(t, setup{Format: "sap"})
	var rows []string
	for n := range 300 { // more than the ledger keeps apart
		rows = append(rows, f.confirmed(fmt.Sprint(n), "0020", 10, 0))
	}
	rows = append(rows, f.confirmed("299", "0900", 1, 0)) // rework
	f.whole(sapResults(rows...))
	f.made(3000, 0)
	for n, x := range []int{0, 1, 150, 151, 299} {
		rows[x] = reversed(rows[x])
		f.whole(sapResults(rows...))
		f.made(float64(2990-10*n), 0)
	}
}

func TestAProductOfTwoCellsNeedsTheirWorkCentres(t *testing.T) {
	twin := func(p *plant.Plant) {
		c := p.Cells[0]
		c.ID = "twin"
		c.Stations = []plant.Station{{ID: "10", Machines: []plant.Machine{{ID: "n0"}}}, {ID: "20", Machines: []plant.Machine{{ID: "n1"}}}}
		p.Cells = append(p.Cells, c)
	}
	f := newFloor(t, setup{Format: "sap"}, twin)
	f.refuses("", f.confirmed("1", "0020", 5, 0), "say under the source's cells")
	f = newFloor(t, setup{Format: "sap", Cells: map[string]string{"W0020": "heads", "W0030": "twin"}}, twin)
	f.whole(sapResults(f.confirmed("1", "0020", 5, 0), f.confirmed("2", "0030", 7, 0), f.confirmed("2", "0040", 6, 0)))
	f.made(5, 0)
	if parts, _ := f.reported("twin"); parts != 7 {
		t.Errorf("the other cell has made %v", parts)
	}
}

func TestDeliveriesLeaveTheStockWhenTheirGoodsAreIssued(t *testing.T) {
	f := newFloor(t, setup{Format: "sap"})
	early := f.delivered(50)
	f.person(events.StockKind, `{"product":"head","quantity":1000}`)
	late := f.delivered(380)
	picked := strings.ReplaceAll(f.delivered(90), `"C"`, `"A"`)
	f.whole(sapResults(early, late, picked))
	f.outcome(f.whole(sapResults(early, late, picked)), events.Ignored)
	if f.shipped(430); math.Abs(f.state.Stock("head", f.now).OnHand-620) > 10 { // the rest is projected
		t.Errorf("the stock is %+v", f.state.Stock("head", f.now))
	}
	f.whole(sapResults(early, strings.ReplaceAll(late, `"C"`, `"A"`)))
	f.shipped(50)
	f.whole(sapResults(early, late))
	f.shipped(430)
	f.refuses("", `{"DeliveryDocument":"7","ActualGoodsMovementDate":null,"to_DeliveryDocumentItem":{"__deferred":{}}}`, "$expand")
	f.refuses("", `{"Material":"head","ActualDeliveryQuantity":"1","GoodsMovementStatus":"C"}`, "has no ActualGoodsMovementDate")
}

func TestAPollUndoesNoCorrection(t *testing.T) {
	f := newFloor(t, setup{Format: "sap"})
	first := f.delivered(500)
	f.whole(sapResults(first))
	f.person(events.ShipmentReport, `{"product":"head","quantity":50,"from":"2027-01-04","to":"2027-01-04"}`)
	f.outcome(f.whole(sapResults(first)), events.Ignored)
	f.shipped(50)
}

func TestJQGivesOutputAndShipments(t *testing.T) {
	names := map[string]string{"HD-1": "head"}
	f := newFloor(t, setup{Format: "jq", JQ: ".[]", Via: events.MQTT, Products: names})
	f.send("in", `[{"cell":"heads","product":"HD-1","good":40,"scrap":1},{"shipments":[{"product":"HD-1","quantity":30}]}]`)
	f.made(40, 1)
	f.shipped(30)
	f.refuses("in", `[{"cell":"heads","good":"40"}]`, "tonumber")
	f.refuses("in", `[{"cell":"heads","good":1},{"stocks":[{"product":"HD-1","owed":1}]}]`, "together with another kind")

	f = newFloor(t, setup{Format: "jq", JQ: ".[]", Products: names})
	answer := func(today int) string {
		const shipment = `{"shipments":[{"product":"HD-1","quantity":30,"time":"2027-01-04 09:00:00"}]}`
		return fmt.Sprintf(`[{"cell":"heads","good":%d,"from":"2027-01-04","to":"2027-01-04"},%s,%[2]s]`, today, shipment)
	}
	f.outcome(f.whole(answer(100)), events.Accepted)
	f.made(100, 0)
	f.outcome(f.whole(answer(100)), events.Ignored)
	f.whole(answer(120))
	f.made(120, 0)
	f.shipped(60)
	f.refuses("", `[{"cell":"heads","good":1}]`, "would count again at each poll")
}

func TestASurveyShowsWhatWasMadeAndShipped(t *testing.T) {
	f := newFloor(t, setup{Format: "sap"})
	for body, want := range map[string]string{
		sapResults(f.confirmed("1", "0010", 9, 0), f.confirmed("1", "0020", 4, 0)): "9 made at operation 0010, 4 made at operation 0020",
		sapResults(f.delivered(380)): "{head 380 shipped",
	} {
		if survey, err := SurveyDemand(f.config, []byte(body), nil, f.now); err != nil || survey.Keys != nil ||
			!strings.Contains(fmt.Sprint(survey.Products), want) {
			t.Errorf("the survey is %+v, %v", survey, err)
		}
	}
}

func TestOnlyRecentRowsAndTheirFieldsAreAskedFor(t *testing.T) {
	for given, want := range map[string]string{
		"ProdnOrdConf2?$filter=P eq 1":    "$filter=(P eq 1) and PostingDate ge datetime'2026-12-21T00:00:00'&$select=Conf",
		"ProdnOrdConf2?$filter=Date ge x": "$filter=Date ge x&$select=",
		"A_OutbDeliveryHeader?$select=A":  "$select=A,to_DeliveryDocumentItem&$expand=to_DeliveryDocumentItem&$filter=(Actual",
	} {
		c := Config{Format: "sap", Endpoint: Endpoint{URL: "http://erp.invalid/" + given}}
		if u := c.Completed(monday); !strings.HasPrefix(u.RawQuery, want) {
			t.Errorf("%s becomes %s", given, u.RawQuery)
		}
	}
}

func TestARowThatLeavesTheWindowIsNotTakenBack(t *testing.T) {
	f := newFloor(t, setup{Format: "sap"})
	posted := func(row, date string) string { return strings.Replace(row, "{", `{"PostingDate":"`+date+`",`, 1) }
	late, prompt := posted(f.confirmed("1", "0020", 10, 0), "2027-01-05"), posted(f.confirmed("2", "0020", 20, 0), "2027-01-04")
	f.wait(24 * time.Hour)
	f.whole(sapResults(late, prompt))
	f.outcome(f.whole(sapResults(late)), events.Ignored)

	f = newFloor(t, setup{Format: "sap"})
	edited, other := f.delivered(10), f.delivered(20)
	f.whole(sapResults(edited, other))
	f.wait(15 * 24 * time.Hour)
	f.outcome(f.whole(sapResults(edited)), events.Ignored)
}

// A poll brings two weeks of confirmations, and the next brings them again with one more.
func BenchmarkTenfoldConfirmations(b *testing.B) {
	filetest.Tenfold(b, 1000, func(n int) func() error {
		f := newFloor(b, setup{Format: "sap"})
		rows := make([]string, n)
		for x := range rows {
			at := f.now.Add(-time.Duration(x) * 14 * wholeDay / time.Duration(n))
			rows[x] = fmt.Sprintf(`{"ConfirmationGroup":"%d","ConfirmationCount":"1","Material":"head","ConfirmationYieldQuantity":"1",%s}`,
				x, f.stamp("ConfirmedExecutionEndDate", "ConfirmedExecutionEndTime", at))
		}
		journal := f.journal
		return func() error {
			f.journal = journal
			f.restart()
			f.router.Explain = false
			if f.whole(sapResults(rows[1:]...)).Outcome != events.Accepted || f.whole(sapResults(rows...)).Outcome != events.Accepted {
				return errors.New("the rows are not taken")
			}
			return nil
		}
	})
}
