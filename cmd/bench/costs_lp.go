package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// moreMachines is how many a station may gain in the peer's model, where it also keeps one. More choice only slows the peer down.
const moreMachines = 2

// program is a mixed-integer program in the LP format.
type program struct{ objective, rows, binaries strings.Builder }

func term(factor float64, name string) string { return fmt.Sprintf(" %+.10g %s\n", factor, name) }

func (p *program) cost(price float64, name string) { p.objective.WriteString(term(price, name)) }

func (p *program) row(terms, sense string, value float64) {
	fmt.Fprintf(&p.rows, "%s %s %.10g\n", terms, sense, value)
}

func (p *program) binary(name string) { p.binaries.WriteString(" " + name + "\n") }

// naming names a variable by its kind, its week and further indexes.
type naming func(kind string, t int, more ...int) string

// namer returns that for one cell or product.
func namer(owner int) naming {
	return func(kind string, t int, more ...int) string {
		return fmt.Sprint(kind, strings.NewReplacer(" ", "_", "[", "", "]", "").Replace(fmt.Sprint(append([]int{owner, t}, more...))))
	}
}

// horizonLP writes the model of docs/costs.md, docs/products.md and docs/levers.md, over the whole weeks and the
// demand of a plan. Nothing changes in the first week, nor within a lead time. In batches, transfers must have no downtime.
func horizonLP(shop plant.Plant, h *plan.Horizon) string {
	var p program
	machines := len(shop.Spares)
	pool := make([]string, len(h.Weeks))
	for i, c := range shop.Cells {
		machines += capacity.Total(c.Working(nil))
		p.patterns(shop, c, h, namer(i))
		for t, week := range h.Weeks {
			pool[t] += p.cellWeek(shop, c, t, week, namer(i))
		}
	}
	for t := range h.Weeks {
		p.stocks(shop, h.Weeks[t], t)
		p.row(pool[t]+p.purchases(shop, t), "<=", float64(machines))
	}
	return "Minimize\n" + p.objective.String() + "Subject To\n" + p.rows.String() + "Binary\n" + p.binaries.String() + "End\n"
}

// stocks writes what is held and owed of each product at a week's end.
func (p *program) stocks(shop plant.Plant, week plan.Week, t int) {
	for x, product := range week.Products {
		terms, name, demand := shop.Product(product.ID), namer(x), product.Demand
		flow := term(-1, name("stock", t))
		sold := shop.Users(product.ID) == nil
		for i, c := range shop.Cells {
			for y, made := range c.Products() {
				if made == product.ID {
					flow += term(1, namer(i)("make", t, y))
				} else if parts := shop.Product(made).Uses[product.ID]; parts > 0 {
					flow += term(-parts/c.Good(), namer(i)("make", t, y))
				}
			}
		}
		if sold {
			flow += term(1, name("owed", t))
			p.cost(*terms.Late, name("owed", t))
		} else {
			demand = 0 // the plan's is what its own users take
		}
		if t == 0 {
			demand -= terms.OnHand
		} else if flow += term(1, name("stock", t-1)); sold {
			flow += term(-1, name("owed", t-1))
		}
		if p.row(flow, "=", demand); !math.IsInf(*terms.Max, 1) {
			p.row(term(1, name("stock", t)), "<=", *terms.Max)
		}
		p.cost(*terms.Holding, name("stock", t))
	}
}

// cellWeek writes one cell's week, and returns the terms of its machines. A binary
// for each machine makes overtime times machines linear, and one for each
// operation and station does the same for parts times load.
func (p *program) cellWeek(shop plant.Plant, c plant.Cell, t int, week plan.Week, name naming) (machines string) {
	present, line := c.Working(nil), capacity.LineOf(c, nil)
	byPattern := hoursByPattern(shop, c, week)
	hours := slices.Max(byPattern)
	firstMove, firstRelay := weeksOf(shop.LeadTimes.MachineMove), weeksOf(shop.LeadTimes.OperationChange)
	products := c.Products()
	loads, fixed, most := make([][]string, len(products)), make([][]float64, len(products)), make([]float64, len(products))
	for y, product := range products {
		loads[y], fixed[y] = make([]string, len(present)), make([]float64, len(present))
		most[y] = (hours + c.Overtime) * float64(capacity.Total(present)+moreMachines*len(present)) / c.For(product).Work().Hours()
	}
	stations := func(k int) []int {
		if t < firstRelay {
			return []int{line.Ops[k].Home}
		}
		return line.Ops[k].Eligible
	}
	position := func(k int, sign float64) (terms string) {
		for _, j := range stations(k) {
			terms += term(sign*float64(j+1), name("at", t, k, j))
		}
		return terms
	}
	movable := slices.ContainsFunc(c.Operations, func(op plant.Operation) bool { return !op.Fixed() })
	for k, op := range c.Operations {
		for y, product := range products {
			if !movable || len(stations(k)) == 1 {
				fixed[y][line.Ops[k].Home] += op.TimeOf(product).Hours()
				continue
			}
			parts := term(-1, name("make", t, y))
			for _, j := range stations(k) {
				work := name("work", t, k, j, y)
				p.row(term(1, work)+term(-most[y], name("at", t, k, j)), "<=", 0)
				parts, loads[y][j] = parts+term(1, work), loads[y][j]+term(op.TimeOf(product).Hours(), work)
			}
			p.row(parts, "=", 0)
		}
		if !movable {
			continue
		}
		one := ""
		for _, j := range stations(k) {
			at := name("at", t, k, j)
			if one += term(1, at); len(stations(k)) == 1 {
				continue
			}
			p.binary(at)
			moved := term(1, name("moved", t, k)) + term(-1, at)
			if t > firstRelay || j == line.Ops[k].Home {
				moved += term(1, name("at", t-1, k, j))
			}
			p.row(moved, ">=", 0)
		}
		if p.row(one, "=", 1); len(stations(k)) > 1 {
			p.row(term(1, name("change", t))+term(-1, name("moved", t, k)), ">=", 0)
			p.cost(shop.Costs.OperationMove*op.MoveCost, name("moved", t, k))
		}
		for _, before := range line.Ops[k].After {
			p.row(position(k, 1)+position(before, -1), ">=", 0)
		}
	}
	p.row(term(1, name("overtime", t)), "<=", c.Overtime)
	p.cost(shop.Costs.OvertimeHour, name("overtime", t))
	if c.Flow == plant.Batches {
		runs := term(-c.Efficiency, name("overtime", t))
		for y := range products {
			runs += term(1, name("run", t, y)) + term(c.ChangeoverPerPart()/3_600_000, name("make", t, y))
		}
		p.row(runs, "<=", c.Efficiency*hours)
	}
	for j, n := range present {
		time, count, arrived := "", "", term(1, name("arrived", t, j))
		for y := range products {
			work := loads[y][j] + term(fixed[y][j], name("make", t, y))
			if time += work; c.Flow != plant.Batches {
				continue
			}
			// A machine works for the length of the product's run, if it is there.
			for k := range n + moreMachines {
				p.row(term(1, name("runs", t, y, j, k))+term(-1, name("run", t, y)), "<=", 0)
				p.row(term(1, name("runs", t, y, j, k))+term(-hours-c.Overtime, name("has", t, j, k)), "<=", 0)
				work += term(-1, name("runs", t, y, j, k))
			}
			p.row(work, "<=", 0)
		}
		for k := range n + moreMachines {
			has, extra, stand := name("has", t, j, k), name("extra", t, j, k), name("stand", t, j, k)
			if p.binary(has); k > 0 {
				p.row(term(1, has)+term(-1, name("has", t, j, k-1)), "<=", 0)
			} else {
				p.row(term(1, has), "=", 1)
			}
			time += p.manned(c, byPattern, t, j, k, name)
			count += term(1, has)
			arrived += term(-1, has)
			// It works overtime, and stands for a change, only if it is there.
			if c.Overtime > 0 {
				p.row(term(1, extra)+term(-c.Overtime, has), "<=", 0)
				p.row(term(1, extra)+term(-1, name("overtime", t)), "<=", 0)
				time += term(-c.Efficiency, extra)
			}
			if length := shop.Downtime.OperationChange.Hours(); movable && length > 0 {
				p.row(term(1, stand)+term(-1, has)+term(-1, name("change", t)), ">=", -1)
				time += term(c.Efficiency*length, stand)
			}
			if t > 0 {
				arrived += term(1, name("has", t-1, j, k))
			}
		}
		p.row(time+term(c.Efficiency*shop.Downtime.MachineMove.Hours(), name("arrived", t, j)), "<=", 0)
		if p.cost(shop.Costs.MachineMove, name("arrived", t, j)); t < firstMove {
			p.row(count, "=", float64(n))
		} else {
			p.row(arrived, ">=", 0)
		}
		if most := c.Stations[j].Most; most > 0 {
			p.row(count, "<=", float64(most))
		}
		machines += count
	}
	return machines
}
