package plantfile

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/retakt/retakt/internal/files/sheet"
)

var digit = regexp.MustCompile(`\pN`)

// idStyle is what a table's first ids have in common, and the label of a total or a footer has not.
type idStyle struct{ digits, noWords bool }

// wordForm finds three letters in a row, or one that is a word by itself.
var wordForm = regexp.MustCompile(`\pL{3}|[\p{Han}\p{Hangul}]`)

func (r *tableReader) idStyle() idStyle {
	var ids, digits, words int
	for _, row := range r.Rows {
		if id := r.Text(row, "id"); id != "" && !sheet.None(id) && sheet.IsValue(r.timeCell(row)) {
			if ids++; strings.ContainsFunc(id, unicode.IsNumber) {
				digits++
			}
			if wordForm.MatchString(id) {
				words++
			}
		}
		if ids == 3 {
			break
		}
	}
	return idStyle{2*digits > ids, 2*words < ids}
}

// distinct reports whether the style tells ids from labels at all.
func (s idStyle) distinct() bool { return s.digits || s.noWords }

func (s idStyle) isLabel(id string) bool {
	if strings.ContainsFunc(id, unicode.IsDigit) {
		return s.noWords && wordForm.MatchString(id)
	}
	return s.distinct() && id != "" && !sheet.None(id) && !codeForm.MatchString(id) &&
		(s.digits || wordForm.MatchString(id) || sheet.Fold(id) == "")
}

// hasRules reports whether a row says something that only an operation does.
func (r *tableReader) hasRules(row sheet.Row) bool {
	return slices.ContainsFunc([]string{"eligible", "after", "successors"}, func(name string) bool {
		return r.Text(row, name) != "" && !sheet.None(r.Text(row, name))
	})
}

// cutFooter takes away the labels and values under the table, such as its author or the shifts a day.
func (r *tableReader) cutFooter(style idStyle) {
	end := len(r.Rows)
	for {
		start := end - 1
		for start > 0 && !r.Rows[start].AfterGap {
			start--
		}
		if start <= 0 || !r.isFooter(r.Rows[start:end], style) {
			break
		}
		end = start
	}
	// With no empty row above, a row is a footer's only if it has a label and no time.
	for end > 1 && style.isLabel(r.Text(r.Rows[end-1], "id")) && !r.timed(r.Rows[end-1]) && !r.hasRules(r.Rows[end-1]) {
		end--
	}
	r.NoteFooter(r.Rows[end:])
	r.Rows = r.Rows[:end]
}

// timed reports whether a row has a time, or a try at one.
func (r *tableReader) timed(row sheet.Row) bool {
	text := r.timeCell(row).Text
	other := r.timeCell(row).Kind == sheet.Date || dateOrText.MatchString(text)
	return strings.HasPrefix(text, "#") || digit.MatchString(text) && !other
}

var dateOrText = regexp.MustCompile(`^[0-9]+[-/.][0-9]+[-/.][0-9]+$|^\pL`)

// isFooter judges a block of rows that an empty row sets off.
func (r *tableReader) isFooter(rows []sheet.Row, style idStyle) bool {
	doubtful := 0
	for _, row := range rows {
		id, name, timed := r.Text(row, "id"), r.Text(row, "name"), r.timed(row)
		label := cmp.Or(id, name)
		switch {
		case style.distinct() && id != "" && !style.isLabel(id) && (timed || !strings.ContainsAny(id, " :：")),
			timed && (r.hasRules(row) || id == "" && sheet.None(r.Text(row, "eligible"))):
			return false
		case !timed, strings.HasSuffix(label, ":"), sheet.IsSummary(label), style.distinct() && (id == "" || name == ""):
			doubtful++
		}
	}
	return 2*doubtful >= len(rows)
}

// sum is the time of some operations, and their number.
type sum struct {
	seconds float64
	terms   int
}

// totals tells the rows that sum up others from the operations, going down a table.
type totals struct {
	*tableReader
	style      idStyle
	all, block sum             // of the table, and of the station since the last total
	open       sum             // since the last total
	last       int             // the last row that has a time
	next       []int           // per row, the next with the same label, or 0
	above      []float64       // per row, the sum of every time above it
	filled     []int           // the columns that each operation so far fills
	labels     map[string]bool // of the totals so far
	needed     map[string]bool // what the column after lists
	unnumbered bool            // some operation has no id
}

func (r *tableReader) newTotals(style idStyle) *totals {
	t := &totals{tableReader: r, style: style, next: make([]int, len(r.Rows)), above: make([]float64, len(r.Rows)+1)}
	t.labels, t.needed = map[string]bool{}, map[string]bool{}
	previous := map[string]int{}
	for x, row := range r.Rows {
		if t.above[x+1] = t.above[x] + r.times[x].seconds; r.times[x].err == nil {
			t.last = x
		}
		if y, seen := previous[t.label(row)]; seen {
			t.next[y] = x
		}
		previous[t.label(row)] = x
		for _, id := range sheet.Fields(r.Text(row, "after"), ",;") {
			t.needed[id] = true
		}
	}
	return t
}

func (t *totals) label(row sheet.Row) string { return cmp.Or(t.Text(row, "id"), t.Text(row, "name")) }

// add counts a row as an operation.
func (t *totals) add(x int) {
	row, seconds := t.Rows[x], t.times[x].seconds
	if t.all.terms == 0 {
		for column := range row.Cells {
			t.filled = append(t.filled, column)
		}
	}
	t.filled = slices.DeleteFunc(t.filled, func(column int) bool { return row.At(column).Text == "" || sheet.None(row.At(column).Text) })
	for _, s := range []*sum{&t.all, &t.open, &t.block} {
		s.seconds, s.terms = s.seconds+seconds, s.terms+1
	}
	id := t.Text(row, "id")
	t.unnumbered = t.unnumbered || id == "" || sheet.None(id)
	if t.style.isLabel(id) {
		t.style = idStyle{} // so some ids are words
	}
}

// is reports whether a row is a total, by its words or by its time.
func (t *totals) is(x int) bool {
	if !t.labelled(x) && !t.sumsUp(x) {
		return false
	}
	t.block, t.open, t.labels[t.label(t.Rows[x])] = sum{}, sum{}, true
	return true
}

// labelled reports whether a row says in place of an id that it is a total or a summary.
func (t *totals) labelled(x int) bool {
	row := t.Rows[x]
	id, name, eligible := t.Text(row, "id"), t.Text(row, "name"), t.Text(row, "eligible")
	if (id == "" || name == "") && eligible == "" && sheet.IsSummary(t.label(row)) {
		t.Note(row, -1, "passed over the row %q as a summary", t.label(row))
		return true
	}
	// A sum of the eligible column is one number. A list, or one beside a name, belongs to an operation.
	own := strings.ContainsAny(eligible, " ,;、") ||
		name != "" && eligible != "" && (t.stations[eligible] || eligible == t.Text(row, "station"))
	if id != "" && !sheet.None(id) {
		return !own && t.Total(row, t.Column("id"))
	}
	for column := range row.Cells {
		// Where names stand for ids, one such as "Total runout" may be an operation's.
		mayBeName := t.Column("id") < 0 && column == t.Column("name") && x < t.last && len(strings.Fields(name)) > 1
		if (eligible == "" || sheet.None(eligible)) && !mayBeName && t.Total(row, column) {
			return true
		}
	}
	return false
}

// near allows for times that are shown rounded.
func near(a, b float64) bool { return a > 0 && math.Abs(a-b) < max(0.051, 0.002*a) }

// sumsUp reports whether a row has the sum of the times above it, and is unlike an
// operation. The fewer the terms, the likelier that is by chance, and the more unlike it must be.
func (t *totals) sumsUp(x int) bool {
	row, seconds := t.Rows[x], t.times[x].seconds
	id, name, label := t.Text(row, "id"), t.Text(row, "name"), t.label(row)
	terms := 0
	for _, s := range []sum{t.block, t.open, t.all} {
		if near(s.seconds, seconds) {
			terms = s.terms
		}
	}
	numbered, isLabel := id != "" && !sheet.None(id), t.style.isLabel(id)
	bare := slices.ContainsFunc(t.filled, func(column int) bool { return row.At(column).Text == "" })
	last := x == t.last && terms == t.all.terms && t.Text(row, "station") == ""
	repeated := t.labels[label] || t.next[x] > 0 && near(t.above[t.next[x]]-t.above[x+1], t.times[t.next[x]].seconds)
	var total bool
	switch {
	case t.times[x].err != nil:
		return false
	case t.all.terms == 0 && t.last > x+1 && (isLabel || !numbered && t.Column("id") >= 0) && !t.hasRules(row) &&
		near(t.above[t.last+1]-t.above[x+1], seconds):
		t.Note(row, -1, "passed over the row %q as a total: it has the sum of the times below", label)
		return true
	case terms > 0 && sheet.IsTotal(name):
		return t.Total(row, t.Column("name"))
	case terms > 0 && !numbered && name == "" && (t.Column("id") >= 0 || t.Column("name") >= 0):
		total = true
	case t.hasRules(row) && (!isLabel || !bare) || t.needed[label]:
		return false
	case terms == 0:
		return t.summarises(x, isLabel && (bare || t.Column("name") < 0))
	case !numbered && t.Column("id") >= 0:
		fixed := sheet.None(t.Text(row, "eligible"))
		total = terms > 1 && (!fixed || !t.unnumbered) || !fixed && (repeated || len(t.labels) > 0)
	case isLabel:
		// A table that has a subtotal also ends with one.
		alone := name == "" && t.Text(row, "station") == "" && t.style.isLabel(t.Text(t.Rows[t.last], "id"))
		total = repeated || (bare || alone) && (terms > 1 || len(t.labels) > 0) || last && terms > 2
	case !numbered || !t.style.distinct():
		total = terms > 1 && bare || repeated && (terms > 1 || t.labels[label]) || last && terms > 2
	default:
		total = last && terms > 2 && bare
	}
	if total {
		t.Note(row, -1, "passed over the row %q as a total: it has the sum of the times above; if it is an operation, fill it in like "+
			"the others or move it", label)
	} else if terms > 2 || terms > 1 && (last || isLabel) {
		t.Note(row, -1, "the row %q has the sum of the times above, but is read as an operation; if it is a total, label it Total", label)
	}
	return total
}

// summarises reports whether a row that has only a label and a time is a figure about the
// table: it follows the total of all operations, or it is the last and has their mean.
func (t *totals) summarises(x int, onlyLabel bool) bool {
	row := t.Rows[x]
	afterTotal := len(t.labels) > 0 && t.open.terms == 0 &&
		!slices.ContainsFunc(t.Rows[x:min(len(t.Rows), x+20)], func(r sheet.Row) bool { return !t.style.isLabel(t.Text(r, "id")) })
	mean := x == t.last && t.all.terms > 2 && near(t.all.seconds/float64(t.all.terms), t.times[x].seconds) && t.Column("name") >= 0
	switch {
	case onlyLabel && (afterTotal || mean):
		t.Note(row, -1, "passed over the row %q as a summary", t.label(row))
		return true
	case onlyLabel && t.all.terms > 0:
		t.Note(row, -1, "the row %q is unlike those above, but is read as an operation; if it is none, take it out", t.label(row))
	}
	return false
}
