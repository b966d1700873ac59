package engine

import (
	"time"

	"github.com/retakt/retakt/internal/ledger"
)

// Positions returns the stock of each product. Without costs, only those that are counted or reported have one.
func (s *State) Positions(now time.Time) (all []ledger.Position) {
	shop, makers := s.Shop(), s.Plant.MakersByProduct()
	for _, product := range s.Plant.Products() {
		account := s.Ledger.Accounts[product]
		if _, counted := s.Stocks[product]; s.Plant.Costs != nil || counted || len(account.Counts) > 0 || account.Heard() {
			all = append(all, s.Ledger.Position(shop, product, makers[product], now))
		}
	}
	return all
}
