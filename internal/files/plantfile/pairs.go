package plantfile

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/phrase"
)

// pairs is a second table that gives precedence: in pairs, in lists beside each operation, or as a matrix.
type pairs struct {
	*sheet.Table
	arcs   []arc
	stated bool // its name or a header says that it is precedence
	// plausible says that it holds little but pairs of operations, in no loop.
	plausible bool
}

var (
	orderWords = regexp.MustCompile(`preced|relation|edges|arcs|vorrang|优先|先后`)
	fromWords  = regexp.MustCompile(`^(?:from|source|before|von|i$)`)
	toWords    = regexp.MustCompile(`^(?:to(?:$|task|op|id|node)|target|after|nach$|j$)`)
	arrows     = strings.NewReplacer("->", " ", "→", " ", ">", " ", "(", " ", ")", " ")
)

func speaksOfOrder(name string) bool {
	rel := relationIn(name)
	return rel == predecessors || rel == successors || rel == unstated && orderWords.MatchString(sheet.Fold(name))
}

// readSecondTable takes precedence from the file or sheet that the options name, or else from
// the one other sheet of the workbook that holds it.
func (r *tableReader) readSecondTable() {
	whole := r.Position(sheet.Row{}, -1)
	if r.Precedence == "" && r.PrecedenceSheet == "" {
		r.findSecondSheet()
		return
	}
	path, data, err := r.open(r.Precedence)
	var sheets []*sheet.Table
	if err == nil {
		opts := sheet.Options{Sheet: r.PrecedenceSheet, Encoding: r.Encoding, ListSeparator: r.ListSeparator}
		sheets, err = sheet.Sheets(path, data, opts)
	}
	var found []pairs
	for _, t := range sheets {
		if p := r.pairsIn(t); p.arcs != nil || len(sheets) == 1 {
			found = append(found, p)
		}
	}
	switch found = preferStated(found); {
	case err != nil:
	case r.Precedence == "" && !strings.EqualFold(found[0].Name(), r.PrecedenceSheet):
		err = errors.New("this is not a workbook, so it has no sheet of precedence; name a file of precedence")
	case len(found) > 1:
		err = textfile.At(textfile.Position{File: path}, severalSheets(found))
	case len(found) == 0 || found[0].arcs == nil && found[0].Faults == nil:
		err = textfile.Fault{Position: textfile.Position{File: path},
			Cause: "there are no pairs here that match the operations' ids or names; " + pairsForm}
	default:
		r.Faults = append(r.Faults, found[0].Faults...)
		r.link(found[0].arcs)
		r.notePairs(found[0], nil)
	}
	r.Faults.Take(whole, err)
}

const pairsForm = "give two columns of ids, headed predecessor and successor"

func preferStated(found []pairs) []pairs {
	if slices.ContainsFunc(found, func(p pairs) bool { return p.stated }) {
		return slices.DeleteFunc(found, func(p pairs) bool { return !p.stated })
	}
	return found
}

func noPrecedence() textfile.Choice {
	return textfile.Choice{Label: phrase.Of("There is no precedence"), Key: sheet.ColumnKey + "after"}
}

// whichPairs returns the question which of some sheets gives the precedence.
func whichPairs(cause string, found ...pairs) *textfile.Doubt {
	d := &textfile.Doubt{Question: phrase.Of("Which sheet gives the order of the operations?"), Cause: cause}
	for _, p := range found {
		d.Choices = append(d.Choices, textfile.Choose(p.Name(), "precedence_sheet", p.Name()))
	}
	d.Choices = append(d.Choices, noPrecedence())
	return d
}

func severalSheets(found []pairs) *textfile.Doubt {
	var names []string
	for _, p := range found {
		names = append(names, p.Name())
	}
	return whichPairs("the sheets "+phrase.List(names)+" all hold pairs of operations; choose with precedence_sheet (--precedence-sheet), "+
		"or take none with --column after=", found...)
}

// notePairs says where the precedence is from, with a doubt if the sheet was not named.
func (r *tableReader) notePairs(p pairs, d *textfile.Doubt) {
	if p.arcs == nil {
		return
	}
	cause := fmt.Sprintf("precedence is read from %q: %d pairs, such as %s", p.Name(), len(p.arcs), r.example(p.arcs))
	if d != nil {
		cause += "; if it is none, set after to nothing (--column after=)"
	}
	r.Notes = append(append(r.Notes, p.Notes...), textfile.Fault{Position: p.Position(sheet.Row{}, -1), Cause: cause, Doubt: d})
	if p.InWorkbook() {
		r.PrecedenceSheet = p.Name()
	}
}

func (r *tableReader) findSecondSheet() {
	if r.Declined("after") {
		return
	}
	whole := r.Position(sheet.Row{}, -1)
	own := r.Column("after") >= 0 || r.Column("successors") >= 0
	var found []pairs
	for _, t := range r.Others {
		switch p := r.pairsIn(t); {
		case p.arcs != nil && (p.stated || p.plausible && p.Faults == nil) && !own && relationIn(t.Name()) != unrelated:
			found = append(found, p)
		case p.plausible || p.stated:
			d := whichPairs(fmt.Sprintf("the sheet %q is left out; if it is precedence, name it with precedence_sheet (--precedence-sheet)",
				t.Name()), p)
			d.Choices[0], d.Choices[1] = textfile.Choice{Label: phrase.Of("None of them")}, d.Choices[0]
			r.Notes.Take(whole, d)
		}
	}
	switch found = preferStated(found); {
	case len(found) > 1:
		r.doubt(-1, *severalSheets(found))
	case len(found) == 1 && r.adopt(found[0].arcs, found[0].Faults, whole, "the sheet "+found[0].Name()):
		r.notePairs(found[0], whichPairs("", found[0]))
	}
}

// pairsIn reads a sheet as precedence. Its rows begin with the first that names an operation.
func (r *tableReader) pairsIn(t *sheet.Table) pairs {
	p := pairs{Table: t, stated: speaksOfOrder(t.Name())}
	r.numberRows(t)
	names := func(row sheet.Row, column int) bool {
		found, unknown := r.chain(row.At(column).Text)
		return len(found) > unknown
	}
	first := slices.IndexFunc(t.Sample(), func(row sheet.Row) bool {
		named := 0
		for column := range row.Cells {
			if names(row, column) {
				named++
			}
		}
		// Under the header i, j the operations may be called I and J.
		return 2*named >= row.Filled() && (len(row.Cells) < 2 || row.Cells[0].Text+row.Cells[1].Text != "ij")
	})
	if first < 0 {
		return p
	}
	if r.readMatrix(&p, t.Rows[first], t.Rows[first+1:]) {
		return p
	}
	// A row above whose cells differ only in their digits is no header, but a pair of unknown operations.
	stem := func(a, b sheet.Cell) bool {
		return digit.ReplaceAllString(a.Text, "") == digit.ReplaceAllString(b.Text, "")
	}
	for first > 0 && slices.EqualFunc(t.Rows[first-1].Cells, t.Rows[first].Cells, stem) {
		first--
	}
	if first > 0 {
		t.Header = t.Rows[first-1]
	}
	t.Rows = t.Rows[first:]
	columns := slices.DeleteFunc(t.Unused(), func(column int) bool {
		lead := 0
		for _, row := range t.Rows {
			if found, unknown, _ := r.list(t, row, column); found != nil || names(row, column) {
				lead += 2
			} else if unknown != nil {
				lead--
			}
		}
		header := t.Header.At(column).Text
		p.stated = p.stated || speaksOfOrder(header)
		return lead <= 0 || relationIn(header) == unstated && measureWords.MatchString(sheet.Fold(header))
	})
	if len(columns) == 1 {
		r.readChains(&p, columns[0])
	} else if len(columns) > 1 {
		r.readLists(&p, columns)
	}
	p.plausible = len(p.arcs) > 2*len(t.Faults) && len(t.Unused()) <= len(columns)+2 && r.acyclic(p.arcs) &&
		!slices.ContainsFunc(t.Header.Cells, headsOther)
	return p
}

// headsOther reports whether a header speaks of another relation between ids, or of stations.
func headsOther(c sheet.Cell) bool {
	return relationIn(c.Text) == unrelated || strings.Contains(sheet.Fold(c.Text), "station") || strings.Contains(c.Text, "工位")
}

func (r *tableReader) acyclic(arcs []arc) bool {
	_, acyclic := sortTopologically(len(r.operations), arcs)
	return acyclic
}

// chain reads a cell such as "1;2" or "A -> B -> C", and counts the words that are no operations.
func (r *tableReader) chain(text string) (found []int, unknown int) {
	if i := r.find(text); i >= 0 {
		return []int{i}, 0
	}
	ids := sheet.Split(arrows.Replace(text), r.ListSeparator, r.knows)
	if len(ids) == 1 {
		ids = sheet.Fields(ids[0], "-–")
	}
	for _, id := range ids {
		if i := r.find(id); i >= 0 {
			found = append(found, i)
		} else {
			unknown++
		}
	}
	return found, unknown
}

// endMark closes a list of pairs in the benchmark formats.
var endMark = regexp.MustCompile(`^-1(?:\W+-1)?$`)

func (r *tableReader) readChains(p *pairs, column int) {
	for _, row := range p.Rows {
		text := row.At(column).Text
		found, unknown := r.chain(text)
		if text == "" || endMark.MatchString(text) {
			continue
		} else if unknown > 0 || len(found) < 2 || len(found) > 2 && !strings.ContainsAny(text, ">→") {
			p.Fault(row, column, "%.40q is not a pair of operations; %s", text, pairsForm)
			continue
		}
		for x, i := range found[1:] {
			p.arcs = append(p.arcs, arc{found[x], i})
		}
	}
}

// readLists reads one column as the operations, and the others as their predecessors or successors.
func (r *tableReader) readLists(p *pairs, columns []int) {
	key, relations := r.pairColumns(p, columns)
	previous := unstated
	for _, column := range columns {
		rel, taken := relations[column]
		if !taken {
			continue
		}
		refs := r.pairReferences(p, key, column)
		switch {
		case rel != unstated:
		case previous != unstated:
			rel = previous
		case refs.shown() == predecessors && refs.arcs != nil:
			rel = predecessors
		default:
			rel = successors // the left one of a pair comes first
		}
		p.arcs, previous = append(p.arcs, refs.directed(rel)...), rel
	}
}

// pairColumns returns the column of the operations, and what the headers say that the others are to them.
func (r *tableReader) pairColumns(p *pairs, columns []int) (key int, relations map[int]relation) {
	header := func(column int) string { return sheet.Fold(p.Header.At(column).Text) }
	where := func(holds func(column int) bool) int {
		if x := slices.IndexFunc(columns, holds); x >= 0 {
			return columns[x]
		}
		return -1
	}
	full := func(column int) bool {
		return !slices.ContainsFunc(p.Rows, func(row sheet.Row) bool { found, _, _ := r.list(p.Table, row, column); return found == nil })
	}
	from := where(func(column int) bool {
		return relationIn(header(column)) == predecessors || fromWords.MatchString(header(column))
	})
	to := where(func(column int) bool {
		return relationIn(header(column)) == successors || toWords.MatchString(header(column))
	})
	if from >= 0 && to >= 0 && from != to && (len(columns) == 2 || full(from) && full(to)) {
		p.stated = true
		return from, map[int]relation{to: successors}
	}
	relations = map[int]relation{}
	for _, column := range columns {
		if rel := relationIn(header(column)); header(column) == "after" {
			relations[column] = predecessors
		} else if rel == predecessors || rel == successors {
			relations[column] = rel
		}
	}
	unstatedAt := func(column int) bool { _, stated := relations[column]; return !stated }
	// A running number on the left of two full columns is not one of a pair.
	if len(columns) > 2 && unstatedAt(columns[1]) && header(columns[1]) != "" && full(columns[1]) && r.countsRows(p, columns[0]) {
		columns = columns[1:]
	}
	if key = where(unstatedAt); key < 0 {
		key = columns[0]
		delete(relations, key)
	}
	stated := len(relations) > 0
	for _, column := range columns {
		_, follows := relations[column-1]
		repeatsKey := !slices.ContainsFunc(p.Rows,
			func(row sheet.Row) bool { return r.find(row.At(column).Text) != r.find(row.At(key).Text) })
		switch {
		case column == key || !unstatedAt(column) || repeatsKey:
		case follows && continues(p.Header, column), len(relations) == 0:
			relations[column] = unstated
		case !stated:
			p.Fault(p.Header, column, "column %s is a third with ids; %s", p.Describe(column), pairsForm)
		}
	}
	return key, relations
}

func (r *tableReader) countsRows(p *pairs, column int) bool {
	for x, row := range p.Rows {
		if text := row.At(column).Text; text != number(float64(x)) && text != number(float64(x+1)) {
			return false
		}
	}
	return true
}

// pairReferences reads what a column lists for the operations of another.
func (r *tableReader) pairReferences(p *pairs, key, column int) (refs references) {
	read := func(row sheet.Row, column int) []int {
		found, unknown, err := r.list(p.Table, row, column)
		p.Faults.Take(p.Position(row, column), err)
		for _, id := range unknown {
			p.Fault(row, column, "there is no operation %.40q", id)
		}
		return found
	}
	for _, row := range p.Rows {
		own, listed := read(row, key), read(row, column)
		if listed != nil && row.At(key).Text == "" || len(own) > 1 && len(listed) > 1 {
			p.Fault(row, key, "this cell must name one operation")
			continue
		}
		if text := row.At(key).Text; own == nil && listed != nil {
			p.Note(row, key, "%.40q is no operation, so this row gives no pair", text)
		}
		for _, i := range own {
			for _, k := range listed {
				refs.add(k, i)
			}
		}
	}
	return refs
}

// readMatrix reads a table that has the operations along its top and down its side, and marks each pair.
func (r *tableReader) readMatrix(p *pairs, top sheet.Row, rows []sheet.Row) bool {
	side := slices.IndexFunc(top.Cells, func(c sheet.Cell) bool { return r.knows(c.Text) }) - 1
	if side < 0 || len(rows) < 3 || len(top.Cells) < side+1+len(rows) {
		return false
	}
	for x, row := range rows {
		if i := r.find(row.At(side).Text); i < 0 || i != r.find(top.At(side+1+x).Text) {
			return false
		}
	}
	var refs references
	for x, row := range rows {
		for y, other := range rows {
			marked, err := sheet.Yes(row.At(side + 1 + y).Text)
			p.Faults.Take(p.Position(row, side+1+y), err)
			if marked && x != y {
				refs.add(r.find(other.At(side).Text), r.find(row.At(side).Text))
			}
		}
	}
	if p.arcs = refs.directed(successors); refs.shown() == predecessors {
		p.arcs = refs.arcs
	}
	p.plausible = len(p.arcs) > 2*len(p.Faults) && r.acyclic(p.arcs)
	return true
}
