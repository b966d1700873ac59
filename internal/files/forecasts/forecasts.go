// Package forecasts reads tables of demand: forecasts, customers' releases and order lines.
// One step proposes the mapping from the evidence, with its doubts. The next applies it, and looks at no header.
package forecasts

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

// Reader reads tables for a plant on a day.
type Reader struct {
	Plant *plant.Plant // nil if it is not known; then no product is passed over and no forecast is checked
	Today plant.Date
}

// Reading is a table's forecasts, and how they were read.
type Reading struct {
	sheet.Reading
	Forecasts []demand.Forecast
}

// Parse reads a table. An empty quantity is no forecast, not zero. Errors are textfile faults.
func (rd Reader) Parse(name string, data []byte, opts sheet.Options) (Reading, error) {
	t, err := rd.table(name, data, opts)
	if err != nil {
		return Reading{}, err
	}
	var read Reading
	if t.propose(); len(t.Faults) == 0 {
		read.Forecasts = t.apply()
		t.audit()
		t.NoteOthers()
		t.NoteColumns()
	}
	read.Reading = t.Reading()
	return read, t.Faults.Err()
}

// table is one that is being read. Its options and its claimed columns are the mapping, with the fields below.
type table struct {
	*sheet.Table
	Reader
	ours map[string]bool // the plant's products and cells

	figures  []figures
	says     quantityHeader
	spans    map[label]span
	statuses []func(sheet.Row) bool // each tells the rows that are void
	packed   string                 // the unit that the pack size is for
	orders   bool                   // each row is due on its date, and is owed if that has passed

	noted map[string]bool
}

// figures is a column of quantities, with what its header says of them.
type figures struct {
	column  int
	product string
	period  label
	owed    bool
}

func (rd Reader) table(name string, data []byte, opts sheet.Options) (*table, error) {
	t := &table{Reader: rd, ours: map[string]bool{}, noted: map[string]bool{}}
	if rd.Plant != nil {
		for _, c := range rd.Plant.Cells {
			for _, id := range append(c.Products(), c.ID) {
				t.ours[id] = true
			}
		}
	}
	var err error
	t.Table, err = sheet.Parse(name, data, opts, t.wanted())
	return t, err
}

func (t *table) noteOnce(at textfile.Position, text string) {
	if !t.noted[text] {
		t.noted[text] = true
		t.Notes.Add(at, text)
	}
}

// entry is one quantity of a table.
type entry struct {
	demand.Forecast
	row    sheet.Row
	column int
	owed   bool // it was due before today, and has no dates
	void   bool // its row is cancelled or closed, so it only says that the period is spoken of

	total  float64 // as written, if it is a running total
	unread bool    // it is the level from which a running total counts
}

func (t *table) apply() (forecasts []demand.Forecast) {
	var entries []entry
	for _, column := range t.figures {
		for _, row := range t.Rows {
			before := len(t.Faults)
			e, given := t.entry(row, column)
			if e.void && len(t.Faults) > before {
				t.Faults = t.Faults[:before] // it does not count, whatever is wrong with it
			} else if given && len(t.Faults) == before {
				entries = append(entries, e)
			}
		}
	}
	sums := t.addUp(entries)
	t.checkOverlaps(sums)
	for _, e := range t.schedule(sums) {
		if t.Plant != nil {
			_, err := demand.Resolve(e.Forecast, *t.Plant, t.Today)
			t.Faults.Take(t.Position(e.row, e.column), err)
		}
		forecasts = append(forecasts, e.Forecast)
	}
	if len(forecasts)+len(t.Faults) == 0 {
		t.Fault(t.Header, -1, noForecast)
	}
	return forecasts
}

const noForecast = "the table has no forecast: it needs a column quantity, or one for each month or week, such as 2027-03 or 2027-W09"

// entry reads a row's quantity in one column, and reports whether there is one.
func (t *table) entry(row sheet.Row, in figures) (e entry, given bool) {
	e = entry{row: row, column: in.column, owed: in.owed, void: t.isVoid(row)}
	c, alone := row.At(in.column), in == figures{column: in.column}
	if alone && c.Text == "" && t.Text(row, "plus") != "" {
		c, e.column = row.At(t.Column("plus")), t.Column("plus")
	}
	spread := func(other figures) bool { return other.column > in.column && other.column <= in.column+int(c.Across) }
	switch {
	case (c.Text == "" || sheet.None(c.Text)) && alone:
		t.Fault(row, in.column, "the quantity is missing; write 0 for no demand")
		return e, false
	case c.Text == "":
		return e, false
	case sheet.None(c.Text):
		t.noteOnce(t.Position(row, in.column), c.Text+" is read as no forecast, here and elsewhere; write 0 for no demand")
		return e, false
	case c.Across > 0 && slices.ContainsFunc(t.figures, spread):
		t.Fault(row, in.column, "the cell is merged across periods, so its value could be for each or for all together; give each its own")
	}
	product, err := t.ID(row, t.Column("product"))
	t.Check(row, "product", err)
	e.Cell, err = t.ID(row, t.Column("cell"))
	t.Check(row, "cell", err)
	if e.Product = cmp.Or(in.product, product, t.Product); e.Product+e.Cell == "" {
		t.Fault(row, in.column, "the row names no product or cell")
	}
	if e.Quantity, err = t.quantity(&e); err == nil && e.Quantity < 0 && e.owed {
		t.Note(row, in.column, "the parts that were delivered ahead are not taken off the demand")
		e.Quantity = 0
	} else if err == nil && e.Quantity < 0 {
		err = fmt.Errorf("the quantity %v is negative", e.Quantity)
	}
	if t.Faults.Take(t.Position(row, in.column), err); e.void {
		e.Quantity = 0
	}
	if !e.owed {
		t.date(&e, in)
	}
	return e, true
}

// quantity returns an entry's in single parts, less what has been delivered, and gives it the period of its unit.
func (t *table) quantity(e *entry) (float64, error) {
	quantity, err := t.Quantity(e.row, e.column)
	beside := func(name string) float64 {
		if text := t.Text(e.row, name); err != nil || text == "" || sheet.None(text) || t.Column(name) == e.column {
			return 0
		}
		var other float64
		other, err = t.Quantity(e.row, t.Column(name))
		return other
	}
	if quantity += beside("plus"); t.Quantities != "cumulative" && quantity > 0 {
		quantity = max(quantity-beside("delivered"), 0)
	}
	unit := t.says.pack
	if text := t.Text(e.row, "unit"); text != "" {
		unit, e.Per, _ = splitRate(text)
	}
	size, unknown := t.packSize(e.row, unit)
	if size *= t.says.scale; size != 1 {
		quantity = math.Round(quantity*size*1e6) / 1e6
	}
	return quantity, cmp.Or(err, unknown)
}

// date gives an entry its dates, or the period of its rate, or both.
func (t *table) date(e *entry, in figures) {
	row, before := e.row, len(t.Faults)
	if text := t.Text(row, "per"); text != "" && e.Per == "" {
		var err error
		e.Per, err = parsePer(text)
		t.Check(row, "per", err)
	}
	e.Per = cmp.Or(e.Per, t.says.per)
	period, column := in.period, in.column
	if period == (label{}) {
		period, column = t.labelOf(row), max(t.Column("period"), t.Column("year"))
	}
	switch s := t.spans[period]; {
	case t.Text(row, "from") != "" || t.Text(row, "to") != "":
		var err error
		e.From, err = t.day(row.At(t.Column("from")))
		t.Check(row, "from", err)
		if e.To, err = t.day(row.At(t.Column("to"))); err == nil && e.To < e.From {
			err = fmt.Errorf("the period ends (%s) before it starts (%s)", e.To, e.From)
		}
		t.Check(row, "to", err)
	case period != label{}:
		e.From, e.To, e.owed, e.Per = s.from, s.to, s.owed, cmp.Or(s.per, e.Per)
		t.Faults.Take(t.Position(row, column), s.err)
	case e.Per == "" && t.says.named == "" && len(t.Faults) == before:
		t.Check(row, "", errors.New("the row has no period: give per, from and to, or a month or week"))
	}
	if e.Per == "" && !e.owed && !lasts(e.Forecast, t.says.named) {
		e.Per = t.says.named
	}
}

// checkOverlaps refuses rows that share some dates, since their order would decide which counts.
func (t *table) checkOverlaps(sums []entry) {
	longest := map[subject]entry{} // the forecast so far that ends last
	for _, f := range slices.SortedStableFunc(slices.Values(sums), byDate) {
		g, known := longest[f.subject()]
		if known && g.From != 0 && f.From <= g.To && (f.From != g.From || f.To != g.To) {
			t.Fault(f.row, f.column, "this period overlaps that of line %d (%s to %s); give each date one quantity", g.row.Line, g.From,
				g.To)
		}
		if !known || f.To > g.To {
			longest[f.subject()] = f
		}
	}
}

// subject is what a forecast is of.
type subject struct{ product, cell string }

func (e entry) subject() subject { return subject{e.Product, e.Cell} }

func (s subject) String() string { return strings.TrimSpace(s.product + " " + s.cell) }

func byDate(a, b entry) int { return cmp.Compare(a.From, b.From) }
