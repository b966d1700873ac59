package plant

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// MaxUses limits the products that one is made from.
const MaxUses = 50

// Draw is the parts of one product that go into each good part of another.
type Draw struct {
	Product string // the other
	Parts   float64
}

// Users returns the products that are made from one, by name, each at the lowest yield of its cells.
func (p *Plant) Users(product string) (users []Draw) {
	for _, user := range p.Listed {
		if parts, uses := user.Uses[product]; uses {
			good := 1.0
			for i := range p.Cells {
				if p.Cells[i].Makes(user.ID) {
					good = min(good, p.Cells[i].Good())
				}
			}
			users = append(users, Draw{user.ID, parts / good})
		}
	}
	slices.SortFunc(users, func(a, b Draw) int { return cmp.Compare(a.Product, b.Product) })
	return users
}

// Downstream is Users through any number of cells.
func (p *Plant) Downstream(product string) (all []Draw) {
	users := map[string][]Draw{}
	var reached []string // each after all that are made from it
	var visit func(id string)
	visit = func(id string) {
		if _, seen := users[id]; seen {
			return
		}
		users[id] = p.Users(id)
		for _, user := range users[id] {
			visit(user.Product)
		}
		reached = append(reached, id)
	}
	if visit(product); len(reached) == 1 {
		return nil
	}
	parts := map[string]float64{product: 1}
	for _, id := range slices.Backward(reached) {
		for _, user := range users[id] {
			parts[user.Product] += parts[id] * user.Parts
		}
	}
	for _, id := range slices.Sorted(maps.Keys(parts)) {
		if id != product && parts[id] > 0 {
			all = append(all, Draw{id, parts[id]})
		}
	}
	return all
}

// UpstreamFirst returns the products that are in some chain, each after those that it is made from.
func (p *Plant) UpstreamFirst() []string {
	order, _ := p.walkChains()
	return order
}

// walkChains also returns the members of a loop, if there is one.
func (p *Plant) walkChains() (order, loop []string) {
	uses := map[string]map[string]float64{}
	for _, product := range p.Listed {
		if len(product.Uses) > 0 {
			uses[product.ID] = product.Uses
		}
	}
	done := map[string]bool{}
	var visit func(path []string)
	visit = func(path []string) {
		id := path[len(path)-1]
		if x := slices.Index(path, id); x < len(path)-1 && loop == nil {
			loop = slices.Clone(path[x:])
		}
		if done[id] || loop != nil {
			return
		}
		for _, used := range slices.Sorted(maps.Keys(uses[id])) {
			visit(append(path, used))
		}
		done[id], order = true, append(order, id)
	}
	for _, id := range slices.Sorted(maps.Keys(uses)) {
		visit([]string{id})
	}
	return order, loop
}

func (p Plant) checkChains(makers map[string][]Cell) []Fault {
	var fs faults
	_, loop := p.walkChains()
	for x, product := range p.Listed {
		at := Spot{Product: x + 1}
		if len(product.Uses) > MaxUses {
			fs.add(at, "uses", fmt.Sprintf("%s uses %d products; it may use %d", product.ID, len(product.Uses), MaxUses))
		}
		for _, id := range slices.Sorted(maps.Keys(product.Uses)) {
			if parts := product.Uses[id]; makers[id] == nil {
				fs.add(at, "uses", fmt.Sprintf("unknown product %.60q: no cell makes it", id))
			} else if !(parts >= 0.001 && parts <= 1000) {
				fs.add(at, "uses", fmt.Sprintf("%s uses %v of %s; it must be from 0.001 to 1000", product.ID, parts, id))
			}
		}
		if loop != nil && loop[0] == product.ID {
			fs.add(at, "uses", "the products are made from each other in a loop: "+strings.Join(loop, " uses "))
		}
	}
	return fs
}
