package capacity

// Effort is counted in the optimizer's steps, not in seconds, so that the same
// facts give the same plan on any machine.
const (
	fitEffort    = 1_000_000 // can this line meet this takt?
	polishEffort = 150_000   // the same, where the optimizer's bounds could seldom say no
	// A line that then misses its need by no more than the share nearMiss gets nearMissEffort.
	nearMiss, nearMissEffort = 0.005, 450_000
	// pickEffort bounds the search among the layouts of cells that share products.
	pickEffort = 2_400_000
	// sizingEffort bounds the backtracking on where so many more machines should
	// go. On small lines it is never reached, and the answer is exact.
	sizingEffort = 6_000_000
	roughEffort  = 1_000_000 // the same, for a pool whose answers are not exact in any case

	// What work outside the optimizer's count is charged.
	nodeSteps  = 2000 // a node of a search in this package
	visitSteps = 100  // one that a bound or an earlier answer settles
	solveSteps = 100  // for each operation, to set a search up
	boundSteps = 150  // for each operation, to work a bound out
	flowSteps  = 1500 // for each station, to estimate a mean cycle
)

const (
	maxMissing = 500 // machines, beyond which a rough count will do
	nearBound  = 20  // a cycle within this fraction of the tolerance of its bound counts as the best
)

// Cells that fail.
const (
	meanCycleGrain = 10_000 // parts of a millisecond
	machineParts   = 200    // in which the optimizer is told a station's availability
	levelMargin    = 0.03   // what an uneven layout may gain on a level one
	maxMargin      = 1000   // times the machines that each station needs on its own; beyond it a rough count will do
)

// The configurations that a plan by cost weighs.
const (
	frontEffort       = 1_000_000 // for one front of moves against cycle time
	maxFront          = 6         // points of it
	breadthOperations = 140       // shared by the fronts of one number of machines
	maxWalk           = 4         // machines more or fewer, for which operations are moved
	maxGrowth         = 40        // machines more, and
	maxShrink         = 24        // machines fewer, for the present layout
	catchUp           = 1         // machines beyond those that the busiest period needs
	leastShare        = 0.5       // of its slackest period's demand: no slower line is weighed
	balancedShare     = 0.8       // the same, for a line whose operations would move
	alike             = 0.01      // cycles within this share are as good as each other
)

// Several products.
const (
	full           = 1 + 1e-9 // the share of its time that a line may need, allowing for rounding
	stoppedStrain  = 1e6      // how busy a stopped line counts as
	maxSeedMixes   = 3        // of a window's, that get a search of their own
	fewOperations  = 14       // that can move: branch and bound is tried on its own first
	maxNearSpreads = 27       // all those of three stations
	splitRounds    = 4        // of a split among lines that fail,
	settledSplit   = 1e-5     // unless their times change by a smaller share
	evenPower      = 16       // by which a busier line counts for more
	polishRounds   = 3        // of splitting a need and searching each cell for its part,
	hopeless       = 0.02     // unless the lines then miss it by this share
	splitSteps     = 2        // charged for each step of a split
)
