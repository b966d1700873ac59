package plantfile

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"sync"

	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/phrase"
)

var (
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
	group := -1
	if named := t.Find(func(column int) bool { return t.Says(column, partWords) }); len(named) > 0 && !holdsCodes(rows, named[0], -1) {
		group = named[0] // ids may start anew for each product
	}
	unused := func() []int { return slices.DeleteFunc(t.Unused(), t.Ignored) }
	columns := unused()
	if _, chosen := t.Columns["name"]; !chosen && t.Column("name") >= 0 {
		columns = append(columns, t.Column("name"))
		slices.Sort(columns)
	}
	x := slices.IndexFunc(columns, func(column int) bool {
		return column < times && column != group && !t.Says(column, countWords) && holdsCodes(rows, column, group)
	})
	if x >= 0 && !t.Declined("id") {
		t.Claim("id", columns[x])
	}
	columns = slices.DeleteFunc(unused(), t.HoldsUnits)
	x = slices.IndexFunc(columns, func(column int) bool {
		c := rows[0].At(column)
		return column < times && !sheet.IsValue(c) && !codeForm.MatchString(c.Text) && sheet.Fold(c.Text) != "" &&
			(len(rows) == 1 || c.Text != rows[1].At(column).Text && rows[1].At(column).Text != rows[0].At(t.Column("id")).Text)
	})
	if x >= 0 && t.Column("name") < 0 && !t.Declined("name") {
		t.Claim("name", columns[x])
	}
}

// holdsCodes reports whether most rows, the first included, have a code in a column, and no two of a group the same.
func holdsCodes(rows []sheet.Row, column, group int) bool {
	seen := map[[2]string]bool{}
	var text [2]string
	for x, r := range rows {
		text = [2]string{r.At(column).Text, cmp.Or(r.At(group).Text, text[1])}
		if isCode := codeForm.MatchString(text[0]); seen[text] || x == 0 && !isCode {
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
	if !r.Declined("id") {
		how := map[bool]string{true: "go by their names", false: "are numbered from 1"}[distinct]
		r.Notes.Take(r.Position(r.Header, -1), &textfile.Doubt{
			Cause:    "there is no column id, so the operations " + how + "; if there is one, name it with columns (--column id=HEADER)",
			Question: phrase.Of("No column has the operations' ids, so they go by their names, or by their numbers if names repeat."),
		})
	}
}

// longestName is the most bytes of a name that can stand for an id.
const longestName = 100

// operationFinder finds an operation by what another row or table calls it.
type operationFinder struct {
	exact map[string]int        // by id
	loose func() map[string]int // by sheet.LooseKey of its id or another name; -1 if that could be two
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
			if key := sheet.LooseKey(keyOf(i)); keys[key] != 0 {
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
			_, taken := loose[sheet.LooseKey(c.Text)]
			taken, seen[c.Text] = taken || seen[c.Text] || sheet.IsValue(c), true
			return taken
		}) {
			add(func(i int) string { return r.Rows[i].At(column).Text })
		}
	}
	if r.Column("id") < 0 && (r.Column("after") >= 0 || r.Column("successors") >= 0) {
		add(func(i int) string { return number(float64(i + 1)) })
	}
	return loose
}

// numberRows lets a second table call operations that have no ids by the numbers of their rows, from 0 if it has that and not the last.
func (r *tableReader) numberRows(t *sheet.Table) {
	if r.Column("id") >= 0 {
		return
	}
	has := func(n int) bool {
		return slices.ContainsFunc(t.Rows, func(row sheet.Row) bool {
			return slices.ContainsFunc(row.Cells, func(c sheet.Cell) bool { return c.Text == strconv.Itoa(n) })
		})
	}
	first := 1
	if has(0) && !has(len(r.operations)) {
		first = 0
	}
	r.operationFinder = r.finder()
	for i := range r.operations {
		r.exact[strconv.Itoa(first+i)] = i
	}
}

// find returns the index of an operation, or -1.
func (f operationFinder) find(text string) int {
	if i, ok := f.exact[text]; ok {
		return i
	}
	if i, ok := f.loose()[sheet.LooseKey(text)]; ok {
		return i
	}
	return -1
}

func (f operationFinder) knows(text string) bool { return f.find(text) >= 0 }
