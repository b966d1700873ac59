// Package search gives out machines. It has a method for each shape of problem.
//
// # One period
//
// Without stock, a plan is the fewest moves that meet the peak. [Allocate] finds them exactly, and asks package capacity as it goes.
//
//   - allocate.go: which pools are served, by priority, in full or else in part.
//   - allocate_search.go: the fewest machine moves that serve them; the dead band, and taking from a lower priority.
//   - allocate_choose.go: for that number of moves, the donor and the stations that take
//     the fewest operation moves, and the verdict on every other option.
//
// # A horizon
//
// [Solve] chooses each cell's mode in each period. It never asks how many items a pool has: package lots gives the
// cost of some schedules, and a view of the pool for one cell.
//
//   - solve.go: a first plan, or a standing one revised; when the standing one stays.
//   - state.go: the schedules, their machines and their cost.
//   - path.go: one cell's cheapest schedule, as a shortest path whose labels are cost curves.
//   - reschedule.go: that path on some terms; making cells give way until no machine is in two places.
//   - pricing.go: Lagrangian relaxation prices the machines period by period, and gives a start.
//   - explore.go, shake.go, anneal.go: a large neighbourhood search, and its ways to change several cells at once.
//   - recombine.go: schedules that were seen at different times and fit together.
//   - transfers.go: from machine counts to who gives a machine to whom.
//   - alternatives.go: the plan that moves at once, and what one more machine would save.
//   - spread.go: which of the transitions that were found pay across the likely futures, and which should wait.
//   - reserve.go: the layouts, spares and shifts that pay only since demand may be higher.
//   - bound.go: the lower bound.
//
// parameters.go has the tuning numbers. Effort is counted in steps and chance is seeded,
// so one problem has one answer on any number of cores.
package search
