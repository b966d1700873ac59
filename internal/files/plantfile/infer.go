package plantfile

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/retakt/retakt/internal/files/sheet"
)

// inferTime takes the only column of values for the times, if its header hints at one.
// Numbers in the first column are ids, and those that begin with a gap or 0 are precedence or the like.
func inferTime(t *sheet.Table, times sheet.Column) bool {
	if _, chosen := t.Columns[times.Name]; chosen || t.Column(times.Name) >= 0 {
		return t.Column(times.Name) >= 0
	}
	values := slices.DeleteFunc(t.Unclaimed(), func(column int) bool {
		header := t.Header.At(column).Text
		hinted := sheet.HasTimeUnit(header) || times.Mentions(header)
		return !t.HoldsValues(column) || !hinted &&
			(column == 0 || !sheet.IsValue(t.Rows[0].At(column)) || t.Rows[0].At(column).Text == "0")
	})
	if len(values) != 1 {
		return false
	}
	header := t.Header.At(values[0]).Text
	if !sheet.HasTimeUnit(header) && !times.Mentions(header) || otherTimes.MatchString(header) {
		return false
	}
	t.Claim(times.Name, values[0])
	return true
}

var (
	// otherTimes finds the header of times that are not an operation's work on a piece.
	otherTimes = regexp.MustCompile(`(?i)set-?_? ?up|rüst|change|wait|queue|idle|takt|start|lead|准备`)
	// codeForm finds an id such as 10, 10.0, B or OP-20, as opposed to a name or a measure.
	codeForm = regexp.MustCompile(`^(?:[0-9]+(?:[.,]0+)?|[A-Za-z]{1,2}|\pL+[-_ .#]?[0-9][0-9A-Za-z._-]*|[0-9]+[-_]?\pL)$`)
)

// inferIDs takes for the ids the first column of distinct codes on the left of the
// times, and the first with text for the names. With no ids, the names stand in.
func inferIDs(t *sheet.Table) {
	times := t.Column("seconds")
	if products := claimProductTimes(t); products != nil {
		times = products[0].column
	}
	rows := slices.DeleteFunc(slices.Clone(t.Rows), func(r sheet.Row) bool { return !sheet.IsValue(r.At(times)) })
	if len(rows) == 0 {
		return
	}
	columns := t.Unused()
	if _, chosen := t.Columns["name"]; !chosen && t.Column("name") >= 0 {
		columns = append(columns, t.Column("name"))
		slices.Sort(columns)
	}
	x := slices.IndexFunc(columns, func(column int) bool { return column < times && holdsCodes(rows, column) })
	if x >= 0 && !t.Declined("id") {
		t.Claim("id", columns[x])
	}
	columns = slices.DeleteFunc(t.Unused(), t.HoldsUnits)
	x = slices.IndexFunc(columns, func(column int) bool {
		c := rows[0].At(column)
		return column < times && !sheet.IsValue(c) && !codeForm.MatchString(c.Text) && sheet.Fold(c.Text) != "" &&
			(len(rows) == 1 || c.Text != rows[1].At(column).Text && rows[1].At(column).Text != rows[0].At(t.Column("id")).Text)
	})
	if x >= 0 && t.Column("name") < 0 && !t.Declined("name") {
		t.Claim("name", columns[x])
	}
}

// holdsCodes reports whether most rows, the first included, have a code in a column, and no two the same.
func holdsCodes(rows []sheet.Row, column int) bool {
	seen := map[string]bool{}
	for x, r := range rows {
		text := r.At(column).Text
		if isCode := codeForm.MatchString(text); seen[text] || x == 0 && !isCode {
			return false
		} else if isCode {
			seen[text] = true
		}
	}
	return 2*len(seen) > len(rows)
}

// nameOperations gives ids to the operations of a table that has none: their names if those differ, or else numbers.
func (r *tableReader) nameOperations() {
	seen, distinct := map[string]bool{"": true}, true
	for _, op := range r.operations {
		distinct = distinct && !seen[op.Name] && len(op.Name) <= longestName
		seen[op.Name] = true
	}
	for i := range r.operations {
		if op := &r.operations[i]; distinct {
			op.ID = op.Name
		} else {
			op.ID = number(float64(i + 1))
		}
	}
	how := map[bool]string{true: "go by their names", false: "are numbered from 1"}[distinct]
	r.Note(r.Header, -1, "there is no column id, so the operations %s; if there is one, name it with columns (--column id=HEADER)", how)
}

// longestName is the most bytes of a name that can stand for an id.
const longestName = 100

// operationFinder finds an operation by what another row or table calls it.
type operationFinder struct {
	exact map[string]int        // by id
	loose func() map[string]int // by looseKey of its id or another name; -1 if that could be two
}

// looseKey is the same for 10, 10.0, 1.0E+01 and 0010, and for op1 and OP1.
func looseKey(text string) string {
	if text = strings.ToLower(text); strings.Contains(text, "e+") {
		if n, err := strconv.ParseFloat(text, 64); err == nil {
			return number(n)
		}
	}
	text = sheet.Whole(text)
	if short := strings.TrimLeft(text, "0"); short != "" && strings.Trim(short, "0123456789") == "" {
		return short
	}
	return text
}

func (r *tableReader) finder() operationFinder {
	f := operationFinder{make(map[string]int, len(r.operations)), sync.OnceValue(r.otherNames)}
	for i, op := range slices.Backward(r.operations) {
		f.exact[op.ID] = i
	}
	return f
}

// otherNames knows each operation by its id, its name, and its word in any unused column that gives each its own.
func (r *tableReader) otherNames() map[string]int {
	loose := make(map[string]int, len(r.operations))
	add := func(keyOf func(i int) string) {
		keys := make(map[string]int, len(r.operations))
		for i := range r.operations {
			if key := looseKey(keyOf(i)); keys[key] != 0 {
				keys[key] = -1
			} else {
				keys[key] = i + 1
			}
		}
		for key, n := range keys {
			if _, taken := loose[key]; !taken && key != "" {
				loose[key] = max(n-1, -1)
			}
		}
	}
	add(func(i int) string { return r.operations[i].ID })
	add(func(i int) string { return r.operations[i].Name })
	for _, column := range r.Unclaimed() {
		seen := map[string]bool{"": true}
		if !slices.ContainsFunc(r.Rows, func(row sheet.Row) bool {
			c := row.At(column)
			_, taken := loose[looseKey(c.Text)]
			taken, seen[c.Text] = taken || seen[c.Text] || sheet.IsValue(c), true
			return taken
		}) {
			add(func(i int) string { return r.Rows[i].At(column).Text })
		}
	}
	if r.Column("id") < 0 && r.Column("after") >= 0 {
		add(func(i int) string { return number(float64(i + 1)) })
	}
	return loose
}

// find returns the index of an operation, or -1.
func (f operationFinder) find(text string) int {
	if i, ok := f.exact[text]; ok {
		return i
	}
	if i, ok := f.loose()[looseKey(text)]; ok {
		return i
	}
	return -1
}

func (f operationFinder) knows(text string) bool { return f.find(text) >= 0 }
