package optimizer

// The tuning numbers. They decide how soon an answer is found, never whether it
// keeps the rules or a proof holds. Judge a change by the benchmarks in
// docs/benchmarks.md.
//
// The numbers that a search passes to spend, or adds to its steps, are not
// tuning: they estimate the work of the code beside them. The paper's settings
// are in [PaperGenetics].

// The rounds of Auto. Every round doubles the steps, so easy lines are done at
// once and no search starves another.
const (
	firstRoundSteps = 150_000 // for each search
	geneticSteps    = 100_000 // for IIGA, before the first round
	stepsPerJob     = 2000    // lowers both of those on a line with few movable jobs

	// Of the effort left, these take at most one such part; but all except IIGA get minPartSteps.
	geneticPart, cyclePart, costPart, beamPart = 16, 4, 2, 2
	minPartSteps                               = firstRoundSteps / 4
	// Of a round's steps, one such part goes to the fast end of the front, and one to beams while local search gains.
	frontCyclePart, gainingBeamPart = 4, 4
	// While a cheaper plan may exist, or a cheaper point of the front is
	// unproven, work that this could make void gets one such part of its steps.
	unprovenCostPart, unprovenFrontPart = 4, 16
	// At first, Moves seeks the best bottleneck to one such part of the tolerance.
	tolerancePart = 20
	// With precedence, each round in which local search gains nothing halves its steps, so many times at most.
	maxHalvings = 4
	// A beam that finds a plan or a proof earns beams the steps of so many rounds.
	beamCredit = 8
	// Beams at the bound get one such part of the width. Narrow beams start once each takes at most so many rounds.
	risingPart, narrowRounds = 3, 4
	// After its first success, the trial cycle goes this fraction of the gap inwards.
	firstTrialFraction = 0.125

	conflictSteps = 300_000 // for each question whether some rules can be kept
	pollSteps     = 8192    // between a worker's looks at whether to stop
)

// The fewest machines.
const (
	configurationSteps  = 5000 // of a round, for each configuration that it lists
	configurationRounds = 4    // the configurations of one count get the steps of at most so many rounds
	configurationNoise  = 0.5  // the most machines by which chance raises a station's want
	maxUnsettled        = 16   // questions whose solvers are kept for the next round
	compileSteps        = 200  // for each operation of a new model

	quickenSteps = 40_000_000 // for the shortest bottleneck on a count of machines
)

// IIGA draws a vaccine from so many of the fittest, as in the paper.
const elite = 5

// The sweep.
const (
	minSweepSteps                 = 2_000_000 // of a round; with less, there is no sweep
	sweepingBreakoutPart          = 4         // of a round with sweeps, for breakout search
	sweepStationSteps             = 20_000    // for each station, before a sweep starts afresh
	sparsePart                    = 4         // it is for lines whose jobs can run at no more than one such part of the stations
	sweepSubsets                  = 400       // of each half of a station's moves
	sweepShortlist, sweepBranches = 12, 2     // of a station's best exchanges: so many are judged in full, and so many tried
	// How much the choices that a job leaves, idle time and chance count, beside the loads of the open stations.
	sweepFreedom, sweepIdleHarm, sweepNoise = 0.5, 1.3, 0.2
	sweepIdleShares                         = 6 // a station may leave idle so many times its share of the slack
)

// Local search.
const (
	maxExchangeJobs = 12 // that one exchange chooses among, besides the first

	// Breakout: an overloaded station's weight grows with each exchange that
	// fails. After so many turns for each station, every weight decays towards 1.
	breakoutGrowth, breakoutMaxWeight = 1.005, 1e9
	breakoutDecay, breakoutDecayTurns = 0.7, 16
	// One exchange in so many starts at an overloaded station, and one in so many that unbalance a pair is taken.
	breakoutFocus, breakoutSideways = 3, 8
	// A job forced out is tabu for so many steps for each station, doubled fewer than so many times.
	breakoutTenure, breakoutTenureDoublings = 1000, 8

	// Tabu search: at each iteration, a station's weight grows if it is overloaded and decays if not.
	tabuGrowth, tabuMaxWeight, tabuDecay = 1.15, 1e6, 0.9
	// A moved job is tabu for 1 to so many iterations.
	tabuTenure = 4
	// The iterations before a restart. Those for cost grow by half each time.
	tabuCostPatience, tabuCyclePatience = 100, 500
	// One restart in so many is from the best plan, and the cost limit rises at least once in so many iterations.
	tabuRestartAtBest, tabuRaiseEvery = 3, 8

	// Annealing for balance draws a new temperature, from a range of so many
	// powers of ten, after so many turns for each station.
	annealDecades, annealTurns = 4, 100
	// Annealing for feasibility cools from this temperature to 0, at first in so many turns for each job.
	feasibleTemperature, feasibleTurns = 0.6, 50
	// Its penalties for spreading a tool's users and for a broken apart group. A tool too many counts 1.
	spreadToolPenalty, apartPenalty = 0.7, 2
)

// Filling stations in turn has at most so many steps, and takes so many strengths of chance in turn.
const fillSteps, fillNoises = 20_000_000, 6

// Several products.
const (
	maxMixBranchJobs = 24 // that can move; with more there is no branch and bound
	// Annealing runs at so many prices of a move. The dearest is this share of the line's time.
	mixMovePrices, mixDearestMove = 6, 0.02
	// It cools from one share of the line's time to the other.
	mixHot, mixCold = 0.004, 0.0001
)

// Station-oriented search.
const (
	maxSequenceJobs             = 20_000        // memory grows with the square; longer lines are left to local search
	maxOneMachineJobs           = 400           // for the one-machine bound, whose time grows with the square
	beamBytes                   = 64 << 20      // for the states of one beam
	tableWords                  = 1 << 18       // for the subset-sum tables of one search: 2 MB
	minBeamSteps                = 1500          // for each station; with less, a line without precedence gets no beam
	manyJobs, manyJobsBeamSteps = 50, 1_000_000 // and with more that can move, it needs so many in all
	priorityNoise               = 0.02          // the most by which chance raises a job's priority
	probePart                   = 16            // of a beam's steps, for each of the two probes before it
	minProbeWidth               = 4             // a narrower beam has no probes
	exactStateSteps             = 1000          // that a beam must have to spare for each state beyond its width
	thriftNoise                 = 0.2           // the same for its thrift
	narrowWidth                 = 20            // of the first narrow beams; later ones grow by one in so many
	narrowGrowth                = 8
	overfill                    = 3   // a layer is pruned once it has so many times the beam's width
	swapRanks                   = 200 // it seeks them among so many of the last ranks placed
	maxSwapJobs                 = 32  // that the dominance test of a state tries to swap out

	// The bin-packing bounds are chosen among u(1) to u(this), and L2 at each multiple of this percentage of a station.
	packingMaxK, packingPercent = 6, 5

	// A costly test runs so many times, and so many more for each hit. Beyond that it runs one time in so many.
	freeTests, testsPerHit, sampleTests = 200, 20, 32
)

// The linear programme that covers jobs with loads.
const (
	maxCoverJobs           = 1500 // memory grows with the square: 40 MB
	maxCoverJobsPerStation = 5
	coverCells             = 1024 // into which its knapsack table divides a station
	coverLoads             = 4    // kept for each job
	coverPivotPart         = 4    // new loads are generated after pivots for one such part of the jobs
	coverRounds            = 4    // it gets so many times the steps of a round, as it loses none of them and soon ends
	coverStride            = 0.2  // after a proof, the cycle rises by this share of the stations' shortfall
)

// beamStyle is how a beam spends its steps and ranks its states.
type beamStyle struct {
	// The mean steps to list the loads of one state. Lines with little slack
	// want few states listed in depth, and others the reverse.
	stateSteps int64
	// How much a job's length and an early latest station add to its priority,
	// and what share of a station it costs to use up a job that could wait.
	long, urgent, thrift float64
}

// Beams take these styles in turn.
var (
	wideStyles = [...]beamStyle{
		{6000, 0.05, 0.02, 0}, {1500, 0.3, 0.02, 0}, {16_000, 0.01, 0.02, 0}, {6000, 0.1, 0.3, 0},
		{1500, 0.05, 0.02, 0}, {6000, 0.3, 0.02, 0}, {3000, 0.01, 0.02, 0.001},
	}
	narrowStyles = [...]beamStyle{{20_000, 0, 0.02, 0.003}, {50_000, 0, 0, 0.025}, {30_000, 0, 0, 0.008}}
)

// tabledJobs is the most jobs for which a table of who dominates whom is quicker than asking each time.
const tabledJobs = 320
