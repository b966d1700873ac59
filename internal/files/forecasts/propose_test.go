package forecasts

import (
	"strings"
	"testing"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/filetest"
)

// dated writes 700 hubs from 1 to 7 March 2027 as 700@03-01..03-07.
func dated(f demand.Forecast) string {
	text := strings.TrimPrefix(f.Product+":", "hub:") + phrase.Number(f.Quantity) + "@" + f.From.String()
	if f.To != f.From {
		text += ".." + f.To.String()
	}
	return strings.ReplaceAll(text, "2027-", "")
}

func readDated(t *testing.T, p *plant.Plant, cases []reading) {
	t.Helper()
	for _, c := range cases {
		t.Run(c.table, func(t *testing.T) { c.judge(t, p, dated) })
	}
}

const (
	twoMonths = "1@01-01..01-31 2@02-01..02-28"
	twoWeeks  = "1@03-01..03-07 2@03-08..03-14"
	newYear   = "1@2026-12-01..2026-12-31 2@01-01..01-31"
)

func TestMonthsInAnyLanguage(t *testing.T) {
	for _, months := range []string{
		"ene-27;feb-27", "janv.-27;févr.-27", "janvier 2027;fevrier 2027", "gen-27;feb-27", "jan/27;fev/27", "Oca.27;Şub.27",
		"sty-27;lut-27",
		"янв.27;фев.27", "enero de 2027;febrero de 2027", "2027年1月;2027年2月", "2027년 1월;2027년 2월", "Jan '27;Feb '27", "27-Jan;27-Feb",
		"46388;46419", "Forecast Jan 2027;Forecast Feb 2027", "jan_2027;feb_2027", "01/27;02/27", "1月;2月", "Januar;Februar",
		"Jan 01;Feb 01",
	} {
		readDated(t, hubsAndPulleys, []reading{{table: "Part;" + months + "|hub;1;2", want: twoMonths}})
	}
	readDated(t, nil, []reading{
		{"Part;lip-27;sie-27|hub;1;2", "", "1@07-01..07-31 2@08-01..08-31", ""}, // Polish
		{"Part;lip-27;srp-27|hub;1;2", "", "1@06-01..06-30 2@07-01..07-31", ""}, // Croatian
		{"Part;Mrz 27;Mai 27|hub;1;2", "", "1@03-01..03-31 2@05-01..05-31", ""},
		{"Part,Jan-27,Feb-27,Avg|hub,1,2,1.5", "", twoMonths, ""},
		{"Part,Out,Jan,Feb,Avg|hub,9,1,2,1.5", "", twoMonths, ""},
		{"Part,Set,Month,Qty|hub,4,2027-01,1", "", "1@01-01..01-31", ""},
	})
}

func TestWhatADateStandsFor(t *testing.T) {
	const quarters = "1@01-01..03-31 2@04-01..06-30"
	readDated(t, hubsAndPulleys, []reading{
		{"Part,Week ending,Qty|hub,2027-03-07,1|hub,2027-03-14,2", "", twoWeeks, ""},
		{"Part,week_end_date,Qty|hub,2027-03-07,1|hub,2027-03-14,2", "", twoWeeks, ""},
		{"Part,W/E 2027-03-07,W/E 2027-03-14|hub,1,2", "", twoWeeks, ""},
		{"Weeks ending Sunday|Part,2027-03-07,2027-03-14|hub,1,2", "", twoWeeks, ""},
		{"Part,2027-03-07,2027-03-14|hub,1,2", "", "1@03-07..03-13 2@03-14..03-20", "begin its week, or end it"},
		{"Part,2027-03-07,2027-03-14|hub,1,2", "dates=week-ending", twoWeeks, ""},
		{"week,week_start,product,demand|0,2027-03-01,hub,1|1,2027-03-08,hub,2", "", twoWeeks, ""},
		{"Part,Period start,Period end,Qty|hub,2027-03-01,2027-03-07,1|hub,2027-03-08,2027-03-14,2", "", twoWeeks, ""},
		{"Part,Qtr,Year,Qty|hub,1,2027,1|hub,2,2027,2", "", quarters, ""},
		{"Part,yyyymm,Qty|hub,202701,1|hub,202702,2", "", twoMonths, ""},
		{"Part,Month,Qty|hub,01/01/2027,1|hub,01/02/2027,2", "", twoMonths, "as dmy"},
		{"Part,Due,Qty|hub,3/15/2027 12:00:00 AM,1|hub,3/16/2027 12:00:00 AM,2", "", "1@03-15 2@03-16 0@03-17..03-21", ""},
		{"Part,3/1/2027,3/8/2027|hub,1,2", "", twoWeeks, "as mdy"},
		{"Part,Date,Qty|hub,01/03/2027,1|hub,01/04/2027,2", "", "!--date-order", ""},
		{"Part,2027-03-19,2027-03-22,2027-03-29,2027-04-01,2027-05-01|hub,1,2,3,4,5", "",
			"1@03-19..03-21 2@03-22..03-28 3@03-29..03-31 4@04-01..04-30 5@05-01..05-31", "up to the next date"},
		{"Part,Month,Date,Qty|hub,2027-03,2027-03-03,1|hub,2027-03,2027-03-05,2", "",
			"0@03-01..03-02 1@03-03 0@03-04 2@03-05 0@03-06..03-07", ""},
		{"Part,Date,Qty|hub,46447,1|hub,46454.0,2", "", twoWeeks, ""},
		{"Part,Quarter,Qty|hub,2027-01-01,1|hub,2027-04-01,2", "", quarters, ""},
		{"Part,Quarter end,Qty|hub,2027-03-31,1|hub,2027-06-30,2", "", quarters, ""},
		{"Part,2027-01-01,2027-04-01|hub,1,2", "", quarters, "stand for"},
		{"Part,Month,Qty|hub,2027-01-01,1|hub,2027-04-01,2", "", "1@01-01..01-31 2@04-01..04-30", ""},
		{"Part,2027-01-01,2028-01-01|hub,1,2", "", "1@01-01..12-31 2@2028-01-01..2028-12-31", ""},
		{"plan_month,product_id,quantity|2027-01-01,hub,1", "", "1@01-01..01-31", ""},
		{"Part,Date,Qty|hub,2027-03-01,1", "", "!--dates", ""},
		{"Part,Jan-27,Feb-27,Mar-27,Q1 2027|hub,1,2,0,3", "", twoMonths + " 0@03-01..03-31", "as a total"},
	})
}

func TestPeriodsWithoutAYear(t *testing.T) {
	readDated(t, hubsAndPulleys, []reading{
		{"Part,Mar 01,Mar 08|hub,1,2", "", twoWeeks, "has no year"},
		{"Part,Mar 1st,8th March|hub,1,2", "", twoWeeks, ""},
		{"Part,1-Mar,8-Mar|hub,1,2", "", twoWeeks, ""},
		{"Part,01.03.,08.03.|hub,1,2", "", twoWeeks, ""},
		{"Part,2/22,3/1|hub,1,2", "", "1@02-22..02-28 2@03-01..03-07", ""},
		{"Part,3/1,3/8|hub,1,2", "", "!--date-order", ""},
		{"Part,Feb 15,Feb 22|hub,1,2", "", "1@02-15..02-21 2@02-22..02-28", ""},
		{"Part,Dec 28,Jan 04|hub,1,2", "", "1@2026-12-28..01-03 2@01-04..01-10", ""},
		{"Part,KW 9,KW 10|hub,1,2", "", twoWeeks, ""},
		{"Part,Dec,Jan|hub,1,2", "", newYear, ""},
		{"Part,Month,Qty|hub,Dec,1|hub,Jan,2", "", newYear, ""},
		{"Part,Jul,Aug|hub,1,2", "", "!--year 2027", ""},
		{"Part,Jul|hub,1", "year=2028", "1@2028-07-01..2028-07-31", ""},
		{"Sales plan 2028|Part,Jul|hub,1", "", "1@2028-07-01..2028-07-31", ""},
		{",2026,2027|Part,Dec,Jan|hub,1,2", "", newYear, ""},
		{",2027,|Part,Jan,Feb|hub,1,2", "", twoMonths, ""},
		{"Part,2026,2027|,Dec,Jan|hub,1,2", "", newYear, ""},
		{",2027,|Part,1,2|hub,1,2", "", twoMonths, "read as months"},
		{",2027,|Part,W9,W10|hub,1,2", "", twoWeeks, ""},
		{"Part,Period,Qty|hub,1,1|hub,2,2", "", "!--dates month", ""},
		{"Part,Period,Qty|hub,1,1|hub,2,2", "dates=month", twoMonths, ""},
	})
}

func TestOrderLines(t *testing.T) {
	const head, two = "Order,Item,Due date,Quantity|", "0@03-08..03-09 3@03-10 0@03-11..03-15 4@03-16 0@03-17..03-21"
	readDated(t, hubsAndPulleys, []reading{
		{head + "A,hub,2027-03-10,3|B,hub,2027-03-16,4", "", two, "have no demand"},
		{head + "A,hub,2027-03-10,1|A,hub,2027-03-10,2|B,hub,2027-03-16,4", "", two, ""},
		{head + "A,hub,2027-03-10,1|B,hub,2027-03-10,2|C,hub,2027-03-10,3", "", "0@03-08..03-09 6@03-10 0@03-11..03-14", ""},
		{head + "A,hub,2027-03-12,1|B,hub,2027-03-14,2", "", "0@03-08..03-11 3@03-12 0@03-13..03-14", "day off"},
		{head + "A,hub,2026-12-20,5|B,hub,2027-01-06,4", "", "5@01-04 0@01-05 4@01-06 0@01-07..01-10", "5 parts of hub are past due"},
		{head + "A,hub,2026-12-20,5|B,hub,2027-01-06,4", "past_due=drop", "0@01-04..01-05 4@01-06 0@01-07..01-10", ""},
		{head + "A,hub,2026-12-18,5", "", "5@2026-12-18", "whole table is in the past"},
		{head + "A,hub,2026-12-18,5", "past_due=add", "5@01-04 0@01-05..01-10", ""},
		{"Item,Date,Qty|hub,2026-12-21,5|hub,2027-01-06,4", "", "5@2026-12-21 0@01-04..01-05 4@01-06 0@01-07..01-10",
			"Are they past due?"},
		{"Item,Date,Qty|hub,2027-03-10,1|hub,2027-03-11,2", "", "1@03-10 2@03-11", ""}, // a plan by day, and no orders
		{"SO,Line,Material,Order date,Requested delivery,Order qty,Open qty,Price|1,10,hub,2026-12-01,2027-03-10,9,3,2.5|" +
			"2,10,hub,2026-12-02,2027-03-16,9,4,2.5", "", two, ""},
		{"Item,Ship date,Ordered,Shipped|hub,2027-03-10,9,6|hub,2027-03-16,4,", "", two, "taken off"},
		{"Artikel;Liefertermin;Menge|hub;10.03.2027;3|hub;16.03.2027;4", "", two, ""},
	})
}

func TestWithCostsADayOffKeepsWhatIsDueOnIt(t *testing.T) {
	costed := *hubsAndPulleys
	costed.Costs = &plant.Costs{}
	readDated(t, &costed, []reading{
		{"Order,Item,Due date,Quantity|A,hub,2027-03-12,1|B,hub,2027-03-14,2", "", "0@03-08..03-11 1@03-12 0@03-13 2@03-14", ""},
	})
}

func TestPastDueParts(t *testing.T) {
	readDated(t, hubsAndPulleys, []reading{
		{"Part,Past due,2027-01-04,2027-01-11|hub,9,7,7", "", "16@01-04..01-10 7@01-11..01-17", "past due"},
		{"Part,Rückstand,2027-01|hub,9,210", "", "209@01-04..01-31", ""}, // one of 21 working days has gone
		{"Part,Back order,2027-W01|hub,9,7", "", "16@01-04..01-10", "past due"},
		{"Part,Past due,2027-W01|hub,about 9,7|pulley,2,7", "", "!is not a number", ""},
		{"Part,Backlog value,2027-W01|hub,9,7", "", "7@01-04..01-10", ""},
		{"Part,Backlog,2027-03|hub,9,7", "", "7@03-01..03-31 9@01-04..01-10", ""},
		{"Part,Week,Qty|hub,Overdue,9|hub,2027-W01,7", "", "16@01-04..01-10", ""},
		{"Part,Week,Qty,Arrears|hub,2027-W01,7,9|hub,2027-W02,7,9", "", "16@01-04..01-10 7@01-11..01-17", ""},
		{"Part,Past due,Immediate,2027-W01|hub,9,9,7", "", "25@01-04..01-10", ""},
		{"Part,Past due,2027-W01|hub,-5,7", "", "7@01-04..01-10", "delivered ahead"},
		{"Part,2026-10,2026-11|hub,1,2", "", "1@2026-10-01..2026-10-31 2@2026-11-01..2026-11-30", "whole table is in the past"},
	})
}

func TestRowsThatDoNotCount(t *testing.T) {
	lines := func(header, open, void string) string {
		return "Order,Item," + header + ",Month,Qty|A,hub," + open + ",2027-03,1|B,hub," + void + ",2027-03,20|C,hub," + open + ",2027-03,3"
	}
	readAllForecasts(t, hubsAndPulleys, []reading{
		{lines("Status", "Open", "Cancelled"), "", "hub=4", "are no demand"},
		{lines("line_state", "Partially shipped", "Shipped"), "", "hub=4", ""},
		{lines("Kennzeichen", "offen", "storniert"), "", "hub=4", ""},
		{lines("状态", "未完成", "已取消"), "", "hub=4", ""},
		{lines("Status", "Shipped partially", "Geannuleerd"), "", "hub=4", ""},
		{"Item,Month,Qty,Hold|hub,2027-03,1,|hub,2027-04,2,X", "", "hub=1 hub=2", "--skip Hold=X"},
		{"Item,Month,Qty,Probability %|hub,2027-03,4,50", "", "hub=4", `"Probability %" has figures`},
		{lines("Cancelled", "N", "Y"), "", "hub=4", ""},
		{lines("Reason for rejection", "", "Too late"), "", "hub=4", ""},
		{lines("Item type", "Spare", "Finished goods"), "", "hub=24", ""},
		{lines("Shipped to", "", "Cancun"), "", "hub=24", ""},
		{lines("Shipped on", "", "2027-01-02"), "", "hub=4", ""},
		{lines("Shipped status", "Open", "Closed"), "", "hub=4", ""},
		{lines("Status", "A", "C"), "", "!--only Status=A", ""},
		{lines("Status", "A", "C"), "only=Status=A", "hub=4", ""},
		{lines("Status", "A", "C"), "skip=Status=C", "hub=4", ""},
		{lines("Status", "Open", "Cancelled"), "ignore=Status", "hub=24", ""},
		{lines("Tila", "x", "z"), "", "hub=24", `C "Tila" sorts the rows`},
		{"Item,Status,Month,Qty|hub,Open,2027-03,1|hub,Cancelled,2027-04,5|hub,Cancelled,,", "", "hub=1 hub=0", ""},
		{"Part,Rate,2027-03,Total|hub,1,5,5|,1,,0|,1,0,0", "", "hub=5", ""},
		{"Part,Key figure,2027-03|hub,Demand,5|hub,Stock,7", "", "!may hold alternatives", ""},
	})
}

func TestRunningTotals(t *testing.T) {
	readAllForecasts(t, hubsAndPulleys, []reading{
		{"Item,Week,Cumulative qty|hub,2027-W10,14|hub,2027-W09,7|pulley,2027-W09,5", "", "hub=7 hub=7 pulley=5", "running totals"},
		{"Item,Week,Qty to date|hub,2027-W09,7|hub,2027-W10,14", "", "hub=7 hub=7", ""},
		{"Forecast with YTD actuals|Item,2027-03,2027-04|hub,7,15", "", "hub=7 hub=15", ""},
		{"Item,Week,Qty,Cum qty|hub,2027-W09,7,7|hub,2027-W10,7,14", "", "hub=7 hub=7", ""},
		{"Cumulative requirements|Item,2027-03,2027-04|hub,7,15", "", "hub=7 hub=8", ""},
		{"Item,Week,Cum required,Cum received|hub,2027-W09,907,900|hub,2027-W10,914,900", "", "hub=7 hub=7", ""},
		{"Item,Week,Fortschrittszahl|hub,2027-W09,907|hub,2027-W10,914", "", "hub=7", "first period is not read"},
		{"Item,Month,YTD demand|hub,2027-11,7|hub,2027-12,14|hub,2028-01,6", "", "hub=7 hub=7 hub=6", ""},
		{"Item,Week,Cum qty|hub,2027-W09,7|hub,2027-W10,5", "", "!falls from 7 to 5", ""},
		{"Item,2027-01,2027-02,2027-03,2027-04|hub,7,14,21,28", "", "hub=7 hub=14 hub=21 hub=28", "climb as running totals"},
	})
}

func TestQuantitiesThatAreNotSingleParts(t *testing.T) {
	readAllForecasts(t, hubsAndPulleys, []reading{
		{"Part,Month,Qty,Sales unit|hub,2027-03,4,Box", "", `!The unit is "Box"`, ""},
		{"Part,Month,Qty,Sales unit|hub,2027-03,4,Box|hub,2027-04,9,pcs", "pack_size=12", "hub=48 hub=9", ""},
		{"Part,Month,Qty,Unit|hub,2027-03,4,Box|hub,2027-04,9,Pallet", "pack_size=12", "!a column with the parts in each", ""},
		{"Part,Month,Qty,Gebinde|hub,2027-03,4,Karton", "", "!--pack-size", ""},
		{"Part,Month,Qty,Unit type|hub,2027-03,4,Drum", "", "!--pack-size", ""},
		{"Part,Month,Qty,Packaging|hub,2027-03,4,Box of 12", "", "hub=4", "speaks of boxes"},
		{"Artikel;2027-03;2027-04|hub;3.100;950", "", "hub=3100 hub=950", ""},
		{"Part,Month,Qty (cartons)|hub,2027-03,4", "", "!--pack-size", ""},
		{"Part,Month,Qty (lots)|hub,2027-03,4", "", "!--pack-size", ""},
		{"Artikel;Monat;Menge (VPE);Stück je VPE|hub;2027-03;4;12", "", "hub=48", ""},
		{"Forecast in cartons|Part,2027-03|hub,4", "", "!--pack-size", ""},
		{"Demand (pallets)|Part,Pcs per pallet,2027-03|hub,12,4", "", "hub=48", ""},
		{"Forecast in case of a strike|Part,2027-03|hub,4", "", "hub=4", ""},
		{"Part,Month,Boxes,Pcs per box|hub,2027-03,4,12", "", "hub=48", "multiplied"},
		{"Part,UoM,Pack size,2027-03|hub,CTN,12,4|pulley,EA,6,5", "", "hub=48 pulley=5", ""},
		{"Part,Month,Qty,Pack size|hub,2027-03,4,12", "", "hub=4", `D "Pack size" has figures`},
		{"Part,Month,Qty,Pack size|hub,2027-03,4,12", "column.pieces=D", "hub=48", ""},
		{"Part,Month,Qty,Unit price,Business unit|hub,2027-03,4,12,Trucks", "", "hub=4", ""},
	})
}

func TestWhichColumnIsTheQuantity(t *testing.T) {
	readAllForecasts(t, hubsAndPulleys, []reading{
		{"Item,Month,Opening stock,Demand,Balance|hub,2027-03,1,31,5", "", "hub=31", ""},
		{"Item,Month,Open orders,Forecast|hub,2027-03,7,31", "", "hub=31", `"Open orders" has figures`},
		{"Ordine;Articolo;Consegna;Q.tà ordinata;Q.tà evasa|1;hub;10.03.2027;35;5", "", "hub=0 hub=30 hub=0", "taken off"},
		{"订单号,物料,交货日期,订单数量,已出货数量|1,hub,2027-03-10,35,5", "", "hub=0 hub=30 hub=0", "taken off"},
		{"Item,Month,Firm,Planned|hub,2027-03,31,2", "", "!several columns could be", ""},
		{"Item,Month,Firm,Planned|hub,2027-03,31,2|hub,2027-04,,9", "column.quantity=Firm column.plus=Planned", "hub=33 hub=9", ""},
	})
}

func TestWhoseTheQuantitiesAre(t *testing.T) {
	readAllForecasts(t, hubsAndPulleys, []reading{
		{"Month,hub,pulley,gasket,Total|2027-03,1,2,3,6|2027-04,3,,1,4|Total,4,2,4,10", "", "hub=1 hub=3 pulley=2", "gasket"},
		{",Hub demand,Pulley demand|2027-03,1,2", "", "hub=1 pulley=2", ""},
		{",2027-03,2027-04|hub,1,2", "", "hub=1 hub=2", ""},
		{"Product,SKU,Month,Qty|Wheel hub,hub,2027-03,1", "", "hub=1", ""},
		{"Part,Level 2 group,2027-03|hub,Wheel ends,1", "", "hub=1", ""},
		{"Part,2027-03|ｈｕｂ,1|pulley,2", "", "!unknown product", ""},
		{"Month,Demand|2027-03,1", "", "!--product", ""},
		{"Month,Demand|2027-03,1", "product=pulley", "pulley=1", ""},
	})
	readAllForecasts(t, shop("hub"), []reading{
		{"Month,Demand|2027-03,1", "", "hub=1", "only one"},
		{",2027-03|Demand,1", "", "hub=1", ""},
		{"Year,2027,|Month,Mar,Apr|hub,1,2", "", "hub=1 hub=2", ""},
		{"Month,Mar-27,Apr-27|Working days,22,21|Demand,1,2", "", "hub=1 hub=2", `only the row "Demand"`},
		{"Mes;Demanda|mar-27;1|abr-27;2", "", "hub=1 hub=2", ""},
		{"Customer,2027-03,2027-04|North,1,2|South,3,5", "", "hub=4 hub=7", ""},
		{"Tuote,Month,Demand|gasket,2027-03,1", "", "!there is no column product", ""},
		{"Month,gasket|2027-03,1", "", "!no forecast", ""},
	})
	readAllForecasts(t, nil, []reading{{"Month,hub,pulley|2027-03,1,2", "", "hub=1 pulley=2", ""}})
}

func TestTheSheetWithTheDemandIsFound(t *testing.T) {
	book := filetest.Workbook(t,
		filetest.NamedSheet{Name: "Read me", Rows: [][]string{{"Product", "Owner"}, {"hub", "Sales"}}},
		filetest.NamedSheet{Name: "Plan", Rows: [][]string{{"Product", "2027-01", "2027-02"}, {"hub", "1", "2"}}})
	read, err := Reader{hubsAndPulleys, today}.Parse("f.xlsx", book, sheet.Options{})
	filetest.Must(t, err)
	same(t, dated(read.Forecasts[0])+" "+dated(read.Forecasts[1]), twoMonths)
}

func TestAWideTableMayHaveMoreForecastsThanATableHasRows(t *testing.T) {
	var wide strings.Builder
	wide.WriteString("product")
	for month := range 120 {
		wide.WriteString("," + dateOf(2027, 1+month, 1).String())
	}
	for row := range 1700 {
		wide.WriteString("\np" + phrase.Number(float64(row)) + strings.Repeat(",5", 120))
	}
	read, err := Reader{Today: today}.Parse("f.csv", []byte(wide.String()), sheet.Options{})
	if err != nil || len(read.Forecasts) != 120*1700 {
		t.Errorf("%d forecasts: %.300v", len(read.Forecasts), err)
	}
}
