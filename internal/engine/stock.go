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

// resolveStocks checks counts that came together against the plant. A cell's id may stand for its product.
func resolveStocks(stocks []events.Stock, p plant.Plant, stamp demand.Stamp) (map[string]plan.Count, error) {
	counts := map[string]plan.Count{}
	for _, stock := range stocks {
		product := stock.Product
		if c, isCell := p.Cell(product); isCell && p.Makers(product) == nil {
			if len(c.Parts) > 1 {
				return nil, fmt.Errorf("cell %s makes several products (%s), so a stock must name the product",
					c.ID, phrase.List(c.Products()))
			}
			product = c.Product
		}
		if earlier, twice := counts[product]; p.Makers(product) == nil {
			return nil, fmt.Errorf("unknown product %.60q; the plant makes %s", product, phrase.List(p.Products()))
		} else if twice && earlier.Quantity != stock.Quantity {
			return nil, fmt.Errorf("%s has two stocks, %v and %v", product, earlier.Quantity, stock.Quantity)
		} else if err := plant.CheckStock(product, stock.Quantity); err != nil {
			return nil, err
		}
		counts[product] = plan.Count{Quantity: stock.Quantity, At: stamp.Received, Stated: cmp.Or(stock.Time, stamp.Stated)}
	}
	return counts, nil
}

// newer returns the counts that are not older than those known.
func (s *State) newer(counts map[string]plan.Count) map[string]plan.Count {
	counts = maps.Clone(counts)
	maps.DeleteFunc(counts, func(product string, count plan.Count) bool {
		return stampOf(count).Before(stampOf(s.Stocks[product]))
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
	return phrase.Of("The stock of {1} is {2}.", product, phrase.Count(c.Quantity))
}

// withCounts returns the last counts with some more. The state's own are shared with its copies, so they stay as they are.
func (s *State) withCounts(counts map[string]plan.Count) map[string]plan.Count {
	all := maps.Clone(counts)
	for product, count := range s.Stocks {
		if _, newer := counts[product]; !newer {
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
