package ledger

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/plant"
)

// usedBy names the flow of a product into another that some cell makes. No cell's id has a space.
func usedBy(cell, product string) string { return cell + " " + product }

func isUse(flow string) bool { return strings.Contains(flow, " ") }

// uses returns the names of the account's flows into other products, sorted.
func (a *Account) uses() []string { return slices.Sorted(maps.Keys(a.Used)) }

// drawn returns, for each of some reports of output, one of each product that went into it.
func (s *Shop) drawn(reports []Report) (all []Report) {
	for _, r := range reports {
		c, made := s.Plant.Cell(r.Cell)
		uses := s.Plant.Product(r.Product).Uses
		for _, component := range slices.Sorted(maps.Keys(uses)) {
			if !made {
				break
			}
			own := Report{Product: component, Cell: usedBy(r.Cell, r.Product), Entry: r.Entry, Adds: r.Adds}
			if own.Parts, own.Scrap = uses[component]*(r.Parts+r.Scrap), 0; r.Scrap == 0 {
				own.Parts /= c.Good()
			}
			all = append(all, own)
		}
	}
	return all
}

// projectUse adds what is expected to go into other products. Without a plan, the makers are taken to make just that.
func (s *Shop) projectUse(p Projection, product string, makers []plant.Cell, from, to time.Time) {
	_, planned := s.planned(product)
	for _, user := range s.Plant.Users(product) {
		cells, parts := s.Plant.Makers(user.Product), s.Plant.Product(user.Product).Uses[product]
		made := s.Project(user.Product, cells, from, to)
		for _, c := range cells {
			for _, e := range made[c.ID] {
				p.add(usedBy(c.ID, user.Product), e.From, e.To, e.Parts*parts/c.Good())
				for i := 0; i < len(makers) && !planned; i++ {
					p.add(makers[i].ID, e.From, e.To, e.Parts*parts/c.Good()/float64(len(makers)))
				}
			}
		}
	}
}
