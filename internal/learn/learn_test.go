package learn

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/retakt/retakt/internal/ledger"
	"github.com/retakt/retakt/internal/plant"
)

const firstMonday plant.Date = 740_000 - 740_000%7 + 1

// weeksOf returns weeks with a forecast of 1,000, and a demand that is off by each of some errors.
func weeksOf(errors ...float64) (weeks []ledger.Week) {
	for x, off := range errors {
		weeks = append(weeks, ledger.Week{
			Monday: firstMonday + plant.Date(7*x), Forecasts: []float64{1000, 1000},
			Demand: 1000 * (1 + off), Shipped: ledger.Figure{Reported: 1},
		})
	}
	return weeks
}

// drawn returns errors about a bias, of which a share is left after each week.
func drawn(seed uint64, weeks int, bias, deviation, persistence float64) (errors []float64) {
	random, lasting := rand.New(rand.NewPCG(seed, 1)), 0.0
	for range weeks {
		lasting = persistence*lasting + deviation*random.NormFloat64()
		errors = append(errors, bias+lasting)
	}
	return errors
}

func expected(f Forecasts, ahead int, forecast, revision float64) float64 {
	parts, _ := f.Expected(ahead, forecast, revision)
	return parts
}

func TestItStartsFromWhatIsAssumed(t *testing.T) {
	f := forecastsOf(nil, 0.1)
	if math.Abs(f.Spread(0)-0.1) > 1e-9 || f.Spread(8) <= 0.1 || expected(f, 0, 700, 0) != 700 || f.Doubt != 0 || f.Caution != 1 {
		t.Errorf("%+v", f)
	}
	if sure := forecastsOf(weeksOf(0.3, 0.3, 0.3), 0); sure.Spread(3) != 0 || expected(sure, 0, 700, 0) != 700 {
		t.Errorf("with no error assumed it has learnt %+v", sure)
	}
	unreported := weeksOf(0.3, 0.3)
	unreported[0].Shipped.Reported, unreported[1].Forecasts = 0.5, nil
	if f := forecastsOf(unreported, 0.1); f.Weeks != 0 {
		t.Errorf("it has learnt from weeks that tell nothing: %+v", f)
	}
}

func TestItFindsBiasSpreadAndPersistence(t *testing.T) {
	for seed := range uint64(10) {
		f := forecastsOf(weeksOf(drawn(seed, 150, 0.12, 0.04, 0)...), 0.1)
		if math.Abs(f.Bias-0.12) > 0.03 || math.Abs(expected(f, 5, 1000, 0)-1120) > 25 || math.Abs(f.Spread(0)-0.04) > 0.01 || f.Doubt > 0 {
			t.Errorf("seed %d, errors that do not last: %+v", seed, f)
		}
		f = forecastsOf(weeksOf(drawn(seed, 150, 0, 0.08, 0.85)...), 0.1)
		if f.Shift < f.Noise || f.Persistence < 0.7 || math.Abs(f.Spread(0)-0.08) > 0.02 || f.Spread(8) < 1.3*f.Spread(0) {
			t.Errorf("seed %d, errors that last: %+v", seed, f)
		}
	}
}

func TestItResistsOneWildWeekAndFollowsAChange(t *testing.T) {
	for seed := range uint64(10) {
		usual := drawn(seed, 60, 0, 0.05, 0)
		wild := forecastsOf(weeksOf(append(usual[:60:60], 5, 0)...), 0.1)
		if math.Abs(expected(wild, 0, 1000, 0)-1000) > 40 || wild.Spread(0) > 0.08 {
			t.Errorf("seed %d: after one week of six times the demand it expects %v: %+v", seed, expected(wild, 0, 1000, 0), wild)
		}
		changed := forecastsOf(weeksOf(append(usual, drawn(seed+50, 6, 0.25, 0.05, 0)...)...), 0.1)
		if got := expected(changed, 0, 1000, 0); got < 1150 {
			t.Errorf("seed %d: after six weeks of a quarter more it expects %v", seed, got)
		}
	}
}

func TestAForecastThatHasCaughtUpIsNotRaisedAgainAndNewsIsBelieved(t *testing.T) {
	weeks := weeksOf(append(drawn(1, 80, 0, 0.04, 0.9), 0.1, 0.15, 0.2, 0.2)...)
	f := forecastsOf(weeks, 0.1)
	if before, after := expected(f, 0, 1000, 0), expected(f, 0, 1200, 0.2); before < 1120 || after > 1.2*before-50 {
		t.Errorf("it expects %v, and %v once the forecast has risen by a fifth", before, after)
	}
	if doubled := expected(f, 10, 2000, 1); doubled < 1750 {
		t.Errorf("for a forecast that has doubled it expects %v", doubled)
	}
}

// cell returns what is learnt of one that makes 20 parts an hour by its plant file, in weeks of 80 hours.
func cell(change func(x int, w *ledger.Week, c *ledger.CellWeek), made ...float64) Cell {
	l := ledger.Ledger{Week: firstMonday + plant.Date(7*len(made)), Cells: map[string][]ledger.CellWeek{}}
	weeks := weeksOf(make([]float64, len(made))...)
	for x, parts := range made {
		w, c := &weeks[x], ledger.CellWeek{Monday: weeks[x].Monday, Hours: 80}
		w.Made = map[string]ledger.Output{"c": {Figure: ledger.Figure{Parts: parts, Reported: 1}, Planned: 1500, Rate: 20}}
		w.Planned = &ledger.Planned{Target: 300}
		change(x, w, &c)
		l.Cells["c"] = append(l.Cells["c"], c)
	}
	return cellOf(plant.Cell{ID: "c", Product: "p"}, l, map[string][]ledger.Week{"p": weeks})
}

func TestPaceIsLearntOnlyFromWeeksThatRanFlatOut(t *testing.T) {
	short := func(int, *ledger.Week, *ledger.CellWeek) {}
	for name, c := range map[string]struct {
		change func(int, *ledger.Week, *ledger.CellWeek)
		made   []float64
		want   float64
	}{
		"under its target":  {short, []float64{1440, 1440, 1440}, 0.9},
		"one wild week":     {short, []float64{700}, 1},
		"one among others":  {short, []float64{1440, 1440, 700, 1440}, 0.9},
		"mended since":      {short, []float64{1280, 1280, 1280, 1280, 1600, 1600, 1600}, 1},
		"just as planned":   {short, []float64{1500, 1500, 1500}, 1},
		"at its target":     {func(_ int, w *ledger.Week, _ *ledger.CellWeek) { w.OnHand = 300 }, []float64{900, 900, 900}, 1},
		"faster than filed": {func(_ int, w *ledger.Week, _ *ledger.CellWeek) { w.OnHand = 300 }, []float64{1760, 1760, 1760}, 1.1},
		"made to order":     {func(_ int, w *ledger.Week, _ *ledger.CellWeek) { w.Shipped.Parts = 900 }, []float64{900, 900, 900}, 1},
		"with stops":        {func(_ int, _ *ledger.Week, c *ledger.CellWeek) { c.Lost = 8 }, []float64{1440, 1440, 1440}, 1},
		"with overtime":     {func(_ int, _ *ledger.Week, c *ledger.CellWeek) { c.Overtime = 20 }, []float64{1600, 1600, 1600}, 0.8},
		"during transfers":  {func(_ int, _ *ledger.Week, c *ledger.CellWeek) { c.Changed = true }, []float64{900, 900, 900}, 1},
	} {
		if got := cell(c.change, c.made...); math.Abs(got.Pace-c.want) > 1e-9 {
			t.Errorf("%s: the pace is %v, want %v", name, got.Pace, c.want)
		}
	}
}

func TestBreakdownsKeepTheirMeanAndTheirSize(t *testing.T) {
	got := cell(func(x int, _ *ledger.Week, c *ledger.CellWeek) {
		if x%10 == 0 {
			c.Lost = 40
		}
	}, make([]float64, 92)...)
	if math.Abs(got.Stops-0.1) > 1e-9 || math.Abs(got.Loss-0.5) > 1e-9 {
		t.Errorf("%+v", got)
	}
}

func TestNoiseExplainsAWobbleButNotASeasonOrAStep(t *testing.T) {
	noise := func(errors []float64) Noise {
		l := ledger.Ledger{Cells: map[string][]ledger.CellWeek{}}
		weeks := weeksOf(errors...)
		for _, w := range weeks {
			l.Cells["c"] = append(l.Cells["c"], ledger.CellWeek{Monday: w.Monday, Hours: 100})
		}
		return noiseOf(weeks, l, "c")
	}
	season := make([]float64, 52)
	for x := range season {
		season[x] = 0.2 * math.Sin(float64(x)*math.Pi/26)
	}
	wobble := noise(drawn(1, 40, 0, 0.1, 0))
	if !wobble.Explains(11) || wobble.Explains(14) || noise(season).Explains(11) || noise(drawn(1, 5, 0, 0.1, 0)).Explains(10.1) {
		t.Errorf("a wobble gives %+v, and a season %+v", wobble, noise(season))
	}
}
