package learn

// The tuning numbers for forecasts. Judge a change by the benchmarks policy, sales and years in docs/benchmarks.md.
const (
	memory      = 0.99 // the weight that a week keeps from one week to the next
	priorWeeks  = 3    // what the assumed error counts for
	priorMemory = 0.85 // it fades sooner than a week that was seen
	wild        = 6    // standard deviations; a larger surprise counts as this
	leastError  = 0.01
	// slack is the share of the usual forecast under which a week, such as one of holidays, tells nothing.
	slack = 0.25
	// biasWeeks is of how many the bias is shown.
	biasWeeks = 26
	// hopeless is by how much a filter's log likelihood must lag for it to count for nothing.
	hopeless = 15

	// The variance of errors that last is raised by caution, and by jumpCaution times the share of weeks in which they are still.
	caution, jumpCaution = 0.5, 2
	// Doubt is doubtRate times the variance that a week adds to them, as far as its deviation is over calmShift.
	doubtRate, calmShift = 60, 0.04
	// MostDoubt is the limit of that.
	MostDoubt = 0.25
	// Forecasts that are untried may be off for good by untriedError times the assumed error, of which each week leaves untriedMemory.
	untriedError, untriedMemory = 1.5, 0.88
	// sharedRevision is how much of the variance of a week's revisions is taken to be shared by the weeks round it.
	sharedRevision = 0.3
	// Limits on the one law that plans use.
	mostShift, mostStill = 0.9, 0.8
	mostPersistence      = 0.9
	revisionPersistence  = 0.96

	// The level of the demand forgets sooner. The first forecast counts for levelPrior weeks of it.
	levelMemory, levelPrior = 0.95, 8
	// A forecast is drawn to the level by twice its usual swing at most, but that is taken to lie between these.
	leastSwing, mostSwing = 0.25, 0.5
)

// law is one way in which errors may follow each other. An error is a bias, a part that fades, and noise.
type law struct {
	biasShare   float64 // of the variance of a first error
	drift       float64 // of the bias, each week
	lasting     float64 // the fading part's share of the rest
	persistence float64 // what is left of that part after a week
	heeded      bool    // a revision of the forecast, in the direction of that part, takes its place
	prior       float64
}

var laws = []law{
	{biasShare: 0.02, prior: 1},
	{biasShare: 0.5, prior: 1},
	{biasShare: 0.3, drift: 0.02, prior: 0.03},
	{0.05, 0.001, 0.4, 0.85, true, 0.09},
	{0.05, 0.001, 0.75, 0.6, true, 0.09},
	{0.05, 0.001, 0.75, 0.85, true, 0.09},
	{0.05, 0.001, 0.97, 0.5, true, 0.09},
	{0.05, 0.001, 0.97, 0.95, true, 0.09},
	{0.05, 0.001, 0.75, 0.8, false, 0.09},
	{0.05, 0.001, 0.97, 0.8, false, 0.09},
}

// calms are the shares of a forecast's swings that may be its own noise, each with its prior. Every law is tried with each.
var calms = []struct{ share, prior float64 }{{0, 1}, {0.5, 0.15}, {0.9, 0.05}}
