package engine

import (
	"cmp"
	"fmt"
	"maps"
	"time"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// productNamed returns the product that some kind of figure names. A cell's id may stand for its product.
func productNamed(name string, p plant.Plant, figure string) (string, error) {
	c, isCell := p.Cell(name)
	switch {
	case p.Makers(name) != nil:
		return name, nil
	case !isCell:
		return "", fmt.Errorf("unknown product %.60q; the plant makes %s", name, phrase.List(p.Products()))
	case len(c.Parts) > 1:
		return "", fmt.Errorf("cell %s makes several products (%s), so %s must name the product", c.ID, phrase.List(c.Products()), figure)
	}
	return c.Product, nil
}

// resolveStocks checks counts that came together against the plant.
func resolveStocks(stocks []events.Stock, p plant.Plant, stamp demand.Stamp) (map[string]plan.Count, error) {
	counts := map[string]plan.Count{}
	for _, stock := range stocks {
		product, err := productNamed(stock.Product, p, "a stock")
		count := plan.Count{
			Quantity: stock.Quantity, Owed: stock.Owed, OwedOnly: stock.OwedOnly,
			At: stamp.Received, Stated: cmp.Or(stock.Time, stamp.Stated),
		}
		earlier, twice := counts[product]
		switch owed := *cmp.Or(stock.Owed, new(0.0)); {
		case err != nil:
			return nil, err
		case twice && !earlier.Says(count):
			return nil, fmt.Errorf("%s has two stocks, %v and %v", product, earlier.Quantity, stock.Quantity)
		case !(owed >= 0 && owed <= plant.MaxQuantity):
			return nil, fmt.Errorf("owed is %v for %s; it must be from 0 to %g", owed, product, plant.MaxQuantity)
		case stock.Quantity < 0 && stock.Owed != nil:
			return nil, fmt.Errorf("%s has both owed and a negative quantity, which also means parts owed; give what is on hand", product)
		}
		if err := plant.CheckStock(product, stock.Quantity); err != nil {
			return nil, err
		}
		counts[product] = count
	}
	return counts, nil
}

// newer returns the counts that are not older than those known.
func (s *State) newer(counts map[string]plan.Count) map[string]plan.Count {
	counts = maps.Clone(counts)
	maps.DeleteFunc(counts, func(product string, count plan.Count) bool {
		return !count.OwedOnly && stampOf(count).Before(stampOf(s.Stocks[product]))
	})
	return counts
}

func stampOf(c plan.Count) demand.Stamp { return demand.Stamp{Stated: c.Stated, Received: c.At} }

// enterCounts records counts. Even one that repeats the last is news: the estimate starts again from it.
func (s *State) enterCounts(r *Record, counts map[string]plan.Count, by string) {
	if len(counts) == 0 {
		return
	}
	r.Stocks = counts
	for _, product := range s.Plant.Products() {
		if count, counted := counts[product]; counted {
			what := describeCount(product, count)
			if r.log(Entry{Kind: "stock", By: by, Cells: cellIDs(s.Plant.Makers(product))}, what); s.Plant.Costs != nil {
				r.cause(true, what)
			}
		}
	}
}

func describeCount(product string, c plan.Count) phrase.Phrase {
	switch {
	case c.OwedOnly:
		return phrase.Of("Owed of {1}: {2}.", product, phrase.Count(*c.Owed))
	case c.Owed != nil:
		return phrase.Of("The stock of {1} is {2}, with {3} owed.", product, phrase.Count(c.Quantity), phrase.Count(*c.Owed))
	}
	return phrase.Of("The stock of {1} is {2}.", product, phrase.Count(c.Quantity))
}

// withCounts returns the last counts with some more. The state's own are shared with its copies, so they stay as they are.
// One of what is owed alone does not take the place of one of what is on hand.
func (s *State) withCounts(counts map[string]plan.Count) map[string]plan.Count {
	all := maps.Clone(counts)
	maps.DeleteFunc(all, func(_ string, count plan.Count) bool { return count.OwedOnly })
	for product, count := range s.Stocks {
		if _, newer := all[product]; !newer {
			all[product] = count
		}
	}
	return all
}

// filedCounts returns a count for each product whose on_hand a plant file changes, or nil.
func (s *State) filedCounts(filed plant.Plant, now time.Time) (counts map[string]plan.Count) {
	for _, product := range filed.Listed {
		if product.OnHand != s.Filed.Product(product.ID).OnHand {
			if counts == nil {
				counts = map[string]plan.Count{}
			}
			counts[product.ID] = plan.Count{Quantity: product.OnHand, At: now}
		}
	}
	return counts
}
