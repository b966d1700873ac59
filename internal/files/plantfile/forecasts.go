package plantfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/plant"
)

var quantityColumn = sheet.Column{Name: "quantity", Counted: true,
	Headers: "qty,demand,forecast,volume,demand qty,planned quantity,menge,数量,需求,需求量,产量", Weak: "parts,pieces"}

var forecastColumns = []sheet.Column{
	{Name: "product", Headers: "product id,item code,part number,part no,material,material number,sku,artikel,产品,产品型号,物料,物料号",
		Weak: "item,part,model,型号"},
	{Name: "cell", Headers: "单元,制造单元", Weak: "line,产线"},
	quantityColumn,
	{Name: "yearly", Counted: true, Headers: "annual demand,annual quantity,annual volume,per year,parts a year,parts per year," +
		"quantity per year,年需求,年产量,生产纲领"},
	{Name: "per"},
	{Name: "customer", Headers: "kunde,客户"},
	{Name: "from", Headers: "start,start date,from date,valid from,von,开始,开始日期"},
	{Name: "to", Headers: "end,end date,to date,until,valid to,bis,结束,结束日期"},
	{Name: "period", Headers: "month,week,monat,woche,期间,周期,月份,周", Weak: "date,日期,quarter,quartal,季度,kw,cw,calendar week"},
	{Name: "year", Headers: "jahr,年,年份,年度"},
	{Name: "unit", Headers: "uom,unit of measure,base unit,einheit,me,单位,计量单位"},
}

// forecastReader reads forecasts as rows, or with a column for each period.
type forecastReader struct {
	*sheet.Table
	forecasts []demand.Forecast
	places    []textfile.Position // of each forecast
	check     func(demand.Forecast) error
	entries   []entry // the quantities as written
	scale     float64 // what the header multiplies them by
	noted     map[string]bool
}

// ReadForecasts reads a table of forecasts. An empty quantity is no forecast,
// not zero. check, unless nil, may refuse a forecast. A product for which it
// refuses even a demand of zero is made elsewhere, and is passed over.
func ReadForecasts(path string, opts sheet.Options, check func(demand.Forecast) error) ([]demand.Forecast, textfile.Faults, error) {
	t, err := sheet.Read(path, opts, forecastColumns)
	if err != nil {
		return nil, nil, err
	}
	return forecastsOf(t, check)
}

func forecastsOf(t *sheet.Table, check func(demand.Forecast) error) ([]demand.Forecast, textfile.Faults, error) {
	r := &forecastReader{Table: t, check: check, scale: 1, noted: map[string]bool{}}
	r.inferColumns()
	if t.Column("product") < 0 && t.Column("cell") < 0 {
		t.Fault(t.Header, -1, "there is no column product or cell; rename it, or name it with --column product=HEADER")
		return nil, nil, t.Faults
	}
	r.cutFooter()
	t.Rows = slices.DeleteFunc(slices.Clone(t.Rows), func(row sheet.Row) bool {
		err := t.Overrun(row)
		t.Check(row, "", err)
		return err != nil || t.Total(row, t.Column("product")) || t.Total(row, t.Column("cell")) || t.Total(row, 0) || t.Remark(row)
	})
	r.dropTotal()
	rows := r.ownRows()
	switch periods := r.periodColumns(); {
	case len(periods) == 0 && max(t.Column("quantity"), t.Column("yearly")) >= 0:
		r.readRows(rows)
	case t.Column("quantity") >= 0 && max(t.Column("per"), t.Column("from"), t.Column("period"), t.Column("year")) >= 0:
		t.Note(t.Header, periods[0], "the column quantity is read, and not the columns that are headed by periods")
		r.readRows(rows)
	default:
		if t.Column("quantity") >= 0 {
			t.Note(t.Header, t.Column("quantity"), "passed over this column, since others are headed by periods")
		}
		r.readColumns(rows, periods)
	}
	r.addUp()
	r.NoteColumns()
	r.checkTitles()
	r.checkOverlaps()
	if len(r.forecasts)+len(r.Faults) == 0 {
		t.Fault(t.Header, -1, "the table has no forecast: it needs a column quantity, "+
			"or one for each month or week, such as 2027-03 or 2027-W09")
	}
	return r.forecasts, t.Notes, r.Faults.Err()
}

func (r *forecastReader) noteOnce(at textfile.Position, text string) {
	if !r.noted[text] {
		r.noted[text] = true
		r.Notes.Add(at, text)
	}
}

func (r *forecastReader) add(row sheet.Row, column int, f demand.Forecast) {
	for field, id := range map[string]*string{"product": &f.Product, "cell": &f.Cell} {
		var err error
		*id, err = r.ID(row, r.Column(field))
		r.Check(row, field, err)
	}
	if unit := r.Text(row, "unit"); !cellLike.MatchString(unit) {
		counted, per, _ := splitRate(unit)
		if !plant.IsPieces(counted) {
			r.Fault(row, r.Column("unit"), "the unit is %.40q; give the quantities in single parts", unit)
		}
		f.Per = cmp.Or(per, f.Per)
	}
	var err error
	switch f.Quantity, err = r.Quantity(row, column); {
	case err != nil:
	case f.Quantity < 0:
		err = fmt.Errorf("the quantity %v is negative", f.Quantity)
	case f.Product == "" && f.Cell == "":
		err = errors.New("the row names no product or cell")
	}
	if r.Faults.Take(r.Position(row, column), err); err == nil {
		if r.scale != 1 {
			f.Quantity = math.Round(f.Quantity*r.scale*1e6) / 1e6
		}
		r.entries = append(r.entries, entry{f, row, column})
	}
}

// checkOverlaps refuses rows that share some dates, since their order would decide which counts.
func (r *forecastReader) checkOverlaps() {
	byDate := make([]int, len(r.forecasts))
	for x := range byDate {
		byDate[x] = x
	}
	slices.SortStableFunc(byDate, func(x, y int) int { return cmp.Compare(r.forecasts[x].From, r.forecasts[y].From) })
	longest := map[[2]string]int{} // per product and cell: the forecast so far that ends last
	for _, x := range byDate {
		f := r.forecasts[x]
		y, known := longest[[2]string{f.Product, f.Cell}]
		g := r.forecasts[y]
		if known && g.From != 0 && f.From <= g.To && (f.From != g.From || f.To != g.To) {
			r.Faults.Addf(r.places[x], "this period overlaps that of line %d (%s to %s); give each date one quantity",
				r.places[y].Line, g.From, g.To)
		}
		if !known || f.To > g.To {
			longest[[2]string{f.Product, f.Cell}] = x
		}
	}
}

// perOf returns the period of a row's rate, which is otherwise if the row gives none.
func (r *forecastReader) perOf(row sheet.Row, otherwise plant.Per) plant.Per {
	text := r.Text(row, "per")
	if text == "" {
		return otherwise
	}
	per, err := parsePer(text)
	r.Check(row, "per", err)
	return per
}

func (r *forecastReader) readRows(rows []sheet.Row) {
	quantity, periodAt := r.Column("quantity"), r.Column("period")
	var headed plant.Per
	if quantity < 0 {
		quantity, headed = r.Column("yearly"), plant.Year
	}
	says := r.quantityHeader(quantity)
	headed, r.scale = cmp.Or(says.per, headed), says.scale
	header := sheet.Fold(r.Header.At(periodAt).Text)
	var cells []sheet.Cell
	for _, row := range rows {
		cells = append(cells, withYear(row.At(periodAt), row.At(r.Column("year")), header))
	}
	if periodAt < 0 {
		periodAt = r.Column("year")
	}
	span := r.spanOf(cells, header)
	for x, row := range rows {
		var f demand.Forecast
		before := len(r.Faults)
		var err error
		f.Per = r.perOf(row, headed)
		switch per, notPer := parsePer(cells[x].Text); {
		case r.Text(row, "from") != "" || r.Text(row, "to") != "":
			f.From, err = r.date(row.At(r.Column("from")))
			r.Check(row, "from", err)
			if f.To, err = r.date(row.At(r.Column("to"))); err == nil && f.To < f.From {
				err = fmt.Errorf("the period ends (%s) before it starts (%s)", f.To, f.From)
			}
			r.Check(row, "to", err)
		case notPer == nil:
			f.Per = per
		case cells[x].Text != "":
			if f.From, f.To, err = r.period(cells[x], span); err == nil && f.From == 0 {
				err = fmt.Errorf("%.40q is not a period such as 2027-03, 2027-W09 or 2027", cells[x].Text)
			}
			r.Faults.Take(r.Position(row, periodAt), err)
		case f.Per == "" && says.named == "" && len(r.Faults) == before && !perWord.MatchString(r.Text(row, "unit")):
			r.Check(row, "", errors.New("the row has no period: give per, from and to, or a month or week"))
		}
		if f.Per == "" && !lasts(f, says.named) {
			f.Per = says.named
		}
		if text := row.At(quantity).Text; text == "" || sheet.None(text) {
			r.Fault(row, quantity, "the quantity is missing; write 0 for no demand")
		} else if len(r.Faults) == before {
			r.add(row, quantity, f)
		}
	}
}

// periodColumns returns those whose header looks like a period, be it a clear one or not.
func (r *forecastReader) periodColumns() []int {
	return slices.DeleteFunc(r.Unclaimed(), func(column int) bool {
		from, _, err := r.period(r.Header.At(column), plant.Day)
		return from == 0 && err == nil
	})
}

func (r *forecastReader) readColumns(rows []sheet.Row, columns []int) {
	var cells []sheet.Cell
	for _, column := range r.Unclaimed() {
		switch header := r.Header.At(column); {
		case slices.Contains(columns, column):
			cells = append(cells, header)
			r.Claim("quantities by period", column)
		case sheet.IsTotal(header.Text):
		case strings.ContainsAny(header.Text, "0123456789"):
			r.Fault(r.Header, column, "%.40q is not a period such as 2027-03 or 2027-W09", header.Text)
		}
	}
	span := r.spanOf(cells, "")
	var taken []demand.Forecast
	for _, column := range columns {
		from, to, err := r.period(r.Header.At(column), span)
		if x := slices.IndexFunc(taken, func(f demand.Forecast) bool { return f.From <= to && from <= f.To }); x >= 0 && err == nil {
			err = fmt.Errorf("this period overlaps an earlier column (%s to %s); if it is a sum, head it Total", taken[x].From, taken[x].To)
		}
		r.Faults.Take(r.Position(r.Header, column), err)
		if err == nil {
			taken = append(taken, demand.Forecast{From: from, To: to})
			r.readColumn(rows, column, columns, taken[len(taken)-1])
		}
	}
}

func (r *forecastReader) readColumn(rows []sheet.Row, column int, periods []int, f demand.Forecast) {
	for _, row := range rows {
		switch c := row.At(column); {
		case c.Text == "":
		case sheet.None(c.Text):
			r.noteOnce(r.Position(row, column), c.Text+" is read as no forecast, here and elsewhere; write 0 for no demand")
		case c.Across > 0 && slices.ContainsFunc(periods, func(other int) bool { return other > column && other <= column+int(c.Across) }):
			r.Fault(row, column, "the cell is merged across periods, so its value could be for each or for all together; give each its own")
		default:
			f.Per = r.perOf(row, "")
			r.add(row, column, f)
		}
	}
}
