//go:build unix

package test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/testkit/mtagent"
	"github.com/retakt/retakt/internal/testkit/testbed"
)

// countedShop starts with 100 heads in stock. m0 roughs them, and m1 and m2 finish them.
const countedShop = `
calendar: {days_per_year: 365, hours_per_day: 24}
costs: {machine_move: 35000, operation_move: 4000, overtime_hour: 320, holding: 0.6, late: 120}
products: [{id: head, stock: {on_hand: 100}}]
cells:
  - id: heads
    product: head
    demand: {quantity: 200, per: day}
    stations: [{id: 10, machines: [m0]}, {id: 20, machines: [m1, m2]}]
    operations: [{id: a, seconds: 180, station: 10}, {id: b, seconds: 360, station: 20}]
`

func (s shop) counting(sources string) *testbed.Agent {
	s.Helper()
	a := s.start("--plant", s.write("plant.yaml", countedShop), "--config", s.write("sources.yaml", sources))
	s.until("the counters are read", func() bool { return strings.Contains(s.get(a, "/api/v1/history"), "is counted from now on") })
	return a
}

func TestMTConnectCountersSurviveRestartsOfAllThree(t *testing.T) {
	s := newShop(t)
	hall := s.mtconnect("m0", "m1", "m2")
	for machine, total := range map[string]string{"m0": "9000", "m1": "500", "m2": "0"} {
		hall.Set(machine, mtagent.PartCount, total)
	}
	all := s.command(0, "", "probe", hall.URL)
	s.has(all, "500 (counts all parts)")
	a := s.counting(fmt.Sprintf("sources: [{name: hall, format: mtconnect, url: %q}]", hall.URL))
	hall.Set("m0", mtagent.PartCount, "9050")
	hall.Set("m1", mtagent.PartCount, "501", "502", "503")
	hall.Set("m2", mtagent.PartCount, "1")
	s.stocked(a, "head", 104, 0)

	// Retakt is killed with parts that it has not stored, and misses a reset.
	hall.Set("m1", mtagent.PartCount, "504")
	a.Kill()
	hall.Set("m1", mtagent.PartCount, "505", "506", "UNAVAILABLE", "0", "1", "2")
	s.must(a.Up(s.ctx))
	s.stocked(a, "head", 109, 0)

	hall.Restart("m0", "m1", "m2")
	hall.Set("m1", mtagent.PartCount, "3")
	hall.Set("m2", mtagent.PartCount, "2")
	s.stocked(a, "head", 111, 0)
}

func TestAFloodOfCountsTakesFewRecordsAndPlans(t *testing.T) {
	s := newShop(t)
	hall := s.mtconnect("m1", "m2")
	hall.Set("m1", mtagent.PartCount, "0")
	hall.Set("m2", mtagent.PartCount, "0")
	a := s.counting(fmt.Sprintf("sources: [{name: hall, format: mtconnect, url: %q, every: 100ms}]", hall.URL))
	const rounds, burst = 20, 100
	records := a.Metric("retakt_journal_records_total")
	for round := range rounds {
		read := counted(a, "hall", "ignored")
		for n := range burst {
			hall.Set("m1", mtagent.PartCount, fmt.Sprint(round*burst+n+1))
		}
		s.until("the burst is read", func() bool { return counted(a, "hall", "ignored") > read })
	}
	s.stocked(a, "head", 100+rounds*burst, 0)
	if more := a.Metric("retakt_journal_records_total") - records; more == 0 || more > 60 || a.Metric("retakt_plans_total") > 20 {
		t.Errorf("%d counts take %v records and %v plans", rounds*burst, more, a.Metric("retakt_plans_total"))
	}
}

func TestOPCUACountersCatchUpAfterAKill(t *testing.T) {
	s := newShop(t)
	server, err := s.OPCUA(testbed.UAOptions{})
	s.must(err)
	s.must(server.Up(s.ctx))
	set := func(field, value string) { _, err := server.Do("set", "field", field, "value", value); s.must(err) }
	s.has(s.command(0, "", "probe", server.URL), "52000 (counts all parts)")
	const good = `"nsu=urn:example:invented-plant;s=Lathe.GoodParts"`
	a := s.counting(fmt.Sprintf(`sources:
  - {name: hall, format: opcua, url: %q, security: none, machines: {SN-20417: m1, %s: m2}, counters: {%[2]s: good},
     parts-per-count: {m2: 2}}`, server.URL, good))
	set("Mill 4/Parts", "52003")
	set("Lathe/GoodParts", "301")
	s.stocked(a, "head", 105, 0)
	a.Kill()
	set("Mill 4/Parts", "52010")
	set("Lathe/GoodParts", "2")
	s.must(a.Up(s.ctx))
	s.stocked(a, "head", 116, 0)
}

func TestSAPsConfirmationsAndDeliveriesMoveTheStockOnce(t *testing.T) {
	s := newShop(t)
	var posted, reversed atomic.Bool
	gateway := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		today, rows := time.Now().UTC().Format(time.DateOnly), ""
		if posted.Load() && r.URL.Path == "/ProdnOrdConf2" && strings.HasPrefix(r.FormValue("$filter"), "PostingDate ge ") {
			rows = fmt.Sprintf(`{"ConfirmationGroup":"7","ConfirmationCount":"1","OrderID":"1","OrderOperation":"0020","Material":"HD-1",
				"PostingDate":%q,"ConfirmationYieldQuantity":"40","IsReversed":%v}`, today, reversed.Load())
		} else if posted.Load() && r.FormValue("$expand") == "to_DeliveryDocumentItem" {
			rows = fmt.Sprintf(`{"DeliveryDocument":"8","ActualGoodsMovementDate":%q,"to_DeliveryDocumentItem":{"results":[
				{"DeliveryDocumentItem":"10","Material":"HD-1","GoodsMovementStatus":"C",
				"ActualDeliveredQtyInBaseUnit":"25.000"}]}}`, today)
		}
		_, _ = fmt.Fprintf(w, `{"d":{"results":[%s]}}`, rows)
	}))
	s.Cleanup(gateway.Close)
	a := s.start("--plant", s.write("plant.yaml", countedShop), "--config", s.write("sources.yaml", fmt.Sprintf(`sources:
  - {name: made, format: sap, url: "%s/ProdnOrdConf2", every: 100ms, products: {HD-1: head}}
  - {name: sent, format: sap, url: "%[1]s/A_OutbDeliveryHeader", every: 100ms, products: {HD-1: head}}`, gateway.URL)))
	posted.Store(true)
	s.stocked(a, "head", 115, 0)
	s.has(s.command(0, "", "probe", "--format", "sap", gateway.URL+"/ProdnOrdConf2"), "HD-1  (40 made at operation 0020)")
	a.Kill()
	s.must(a.Up(s.ctx))
	s.until("both have come again", func() bool { return counted(a, "made", "ignored") > 2 && counted(a, "sent", "ignored") > 2 })
	s.stocked(a, "head", 115, 0)
	reversed.Store(true)
	s.stocked(a, "head", 75, 0)
}
