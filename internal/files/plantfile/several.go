package plantfile

import (
	"fmt"
	"slices"

	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// readByProduct reads a table that has a row for each product and operation. Each product's rows are a
// routing of their own. Only those of the wanted products are read, if any are given.
func (r *tableReader) readByProduct(wanted []string) {
	column, product := r.Column("product"), ""
	rows := map[string][]sheet.Row{}
	var products []string
	for _, row := range r.Rows {
		if text := row.At(column).Text; sheet.IsTotal(text) || r.Remark(row) {
			continue
		} else if text != "" {
			product = text
		}
		if rows[product] == nil {
			products = append(products, product)
		}
		if row.Filled() > 1 || row.At(column).Text == "" { // a product may stand alone above its rows
			rows[product] = append(rows[product], row)
		}
	}
	all := distinct(products)
	products = slices.DeleteFunc(slices.Clone(all),
		func(p string) bool { return rows[p] == nil || wanted != nil && !slices.Contains(wanted, p) })
	switch {
	case rows[""] != nil:
		r.Fault(rows[""][0], column, "the row names no product")
		return
	case len(products) == 0:
		r.Fault(r.Header, column, "the table has routings for %s, and none for %s", phrase.List(all), phrase.List(wanted))
		return
	case len(products) > plant.MaxProducts:
		r.Fault(r.Header, column, "the table has routings for over %d products; name those that the cell makes", plant.MaxProducts)
		return
	case len(wanted) == 1:
		r.Rows = rows[wanted[0]]
		r.readOperations()
		return
	}
	whole := r.Table
	joined := joiner{index: map[string]int{}, taken: map[string]bool{}}
	for _, product := range products {
		part := &tableReader{Table: whole.Part(rows[product]), use: r.use, stations: r.stations, types: r.types}
		part.readOperations()
		joined.add(product, part)
		whole.Faults, whole.Notes = append(whole.Faults, part.Faults...), append(whole.Notes, part.Notes...)
		r.eligible, r.types = append(r.eligible, part.eligible...), part.types
		r.products = append(r.products, productTimes{product: product, at: r.Position(r.Header, column), column: r.Column("seconds")})
	}
	r.operations, r.Rows = joined.operations, joined.rows
	r.Notes = textfile.At(textfile.Position{}, r.Notes.Err()) // each once
}

// joiner makes one routing of several. Operations that differ only in their times and in what they follow are one.
type joiner struct {
	operations []plant.Operation
	rows       []sheet.Row
	index      map[string]int  // by all that makes it the same
	taken      map[string]bool // ids
}

func (j *joiner) add(product string, part *tableReader) {
	places := map[string]int{}
	for i, op := range part.operations {
		if _, twice := places[op.ID]; twice {
			part.Fault(part.Rows[i], part.Column("id"), "operation %s is listed twice for %s", op.ID, product)
			continue
		}
		id, time := op.ID, op.Time
		op.Time, op.After = 0, nil
		key := fmt.Sprintf("%#v", op)
		if _, known := j.index[key]; !known {
			if op.Times = (map[string]plant.Millis{}); j.taken[op.ID] {
				op.ID = product + "-" + op.ID
			}
			j.index[key], j.taken[op.ID] = len(j.operations), true
			j.operations, j.rows = append(j.operations, op), append(j.rows, part.Rows[i])
		}
		places[id] = j.index[key]
		j.operations[places[id]].Times[product] = time
	}
	for _, op := range part.operations {
		after := &j.operations[places[op.ID]].After
		for _, id := range op.After {
			*after = append(*after, j.operations[places[id]].ID)
		}
		*after = distinct(*after)
	}
}
