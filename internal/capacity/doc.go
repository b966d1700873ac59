// Package capacity works out takts, machine counts, and the ways in which a cell could run.
// Equation numbers are those of Xu et al. 2016; see docs/method.md.
//
// It asks the optimizer about one line at a time, and remembers the answers. From
// the bottom up:
//
//   - equations.go: takt, machines required, bottleneck and output (equations 1 to 3 and 10).
//   - line.go: a cell in the optimizer's integers, and a conflict back in the plant's words.
//   - cell.go: a [Study] and what it knows of each [Cell]: does it fit this takt on these
//     machines, how fast can it be, and which operations must move.
//   - failures.go: the mean cycle of a cell that fails, from package throughput, and its layouts by that cycle.
//   - memo.go: the optimizer's answers, kept from one plan to the next.
//   - configurations.go: for a plan by cost, the machines and layouts that a cell could have.
//   - pool.go: a [Pool] is the cells that share products, most often one of each. It
//     holds the rule that a running station keeps its last machine.
//   - lines.go: a pool's [Lines] in some state, and how they split a need among them.
//   - cell_mix.go, pool_mix.go: the same questions where cells make several products; see package mix.
//   - sizing.go: the fewest machines that a pool needs, and at which stations. sizing_walk.go: the same where bounds prove little.
//   - outlook.go: the same for each period ahead.
//   - removal.go: the paper's three rules for which station gives up a machine.
//   - describe.go: a line as a plan shows it.
//   - parameters.go: limits of effort, and every other tuning number.
package capacity
