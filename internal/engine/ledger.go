package engine

import (
	"cmp"
	"time"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/ledger"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// staleStock is how long a plan by cost may rest on projections before that raises an alert.
const staleStock = 10 * day

// Shop returns what the ledger needs to know of the state.
func (s *State) Shop() *ledger.Shop {
	shop := &ledger.Shop{Plant: s.Plant, Filed: s.Filed, Book: s.Book, Standing: s.Horizon, Past: s.Past, Counts: s.Stocks}
	for id, m := range s.Machines {
		if m.Stopped() {
			shop.Stopped = merged(shop.Stopped, map[string]ledger.Stop{id: {Since: m.Since, Planned: m.Planned}})
		}
	}
	return shop
}

// Stock returns a product's stock as it follows from the ledger. Some cell must make it.
func (s *State) Stock(product string, now time.Time) ledger.Balance {
	makers := s.Plant.Makers(product)
	account := s.Ledger.Account(s.Shop(), product, makers, now)
	return account.Balance(makers)
}

// advanceLedger ends the weeks that are over. It must come before the rest of a record, so that they end as the state was.
func (s *State) advanceLedger(now time.Time) {
	if len(s.Plant.Cells) > 0 && (s.Ledger.Week == 0 || !now.Before(s.Ledger.Due(s.Zone()))) {
		s.Ledger = s.Ledger.Advanced(s.Shop(), now)
	}
}

// endStops enters what the stops that a record ends have cost.
func (s *State) endStops(r *Record) {
	for id, m := range r.Machines {
		if was := s.Machines[id]; was.Stopped() && !m.Stopped() {
			if c, placed := s.Plant.Cell(s.places()[id].Cell); placed {
				s.Ledger = s.Ledger.Stopped(c, id, ledger.Stop{Since: was.Since, Planned: was.Planned}, r.At, s.Zone())
			}
		}
	}
}

// stand makes a plan the standing one.
func (s *State) stand(h *plan.Horizon) {
	if h == nil {
		return
	}
	s.Ledger = s.Ledger.Projected(s.Shop(), h.Start)
	if s.Horizon = h; s.Ledger.Noted && !s.Ledger.HasPlan(s.Shop()) {
		s.Ledger = s.Ledger.Planned(s.Shop(), h.Start)
	}
}

// staleAt returns when each stock that the standing plan needs has been projected for too long.
func (s *State) staleAt(yield func(product string, at time.Time) bool) {
	if s.Horizon == nil || len(s.Horizon.Weeks) == 0 {
		return
	}
	for x, stock := range s.Horizon.Stocks {
		if s.Horizon.Weeks[min(1, len(s.Horizon.Weeks)-1)].Products[x].Demand == 0 {
			continue
		}
		account := s.Ledger.Accounts[stock.Product]
		reported := account.Reported("").Last().To
		for cell := range stock.Rates {
			reported = plant.Sooner(reported, account.Reported(cell).Last().To)
		}
		known := plant.Later(s.Stocks[stock.Product].At, reported)
		if !yield(stock.Product, cmp.Or(known, s.Ledger.Since).Add(staleStock)) {
			return
		}
	}
}

// staleCondition returns the alert of the stocks that are only projected, if there are any.
func (s *State) staleCondition(now time.Time) []alert.Alert {
	var products []string
	for product, at := range s.staleAt {
		if !now.Before(at) {
			products = append(products, product)
		}
	}
	if products == nil {
		return nil
	}
	return []alert.Alert{alert.New(alert.StockStale, "",
		phrase.Of("These stocks have not been counted for over {1} days: {2}.", phrase.Count(int(staleStock/day)), phrase.List(products)),
		phrase.Of("Plans rest on a projection. Send a count, or report output and shipments."))}
}
