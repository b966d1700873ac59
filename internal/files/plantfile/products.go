package plantfile

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// refusal returns why the plant takes no demand at all for a product, or nil.
func (r *forecastReader) refusal(product string) error {
	if r.check == nil {
		return nil
	}
	return r.check(demand.Forecast{Product: product, Rate: plant.Rate{Per: plant.Year}})
}

// inferColumns looks for the columns that no header gives: the one that has the plant's
// products, the one that has periods, and the one with numbers whose header speaks of a quantity.
func (r *forecastReader) inferColumns() {
	infer := func(name string, fits func(column int) bool) {
		columns := slices.DeleteFunc(r.Unclaimed(), func(column int) bool { return !fits(column) })
		if len(columns) == 1 && !r.Declined(name) {
			r.Claim(name, columns[0])
		}
	}
	if r.check != nil && max(r.Column("product"), r.Column("cell")) < 0 {
		infer("product", func(column int) bool {
			return slices.ContainsFunc(r.Sample(), func(row sheet.Row) bool { return r.refusal(row.At(column).Text) == nil })
		})
	}
	if len(r.Rows) == 0 || len(r.periodColumns()) > 0 {
		return
	}
	if max(r.Column("quantity"), r.Column("yearly")) < 0 {
		infer("quantity", func(column int) bool {
			header := r.Header.At(column).Text
			return r.HoldsValues(column) && quantityColumn.Mentions(header) && !notCounted.MatchString(header)
		})
	}
	quantity := r.Header.At(r.Column("quantity")).Text
	hasPer := slices.ContainsFunc(sheet.Words(quantity), func(word string) bool { _, err := parsePer(word); return err == nil })
	if max(r.Column("per"), r.Column("from"), r.Column("period"), r.Column("year"), r.Column("yearly"), r.Column("unit")) < 0 && !hasPer {
		infer("period", func(column int) bool {
			from, _, _ := r.period(r.Rows[0].At(column), plant.Day)
			return from != 0 && !issueDate.MatchString(r.Header.At(column).Text)
		})
	}
}

// notCounted finds the header of a figure about the demand.
var notCounted = regexp.MustCompile(`(?i)%|pct|percent|growth|share|error|value|revenue|cost|price|[^a-z](?:id|no)$`)

// issueDate finds the header of the day on which a forecast was made.
var issueDate = regexp.MustCompile(`(?i)forecast.?date|creat|updat|issue|snapshot|as.?of`)

// cutFooter takes away the last block of rows, if an empty row sets it off and it has no quantities.
func (r *forecastReader) cutFooter() {
	start := len(r.Rows) - 1
	for start > 0 && !r.Rows[start].AfterGap {
		start--
	}
	if start <= 0 {
		return
	}
	columns, above := append(r.periodColumns(), r.Column("quantity"), r.Column("yearly")), map[string]bool{}
	for _, row := range r.Rows[:start] {
		above[r.Text(row, "product")+r.Text(row, "cell")] = true
	}
	if !slices.ContainsFunc(r.Rows[start:], func(row sheet.Row) bool {
		name := r.Text(row, "product") + r.Text(row, "cell")
		return above[name] || r.check != nil && r.refusal(name) == nil || slices.ContainsFunc(columns, func(column int) bool {
			_, err := r.Quantity(row, column)
			return err == nil
		})
	}) {
		r.NoteFooter(r.Rows[start:])
		r.Rows = r.Rows[:start]
	}
}

// dropTotal passes over a last row that is no product of the plant, and has the sum of the rows above in each column.
func (r *forecastReader) dropTotal() {
	if len(r.Rows) < 3 {
		return
	}
	above, last := r.Rows[:len(r.Rows)-1], r.Rows[len(r.Rows)-1]
	name, sums := r.Text(last, "product")+r.Text(last, "cell"), 0
	for _, column := range append(r.periodColumns(), r.Column("quantity"), r.Column("yearly")) {
		total, _ := r.Quantity(last, column)
		for _, row := range above {
			quantity, _ := r.Quantity(row, column)
			total -= quantity
		}
		if math.Abs(total) > 0.01 {
			return
		} else if sheet.IsValue(last.At(column)) {
			sums++
		}
	}
	known := r.check != nil && r.refusal(name) == nil ||
		slices.ContainsFunc(above, func(row sheet.Row) bool { return r.Text(row, "product")+r.Text(row, "cell") == name })
	if !known && sums > 0 && (sums > 1 || len(above) > 2 || last.Filled() < above[0].Filled()) {
		r.Note(last, -1, "passed over the row %q as a total: it has the sum of the quantities above", name)
		r.Rows = above
	}
}

// ownRows returns the rows but those of products that are made elsewhere. If no product is the plant's, or
// one differs from the plant's only in its capitals or leading zeros, that is a mistake, and the rows stay to be refused.
func (r *forecastReader) ownRows() []sheet.Row {
	elsewhere := map[string]bool{}
	var names []string
	rows := slices.DeleteFunc(slices.Clone(r.Rows), func(row sheet.Row) bool {
		product, err := r.ID(row, r.Column("product"))
		if cell := r.Text(row, "cell"); product == "" || err != nil || cell != "" && r.refusal(cell) == nil {
			return false
		}
		if _, known := elsewhere[product]; !known {
			spellings := []string{product, looseKey(product), strings.ToUpper(product)}
			elsewhere[product] = !slices.ContainsFunc(spellings, func(name string) bool { return r.refusal(name) == nil })
			if elsewhere[product] {
				names = append(names, phrase.Clip(product, 40))
			}
		}
		return elsewhere[product]
	})
	if len(rows) == 0 {
		return r.Rows
	} else if names != nil {
		r.Note(r.Header, r.Column("product"), "passed over the products that the plant does not make: %s", phrase.List(names))
	}
	return rows
}

// entry is one quantity of a table.
type entry struct {
	demand.Forecast
	row    sheet.Row
	column int
}

var (
	// versionHeader and versionValue find a column whose rows are alternatives, which do not add up.
	versionHeader = regexp.MustCompile(`scenario|szenario|version|^rev|case|figure|measure|snapshot|status|comment|remark|note|` +
		`price|cost|updated|created|date|版本|情景|方案|备注`)
	versionValue = regexp.MustCompile(`^(?:low|high|base(?:line)?|best|worst|m(?:in|ax)|optimistic|pessimistic|actuals?|` +
		`forecast|budget|plan|old|new|draft|final|(?:v|rev)[0-9]+|p[159]0)$`)
)

// addUp makes one forecast of the entries for a product and period, if a column such as the customer tells them apart.
func (r *forecastReader) addUp() {
	var groups [][]entry
	index := map[demand.Forecast]int{}
	for _, e := range r.entries {
		subject := demand.Forecast{Product: e.Product, Cell: e.Cell, From: e.From, To: e.To}
		if _, known := index[subject]; !known {
			index[subject], groups = len(groups), append(groups, nil)
		}
		groups[index[subject]] = append(groups[index[subject]], e)
	}
	parts, versions := r.splitColumns(groups)
	label := func(e entry) string {
		var texts []string
		for _, column := range parts {
			texts = append(texts, e.row.At(column).Text)
		}
		return strings.Join(texts, ", ")
	}
	totals := r.subtotals(groups, label)
	for _, group := range groups {
		f, seen := group[0].Forecast, map[string]int{}
		f.Quantity = 0
		for _, e := range group {
			switch name := label(e); {
			case versions >= 0 && e.row.At(versions).Text != group[0].row.At(versions).Text:
				r.Fault(e.row, e.column, "line %d has a quantity for this product and period already, and column %s may hold "+
					"alternatives; keep one, or if the rows add up, say so with columns (--column customer=HEADER)",
					group[0].row.Line, r.Describe(versions))
			case seen[name] != 0:
				r.Fault(e.row, e.column, "line %d has a quantity for this product and period already", seen[name])
			case e.Per != f.Per:
				r.Fault(e.row, e.column, "line %d has this product too, but not per %s; give both alike", group[0].row.Line, e.Per)
			case len(group) > 1 && (totals[name] || sheet.IsTotal(name)):
				r.noteOnce(r.Position(e.row, -1), "passed over the rows of \""+phrase.Clip(name, 40)+"\" as totals of the others")
			default:
				seen[name], f.Quantity = e.row.Line, f.Quantity+e.Quantity
			}
		}
		at := r.Position(group[0].row, group[0].column)
		if r.check != nil {
			r.Faults.Take(at, r.check(f))
		}
		r.forecasts, r.places = append(r.forecasts, f), append(r.places, at)
	}
	for _, column := range parts {
		r.Claim("customer", column)
		r.Note(r.Header, column, "rows of one product and period that differ in column %s are added up", r.Describe(column))
	}
}

// splitColumns returns the columns that tell a group's entries apart, and one that makes them alternatives, or -1.
func (r *forecastReader) splitColumns(groups [][]entry) (parts []int, versions int) {
	versions = -1
	named := r.Column("customer")
	for _, column := range append(r.Unclaimed(), named) {
		var differs, isMeasure bool
		header := sheet.Fold(r.Header.At(column).Text)
		isVersion := versionHeader.MatchString(header)
		for _, group := range groups {
			for _, e := range group {
				if c := e.row.At(column); len(group) > 1 {
					_, isDate, _ := r.Date(c)
					differs = differs || c.Text != group[0].row.At(column).Text
					isVersion = isVersion || isDate && !sheet.IsValue(c) || versionValue.MatchString(sheet.Fold(c.Text))
					isMeasure = isMeasure || sheet.IsValue(c) && strings.ContainsAny(c.Text, ".,")
				}
			}
		}
		switch {
		case !differs:
		case column == named:
			parts = append(parts, column)
		case isMeasure || sheet.IsTotal(header) || r.HoldsValues(column) && !idHeader.MatchString(header):
		case isVersion && (named < 0 || !incidental.MatchString(header)):
			versions = column
		case !isVersion:
			parts = append(parts, column)
		}
	}
	return parts, versions
}

var (
	// idHeader finds the header of numbers that name something.
	idHeader = regexp.MustCompile(`(?:id|no|nr|number|code|#|号)$|order|customer|kunde|plant|site|store|soldto|shipto`)
	// incidental finds the header of what may well differ between customers.
	incidental = regexp.MustCompile(`status|comment|remark|note|price|cost|updated|created|date|备注`)
)

// subtotals returns the labels whose entry always has the sum of the others in its group.
// If that shows only once, with two others, it could be chance, and is refused.
func (r *forecastReader) subtotals(groups [][]entry, label func(entry) string) map[string]bool {
	terms, disproved, sums := map[string]int{}, map[string]bool{}, map[string]entry{}
	for _, group := range groups {
		var all float64
		for _, e := range group {
			all += e.Quantity
		}
		for x, e := range group {
			name := label(e)
			if isSum := math.Abs(all-2*e.Quantity) < 0.01; !isSum || x > 0 && x < len(group)-1 {
				disproved[name] = true
			} else if all > 0 && (x > 0 || name == "") {
				if terms[name] += len(group) - 1; len(group) > 2 {
					sums[name] = e
				}
			}
		}
	}
	totals := map[string]bool{}
	for name, e := range sums {
		switch {
		case disproved[name] || sheet.IsTotal(name):
		case terms[name] > 2 || name == "":
			totals[name] = true
		default:
			r.Fault(e.row, e.column, "%.40q has the sum of the two rows above; if it is their total, label it Total, "+
				"and if not, move it up", name)
		}
	}
	return totals
}
