package ledger

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

const day, week = 24 * time.Hour, 7 * 24 * time.Hour

var monday = time.Date(2027, time.March, 1, 0, 0, 0, 0, time.UTC)

// books are the ledger of an invented cell, which works from 06:00 to 22:00 on weekdays and has a demand of 1,400 a week.
type books struct {
	Ledger
	shop *Shop
	now  time.Time
}

func newBooks() *books {
	heads := plant.Cell{
		ID: "heads", Product: "head", Efficiency: 1, Demand: plant.Rate{Quantity: 1400, Per: plant.Week},
		Calendar:   plant.Calendar{Weekdays: []time.Weekday{1, 2, 3, 4, 5}, Shifts: []plant.Shift{{Start: 6 * 60, End: 22 * 60}}},
		Stations:   []plant.Station{{ID: "10", Machines: []plant.Machine{{ID: "m1"}, {ID: "m2"}}}},
		Operations: []plant.Operation{{ID: "a", Time: 360_000, Station: "10"}},
	}
	p := plant.Plant{Cells: []plant.Cell{heads}}
	b := &books{shop: &Shop{Plant: p, Filed: p}}
	b.at(monday)
	b.count(plan.Count{Quantity: 1000, At: monday})
	return b
}

func (b *books) at(now time.Time) { b.Ledger, b.now = b.Advanced(b.shop, now), now }

func (b *books) count(c plan.Count) {
	b.Ledger = b.Counted(b.shop, map[string]plan.Count{"head": c}, b.now)
}

func (b *books) report(cell string, from time.Time, length time.Duration, parts float64) {
	b.Ledger = b.With(b.shop, []Report{{Product: "head", Cell: cell, Entry: Entry{From: from, To: from.Add(length), Parts: parts}}}, b.now)
}

func (b *books) position() Position { return b.Position(b.shop, "head", b.shop.Plant.Cells, b.now) }

func (b *books) weeks() []Week { return b.History(b.shop, "head", b.shop.Plant.Cells, b.now) }

// reportWeeks lets weeks pass, and reports each as it ends.
func (b *books) reportWeeks(weeks int, made, shipped float64) {
	for range weeks {
		b.at(b.now.Add(week))
		b.report("heads", b.now.Add(-week), week, made)
		b.report("", b.now.Add(-week), week, shipped)
	}
}

// The oracle keeps the parts of each working hour.
func TestATallyAgreesWithANaiveOne(t *testing.T) {
	const hours = 21 * 24
	calendar := &newBooks().shop.Plant.Cells[0].Calendar
	at := func(hour int) time.Time { return monday.Add(time.Duration(hour) * time.Hour) }
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		span := func() (from, to int) {
			from = random.IntN(hours - 1)
			return from, min(from+1+random.IntN(100), hours)
		}
		var tally Tally
		var naive [hours]float64
		for range 40 {
			from, to := span()
			working, parts := calendar.Between(at(from), at(to)), float64(random.IntN(500))
			if working == 0 {
				continue
			}
			tally = tally.replaced(calendar, Entry{From: at(from), To: at(to), Parts: parts})
			for hour := from; hour < to; hour++ {
				naive[hour] = parts * calendar.Between(at(hour), at(hour+1)) / working
			}
			from, to = span()
			var want float64
			for _, parts := range naive[from:to] {
				want += parts
			}
			if got := tally.sum(calendar, at(from), at(to)).Parts; math.Abs(got-want) > 1e-6 {
				t.Fatalf("seed %d: hours %d to %d have %v parts, want %v", seed, from, to, got, want)
			}
		}
	}
}

func TestNoPartIsLostAndTheSizeIsBoundedOverYears(t *testing.T) {
	b, sizes := newBooks(), map[int]int{}
	want := 1000.0
	for d := 1; d <= 7*(KeptWeeks+60); d++ {
		for range 4 { // more than a tally has room for
			last := b.now
			b.at(last.Add(day / 4))
			b.Ledger = b.With(b.shop, []Report{
				{Product: "head", Cell: "heads", Adds: true, Entry: Entry{From: last, To: b.now, Parts: 51}},
				{Product: "head", Adds: true, Entry: Entry{From: last, To: b.now, Parts: 50, Lump: true}},
			}, b.now)
			want++
			if d%100 < 40 {
				b.count(plan.Count{Owed: new(0.0), OwedOnly: true, At: b.now})
			}
		}
		if d%100 == 0 {
			data, _ := json.Marshal(b.Ledger)
			sizes[d] = len(data)
		}
	}
	if got := b.position(); got.OnHand != want || got.Owed != 0 || got.Projected() {
		t.Errorf("it ends at %+v, want %v on hand", got, want)
	}
	if len(b.weeks()) != KeptWeeks || sizes[1500] > sizes[1200]*103/100 {
		t.Errorf("it has %d weeks, and its size goes %v", len(b.weeks()), sizes)
	}
}

func TestTheOrderOfReportsAndCountsDoesNotMatter(t *testing.T) {
	var first []Week
	for seed := range uint64(10) {
		b := newBooks()
		b.at(monday.Add(3 * week))
		var steps []func()
		for d := range 21 {
			begins := monday.Add(time.Duration(d) * day)
			steps = append(steps, func() { b.report("heads", begins, day, float64(200+d)) },
				func() { b.report("", begins, day, float64(230-d)) })
			if d%8 == 5 {
				steps = append(steps, func() { b.count(plan.Count{Quantity: float64(900 + d), Owed: new(float64(d)), At: begins}) })
			}
		}
		steps = append(steps, steps[:9]...) // some come twice
		rand.New(rand.NewPCG(seed, 0)).Shuffle(len(steps), func(x, y int) { steps[x], steps[y] = steps[y], steps[x] })
		for _, step := range steps {
			step()
		}
		if seed == 0 {
			first = b.weeks()
		} else if !reflect.DeepEqual(b.weeks(), first) {
			t.Fatalf("seed %d gives\n%+v, and seed 0\n%+v", seed, b.weeks(), first)
		}
	}
	if made := first[0].Made["heads"]; made.Parts != 7*200+21 || !made.Known() {
		t.Errorf("the first week has made %+v", made)
	}
}

func TestAnOldWeekIsCorrectedAsAWhole(t *testing.T) {
	b := newBooks()
	b.reportWeeks(10, 1500, 1400)
	before := b.position()
	for range 2 {
		b.report("heads", monday, week, 1450)
		b.report("", monday, week, 1300)
		b.report("heads", monday.Add(week), day, 900) // nothing says how much of its week's sum that replaces
	}
	weeks := b.weeks()
	if weeks[0].Made["heads"].Parts != 1450 || weeks[0].Demand != 1300 || weeks[1].Made["heads"].Parts != 1500 {
		t.Errorf("the first weeks are %+v", weeks[:2])
	}
	if before.OnHand != 2000 || b.position() != before {
		t.Errorf("the stock goes from %+v to %+v", before, b.position())
	}
	b.report("heads", b.now.Add(-2*week), week, 1400)
	if got := b.position().OnHand; got != 1900 {
		t.Errorf("the correction of an open week leaves %v on hand", got)
	}
}

func TestWeeksBeforeTheLedgerCanBeFilledInByDays(t *testing.T) {
	b := newBooks()
	long := monday.Add(-20 * week)
	for d := range 6 {
		b.report("heads", long.Add(time.Duration(d)*day), day, 100)
	}
	if first := b.weeks()[0]; first.Made["heads"].Parts != 600 || !first.Made["heads"].Known() || b.position().OnHand != 1000 {
		t.Errorf("the week is %+v, and the stock %+v", first, b.position())
	}
}

func TestAClockThatIsSetBackKeepsEachPart(t *testing.T) {
	for _, back := range []time.Duration{time.Hour, 3 * day, 2 * week, 9 * week} {
		b := newBooks()
		b.reportWeeks(10, 1500, 1400)
		b.now = b.now.Add(-back)
		b.Ledger = b.Rewound(b.shop, b.now)
		if got := b.position(); got.OnHand != 2000 {
			t.Errorf("set back by %v, it has %+v", back, got)
		}
		if weeks := b.weeks(); slices.ContainsFunc(weeks[:len(weeks)-1], func(w Week) bool { return w.Made["heads"].Parts < 1500 }) {
			t.Errorf("set back by %v, its weeks are %+v", back, weeks)
		}
		b.reportWeeks(8, 1410, 1400)
		weeks := b.weeks()
		if got := b.position(); got.OnHand != 2080 || weeks[len(weeks)-1].Monday != plant.DateOf(b.now).Monday() ||
			!slices.IsSortedFunc(weeks, func(a, b Week) int { return int(a.Monday - b.Monday) }) {
			t.Errorf("set back by %v, it goes on to %+v", back, got)
		}
	}
}

func TestOnlyWhatNobodyHasReportedIsProjected(t *testing.T) {
	b := newBooks()
	b.at(monday.Add(week))
	b.report("heads", monday, 2*day, 600)
	if got := b.position(); got.OnHand != 1040 || got.ProjectedMade != 840 || got.ProjectedShipped != 1400 {
		t.Errorf("it has %+v", got)
	}
}

func TestANewAgentsPlanForNoDemandGivesWayToTheNext(t *testing.T) {
	b := newBooks()
	b.shop.Plant.Cells[0].Demand.Quantity = 0
	stands := func(demand float64) bool {
		planned := plan.Week{From: b.Week, To: b.Week + 6, Products: []plan.WeekProduct{{ID: "head", Demand: demand}}}
		b.shop.Standing = &plan.Horizon{Start: b.now, Weeks: []plan.Week{planned}}
		b.Ledger = b.Planned(b.shop, b.now)
		return b.HasPlan(b.shop)
	}
	b.at(monday.Add(2 * day))
	if stands(0) {
		t.Error("the first week's plan for no demand stands")
	}
	if !stands(800) {
		t.Error("the first week's plan for a forecast does not stand")
	}
	b.at(b.now.Add(week))
	if !stands(0) {
		t.Error("a later week's plan for no demand does not stand")
	}
}
