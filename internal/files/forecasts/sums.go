package forecasts

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

var (
	// versionHeader and versionValue find a column whose rows are alternatives, which do not add up.
	versionHeader = regexp.MustCompile(`scenario|szenario|version|^rev|case|figure|measure|snapshot|as of|forecast date|release|版本|情景|方案`)
	versionValue  = regexp.MustCompile(`^(?:low|high|base(?:line)?|best|worst|m(?:in|ax)|optimistic|pessimistic|actuals?|forecast|` +
		`budget|plan|old|new|draft|final|stock|inventory|capacity|(?:v|rev)[0-9]+|p[159]0)$`)
	// incidental finds the header of what may well differ between customers, but alone tells alternatives apart.
	incidental = regexp.MustCompile(`comment|remark|note|price|cost|备注`)
)

// addUp makes one entry of those for a product and period, if a column such as the customer tells them apart.
func (t *table) addUp(entries []entry) (sums []entry) {
	var groups [][]entry
	type place struct {
		subject
		from, to plant.Date
		owed     bool
	}
	index := map[place]int{}
	for _, e := range entries {
		key := place{e.subject(), e.From, e.To, e.owed}
		x, known := index[key]
		if !known {
			x, index[key] = len(groups), len(groups)
			groups, sums = append(groups, nil), append(sums, e)
		}
		if sums[x].Quantity = 0; !e.void {
			groups[x] = append(groups[x], e)
		}
	}
	parts, told := t.splitColumns(groups)
	if !told {
		return nil
	}
	label := func(e entry) string {
		var texts []string
		for _, column := range parts {
			texts = append(texts, e.row.At(column).Text)
		}
		return strings.Join(texts, ", ")
	}
	if t.Quantities == "cumulative" {
		t.takeSteps(groups, label)
	}
	var totals map[string]bool
	if !t.orders && !slices.ContainsFunc(parts, func(column int) bool { return t.Says(column, orderedWords) }) {
		totals = t.subtotals(groups, label)
	}
	for x, group := range groups {
		seen := map[string]entry{}
		for _, e := range group {
			name := label(e)
			sums[x].unread = len(group) == 1 && e.unread
			switch other, twice := seen[name]; {
			case twice && t.Claimed(e.column) == "past_due" && e.column == other.column &&
				e.Quantity == other.Quantity: // each of a product's rows repeats it
			case twice && !t.orders && !e.owed && (t.Dates != "day" || t.Column(ByPeriod) >= 0):
				t.Fault(e.row, e.column, "line %d has a quantity for this product and period already", other.row.Line)
			case e.Per != group[0].Per:
				t.Fault(e.row, e.column, "line %d has this product too, but not per %s; give both alike", group[0].row.Line, e.Per)
			case len(group) > 1 && (totals[name] || sheet.IsTotal(name)):
				t.noteOnce(t.Position(e.row, -1), "passed over the rows of \""+phrase.Clip(name, 40)+"\" as totals of the others")
			default:
				if twice {
					t.noteOnce(t.Position(t.Header, -1), "rows of one product and date are added up, although nothing tells them apart")
				}
				seen[name], sums[x].Quantity = e, sums[x].Quantity+e.Quantity
			}
		}
	}
	return slices.DeleteFunc(sums, func(e entry) bool { return e.unread })
}

// splitColumns returns the columns that tell a group's entries apart. told is false if one may make them alternatives.
func (t *table) splitColumns(groups [][]entry) (parts []int, told bool) {
	named, weak := t.Column("customer"), -1
	for _, column := range append(t.Unclaimed(), named, t.Column("status")) {
		values := map[string]bool{}
		for _, group := range groups {
			for _, e := range group {
				if text := e.row.At(column).Text; text != group[0].row.At(column).Text {
					values[text], values[group[0].row.At(column).Text] = true, true
				}
			}
		}
		isVersion := t.Says(column, versionHeader)
		for text := range values {
			isVersion = isVersion || len(values) < 20 && versionValue.MatchString(sheet.Fold(text))
		}
		switch {
		case len(values) == 0:
		case column == named, t.Ignored(column), column == t.Column("status"):
			parts = append(parts, column)
		case isVersion && !t.orders || t.Says(column, versionHeader) && !t.Says(column, dateWord):
			t.askAlternatives(column)
			return nil, false
		case t.holdsDates(column), t.Says(column, incidental):
			weak = column
		case !sheet.IsTotal(t.Header.At(column).Text) && (!t.HoldsValues(column) || t.Says(column, describing)):
			parts = append(parts, column)
		}
	}
	if weak >= 0 && parts == nil && !t.orders {
		t.askAlternatives(weak)
		return nil, false
	}
	for _, column := range parts {
		if t.Ignored(column) || column == t.Column("status") {
			continue
		} else if column != named && !t.Says(column, describing) && len(t.Kinds(column)) > 1 {
			t.Assume(column, t.whichKinds(column))
		} else {
			t.Note(t.Header, column, "rows of one product and period that differ in column %s are added up", t.Describe(column))
		}
		t.Claim("customer", column)
	}
	return parts, true
}

func (t *table) askAlternatives(column int) {
	t.Ask(column, textfile.Doubt{
		Question: phrase.Of("A product has several rows for one period, and column {1} may hold alternatives. Which count?",
			t.Describe(column)),
		Choices: append(t.OnlyEach(column), t.As("customer", column, phrase.Of("All, added up"))),
	})
}

// proposeSums decides whether the quantities are running totals: by a header, a title, or a word that every row has.
func (t *table) proposeSums() {
	if t.Quantities != "" || len(t.figures) == 0 || len(t.Rows) == 0 {
		return
	}
	var texts []string
	for _, row := range t.Titles {
		for _, c := range row.Cells {
			if row.Filled() == 1 || t.Column(ByPeriod) >= 0 && row.Line+1 == t.Header.Line &&
				!slices.ContainsFunc(row.Cells, sheet.IsValue) {
				texts = append(texts, c.Text)
			}
		}
	}
	for _, column := range t.Unclaimed() {
		if kinds := t.Kinds(column); len(kinds) == 1 {
			texts = append(texts, kinds[0])
		}
	}
	said := t.Says(t.figures[0].column, sumWords) ||
		slices.ContainsFunc(texts, func(text string) bool { return sumWord.MatchString(sheet.Spoken(text)) })
	choices := []textfile.Choice{
		{Label: phrase.Of("Each period's own"), Key: "quantities", Value: "each"},
		{Label: phrase.Of("Running totals"), Key: "quantities", Value: "cumulative"},
	}
	if said {
		t.Quantities = "cumulative"
		slices.Reverse(choices)
		t.Assume(-1, textfile.Doubt{Question: phrase.Of("The quantities are read as running totals, so a period has what it adds."),
			Choices: choices})
	} else if t.climbs() {
		t.Assume(-1, textfile.Doubt{Question: phrase.Of("The quantities climb as running totals do. Which are they?"), Choices: choices})
	}
}

var sumWord = regexp.MustCompile(`\b(?:cum|cums|efz)\b|cumul|kumul|running total|fortschritt|累[计計积]`)

// climbs reports whether each product's quantities never fall, and grow at least threefold over four periods or more.
func (t *table) climbs() bool {
	series := map[string][]float64{}
	for _, row := range t.Sample() {
		for _, f := range t.figures {
			if quantity, err := t.Quantity(row, f.column); err == nil && !f.owed {
				series[t.nameOf(row)+f.product] = append(series[t.nameOf(row)+f.product], quantity)
			}
		}
	}
	for _, s := range series {
		if len(s) < 4 || !slices.IsSorted(s) || s[len(s)-1] < 3*s[0] || len(slices.Compact(s)) < 4 || s[1] < 1.2*s[0] {
			return false
		}
	}
	return len(series) > 0 && !t.orders
}

// takeSteps turns running totals into what each period adds. They count from what has been delivered, if the table says.
func (t *table) takeSteps(groups [][]entry, label func(entry) string) {
	series := map[string][]*entry{}
	for _, group := range groups {
		for x, e := range group {
			key := e.subject().String() + "\n" + label(e)
			series[key] = append(series[key], &group[x])
		}
	}
	for _, entries := range series {
		slices.SortStableFunc(entries, func(a, b *entry) int { return byDate(*a, *b) })
		first, last := entries[0], entries[len(entries)-1]
		total, unknown := t.Quantity(first.row, t.Column("delivered"))
		if mean := (last.Quantity - first.Quantity) / float64(len(entries)-1); unknown != nil && first.Quantity > 5*mean && mean > 0 {
			t.Note(first.row, first.column, "the running total begins at %s, far above its steps, so its first period is not read",
				phrase.Count(first.Quantity))
			total, first.unread = first.Quantity, true
		}
		var year plant.Date
		for x, e := range entries {
			begins, _ := e.From.Year()
			if x > 0 && e.Quantity < entries[x-1].total && begins > year {
				total = 0 // it counts from the start of each year
			} else if x > 0 && e.Quantity < entries[x-1].total {
				t.Fault(e.row, e.column, "the running total falls from %s to %s", phrase.Count(entries[x-1].total),
					phrase.Count(e.Quantity))
			}
			e.total, year = e.Quantity, begins
			e.Quantity, total = max(e.total-total, 0), max(total, e.total)
		}
	}
}

// subtotals returns the labels whose entry always has the sum of the others in its group.
// If that shows only once, with two others, it could be chance, and is refused.
func (t *table) subtotals(groups [][]entry, label func(entry) string) map[string]bool {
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
			t.Fault(e.row, e.column, "%.40q has the sum of the two rows above; if it is their total, label it Total, "+
				"and if not, move it up", name)
		}
	}
	return totals
}
