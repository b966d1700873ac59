package forecasts

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/filetest"
)

// shop returns an invented plant with a cell for each product, which works from Monday to Friday.
func shop(products ...string) *plant.Plant {
	var p plant.Plant
	for _, product := range products {
		p.Cells = append(p.Cells, plant.Cell{
			ID: "cell-" + product, Product: product, Efficiency: 1,
			Calendar:   plant.Calendar{HoursPerDay: 16, Weekdays: []time.Weekday{1, 2, 3, 4, 5}},
			Stations:   []plant.Station{{ID: "1"}},
			Operations: []plant.Operation{{ID: "1", Station: "1", Time: 1}},
		})
	}
	return &p
}

var hubsAndPulleys = shop("hub", "pulley")

// reading is an invented table, with | for a line end, and what must come of it.
type reading struct {
	table   string
	options string // as "column.quantity=C year=2027"
	want    string // the forecasts, or after ! a part of the refusal
	note    string // a part of the notes
}

func (c reading) judge(t *testing.T, p *plant.Plant, write func(demand.Forecast) string) {
	t.Helper()
	var opts sheet.Options
	for choice := range strings.FieldsSeq(c.options) {
		key, value, _ := strings.Cut(choice, "=")
		opts = opts.With(key, value)
	}
	read, err := Reader{p, today}.Parse("t.csv", []byte(strings.ReplaceAll(c.table, "|", "\n")), opts)
	if cause, refused := strings.CutPrefix(c.want, "!"); refused {
		filetest.Says(t, err, cause)
		return
	}
	filetest.Must(t, err)
	var all []string
	for _, f := range read.Forecasts {
		all = append(all, write(f))
	}
	same(t, strings.Join(all, " "), c.want)
	if c.note != "" {
		filetest.Says(t, read.Notes.Err(), c.note)
	}
}

func brief(f demand.Forecast) string {
	return strings.TrimSuffix(f.Product+"="+phrase.Number(f.Quantity)+"/"+string(f.Per), "/")
}

func readAllForecasts(t *testing.T, p *plant.Plant, cases []reading) {
	t.Helper()
	for _, c := range cases {
		t.Run(c.table, func(t *testing.T) { c.judge(t, p, brief) })
	}
}

func TestFactorsAndPeriodsInTheHeaderOfQuantities(t *testing.T) {
	for header, want := range map[string]string{
		"demand_thousands": "hub=4800", "Qty ('000)": "hub=4800", "Menge in Tsd. Stück": "hub=4800", "Volume (k units)": "hub=4800",
		"Qty x1000": "hub=4800", "DemandK": "hub=4800", "需求(万件)": "hub=48000", "Demand (millions)": "hub=4800000",
		"Qty in 000s":  "hub=4800",
		"forecast_qty": "hub=4.8", "Monthly demand": "hub=4.8", "weekly_demand": "hub=4.8/week", "Qty per day": "hub=4.8/day",
		"Demanda (miles)": "!single parts", "Demand k€": "!single parts", "Qty x100": "!single parts", "Qty per shift": "!year, month",
	} {
		readAllForecasts(t, nil, []reading{{table: "product,month," + header + "|hub,2027-03,4.8", want: want}})
	}
	readAllForecasts(t, nil, []reading{
		{"product,year,Kysyntä|hub,2027,48", "column.quantity=C", "hub=48", `"Kysyntä"; the quantities are read as single parts`},
		{"product,year,qty|,,thousands|hub,2027,48", "", "hub=48000", "multiplied by 1,000"},
		{"product,2027-03,2027-04|-,pcs,[pcs]|hub,1,2", "", "hub=1 hub=2", ""},
		{"product,baseline_weekly_demand,demand_spike_pct|hub,520,40", "", "hub=520/week", ""},
		{"hub,2027-03,48|hub,2027-04,50", "column.product=A column.period=B column.quantity=C", "hub=48 hub=50", "no header row"},
	})
}

func TestProductsThatAreMadeElsewhere(t *testing.T) {
	readAllForecasts(t, hubsAndPulleys, []reading{
		{"product,qty,per|hub,420,year|gasket,900,year|spacer,5,year", "", "hub=420/year", "does not make: gasket, spacer"},
		{"product,unit,2027-03|oil,litres,tbd|pulley,pcs,7", "", "pulley=7", "does not make: oil"},
		{"Ürün,Ay,Qty|hub,2027-03,7|conta,2027-03,9", "", "hub=7", `product = A "Ürün", period = B "Ay"`},
		{"part_id,for,predicted_demand,forecast_date|hub,2027-03,7,2027-01-15", "", "hub=7", `period = B "for"`},
		{"for,what,qty,kind,by|2027-03,hub,7,actual,us|2027-04,hub,8,forecast,customer", "", "hub=7 hub=8", ""},
		{"product,qty,per|gasket,900,year", "", `!unknown product "gasket"`, ""},
		{"product,qty,per|pulley,1,year|Hub,900,year", "", `!unknown product "Hub"`, ""},
		{"product,2027-03,2027-04|hub,1,2|gasket,3,4|pulley,4,6", "", "hub=1 pulley=4 hub=2 pulley=6", ""},
	})
}

func TestRowsOfOneProductAddUp(t *testing.T) {
	const head = "Cliente,Product,Month,Qty|North,hub,2027-03,18|South,hub,2027-03,9|"
	readAllForecasts(t, nil, []reading{
		{head + "Spares,hub,2027-03,4|North,hub,2027-04,20", "", "hub=31 hub=20", `column A "Cliente" are added up`},
		{"Customer,Product,2027-03,2027-04|1001,hub,5,6|1002,hub,7,", "", "hub=12 hub=6", ""},
		{"Region,Dealer,Product,Qty,per|N,a,hub,5,day|N,b,hub,7,day|S,a,hub,1,day", "", "hub=13/day", ""},
		{head + "Total,hub,2027-03,27", "", "hub=27", ""},
		{head + ",hub,2027-03,27", "", "hub=27", "as totals"},
		{head + "Spares,hub,2027-03,4|Toplam,hub,2027-03,31", "", "hub=31", `"Toplam" as totals`},
		{head + "Toplam,hub,2027-03,27|North,hub,2027-04,20|Toplam,hub,2027-04,20", "", "hub=27 hub=20", ""},
		{head + "West,hub,2027-03,27|North,hub,2027-04,20|West,hub,2027-04,5", "", "hub=54 hub=25", ""},
		{head + "West,hub,2027-03,27", "", "!has the sum of the two rows above", ""},
		{head + "South,hub,2027-03,9", "", "!line 3 has a quantity", ""},
		{"Scenario,Product,Qty,per|a,hub,5,day|b,hub,7,day", "", "!may hold alternatives", ""},
		{"Fall,Product,Qty,per|low,hub,5,day|high,hub,7,day", "", "!may hold alternatives", ""},
		{"Stand,Product,Qty,per|2027-01-05,hub,5,day|2027-02-05,hub,7,day", "", "!may hold alternatives", ""},
		{"Customer,Version,Product,Qty,per|a,1,hub,5,day|b,1,hub,5,day|a,2,hub,7,day", "", "!may hold alternatives", ""},
		{"Case,Product,Qty,per|a,hub,5,day|b,hub,7,day", "column.customer=Case", "hub=12/day", ""},
		{"Customer,Product,Qty,per|a,hub,5,day|b,hub,7,week", "", "!give both alike", ""},
		{"product,2027-03,2027-04|hub,1,2|pulley,3,4|Toplam,4,6||Issued by,Sales,", "", "hub=1 pulley=3 hub=2 pulley=4", "footer"},
	})
}

func BenchmarkTenfoldForecastsByCustomer(b *testing.B) {
	filetest.Tenfold(b, 5000, func(n int) func() error {
		var text strings.Builder
		text.WriteString("Cliente,product,month,demand_thousands\n")
		for i := range n {
			fmt.Fprintf(&text, "Dealer %d,hub,2027-%02d,%d\nDealer %[1]d,p%[3]d,2027-01,1\n", i/12, i%12+1, i)
		}
		data := []byte(text.String())
		return func() error {
			_, err := Reader{hubsAndPulleys, today}.Parse("f.csv", data, sheet.Options{})
			return err
		}
	})
}
