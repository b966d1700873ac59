package forecasts

import (
	"fmt"
	"strings"
	"testing"

	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/testkit/filetest"
)

// today is Monday, 4 January 2027.
var today = dateOf(2027, 1, 4)

func same(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func readForecasts(t *testing.T, content string, opts sheet.Options) (got string, notes, err error) {
	t.Helper()
	read, err := Reader{Today: today}.Parse("f.csv", []byte(content), opts)
	var all []string
	for _, f := range read.Forecasts {
		text := fmt.Sprint(f.Product, f.Cell, " ", f.Quantity)
		if f.Per != "" {
			text += "/" + string(f.Per)
		}
		if f.From != 0 {
			text += fmt.Sprintf(" %s..%s", f.From, f.To)
		}
		all = append(all, text)
	}
	return strings.Join(all, ", "), read.Notes.Err(), err
}

func TestForecastsAsRowsOrColumns(t *testing.T) {
	const (
		months = "a 3400 2027-03-01..2027-03-31, a 0 2027-04-01..2027-04-30"
		weeks  = "a 800 2027-03-01..2027-03-07, a 900 2027-03-08..2027-03-14"
	)
	march, april := filetest.Formatted{Value: 46447, BuiltIn: 14}, filetest.Formatted{Value: 46478, BuiltIn: 14}
	for name, c := range map[string]struct{ content, want string }{
		"dates":             {"product,quantity,from,to\na,\"3,400\",2027-03-01,2027-03-31\na,0,2027-04-01,2027-04-30\n", months},
		"day first, proven": {"Material;Menge;Von;Bis\na;3 400;01/03/2027;31/03/2027\na;0;01/04/2027;30/04/2027\n", months},
		"a row a month":     {"产品,月份,数量\na,2027年3月,3400\na,2027年4月,0\n", months},
		"month columns":     {"Forecast\n\nProduct,Mar-27,Apr 2027,2027-05,Total\na,3400,0,,3400\nTotal,3400,0,,3400\n", months},
		"month ends":        {"product,2027-03-31,2027-04-30\na,3400,0\n", months},
		"dates as months":   {string(filetest.XLSX(t, [][]any{{"product", march, april}, {"a", 3400, 0}})), months},
		"merged product": {string(filetest.XLSX(t, [][]any{{"product", "month", "qty"},
			{"a", march, 3400}, {nil, april, 0}}, "A2:A3")), months},
		"one shown month": {string(filetest.XLSX(t, [][]any{
			{"product", filetest.Formatted{Value: 46447, Code: "mmm-yy"}}, {"a", 5}})),
			"a 5 2027-03-01..2027-03-31"},
		"week columns":             {"product,2027-W09,KW 10/2027\na,800,900\n", weeks},
		"Mondays":                  {"product,2027-03-01,2027-03-08\na,800,900\n", weeks},
		"a row a week":             {"product,week,quantity\na,2027-09,800\na,202710,900\n", weeks},
		"quarter and year":         {"product,Q4 2027,2028\na,1,2\n", "a 1 2027-10-01..2027-12-31, a 2 2028-01-01..2028-12-31"},
		"rates":                    {"cell,quantity,per\nu1,45000,year\nu2,900,Weekly\n", "u1 45000/year, u2 900/week"},
		"rate by header":           {"product,Annual demand\na,45000\n", "a 45000/year"},
		"rate in brackets":         {"product,Qty (per month),from,to\na,5,2027-01-01,2027-12-31\n", "a 5/month 2027-01-01..2027-12-31"},
		"parts a day":              {"产品,月份,数量(件/天),单位\na,2027-03,160,件\n", "a 160/day 2027-03-01..2027-03-31"},
		"year and month":           {"product,year,month,qty (pcs)\na,2027,3,3400\na,2027,Apr,0\n", months},
		"year and week":            {"product,Jahr,KW,qty\na,2027,9,800\na,2027,KW 10,900\n", weeks},
		"a year that adds nothing": {"product,year,month,qty,UoM\na,2027,Mar-27,3400,C62\na,2027,2027-04,0,pcs\n", months},
		"a rate by its unit":       {"年产10万台项目\nproduct,qty,unit\na,45000,pcs p.a.\nb,900,件/周\n", "a 45000/year, b 900/week"},
		"year and quarter": {"product,year,quarter,qty\na,2027,Q1,11\na,2028,,7\n",
			"a 11 2027-01-01..2027-03-31, a 7 2028-01-01..2028-12-31"},
		"rate for columns": {"product,per,2027-03\na,day,150\n", "a 150/day 2027-03-01..2027-03-31"},
	} {
		t.Run(name, func(t *testing.T) {
			got, notes, err := readForecasts(t, c.content, sheet.Options{})
			filetest.Must(t, err)
			same(t, got, c.want)
			if notes != nil && (strings.Contains(notes.Error(), "\n") || !strings.Contains(notes.Error(), ": columns: ")) {
				t.Errorf("there is more to note than the columns:\n%v", notes)
			}
		})
	}
}

func TestAmbiguousDateNeedsTheSetting(t *testing.T) {
	const table = "product,quantity,from,to\na,5,03/04/2027,05/04/2027\n"
	_, _, err := readForecasts(t, table, sheet.Options{})
	filetest.Says(t, err, "f.csv:2: cell C2: 03/04/2027 could have the day or the month first", "cell D2", "--date-order")
	for order, want := range map[string]string{"dmy": "a 5 2027-04-03..2027-04-05", "mdy": "a 5 2027-03-04..2027-05-04"} {
		got, _, err := readForecasts(t, table, sheet.Options{DateOrder: order})
		filetest.Must(t, err)
		same(t, got, want)
	}
}

func TestForecastFaults(t *testing.T) {
	for want, content := range map[string]string{
		"Jul has no year":                              "product,Jul\na,1\n",
		"cell B1: 2027 has no week 53":                 "product,2027-W53\na,1\n",
		"2027-03-01 could stand for a day":             "product,2027-03-01\na,1\n",
		"cell B1: 2027.1 could be 01, or 10":           "product,2027.1,2027.11\na,1,2\n",
		`C "2027" overlaps an earlier`:                 "product,2027-01,2027\na,1,1\n",
		`C "Mxr 2027" is not a period`:                 "product,2027-01,Mxr 2027\na,1,1\n",
		"cell B2: 2026-03-27 is in the middle":         "product,month,quantity\na,2026-03-27,1\n",
		"cell B2: 45.000 could have decimals":          "product;quantity;per\na;45.000;year\n",
		"cell B2: the quantity -1 is negative":         "product,2027-01\na,-1\n",
		"cell B2: the quantity is missing":             "product,quantity,per\na,n/a,year\n",
		"cell B3: line 2 has a quantity":               "product,2027-01\na,1\na,2\n",
		"cell B2: the row names no product":            "product,2027-01\n,1\n",
		"cell D2: the period ends (2027-01-01) before": "product,quantity,from,to\na,1,2027-02-01,2027-01-01\n",
		"f.csv:2: the row has no period":               "product,quantity\na,1\n",
		"f.csv:2: the row has 4 cells":                 "product,quantity,per\na,3,400,year\n",
		"there is no column product or cell":           "what,quantity\na,1\n",
		`cell A1: the title has "in thousands"`:        "Forecast in thousands\nproduct,2027-01\na,4\n",
		`The unit is "PAL"`:                            "product,2027-01,unit\na,4,PAL\n",
		`cell B1: the header has "pcs/shift"`:          "product,qty (pcs/shift),month\na,4,2027-01\n",
		"cell C2: this period overlaps that of line 3": "product,period,qty\na,2027-03,4000\na,2027,30000\n",
		"the table has no forecast":                    "product,quantity,per\n",
		"B2: the cell is merged across periods": string(filetest.XLSX(t, [][]any{{"product", "2027-01", "2027-02"},
			{"a", 5}}, "B2:C2")),
	} {
		t.Run(want, func(t *testing.T) {
			_, _, err := readForecasts(t, content, sheet.Options{})
			filetest.Says(t, err, want)
		})
	}
}

func TestForecastAssumptionsAreNoted(t *testing.T) {
	got, notes, err := readForecasts(t, "product,202709,Extra\na,1,2\nb,-,3\nTotal Motors,4,5\n", sheet.Options{})
	filetest.Must(t, err)
	same(t, got, "a 1 2027-09-01..2027-09-30")
	filetest.Says(t, notes, "read as months", `left out: C "Extra"`, "cell B3: - is read as no forecast", `"Total Motors" as a total`)
	_, notes, err = readForecasts(t, "product,qty (net),per,scenario\na,1,day,high\n", sheet.Options{})
	filetest.Must(t, err)
	filetest.Says(t, notes, `"net"; the quantities are read as single parts`, `left out: D "scenario"`)
}

func FuzzForecasts(f *testing.F) {
	f.Add("product,2027-03,2027-W20,Q4 2027,Jan-28\na,1,2,3,4\n")
	f.Add("cell;quantity;per;from;to;week\nu;1.200,5;year;01/03/2027;31/03/2027\nv;1;;;;2027-09\n")
	f.Fuzz(func(t *testing.T, text string) {
		read, err := Reader{Today: today}.Parse("f", []byte(text), sheet.Options{})
		for _, f := range read.Forecasts {
			if err == nil && (f.Product+f.Cell == "" || !(f.Quantity >= 0) || f.To < f.From || f.From <= 0 && f.Per == "") {
				t.Errorf("accepted %+v", f)
			}
		}
	})
}

func BenchmarkTenfoldForecasts(b *testing.B) {
	filetest.Tenfold(b, 5000, func(n int) func() error {
		var text strings.Builder
		text.WriteString("product,month,quantity\n")
		for i := range n {
			fmt.Fprintf(&text, "p%d,2027-%02d,%d\n", i/12, i%12+1, i)
		}
		data := []byte(text.String())
		return func() error { _, err := Reader{Today: today}.Parse("f.csv", data, sheet.Options{}); return err }
	})
}
