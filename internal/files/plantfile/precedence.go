package plantfile

import (
	"regexp"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// relation is what a column's ids are to the operation of their row.
type relation int

const (
	unstated relation = iota
	predecessors
	successors
	unrelated // the header speaks of something other than order
)

var (
	predecessorWords = regexp.MustCompile(`predec|preceded|precedence|precedent|^pred?[0-9]*$|^preds|prereq|previous|^prior$|dependson|` +
		`dependenc|follows|vorgäng|紧前|前置|前序|先行`)
	successorWords = regexp.MustCompile(`success[oe]|sucesor|^succs?[0-9]*$|followedby|follower|precedes|^next|nachfolg|紧后|后续|後続`)
	unrelatedWords = regexp.MustCompile(`compatib|conflict|exclu|together|apart|same|parallel|alternat|rework|replac|similar|zoning`)
	// measureWords find the header of numbers that may equal ids by chance.
	measureWords = regexp.MustCompile(`qty|quantit|count|numberof|cost|weight|level|priorit|rank|operator|` +
		`worker|machine|tool|scrap|setup|time`)
)

func relationIn(header string) relation {
	switch header = sheet.Fold(header); {
	case unrelatedWords.MatchString(header):
		return unrelated
	case successorWords.MatchString(header):
		return successors
	case predecessorWords.MatchString(header):
		return predecessors
	}
	return unstated
}

// arc says that one operation comes before another, both by index.
type arc struct{ before, after int }

// references is what a column lists.
type references struct {
	arcs           []arc           // from each listed operation to that of its row
	faults         textfile.Faults // lists that cannot be read, and ids that do not exist
	earlier, later int             // arcs from a row above, and from one below
	filled         int             // cells that list something
	numbers        bool            // each cell is a single number
}

// directed returns the arcs, for a column that has the given relation.
func (refs references) directed(rel relation) []arc {
	arcs := slices.Clone(refs.arcs)
	for x, a := range arcs {
		if rel == successors {
			arcs[x] = arc{a.after, a.before}
		}
	}
	return arcs
}

// shown returns the relation that the order of the rows shows: at least three in four arcs run down the table.
func (refs references) shown() relation {
	switch {
	case refs.earlier >= 3*refs.later:
		return predecessors
	case refs.later >= 3*refs.earlier:
		return successors
	}
	return unstated
}

func (refs *references) add(listed, row int) {
	refs.arcs = append(refs.arcs, arc{listed, row})
	if listed < row {
		refs.earlier++
	} else if listed > row {
		refs.later++
	}
}

var noneForms = regexp.MustCompile(`^(?:0+(?:[.,]0+)?|-1|n\.? ?a\.?|nan|nil|null|[^\pL\pN?#]+)$`)

// list returns the operations that a cell names, and the words in it that are none.
func (r *tableReader) list(t *sheet.Table, row sheet.Row, column int) (found []int, unknown []string, err error) {
	text := row.At(column).Text
	if _, isID := r.exact[text]; text == "" || !isID && (sheet.None(text) || noneForms.MatchString(strings.ToLower(text))) {
		return nil, nil, nil
	}
	ids, err := t.List(row, column, r.knows)
	for _, id := range ids {
		parts := []string{id}
		if !r.knows(id) {
			parts = sheet.Fields(id, "&+")
		}
		for _, part := range parts {
			if i := r.find(part); i >= 0 {
				found = append(found, i)
			} else if part != "and" && part != "0" {
				unknown = append(unknown, part)
			}
		}
	}
	return found, unknown, err
}

// noneMark returns a column's own word for "none": what its first or last row, which
// can follow or precede nothing, has instead of an id, if no row is simply left empty.
func (r *tableReader) noneMark(column int, rel relation) string {
	if slices.ContainsFunc(r.Rows, func(row sheet.Row) bool { return row.At(column).Text == "" }) {
		return ""
	}
	for x, row := range []sheet.Row{r.Rows[0], r.Rows[len(r.Rows)-1]} {
		found, unknown, _ := r.list(r.Table, row, column)
		text := row.At(column).Text
		if rel != []relation{successors, predecessors}[x] && found == nil && unknown != nil && len(text) > 1 && !digit.MatchString(text) {
			return text
		}
	}
	return ""
}

// references reads a column as lists of operations. Unless its relation is known, it gives up on one that is plainly something else.
func (r *tableReader) references(column int, rel relation, mark string) references {
	refs := references{numbers: true}
	for i, row := range r.Rows {
		c := row.At(column)
		if mark != "" && strings.EqualFold(c.Text, mark) {
			continue
		}
		found, unknown, err := r.list(r.Table, row, column)
		refs.faults.Take(r.Position(row, column), err)
		for _, id := range unknown {
			refs.faults.Addf(r.Position(row, column), "operation %s comes %s %s, which does not exist", r.operations[i].ID,
				map[bool]string{false: "after", true: "before"}[rel == successors], id)
		}
		for _, k := range found {
			refs.add(k, i)
		}
		if found != nil || unknown != nil {
			refs.filled, refs.numbers = refs.filled+1, refs.numbers && len(found) < 2 && sheet.IsValue(c)
		}
		if rel == unstated && len(refs.faults) > len(refs.arcs)+20 {
			break
		}
	}
	return refs
}

// readPrecedence takes it from the columns that are named for it, and from those that are full of other rows' ids.
func (r *tableReader) readPrecedence() {
	named := r.Column("after") >= 0 || r.Column("successors") >= 0
	unused := map[int]bool{}
	for _, column := range r.Unused() {
		unused[column] = !r.Ignored(column)
	}
	for column, previous := 0, unstated; column < sheet.MaxColumns; column++ {
		rel := unstated
		switch {
		case r.Claimed(column) == "after":
			rel = r.takeNamed(column, predecessors)
		case r.Claimed(column) == "successors":
			rel = r.takeNamed(column, successors)
		case !unused[column]:
		case previous != unstated && r.takeContinuation(column, previous):
			rel = previous
		case r.Declined("after"):
		case r.Header.At(column).Text != "" || column < len(r.Header.Cells):
			rel = r.takeInferred(column, named)
		}
		previous = rel
	}
}

func (r *tableReader) takeNamed(column int, rel relation) relation {
	mark := r.noneMark(column, rel)
	refs := r.references(column, rel, mark)
	if _, chosen := r.Columns["after"]; !chosen && rel == predecessors && refs.earlier == 0 && refs.later > 1 {
		r.Assume(column, r.whichOrder(column, rel,
			"these are read as predecessors, although each is in a later row; if they are successors, "+
				"say so with columns (--column successors=HEADER)"))
	}
	r.Faults = append(r.Faults, refs.faults...)
	r.noteMark(column, mark)
	r.link(refs.directed(rel))
	return rel
}

func (r *tableReader) noteMark(column int, mark string) {
	if mark != "" {
		r.Note(r.Header, column, "%.40q in this column is no operation, and is read as none", mark)
	}
}

// continues reports whether a column may carry on the one on its left: it has no header, or the same but for a number.
func continues(header sheet.Row, column int) bool {
	stem := func(at int) string { return strings.Trim(sheet.Fold(header.At(at).Text), "0123456789") }
	return stem(column) == "" || stem(column) == "unnamed" || stem(column) == stem(column-1)
}

// takeContinuation takes a column into which a list has spilt: it has only ids, and only beside others.
func (r *tableReader) takeContinuation(column int, rel relation) bool {
	alone := func(row sheet.Row) bool { return row.At(column).Text != "" && row.At(column-1).Text == "" }
	if !continues(r.Header, column) || slices.ContainsFunc(r.Rows, alone) {
		return false
	}
	refs := r.references(column, rel, "")
	ownRow := refs.earlier+refs.later < len(refs.arcs)
	return refs.faults == nil && !ownRow && r.takeIf(column, rel, refs)
}

// takeInferred takes an unclaimed column for precedence if its header or its content shows that it is.
func (r *tableReader) takeInferred(column int, named bool) relation {
	header := r.Header.At(column).Text
	stated := relationIn(header)
	rel := stated
	if stated == unrelated {
		rel = unstated
	}
	mark := r.noneMark(column, rel)
	refs := r.references(column, rel, mark)
	listed := map[int]bool{}
	for _, a := range refs.arcs {
		listed[a.before] = true
	}
	switch {
	case len(refs.arcs) == 0, 2*len(refs.faults) > len(refs.arcs) && rel == unstated:
		return unstated
	case rel != unstated:
	// If every row lists another, or one lists itself, this is no order.
	case refs.filled == len(r.Rows), refs.earlier+refs.later < len(refs.arcs),
		refs.numbers && (refs.faults != nil || sheet.HasTimeUnit(header) || measureWords.MatchString(sheet.Fold(header))):
		return unstated
	case stated == unrelated, named && header != "", !r.acyclic(refs.arcs),
		refs.numbers && (2*len(listed) < len(r.Rows) || refs.shown() == unstated):
		r.Assume(column, r.whichOrder(column, unstated,
			"column "+r.Describe(column)+" has other operations' ids, but is left out; "+sayWhich))
		return unstated
	case refs.shown() == unstated:
		r.doubt(column, r.whichOrder(column, unstated,
			"column "+r.Describe(column)+" has other operations' ids, from rows above and below; "+sayWhich))
		return unstated
	default:
		rel = refs.shown()
	}
	if !r.takeIf(column, rel, refs) {
		return unstated
	}
	r.noteMark(column, mark)
	if stated == unstated {
		r.Assume(column, r.whichOrder(column, rel,
			"column "+r.Describe(column)+" has other operations' ids, and is read as precedence, such as "+
				r.example(refs.directed(rel))+"; if it is none, set after to nothing (--column after=)"))
	}
	return rel
}

// whichOrder returns the question what a column's ids are, with the choice for one relation first.
func (r *tableReader) whichOrder(column int, first relation, cause string) textfile.Doubt {
	choices := []textfile.Choice{
		unstated:     r.Without(column),
		predecessors: r.As("after", column, phrase.Of("They come before it")),
		successors:   r.As("successors", column, phrase.Of("They come after it")),
	}
	choices[0], choices[first] = choices[first], choices[0]
	question := phrase.Of("Column {1} lists other operations. What are they to that of the row?", r.Describe(column))
	return textfile.Doubt{Question: question, Choices: choices, Cause: cause}
}

const sayWhich = "if it is precedence, name it with columns (--column after=HEADER or successors=HEADER), and if not, --column after="

func (r *tableReader) example(arcs []arc) string {
	return r.operations[arcs[0].before].ID + " before " + r.operations[arcs[0].after].ID
}

// takeIf claims a column that nobody named, unless it does not fit.
func (r *tableReader) takeIf(column int, rel relation, refs references) bool {
	if !r.adopt(refs.directed(rel), refs.faults, r.Position(r.Header, column), "column "+r.Describe(column)) {
		return false
	}
	r.Claim(map[relation]string{predecessors: "after", successors: "successors"}[rel], column)
	return true
}

// adopt adds precedence that nobody named. A plant's table does without it if it has a
// fault or a loop, or if the present layout breaks it; see doubt.
func (r *tableReader) adopt(arcs []arc, faults textfile.Faults, at textfile.Position, what string) bool {
	before := slices.Clone(r.operations)
	r.link(arcs)
	if r.present == nil {
		r.Faults = append(r.Faults, faults...)
		return true
	}
	cell := plant.Cell{Stations: r.present, Operations: r.operations}
	for _, breach := range cell.Breaches() {
		if breach.Spot.Field == "after" {
			faults.Add(at, breach.Cause)
		}
	}
	if cell.Loop() != nil {
		faults.Add(at, "it goes round in a loop")
	}
	if faults != nil {
		r.operations = before
		r.Notes.Addf(at, "%s looks like precedence, but is left out: %s", what, faults[0].Cause)
	}
	return faults == nil
}

// link adds arcs to the operations, each once.
func (r *tableReader) link(arcs []arc) {
	added := map[int][]string{}
	for _, a := range arcs {
		added[a.after] = append(added[a.after], r.operations[a.before].ID)
	}
	for i, ids := range added {
		r.operations[i].After = distinct(slices.Concat(r.operations[i].After, ids))
	}
}

// distinct drops the repeats in a list.
func distinct(ids []string) []string {
	if len(ids) < 2 {
		return ids
	}
	seen := make(map[string]bool, len(ids))
	return slices.DeleteFunc(ids, func(id string) (repeat bool) {
		repeat, seen[id] = seen[id], true
		return repeat
	})
}

// dropDummies passes over the operations that take no time, such as hold points and the
// start of a precedence diagram. What follows one then follows what it followed.
func (r *tableReader) dropDummies() {
	dummies := map[string]int{}
	for i, op := range r.operations {
		if r.times[i] == (timeRead{}) && r.exact[op.ID] == i && op.ID != "" {
			dummies[op.ID] = i
		} else {
			delete(dummies, op.ID) // it is listed twice
		}
	}
	if len(dummies) == 0 || (plant.Cell{Operations: r.operations}).Loop() != nil {
		return
	}
	room, done := sheet.MaxCells, make([]bool, len(r.operations))
	var bypass func(i int) []string
	bypass = func(i int) []string {
		if op := &r.operations[i]; !done[i] {
			var after []string
			for _, id := range op.After {
				if k, isDummy := dummies[id]; !isDummy {
					after = append(after, id)
				} else if through := bypass(k); room >= 0 {
					after, room = append(after, through...), room-len(through)
				}
			}
			op.After, done[i] = distinct(after), true
		}
		return r.operations[i].After
	}
	var operations []plant.Operation
	var rows []sheet.Row
	for i, row := range r.Rows {
		if _, isDummy := dummies[r.operations[i].ID]; isDummy {
			r.Note(row, r.Column("seconds"), "passed over operation %s, which takes no time; the order holds through it, "+
				"but its station and groups do not count", r.operations[i].ID)
		} else {
			bypass(i)
			operations, rows = append(operations, r.operations[i]), append(rows, row)
		}
	}
	if r.operations, r.Rows = operations, rows; room < 0 {
		r.Fault(r.Header, -1, "the operations that take no time stand for more than %d pairs of the others; give them a time",
			sheet.MaxCells)
	}
}
