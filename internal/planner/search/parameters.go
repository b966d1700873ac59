package search

// The tuning numbers. They decide how good a plan is and how soon it is found, never whether it keeps the rules.
// Judge a change by the benchmarks costs, products and plans in docs/benchmarks.md.

// bandMoves limits the dead band: it is a share of a cost, but of no more than so many machine moves.
const bandMoves = 10

// A standing plan is upset once a revision saves this share of its cost, and so many machine moves. A small plant is then searched afresh.
const upsetShare, upsetMoves = 0.1, 1

// Forecasts that are wholly distrusted divide a transfer's gain by one more than doubtedGain, and multiply its harm by one more
// than fearedLoss. Judge a change by the benchmarks sales and years.
const doubtedGain, fearedLoss = 2, 1

// A reserve is sought where a pool's errors weigh exposure times its cheapest lever, for a demand raised by these standard deviations.
const exposure = 8

var reserves = [...]float64{0.5, MostReserve}

// MostReserve is the highest of them.
const MostReserve = 1.2

// Labels are compared at these stocks, in weeks of one machine's output. At the first, parts
// that a label lacks count for nothing; at the second, as a week late.
var stockWeeks = [...]float64{0, 0, 0, 0.5, 1.2, 2.5, 5, 12}

const levels = len(stockWeeks)

// What work is charged, in steps of a few nanoseconds.
const (
	labelSteps    = 50   // extending a label by a period
	proposalSteps = 8    // for each period, making up a proposal
	modeSteps     = 200  // a new mode,
	failingSteps  = 1000 // and for each of its stations what failures cost
	roundSteps    = 100  // for each cell, a round of the neighbourhood search
)

// The effort of a search, in those steps.
const (
	// A first plan's neighbourhood search gets changeEffort for each transition that it starts with, up to mostEffort;
	// and cellEffort for each cell, if that is more.
	changeEffort = 4_000_000
	mostEffort   = 40_000_000
	cellEffort   = 1_500_000
	// Each so many machine moves of its cost count as a transition, if those are more.
	stakeMoves = 3
	// Where shortest paths know every mode, one part in plainShare of the first will do.
	plainShare = 5
	// It gets againEffort in a small plant whose standing plan has aged, and nearEffort if that is still good.
	againEffort, nearEffort = 1_000_000, 300_000
	// Pricing ends early once it has spent this for each cell.
	pricingEffort = 3_000_000
	// smallPlant is the most cells of one whose first plan is searched for twice, and that is priced again once its plan is dearer.
	smallPlant = 8
)

// Pricing.
const (
	pricingRounds = 24    // of the subgradient method
	repairEvery   = 8     // rounds between two attempts at a feasible plan
	stalledRounds = 3     // without a better bound halve the step
	settledGap    = 0.002 // of the cost: a plan this near the bound ends it
	penaltyGrowth = 3     // of the charge for a machine that is not there, in each pass
	penaltyPasses = 7     // before that charge is endless
	boundTries    = 3     // multiples of the prices at which the bound is worked out
)

// The neighbourhood search.
const (
	neighbours = 4    // cells that may have to give way to one
	leastGain  = 1e-3 // of the cost,
	patience   = 0.8  // or it ends after this share of its effort
	deviation  = 0.4  // of the best cost, at first: how much worse a plan may be that the search goes on from
	// The shares of its rounds that shake the plan in each way; the rest seize machines.
	annealing = 0.45
	pairing   = 0.22
	forcing   = 0.13
	// The shares that look at all modes, and that end with a search for columns.
	widely, recombining = 0.1, 0.15

	chainLength, chainEffort = 4, 100_000 // of columns that are taken together

	// A run of annealing takes from annealEffort for each cell up to annealRange times that.
	annealEffort, annealRange = 35_000, 4
	// It starts at a share of the cost from hottest down to one in heatRange of that, and cools by a factor.
	hottest    = 0.3
	heatRange  = 30
	cooling    = 30
	maxLayouts = 24 // that are drawn to choose one
)

// A problem of one period. Its effort is in the optimizer's steps.
const (
	trialEffort = 1_200_000 // how many moves would this choice take?
	// A plan's transfers share planEffort for weighing each end, and again for
	// the final layouts. With many transfers, each still gets leastEffort.
	planEffort  = 20_000_000
	leastEffort = 2_400_000
	// searchEffort bounds one search for transfers, for each machine that it must place.
	searchEffort = 30_000_000
	nodeSteps    = 2000

	// maxSlack is how many moves beyond the bound the search will consider, for
	// chains such as a spare to one cell and that cell's machine to another.
	maxSlack     = 4
	maxOptions   = 24    // recorded for one end of one transfer
	restartShare = 0.001 // of demand, which any line meets if it runs at all
	minGain      = 0.001 // the least share of output for which a machine moves, whatever the tolerance
)
