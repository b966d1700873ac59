package plantfile

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/files/yamlfile"
	"github.com/retakt/retakt/internal/plant"
)

// productTimes is a column of one product's times.
type productTimes struct {
	product string
	at      textfile.Position // of its header
	column  int
	unit    string // stands in for a header that names the product, whose name is no unit even if it is h or per-100
}

// productIn returns the product that a header or a key such as seconds:small names.
func productIn(header string) (string, bool) {
	name, product, found := strings.Cut(strings.Replace(header, "：", ":", 1), ":")
	product = strings.TrimSpace(product)
	return product, found && product != "" && strings.EqualFold(strings.TrimSpace(name), "seconds")
}

// productHeading is productIn for a table's header, which may end in a unit, as in "seconds:small (min)".
func productHeading(header string) (product, unit string, headed bool) {
	header, under := sheet.CutUnit(header) // a row of units may have added one to the header's own
	header, unit = sheet.CutUnit(header)
	product, headed = productIn(header)
	return product, unit + under, headed
}

// columnsFor returns the columns of an operations table, with those that the options map to a product.
func columnsFor(opts sheet.Options) []sheet.Column {
	columns := slices.Clone(tableColumns)
	for _, name := range slices.Sorted(maps.Keys(opts.Columns)) {
		if strings.HasPrefix(name, plant.TimePrefix) && name != plant.TimePrefix {
			columns = append(columns, sheet.Column{Name: name, Timed: true})
		}
	}
	return columns
}

// claimProductTimes takes the columns that are headed or mapped as seconds:PRODUCT.
// If the options take one so headed for the plain times, the others are left out.
func claimProductTimes(t *sheet.Table) (columns []productTimes) {
	if _, headed := productIn(t.Header.At(t.Column("seconds")).Text); headed && t.Columns["seconds"] != "" {
		return nil
	}
	for at := range t.Header.Cells {
		product, unit, headed := productHeading(t.Header.At(at).Text)
		mapped, isMapped := strings.CutPrefix(t.Claimed(at), plant.TimePrefix)
		if _, chosen := t.Columns[plant.TimePrefix+product]; !isMapped && (!headed || chosen || t.Ignored(at)) {
			continue
		} else if isMapped {
			product = mapped
		}
		c := productTimes{product: product, at: t.Position(t.Header, at), column: at}
		if headed {
			c.unit = cmp.Or(unit, "seconds")
		}
		t.Claim(plant.TimePrefix+c.product, at)
		columns = append(columns, c)
	}
	return columns
}

// timeCell returns the first of a row's cells that has a time in it, or else that of the plain times.
func (r *tableReader) timeCell(row sheet.Row) sheet.Cell {
	for _, c := range r.products {
		if cell := row.At(c.column); cell.Text != "" {
			return cell
		}
	}
	return row.At(r.Column("seconds"))
}

// readTime returns a row's time. With a column for each product it is their sum, by which rows of totals are known.
func (r *tableReader) readTime(row sheet.Row) (sum timeRead) {
	if r.products == nil {
		sum.seconds, sum.err = r.Duration(row, r.Column("seconds"))
		return sum
	}
	filled := false
	for _, c := range append([]productTimes{{column: r.Column("seconds")}}, r.products...) {
		if seconds, given, err := r.productTime(row, c); given {
			sum.seconds, sum.err, filled = sum.seconds+max(seconds, -seconds), cmp.Or(sum.err, err), true
		}
	}
	if !filled {
		sum.err = errors.New("the time is missing for every product")
	}
	return sum
}

// productTime reads one cell, and reports false if the product skips the operation.
func (r *tableReader) productTime(row sheet.Row, c productTimes) (float64, bool, error) {
	if text := row.At(c.column).Text; text == "" || slices.Contains([]string{"-", "–", "—"}, text) {
		return 0, false, nil
	}
	if header := r.Header.At(c.column).Text; c.unit != "" {
		r.Header.Cells[c.column].Text = c.unit
		defer func() { r.Header.Cells[c.column].Text = header }()
	}
	seconds, err := r.Duration(row, c.column)
	return seconds, true, err
}

// readProductTimes gives an operation its plain time, if any, and those of the products that have one.
func (r *tableReader) readProductTimes(op *plant.Operation, row sheet.Row) {
	seconds, filled, err := r.productTime(row, productTimes{column: r.Column("seconds")})
	r.Check(row, "seconds", err)
	op.Time, op.Times = toMillis(seconds), map[string]plant.Millis{}
	for _, c := range r.products {
		seconds, given, err := r.productTime(row, c)
		if r.Check(row, plant.TimePrefix+c.product, err); given {
			op.Times[c.product], filled = toMillis(seconds), true
		}
	}
	if !filled {
		r.Fault(row, -1, "operation %s has a time for no product", op.ID)
	}
}

// withProducts returns the cell with the routing's operations. A plain time serves the
// products that have no column, and all of them in a row that has no other.
func (r *routing) withProducts(c plant.Cell) plant.Cell {
	if c.Operations = r.operations; c.Parts == nil && r.products == nil {
		return c
	}
	c.Operations, r.faults = slices.Clone(r.operations), slices.Clip(r.faults)
	columns := map[string]bool{}
	for _, column := range r.products {
		if columns[column.product] {
			r.faults.Addf(column.at, "product %s has two columns of times", column.product)
		} else if c.Parts == nil || !c.Makes(column.product) {
			r.faults.Add(column.at, plant.UnknownProduct(column.product, c))
		}
		columns[column.product] = true
	}
	plain := slices.DeleteFunc(c.Products(), func(product string) bool { return columns[product] })
	unused := func(op plant.Operation) bool { return len(plain) == 0 && op.Time != 0 && len(op.Times) == len(columns) }
	if i := slices.IndexFunc(c.Operations, unused); i >= 0 && r.products != nil {
		r.notes.Addf(r.at(i, "seconds"), "every product has a column, so a plain time serves only a row that has no other; "+
			"if it is a further product's, list the products")
	}
	for i, op := range c.Operations {
		served := plain
		if len(plain) == 0 && len(op.Times) == 0 {
			served = c.Products()
		} else if len(plain) == 0 && len(op.Times) < len(columns) && op.Time != 0 {
			r.faults.Addf(r.at(i, "seconds"), "operation %s has a plain time, and a time for only some products; "+
				"fill in the others, or clear the plain time if they skip it", op.ID)
		}
		if op.Times == nil {
			continue
		}
		times := maps.Clone(op.Times)
		for _, product := range served {
			if _, own := times[product]; !own {
				times[product] = op.Time
			}
		}
		maps.DeleteFunc(times, func(product string, time plant.Millis) bool {
			return time == 0 || columns[product] && !c.Makes(product)
		})
		if c.Operations[i].Times = times; c.Parts == nil && r.products != nil || len(times) == 0 && len(r.faults) > 0 {
			c.Operations[i].Times, c.Operations[i].Time = nil, 1 // what is wrong has been said
		}
	}
	return c.AsFiled()
}

// parts returns the products of a table that is read alone.
func (r routing) parts() (parts []plant.Part) {
	products := r.declared
	for x := 0; x < len(r.products) && r.declared == nil; x++ {
		products = append(products, r.products[x].product)
	}
	for _, product := range products {
		parts = append(parts, plant.Part{Product: product, Demand: plant.Rate{Per: plant.Year}})
	}
	return parts
}

// inlineTimes reads an operation's keys seconds:PRODUCT. One that is 0 or empty skips the operation.
func inlineTimes(m yamlfile.Map) (times map[string]plant.Millis) {
	for _, key := range m.Keys {
		if product, is := productIn(key); is {
			if times == nil {
				times = map[string]plant.Millis{}
			}
			times[product] = toMillis(m.Get(key).Float())
		}
	}
	return times
}

// timeKeys returns an operation's keys seconds:PRODUCT.
func timeKeys(node yamlfile.Node) []string {
	if node.IsScalar() || node.IsList() {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(node.Map().Keys), func(key string) bool { _, is := productIn(key); return !is })
}

// products reads the keys of a cell that makes several.
func (r *plantReader) products(m yamlfile.Map, c *plant.Cell) {
	c.Flow, c.Changeover, c.Batch = plant.Flow(m.Get("flow").String()), workingTime(m.Get("changeover")), amountOrZero(m.Get("batch"))
	if !m.Get("products").Given() {
		c.Demand = rate(m.Get("demand"))
		return
	}
	if c.Product != "" {
		m.Get("products").Fault("the cell has both product and products; give one")
	}
	if given := m.Get("products"); given.IsScalar() && strings.Contains(given.String(), ",") {
		given.Fault("write the products in brackets, as in [small, large]")
	}
	demands := m.Get("demand").Map()
	for _, item := range m.Get("products").List() {
		product := item.String()
		r.name(item, "product of "+c.ID, product)
		c.Parts = append(c.Parts, plant.Part{Product: product, Demand: rate(demands.Get(product))})
	}
	if c.Demand.Per = plant.Year; c.Parts == nil {
		return
	}
	c.Product = c.Parts[0].Product
	for _, key := range demands.Keys {
		if c.Makes(key) {
			continue
		} else if key != "quantity" && key != "per" {
			demands.Get(key).Fault(fmt.Sprintf("there is a demand for the unknown product %.60q; cell %s makes %s",
				key, c.ID, strings.Join(c.Products(), ", ")))
		} else if len(c.Parts) == 1 {
			c.Parts[0].Demand = rate(m.Get("demand"))
		} else {
			demands.Fault(fmt.Sprintf("cell %s makes several products, so each has its own demand, "+
				"as in {%s: {quantity: 40000, per: year}}",
				c.ID, c.Product))
			return
		}
	}
}

func rateNode(r plant.Rate) *yaml.Node {
	m := newMapping(yaml.FlowStyle)
	if !r.Unstated {
		m.number("quantity", r.Quantity, -1)
		m.text("per", string(r.Per))
	}
	return m.Node
}

// products writes what a cell makes, and how.
func (m mapping) products(c plant.Cell) {
	if c.Parts == nil {
		m.text("product", c.Product)
	} else {
		m.texts("products", c.Products())
	}
	m.text("flow", string(c.Flow))
	if c.Changeover != 0 {
		m.text("changeover", number(c.Changeover.Seconds())+"s")
	}
	m.number("batch", c.Batch, 0)
}

func demandNode(c plant.Cell) *yaml.Node {
	if c.Parts == nil {
		return rateNode(c.Demand)
	}
	m := newMapping(0)
	for _, part := range c.Parts {
		m.node(part.Product, rateNode(part.Demand))
	}
	return m.Node
}

// productsOf returns those that any of the operations has a time for, sorted.
func productsOf(operations ...plant.Operation) []string {
	var products []string
	for _, op := range operations {
		products = slices.AppendSeq(products, maps.Keys(op.Times))
	}
	slices.SortFunc(products, plant.CompareIDs)
	return slices.Compact(products)
}

// withTimes returns a row of a table with one field for each product in place of its plain time.
func withTimes(row []string, products []string, field func(product string) string) []string {
	if products == nil {
		return row
	}
	fields, at := make([]string, len(products)), slices.Index(operationKeys(), "seconds")
	for x, product := range products {
		fields[x] = field(product)
	}
	return slices.Replace(row, at, at+1, fields...)
}
