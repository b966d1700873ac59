package plantfile

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/sheet"
	"github.com/retakt/retakt/internal/textfile"
)

var forecastColumns = []sheet.Column{
	{Name: "product", Headers: "product id,item code,part number,part no,material,material number,sku,artikel,产品,产品型号,物料,物料号", Weak: "item,part,model,型号"},
	{Name: "cell", Headers: "单元,制造单元", Weak: "line,产线"},
	{Name: "quantity", Headers: "qty,demand,forecast,volume,demand qty,planned quantity,menge,数量,需求,需求量,产量", Weak: "parts,pieces"},
	{Name: "yearly", Headers: "annual demand,annual quantity,annual volume,per year,parts a year,parts per year,quantity per year,年需求,年产量,生产纲领"},
	{Name: "per"},
	{Name: "from", Headers: "start,start date,from date,valid from,von,开始,开始日期"},
	{Name: "to", Headers: "end,end date,to date,until,valid to,bis,结束,结束日期"},
	{Name: "period", Headers: "month,week,monat,woche,期间,周期,月份,周", Weak: "date,日期,year"},
}

// forecastReader reads forecasts as rows, or with a column for each period.
type forecastReader struct {
	*sheet.Table
	forecasts []demand.Forecast
	faults    textfile.Faults
	said      map[demand.Forecast]int // the line of each product and period
}

// ReadForecasts reads a table of forecasts. An empty quantity is no forecast, not zero.
func ReadForecasts(path string, opts sheet.Options) (forecasts []demand.Forecast, notes textfile.Faults, err error) {
	t, err := sheet.Read(path, opts, forecastColumns)
	if err != nil {
		return nil, nil, err
	}
	return forecastsOf(t)
}

func forecastsOf(t *sheet.Table) ([]demand.Forecast, textfile.Faults, error) {
	r := &forecastReader{Table: t, said: map[demand.Forecast]int{}}
	if t.Column("product") < 0 && t.Column("cell") < 0 {
		return nil, nil, textfile.Fault{Position: t.Position(t.Header, -1), Cause: "there is no column product or cell; rename it, or name it with --column product=HEADER"}
	}
	rows := slices.DeleteFunc(slices.Clone(t.Rows), func(row sheet.Row) bool {
		r.faults.Take(t.Position(row, -1), t.Overrun(row))
		return sheet.IsTotal(row.At(t.Column("product")).Text) || sheet.IsTotal(row.At(t.Column("cell")).Text) || sheet.IsTotal(row.At(0).Text) || t.Remark(row)
	})
	if t.Column("quantity") >= 0 || t.Column("yearly") >= 0 && len(r.periodColumns()) == 0 {
		r.readRows(rows)
	} else {
		r.readColumns(rows)
	}
	if len(r.forecasts)+len(r.faults) == 0 {
		r.faults.Add(t.Position(t.Header, -1), "the table has no forecast: it needs a column quantity, or one for each month or week, such as 2027-03 or 2027-W09")
	}
	return r.forecasts, t.Notes, r.faults.Err()
}

func (r *forecastReader) add(row sheet.Row, column int, f demand.Forecast) {
	f.Product, f.Cell = row.At(r.Column("product")).Text, row.At(r.Column("cell")).Text
	if text := row.At(column).Text; text == "" || sheet.None(text) {
		return
	}
	subject := demand.Forecast{Product: f.Product, Cell: f.Cell, From: f.From, To: f.To}
	var err error
	switch f.Quantity, err = r.Quantity(row, column); {
	case err != nil:
	case f.Quantity < 0:
		err = fmt.Errorf("the quantity %v is negative", f.Quantity)
	case f.Product == "" && f.Cell == "":
		err = errors.New("the row names no product or cell")
	case r.said[subject] != 0:
		err = fmt.Errorf("line %d has a quantity for this product and period already", r.said[subject])
	}
	r.faults.Take(r.Position(row, column), err)
	r.said[subject], r.forecasts = row.Line, append(r.forecasts, f)
}

func (r *forecastReader) readRows(rows []sheet.Row) {
	periodAt := r.Column("period")
	var cells []sheet.Cell
	for _, row := range rows {
		cells = append(cells, row.At(periodAt))
	}
	span := r.spanOf(cells, sheet.Fold(r.Header.At(periodAt).Text))
	for _, row := range rows {
		f, quantity := demand.Forecast{}, r.Column("quantity")
		fail := func(column string, err error) { r.faults.Take(r.Position(row, r.Column(column)), err) }
		var err error
		if quantity < 0 {
			quantity, f.Per = r.Column("yearly"), plant.Year
		}
		if text := row.At(r.Column("per")).Text; text != "" {
			f.Per, err = parsePer(text)
			fail("per", err)
		}
		switch per, notPer := parsePer(row.At(periodAt).Text); {
		case row.At(r.Column("from")).Text != "" || row.At(r.Column("to")).Text != "":
			f.From, err = r.date(row.At(r.Column("from")))
			fail("from", err)
			if f.To, err = r.date(row.At(r.Column("to"))); err == nil && f.To < f.From {
				err = fmt.Errorf("the period ends (%s) before it starts (%s)", f.To, f.From)
			}
			fail("to", err)
		case notPer == nil:
			f.Per = per
		case row.At(periodAt).Text != "":
			if f.From, f.To, err = r.period(row.At(periodAt), span); err == nil && f.From == 0 {
				err = fmt.Errorf("%.40q is not a period such as 2027-03, 2027-W09 or 2027", row.At(periodAt).Text)
			}
			fail("period", err)
		case f.Per == "" && err == nil:
			fail("", errors.New("the row has no period: give per, from and to, or a month or week"))
		}
		if r.add(row, quantity, f); row.At(quantity).Text == "" {
			r.faults.Add(r.Position(row, quantity), "the quantity is missing")
		}
	}
}

func parsePer(text string) (plant.Per, error) {
	usual := map[string]plant.Per{
		"annual": plant.Year, "yearly": plant.Year, "peryear": plant.Year, "yr": plant.Year, "年": plant.Year,
		"monthly": plant.Month, "permonth": plant.Month, "月": plant.Month, "weekly": plant.Week, "perweek": plant.Week, "周": plant.Week,
		"daily": plant.Day, "perday": plant.Day, "日": plant.Day, "天": plant.Day,
	}
	return plant.ParsePer(cmp.Or(string(usual[sheet.Fold(text)]), text))
}

// periodColumns returns those whose header looks like a period, be it a clear one or not.
func (r *forecastReader) periodColumns() []int {
	return slices.DeleteFunc(r.Unclaimed(), func(column int) bool {
		from, _, err := r.period(r.Header.At(column), plant.Day)
		return from == 0 && err == nil
	})
}

func (r *forecastReader) readColumns(rows []sheet.Row) {
	columns := r.periodColumns()
	var cells []sheet.Cell
	for _, column := range r.Unclaimed() {
		if header := r.Header.At(column); slices.Contains(columns, column) {
			cells = append(cells, header)
		} else if strings.ContainsAny(header.Text, "0123456789") && !sheet.IsTotal(header.Text) {
			r.faults.Add(r.Position(r.Header, column), fmt.Sprintf("%.40q is not a period such as 2027-03 or 2027-W09", header.Text))
		}
	}
	span := r.spanOf(cells, "")
	for _, column := range columns {
		from, to, err := r.period(r.Header.At(column), span)
		r.faults.Take(r.Position(r.Header, column), err)
		for x := 0; x < len(rows) && err == nil; x++ {
			r.add(rows[x], column, demand.Forecast{From: from, To: to})
		}
	}
}

func (r *forecastReader) date(c sheet.Cell) (plant.Date, error) {
	t, ok, err := r.Date(c)
	if !ok {
		err = fmt.Errorf("%.40q is not a date such as 2027-03-31", c.Text)
	}
	return plant.DateOf(t), err
}

// spanOf works out what bare dates stand for: a spreadsheet turns "Jan 2027"
// into 1 January. It returns "" if they do not tell.
func (r *forecastReader) spanOf(cells []sheet.Cell, header string) plant.Per {
	if per, named := map[string]plant.Per{"month": plant.Month, "monat": plant.Month, "月份": plant.Month, "week": plant.Week, "woche": plant.Week, "周": plant.Week}[header]; named {
		return per
	}
	var dates []plant.Date
	for _, c := range cells {
		if d, err := r.date(c); err == nil {
			dates = append(dates, d)
		}
	}
	slices.Sort(dates)
	dates = slices.Compact(dates)
	all := func(holds func(plant.Date) bool) bool {
		return len(dates) > 1 && !slices.ContainsFunc(dates, func(d plant.Date) bool { return !holds(d) })
	}
	next := func(step plant.Date) bool {
		return slices.ContainsFunc(dates, func(d plant.Date) bool { _, found := slices.BinarySearch(dates, d+step); return found })
	}
	switch {
	case all(func(d plant.Date) bool { return (d - 1).MonthEnd() == d-1 }):
		return plant.Month
	case all(func(d plant.Date) bool { return d.Weekday() == dates[0].Weekday() }) && next(7):
		return plant.Week
	case next(1):
		return plant.Day
	}
	return ""
}

var (
	monthForms = regexp.MustCompile(`^(?:(\d{4})(?:[-/.]|年|m|-m| )?(\d{1,2})月?|(\d{1,2})[-/.](\d{4})|(\pL{3,})\.?[-/ ']*(\d{4}|\d\d)|(\d{4})[-/ ](\pL{3,}))$`)
	weekForms  = regexp.MustCompile(`^(?:(\d{4})(?:[-/ ]*(?:w|cw|kw|wk|week) ?|年第?)(\d{1,2})周?|(?:w|cw|kw|wk|week) ?(\d{1,2})[-/., ]+(\d{4}|\d\d))$`)
	longForms  = regexp.MustCompile(`^(?:(20\d\d)(?:年|[- ]?q([1-4]))?|q([1-4])[-/ ](\d{4}))$`)
	yearless   = regexp.MustCompile(`^(?:(?:w|cw|kw|wk|week) ?\d{1,2}|\d{1,2}月|第?\d{1,2}周|q[1-4]|\d{1,2}[- ]\pL{3})$`)
)

// period reads a month, week, quarter, year or date. from is zero if the cell looks like none.
func (r *forecastReader) period(c sheet.Cell, span plant.Per) (from, to plant.Date, err error) {
	number := func(text string) int { n, _ := strconv.Atoi(text); return n }
	months := func(year, first, count int) (plant.Date, plant.Date, error) {
		if first < 1 || first > 12 || year < 1900 {
			return 0, 0, fmt.Errorf("there is no month %s", c.Text)
		}
		start := time.Date(year, time.Month(first), 1, 0, 0, 0, 0, time.UTC)
		return plant.DateOf(start), plant.DateOf(start.AddDate(0, count, -1)), nil
	}
	text := strings.ToLower(c.Text)
	if t, isDate, err := r.Date(c); isDate {
		switch from = plant.DateOf(t); {
		case err != nil:
			return 0, 0, err
		case span == plant.Month:
			return months(t.Year(), int(t.Month()), 1)
		case span == "":
			return 0, 0, fmt.Errorf("%s could stand for a day, a week or a month; write 2027-03 or 2027-W09, or use columns from and to", c.Text)
		}
		return from, from + map[plant.Per]plant.Date{plant.Week: 6}[span], nil
	}
	if m := longForms.FindStringSubmatch(text); m != nil {
		if quarter := number(m[2] + m[3]); quarter > 0 {
			return months(number(m[1]+m[4]), 3*quarter-2, 3)
		}
		return months(number(m[1]), 1, 12)
	}
	if m := monthForms.FindStringSubmatch(text); m != nil && span != plant.Week && (m[5]+m[8] == "" || sheet.MonthNamed(m[5]+m[8]) > 0) {
		return months(sheet.Year(m[1]+m[4]+m[6]+m[7]), number(m[2]+m[3])+sheet.MonthNamed(m[5]+m[8]), 1)
	}
	if m := weekForms.FindStringSubmatch(text); m != nil {
		from, err = plant.ISOWeek(sheet.Year(m[1]+m[4]), number(m[2]+m[3]))
		return from, from + 6, err
	}
	if yearless.MatchString(text) || sheet.MonthNamed(text) > 0 {
		return 0, 0, fmt.Errorf("%s has no year; write it as 2027-03 or 2027-W09", c.Text)
	}
	return 0, 0, nil
}
