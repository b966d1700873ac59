package plant

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// Flow is how several products go down one line.
type Flow string

// The flows. The zero Flow is Mixed.
const (
	Mixed   Flow = "mixed"   // in any sequence, so that a station's light parts make up for its heavy ones
	Batches Flow = "batches" // one product at a time, each at its own bottleneck
)

// MaxProducts limits the products of one cell.
const MaxProducts = 200

// TimePrefix, followed by a product, names the column or the key that has that product's times.
const TimePrefix = "seconds:"

// Part is one of the products of a cell that lists them.
type Part struct {
	Product string `json:"product"`
	Demand  Rate   `json:"demand"` // holds where no forecast does
}

// Mix is each product's share of a cell's parts.
type Mix map[string]float64

// MixOf returns the mix of some quantities. It is nil if they are all zero.
func MixOf(products []string, quantities []float64) Mix {
	var total float64
	for _, q := range quantities {
		total += q
	}
	if total <= 0 {
		return nil
	}
	mix := Mix{}
	for x, q := range quantities {
		if q > 0 {
			mix[products[x]] = q / total
		}
	}
	return mix
}

// Of returns the shares of some products.
func (m Mix) Of(products []string) []float64 {
	shares := make([]float64, len(products))
	for x, product := range products {
		shares[x] = m[product]
	}
	return shares
}

// Products returns what the cell makes.
func (c Cell) Products() []string {
	if c.Parts == nil {
		return []string{c.Product}
	}
	products := make([]string, len(c.Parts))
	for x, part := range c.Parts {
		products[x] = part.Product
	}
	return products
}

// Makes reports whether the cell makes a product.
func (c Cell) Makes(product string) bool {
	return c.Product == product || slices.ContainsFunc(c.Parts, func(part Part) bool { return part.Product == product })
}

// TimeOf returns the operation's time for one of its cell's products; 0 if that skips it.
func (o Operation) TimeOf(product string) Millis {
	if o.Times == nil {
		return o.Time
	}
	return o.Times[product]
}

// For returns the cell as if it made only one of its products.
func (c Cell) For(product string) Cell {
	x := slices.IndexFunc(c.Parts, func(part Part) bool { return part.Product == product })
	if x < 0 {
		return c
	}
	c.Product, c.Demand, c.Parts, c.Mix, c.Operations = product, c.Parts[x].Demand, nil, nil, slices.Clone(c.Operations)
	for i, op := range c.Operations {
		c.Operations[i].Time, c.Operations[i].Times = op.TimeOf(product), nil
	}
	return c
}

// FiledMix returns the mix of the plant file's demand, or equal shares if it has none.
func (c Cell) FiledMix() Mix {
	yearly := make([]float64, len(c.Parts))
	for x, part := range c.Parts {
		yearly[x] = part.Demand.Quantity * map[Per]float64{Year: 1, Month: 12, Week: 52, Day: 250}[part.Demand.Per]
	}
	if mix := MixOf(c.Products(), yearly); mix != nil {
		return mix
	}
	return MixOf(c.Products(), slices.Repeat([]float64{1}, len(c.Products())))
}

// At returns the cell with each operation's Time the mean one at a mix, to the
// millisecond. An empty mix, or a cell that lists no products, changes nothing.
func (c Cell) At(mix Mix) Cell {
	if c.Parts == nil || len(mix) == 0 {
		return c
	}
	c.Mix, c.Operations = mix, slices.Clone(c.Operations)
	for i, op := range c.Operations {
		var mean float64
		for _, part := range c.Parts {
			mean += mix[part.Product] * float64(op.Times[part.Product])
		}
		if op.Times != nil {
			c.Operations[i].Time = max(Millis(math.Round(mean)), 1)
		}
	}
	return c
}

// AsFiled returns the cell with the mean times of its FiledMix, as a plant holds it.
func (c Cell) AsFiled() Cell {
	c = c.At(c.FiledMix())
	c.Mix = nil
	return c
}

// Shown returns the mix that the operations' Time is for; nil if the cell lists no products.
func (c Cell) Shown() Mix {
	if c.Mix == nil && c.Parts != nil {
		return c.FiledMix()
	}
	return c.Mix
}

// ChangeoverPerPart returns each part's share of a changeover, in milliseconds.
func (c Cell) ChangeoverPerPart() float64 {
	if c.Flow != Batches || c.Changeover <= 0 || c.Batch < 1 {
		return 0
	}
	return float64(c.Changeover) / c.Batch
}

// Group is cells that are tied by the products that they share. Most often it is one cell and its product.
type Group struct {
	Cells    []Cell
	Products []string
}

// Mixed reports whether the cells make several products, or change over between the batches of one.
func (g Group) Mixed() bool {
	return len(g.Products) > 1 || slices.ContainsFunc(g.Cells, func(c Cell) bool { return !c.Plain() })
}

// Plain reports whether the cell makes one product with no changeover, whether or not it lists that.
func (c Cell) Plain() bool { return len(c.Parts) < 2 && c.ChangeoverPerPart() == 0 }

// Groups returns the plant's groups. They, their cells and their products are in the plant's order.
func (p Plant) Groups() []Group {
	tied := map[string]string{}
	root := func(product string) string {
		for tied[product] != "" {
			product = tied[product]
		}
		return product
	}
	for i := range p.Cells {
		for _, part := range p.Cells[i].Parts {
			if a, b := root(p.Cells[i].Product), root(part.Product); a != b {
				tied[b] = a
			}
		}
	}
	var groups []Group
	index := map[string]int{}
	for _, c := range p.Cells {
		x, known := index[root(c.Product)]
		if !known {
			x, index[root(c.Product)], groups = len(groups), len(groups), append(groups, Group{})
		}
		groups[x].Cells = append(groups[x].Cells, c)
	}
	for x, g := range groups {
		groups[x].Products = Plant{Cells: g.Cells}.Products()
	}
	return groups
}

func (c Cell) checkMix() []Fault {
	var fs faults
	add := func(field, format string, args ...any) { fs.add(Spot{}, field, fmt.Sprintf(format, args...)) }
	switch {
	case c.Flow != "" && c.Flow != Mixed && c.Flow != Batches:
		add("flow", "the flow is %.40q; use mixed or batches", c.Flow)
	case c.Flow == Batches && c.Parts == nil:
		add("flow", "cell %s makes one product, so it has no batches; list its products in place of product", c.ID)
	case c.Flow != Batches && (c.Changeover != 0 || c.Batch != 0):
		add(map[bool]string{true: "batch", false: "changeover"}[c.Changeover == 0], "changeover and batch need flow: batches")
	case c.Changeover < 0 || c.Changeover > MaxTime:
		add("changeover", "the changeover is %v s; it must be from 0 to %.0f s", c.Changeover.Seconds(), MaxTime.Seconds())
	case c.Changeover > 0 && c.Batch == 0:
		add("changeover", "a changeover needs batch, the parts that are made from one changeover to the next")
	case c.Batch != 0 && !(c.Batch >= 1 && c.Batch <= MaxQuantity):
		add("batch", "the batch is %v parts; it must be from 1 to %g", c.Batch, MaxQuantity)
	}
	products := c.Products()
	if len(products) > MaxProducts {
		add("products", "cell %s has %d products; it may have %d", c.ID, len(products), MaxProducts)
	}
	for x, part := range c.Parts {
		works := slices.ContainsFunc(c.Operations, func(op Operation) bool { return op.TimeOf(part.Product) != 0 })
		if cause := checkID("product", part.Product, ""); cause != "" {
			add("products", "%s", cause)
		} else if slices.Index(products, part.Product) != x {
			add("products", "product %s is listed twice", part.Product)
		} else if !works && len(c.Operations) > 0 {
			add("products", "no operation has a time for product %s; give it a column seconds:%[1]s", part.Product)
		} else if c.For(part.Product).Work() > MaxWork {
			add("products", "the operations of %s take more than %g s in all", part.Product, MaxWork.Seconds())
		}
		if q := part.Demand.Quantity; !(q >= 0 && q <= MaxQuantity) {
			add("demand", "the demand for %s is %v; it must be from 0 to %g", part.Product, q, MaxQuantity)
		}
	}
	return fs
}

// checkTimes checks an operation's times for each product.
func (fs *faults) checkTimes(at Spot, op Operation, c Cell) {
	var longest Millis
	for _, product := range slices.Sorted(maps.Keys(op.Times)) {
		time := op.Times[product]
		if longest = cmp.Or(longest, time); c.Parts == nil || !c.Makes(product) {
			fs.add(at, TimePrefix+product, UnknownProduct(product, c))
		} else if time < 0 || time > MaxTime {
			fs.add(at, TimePrefix+product, fmt.Sprintf("operation %s takes %v s for %s; a time must be from 0 to %.0f s",
				op.ID, time.Seconds(), product, MaxTime.Seconds()))
		}
	}
	if op.Times != nil && longest == 0 {
		fs.add(at, "seconds", fmt.Sprintf("operation %s has a time for no product", op.ID))
	}
}

// UnknownProduct says why a cell can have no time for a product.
func UnknownProduct(product string, c Cell) string {
	if c.Parts == nil {
		return fmt.Sprintf("there is a time for product %.60q, but cell %s lists no products; write products in place of product",
			product, c.ID)
	}
	return fmt.Sprintf("there is a time for the unknown product %.60q; cell %s makes %s", product, c.ID, strings.Join(c.Products(), ", "))
}
