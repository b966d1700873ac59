package lots

import (
	"math"
	"slices"

	"github.com/retakt/retakt/internal/capacity/mix"
	"github.com/retakt/retakt/internal/lp"
	"github.com/retakt/retakt/internal/planner/model"
)

// several is the method for a pool of several items. Its program has the same variables
// and constraints whatever the schedules, so that each can start from the basis of another.
type several struct {
	*Pool
	program   lp.Program
	basis     basis         // of the last schedules that were within their cutoff
	freeBases map[int]basis // by cell, of its last view
	cuts      []*cut        // the one that last ruled something out comes first

	// The variables, and for each item and period the constraint that carries its stock on.
	makes    []int // see at; -1 if the cell does not make the item
	overtime []int // by cell and period
	stocks   []stock
	flows    []int
	fixed    float64 // the cost of holding the safety stocks
	terms    []lp.Term
}

type basis = lp.Basis

// stock is an item's at the end of a period: the safety stock, plus what is above it, less what is taken from it and what is owed.
type stock struct{ above, taken, owed int }

// parcel is one of those three.
type parcel struct{ price, most float64 }

func (s *several) at(cell, t, item int) int {
	return (cell*len(s.problem.Periods)+t)*len(s.Items) + item
}

// write makes the program, and reports whether each period is long enough for its downtime.
// One cell, which may be -1, is free: it has no limit, and makes what the others cannot in their regular hours.
func (s *several) write(schedules []model.Schedule, free int) bool {
	s.program.Reset()
	s.makes, s.overtime = s.makes[:0], s.overtime[:0]
	for i, c := range s.Cells {
		for t, to := range schedules[i] {
			if i == free {
				s.addFree(c, t)
			} else if s.problem.Hours(&s.hours, c, t, schedules[i].Before(t), to) {
				s.addHours(&s.hours, s.Hour(c, t))
			} else {
				return false
			}
		}
	}
	s.stocks, s.flows = s.stocks[:0], s.flows[:0]
	s.fixed = 0
	end := s.endingAfter(schedules)
	for x := range s.Items {
		s.addItem(x, end)
	}
	s.Spent += 4 * len(s.makes) * len(s.hours.Machines)
	return true
}

func (s *several) addFree(c *model.Cell, t int) {
	for x, loads := range c.Modes[0].Loads {
		variable, most := -1, 0.0
		if c.Periods[t].Hours+c.Periods[t].Ordered > 0 {
			most = model.Sum(s.Items[x].Demand) + s.most[x][len(c.Periods)-1] + max(-s.Items[x].Stock, 0)
		}
		if loads != nil {
			variable = s.program.Variable(s.Prices[x].Holding/100, most)
		}
		s.makes = append(s.makes, variable)
	}
}

// addHours adds what a cell makes in its next period. In batches, a machine's downtime slows the overtime too, which errs on the safe side.
func (s *several) addHours(h *model.Hours, price float64) {
	overtime := s.program.Variable(price, h.Overtime)
	first := len(s.makes)
	s.overtime = append(s.overtime, overtime)
	s.terms = s.terms[:0]
	for x, loads := range h.Loads {
		variable, most := -1, math.Inf(1)
		if loads != nil && h.Batches {
			most = (h.Regular + h.Overtime) / h.Alone(x)
		}
		for j, load := range loads {
			if load > 0 {
				most = min(most, (h.Regular*h.Machines[j]+h.Overtime*h.Later[j])/load)
			}
		}
		if loads != nil {
			variable = s.program.Variable(0, most)
		}
		if s.makes = append(s.makes, variable); loads != nil && h.Batches && most > 0 {
			s.terms = append(s.terms, lp.Term{Variable: variable, Times: h.Alone(x)})
		}
	}
	if h.Batches {
		s.program.AtMost(h.Regular, append(s.terms, lp.Term{Variable: overtime, Times: -1})...)
		return
	}
	for j, machines := range h.Machines {
		s.terms = append(s.terms[:0], lp.Term{Variable: overtime, Times: -h.Later[j]})
		for x, variable := range s.makes[first:] {
			if variable >= 0 {
				s.terms = append(s.terms, lp.Term{Variable: variable, Times: h.Loads[x][j]})
			}
		}
		s.program.AtMost(h.Regular*machines, s.terms...)
	}
}

// parcels returns the price and the limit of each part of a stock. left is the stock if nothing is made.
func (s *several) parcels(x, t int, end ending, left float64) (above, taken, owed parcel) {
	charged, safety := s.charged(x, t, end), s.Items[x].SafetyAt(t)
	above = parcel{charged.Holding, max(s.most[x][t], left, safety) - safety}
	taken = parcel{max(charged.Unsafe-charged.Holding, 0), safety}
	return above, taken, parcel{charged.Late, max(-left, 0)}
}

func (s *several) addItem(x int, end ending) {
	item := &s.Items[x]
	left := item.Stock
	add := func(p parcel) int { return s.program.Variable(p.price, p.most) }
	carry := func(own stock, sign float64) {
		s.terms = append(s.terms,
			lp.Term{Variable: own.above, Times: sign},
			lp.Term{Variable: own.taken, Times: -sign},
			lp.Term{Variable: own.owed, Times: -sign})
	}
	for t, demand := range item.Demand {
		left -= demand
		above, taken, owed := s.parcels(x, t, end, left)
		own := stock{add(above), add(taken), add(owed)}
		s.fixed += above.price * item.SafetyAt(t)
		s.terms = s.terms[:0]
		if carry(own, -1); t > 0 {
			carry(s.stocks[len(s.stocks)-1], 1)
		}
		for i := range s.Cells {
			if variable := s.makes[s.at(i, t, x)]; variable >= 0 {
				s.terms = append(s.terms, lp.Term{Variable: variable, Times: 1})
			}
		}
		s.draw(x, t)
		s.flows = append(s.flows, s.program.Equal(wanted(item, t), s.terms...))
		s.stocks = append(s.stocks, own)
	}
}

// draw adds the terms for what goes into other items in a period.
func (s *several) draw(item, t int) {
	for user := range s.Items {
		for _, use := range s.Items[user].Uses {
			for i, c := range s.Cells {
				if variable := s.makes[s.at(i, t, user)]; variable >= 0 && use.Item == item {
					s.terms = append(s.terms, lp.Term{Variable: variable, Times: -use.Parts / (1 - c.Scrap)})
				}
			}
		}
	}
}

// wanted returns what a period must make if it is to begin and end with the safety stock, or to begin with the stock now.
func wanted(item *model.Item, t int) float64 {
	if t == 0 {
		return item.Demand[t] + item.SafetyAt(t) - item.Stock
	}
	return item.Demand[t] + item.SafetyAt(t) - item.SafetyAt(t-1)
}

func (s *several) cost(schedules []model.Schedule, cutoff float64) float64 {
	if bound := s.ruleOut(schedules, cutoff); bound > cutoff {
		return bound
	} else if !s.write(schedules, -1) {
		return math.Inf(1)
	}
	solution, solved := s.program.SolveFrom(s.basis, math.Inf(1))
	if s.Spent += solution.Steps; !solved {
		return math.Inf(1)
	}
	cost := solution.Cost + s.fixed
	if s.addCut(solution.Duals); cost <= cutoff {
		s.basis = s.program.Basis()
	}
	return cost
}

func (s *several) lots(schedules []model.Schedule, lots *model.Lots) {
	s.write(schedules, -1)
	solution, _ := s.program.SolveFrom(s.basis, math.Inf(1)) // if it fails, the checker refuses the plan
	s.basis, lots.Weight = s.program.Basis(), solution.Cost+s.fixed
	values, periods := solution.Values, len(s.problem.Periods)
	for at, own := range s.stocks {
		x, t := at/periods, at%periods
		lots.Stock[x][t] = s.Items[x].SafetyAt(t) + values[own.above] - values[own.taken] - values[own.owed]
	}
	for t := range periods {
		hours := make([]model.Hours, len(s.Cells))
		made := make([][]float64, len(s.Cells))
		var overtime float64
		for i, c := range s.Cells {
			s.problem.Hours(&hours[i], c, t, schedules[i].Before(t), schedules[i][t])
			lots.Overtime[i][t] = values[s.overtime[i*periods+t]]
			overtime += lots.Overtime[i][t]
			made[i] = make([]float64, len(s.Items))
			for x := range s.Items {
				if variable := s.makes[s.at(i, t, x)]; variable >= 0 {
					made[i][x] = values[variable]
				}
			}
		}
		if overtime <= crumb && !s.Chained() {
			made = evenly(hours, made)
		}
		for i, quantities := range made {
			// Each item has its share of the regular hours, and of those that are idle.
			time := hours[i].Time(quantities)
			for x, parts := range quantities {
				if parts > crumb {
					lots.Make[i][x][t], lots.Regular[i][x][t] = parts, parts*hours[i].Regular/time
				} else if time <= crumb {
					lots.Regular[i][x][t] = hours[i].Regular / hours[i].Alone(x)
				}
			}
		}
	}
}

// evenly shares out again what some cells make in their regular hours. Any split
// that fits costs the same, and the even one is what a plan by takt and the outlook have.
func evenly(hours []model.Hours, made [][]float64) [][]float64 {
	lines := make([]mix.Line, len(hours))
	times := make([]float64, len(hours))
	totals := make([]float64, len(made[0]))
	for i, h := range hours {
		lines[i], times[i] = h.Line, h.Regular
		for x, parts := range made[i] {
			totals[x] += parts
		}
	}
	if even := mix.Share(lines, times, totals); slices.Max(even.Busy) < 1 {
		return even.Quantities
	}
	return made
}
