// Package workbook writes plans, orders and results as XLSX. Text goes into text cells,
// so no name is ever taken for a formula.
package workbook

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// Book is a workbook being written.
type Book struct {
	language phrase.Language
	title    string // heads each printed page
	sheets   []worksheet
}

type style struct {
	bold         bool
	fill         string // a colour such as E4E9EE, or none
	align        alignment
	numberFormat int // 0 for text
}

// alignment is by default to the left for text, and to the right for a number.
type alignment string

const (
	left   alignment = "left"
	centre alignment = "center"
	right  alignment = "right"
)

const headFill = "E4E9EE"

// Built-in number formats.
const (
	twoDecimals = 2 // 0.00
	thousands   = 3 // #,##0
	percent     = 9 // 0%
)

// lineHeight is that of a line of text, in points. Chinese needs more than Latin letters do.
const lineHeight = 17

// value is text, or a number if there is no text.
type value struct {
	text   string
	number *float64
	beyond int // how many further columns it spans; it must end its row
	style
}

func text(s string) value { return value{text: s} }

func whole[T int | float64](n T) value {
	x := float64(n)
	return value{number: &x, style: style{numberFormat: thousands}}
}

func decimal[T ~float64](x T) value {
	if plan.Seconds(x).Endless() {
		return text("∞")
	}
	n := float64(x)
	return value{number: &n, style: style{numberFormat: twoDecimals}}
}

func share(x float64) value { return value{number: &x, style: style{numberFormat: percent}} }

// New starts an empty workbook.
func New(language phrase.Language) *Book { return &Book{language: language} }

func (b *Book) heads(titles ...phrase.Phrase) []value {
	row := make([]value, len(titles))
	for x, title := range titles {
		row[x] = value{text: title.In(b.language), style: style{bold: true, fill: headFill}}
	}
	return row
}

// sheet adds rows under a name that Excel takes and that no other sheet has.
func (b *Book) sheet(name string, widths []float64, headRows int, rows [][]value) {
	base := strings.Map(func(r rune) rune {
		if r < ' ' || r > 0xffff || strings.ContainsRune(`:\/?*[]'`, r) {
			return '_'
		}
		return r
	}, phrase.Clip(cmp.Or(name, "_"), 25))
	name = base
	for n := 2; slices.ContainsFunc(b.sheets, func(other worksheet) bool { return strings.EqualFold(other.name, name) }); n++ {
		name = fmt.Sprintf("%s %d", base, n)
	}
	alignHeads(rows[headRows-1], rows[headRows:])
	b.sheets = append(b.sheets, worksheet{name, widths, headRows, rows})
}

// alignHeads puts the head of a column of numbers over them.
func alignHeads(heads []value, rows [][]value) {
	for x := range heads {
		first := slices.IndexFunc(rows, func(row []value) bool { return x < len(row) && (row[x].number != nil || row[x].text != "") })
		if first >= 0 && rows[first][x].number != nil {
			heads[x].align = cmp.Or(heads[x].align, right)
		}
	}
}

// height makes room for wrapped text, which not every spreadsheet program does on opening.
func height(row []value, widths []float64) float64 {
	lines := 1.0
	for x, v := range row {
		// Chinese takes three bytes and two places.
		places := float64(len(v.text)+utf8.RuneCountInString(v.text)) / 2
		var width float64
		for _, column := range widths[x : x+1+v.beyond] {
			width += column
		}
		if v.align != centre {
			width -= 2 // the indent
		}
		lines = max(lines, math.Ceil(places/width))
	}
	return min(lines*lineHeight+1, excelize.MaxRowHeight)
}

// Plan adds a sheet with each cell's figures, or those of a plan by cost; one with the orders; and one for each cell that changes.
func (b *Book) Plan(made plan.Plan, p plant.Plant) {
	zone := p.Cells[0].Calendar.Zone()
	if made.Horizon == nil {
		b.needs(made)
	} else {
		b.cost(*made.Horizon)
		b.levers(*made.Horizon)
		b.weeks(*made.Horizon, zone)
	}
	b.Orders(made.Orders, zone)
	for _, change := range made.Changes(p) {
		b.Change(change)
	}
}

func (b *Book) needs(made plan.Plan) {
	rows := [][]value{b.heads(
		phrase.Of("Cell"), phrase.Of("Product"), phrase.Of("Parts a year"), phrase.Of("Takt, s"), phrase.Of("Required"),
		phrase.Of("Machines before"), phrase.Of("Machines after"), phrase.Of("Cycle before, s"), phrase.Of("Cycle after, s"),
		phrase.Of("Operations moved"),
	)}
	for _, c := range made.Cells {
		rows = append(rows, []value{
			text(c.ID), text(cmp.Or(c.Products.Describe(), c.Product)), whole(c.Demand), decimal(c.Takt), whole(c.Required),
			whole(c.Before.Machines), whole(c.After.Machines), decimal(c.Before.Cycle()), decimal(c.After.Cycle()), whole(c.Moves),
		})
	}
	b.sheet(phrase.Of("Plan").In(b.language), slices.Repeat([]float64{19}, 10), 1, rows)
}

// Orders adds a sheet with a row for each thing that an order moves, and for its tools. zone is the plant's.
func (b *Book) Orders(orders []order.Order, zone *time.Location) {
	rows := [][]value{b.heads(
		phrase.Of("Order"), phrase.Of("Status"), phrase.Of("Waits for"), phrase.Of("Due"), phrase.Of("Machine"), phrase.Of("Operation"),
		phrase.Of("Name"), phrase.Of("From"), phrase.Of("To"), phrase.Of("Why"), phrase.Of("Start"), phrase.Of("Overtime, h"),
		phrase.Of("Hours worked"),
	)}
	place := func(p plant.Place) string { return plan.Option{Place: p}.Name().In(b.language) }
	for _, o := range orders {
		why := o.Why.In(b.language)
		var hours, worked value
		add := func(machine, operation, name, from, to string) {
			rows = append(rows, []value{
				text(o.ID), text(o.Status.Title().In(b.language)), text(strings.Join(o.After, " ")),
				moment(o.Due, zone),
				text(machine), text(operation), text(name), text(from), text(to), text(why), moment(o.Start, zone), hours, worked,
			})
			why = ""
		}
		tools := func(what phrase.Phrase, ids []string) {
			add("", "", what.In(b.language)+": "+strings.Join(ids, " "), "", "")
		}
		switch o.Kind {
		case order.Machine:
			add(o.Machine, "", "", place(*o.From), place(*o.To))
		case order.Overtime:
			if hours = decimal(o.Hours); o.Worked != nil {
				worked = decimal(*o.Worked)
			}
			add("", "", o.Summary().In(b.language), "", "")
		case order.Shifts, order.Purchase:
			add(o.Machine, "", o.Summary().In(b.language), "", "")
		case order.Operations: // a row for each
		}
		for _, m := range o.Operations {
			add("", m.ID, m.Name, place(plant.Place{Cell: o.Cell, Station: m.From}), place(plant.Place{Cell: o.Cell, Station: m.To}))
			if slices.Contains(o.Done, m.ID) {
				rows[len(rows)-1][1] = text(order.Completed.Title().In(b.language))
			}
		}
		for _, change := range o.Tools {
			if len(change.Unload) > 0 {
				tools(phrase.Of("Unload at {1}", change.Station), change.Unload)
			}
			if len(change.Load) > 0 {
				tools(phrase.Of("Load at {1}", change.Station), change.Load)
			}
		}
	}
	b.sheet(phrase.Of("Orders").In(b.language), []float64{10, 14, 12, 23, 12, 13, 38, 20, 20, 60, 23, 13, 13}, 1, rows)
}

// Change adds a sheet like table 2 of the paper: each station's operations
// before on the left and after on the right, those that have moved in bold.
func (b *Book) Change(c plan.Change) {
	side := []phrase.Phrase{phrase.Of("Operation"), phrase.Of("Eligible stations"), phrase.Of("Name"), phrase.Of("Time, s")}
	titles := make([]phrase.Phrase, 10)
	titles[1], titles[5] = phrase.Of("Before"), phrase.Of("After")
	columns := slices.Concat([]phrase.Phrase{phrase.Of("Station")}, side, side, []phrase.Phrase{phrase.Of("Came from")})
	rows := [][]value{b.heads(titles...), b.heads(columns...)}
	rows[0][0].text = c.Before.ID // a printed page does not show the name of its sheet
	describe := func(op plant.Operation) []value {
		eligible := strings.Join(op.Eligible, " ")
		if op.Fixed() {
			eligible = "×"
		} else if op.Eligible == nil {
			eligible = "*"
		}
		return []value{text(op.ID), text(eligible), text(op.Name), decimal(op.Time.Seconds())}
	}
	left, right := map[string][][]value{}, map[string][][]value{}
	for i, was := range c.Before.Operations {
		now := c.After.Operations[i]
		after := append(describe(now), value{})
		if was.Station != now.Station && was.Station != "" {
			after[len(after)-1] = text(was.Station)
			for x := range after {
				after[x].bold = true
			}
		}
		left[was.Station], right[now.Station] = append(left[was.Station], describe(was)), append(right[now.Station], after)
	}
	before, after := capacity.LayoutOf(c.Before, c.MachinesBefore), capacity.LayoutOf(c.After, c.MachinesAfter)
	for j, s := range c.Before.Stations {
		for y := range max(len(left[s.ID]), len(right[s.ID])) {
			row := make([]value, 10)
			row[0] = text(s.ID)
			if y < len(left[s.ID]) {
				copy(row[1:], left[s.ID][y])
			}
			if y < len(right[s.ID]) {
				copy(row[5:], right[s.ID][y])
			}
			rows = append(rows, row)
		}
		total := []value{text(s.ID)}
		for _, station := range []plan.Station{before.Stations[j], after.Stations[j]} {
			label := phrase.Of("Total; machines: {1}, cycle {2} s", phrase.Count(station.Machines), station.Cycle.String())
			total = append(total, value{}, value{}, text(label.In(b.language)), decimal(station.Load))
		}
		total = append(total, value{})
		for x := range total {
			total[x].fill = headFill
		}
		rows = append(rows, total)
	}
	rows = slices.Concat(rows, b.lineCycle(c.Before, before, after), b.products(c.Before, before, after))
	b.sheet(c.Before.ID, []float64{11, 14, 20, 42, 12, 14, 20, 42, 12, 13}, 2, rows)
}

// lineCycle returns the rows with the line's cycle, where batches or failures keep it from being that of the slowest station.
func (b *Book) lineCycle(c plant.Cell, before, after plan.Layout) (rows [][]value) {
	add := func(what phrase.Phrase, was, now value) {
		label := text(what.In(b.language))
		rows = append(rows, []value{{}, {}, {}, label, was, {}, {}, label, now})
	}
	if c.Flow == plant.Batches {
		each := decimal(c.ChangeoverPerPart() / 1000)
		add(phrase.Of("Changeovers, for each part"), each, each)
		add(phrase.Of("The line's cycle in batches"), decimal(before.Bottleneck), decimal(after.Bottleneck))
	}
	if c.Fails() {
		add(phrase.Of("The line's cycle with failures"), decimal(before.Cycle()), decimal(after.Cycle()))
	}
	return rows
}

// products returns the rows that say, for a cell with several products, at which mix its times are and what each asks of each station.
func (b *Book) products(c plant.Cell, before, after plan.Layout) (rows [][]value) {
	if len(c.Parts) < 2 {
		return nil
	}
	mix := phrase.Of("For a mean part, at the mix {1}.", capacity.ProductsOf(c, c.Shown(), c.Working(nil), 0).Describe())
	rows = append(rows, []value{{}}, []value{text(mix.In(b.language))})
	for _, product := range c.Products() {
		alone := text(phrase.Of("{1} alone", product).In(b.language))
		for j, s := range before.Stations {
			rows = append(rows, []value{text(s.ID), {}, {}, alone, decimal(s.Loads[product]),
				{}, {}, alone, decimal(after.Stations[j].Loads[product])})
		}
	}
	return rows
}
