// Package optimizer balances one line: it puts each operation on a station so
// that the bottleneck, the imbalance or the number of moved operations is least,
// or finds the fewest machines that meet a takt.
//
// It knows integers, not factories, and reads no clock. A caller limits it by a
// context or by a count of steps, the unit of effort. Unless the context ends
// first, the same line and options give the same result on any number of cores.
// "The paper" and its equations are Xu et al. (2016); docs/method.md lists it
// and the other papers that the comments cite.
//
// # How it works
//
// [Solve] compiles the [Line] to a model, in which operations that must share a
// station are one job. It finds a first plan and a lower bound, runs IIGA
// briefly, and then works in rounds of doubling effort. Two searches run at a
// time: as a rule a local search, which finds plans, and an exact one, which
// also proves bounds. Plans and proofs go to one archive. The answer is read
// from there, and is proven once a plan meets its bound.
//
// The fewest machines have no search of their own: each count is a question
// whether the takt can be met, which goes to the searches for the cycle.
//
// Each search is named for its method and for what it minimises, as in
// tabuForCost: the cycle (the bottleneck), the cost (of moves) or the balance
// (the paper's W).
//
// # Where things are
//
//	line.go, cycle.go   the input and its limits; cycles as exact fractions
//	conflict.go         the few rules to blame when no plan exists
//	params.go           the tuning numbers
//
//	solve.go            options, objectives, and when an answer is proven
//	solve_auto.go       which searches run in a round, and for how long
//	solve_machines.go   which counts of machines are tried, and on which stations
//	solve_mix.go        the same line with several products
//	solve_parallel.go   counting steps; running two searches repeatably
//	solve_archive.go    the best plans and the proofs so far
//
//	model.go            jobs, their eligible stations and their move costs
//	model_graph.go      together groups; loops of precedence
//	model_layout.go     whether a move keeps precedence, apart groups, magazines and types
//	mover.go            the same, for searches outside this package
//	model_sequence.go   the order of stations and jobs for station-oriented search
//
//	search_start.go     the first plan: greedy, else annealing or branch and bound
//	search_fill.go      the first plan where stations have one machine type each
//	search_genetic.go   chromosomes, fitness and the plain genetic algorithm
//	search_iiga.go      the paper's immune genetic algorithm
//	search_breakout.go  cycle: breakout local search, by exchanges and ejection chains
//	search_exchange.go  the best exchange of jobs between two stations
//	search_chain.go     ejection chains
//	search_sweep.go     cycle: settles station after station, where two share few jobs
//	search_beam.go      cycle: beam search, station by station; exact if wide enough
//	search_loads.go     the loads that a station can take; the maximal load rule
//	search_configure.go machines: the ways to share them out that a maximum flow allows
//	search_tabu.go      cost, and cycle at a given cost: tabu search
//	search_branch.go    cost, and cycle at a given cost: branch and bound on moves
//	search_balance.go   balance: simulated annealing, and branch and bound on loads
//	search_mix.go       several products: branch and bound, and annealing
//
//	bound_cycle.go      on the cycle: maximum flow, whole jobs, the pigeonhole bound
//	bound_packing.go    on the stations that jobs need: bin packing
//	bound_cover.go      on the cycle: the linear programme of bin packing, with conflicts
//	bound_precedence.go on the latest station of each job
//	bound_dominance.go  Jackson's rule, for loads and for the states of a beam
//	bound_moves.go      on the cost of removing an overload
package optimizer
