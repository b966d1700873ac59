package demand

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/filetest"
)

var (
	start  = time.Date(2027, time.January, 4, 6, 0, 0, 0, time.UTC)
	monday = plant.DateOf(start)
	daily  = plant.Calendar{HoursPerDay: 10, Weekdays: []time.Weekday{0, 1, 2, 3, 4, 5, 6}}
)

func makers(n int) (cells []plant.Cell) {
	for i := range n {
		rate := plant.Rate{Quantity: 5, Per: plant.Day}
		cells = append(cells, plant.Cell{ID: fmt.Sprint("c", i), Product: "p", Efficiency: 1, Calendar: daily, Demand: rate})
	}
	return cells
}

// naive works out a day's demand from all that was sent, in the order of sending.
func naive(sent []Forecast, cells []plant.Cell, day plant.Date) (total float64) {
	for _, c := range cells {
		said, when := map[string]float64{}, map[string]int{}
		for x, f := range sent {
			switch {
			case f.Withdraws:
				delete(said, f.Stream)
			case f.Cell != "" && f.Cell != c.ID || f.dated() && (day < f.From || day > f.To):
			default:
				said[f.Stream], when[f.Stream] = f.Quantity, x
				if f.Per == "" {
					said[f.Stream] /= float64(f.To - f.From + 1)
				}
				if f.Cell == "" {
					said[f.Stream] /= float64(len(cells))
				}
			}
		}
		last, sum := "none", 0.0
		for stream, quantity := range said {
			if last == "none" || when[stream] > when[last] {
				last = stream
			}
			if stream != "" {
				sum += quantity
			}
		}
		switch last {
		case "none":
			sum = c.Demand.Quantity
		case "":
			sum = said[""]
		}
		total += sum
	}
	return total
}

// stored returns a book as it comes back from a snapshot.
func stored(t *testing.T, book Book) (back Book) {
	t.Helper()
	data, err := json.Marshal(book)
	if err == nil {
		err = json.Unmarshal(data, &back)
	}
	if err != nil {
		t.Fatal(err)
	}
	return back
}

func TestABookIsStoredAsAListForEachProduct(t *testing.T) {
	const text = `{"p":[{"product":"p","quantity":1,"per":"day"},{"product":"p","stream":"a","quantity":2,"per":"day"}],"q":null}`
	var book Book
	if err := json.Unmarshal([]byte(text), &book); err != nil {
		t.Fatal(err)
	}
	if again, err := json.Marshal(book); err != nil || string(again) != text || len(book.Stream("p", "a")) != 1 {
		t.Errorf("%s, %v", again, err)
	}
}

func TestAMessageAddsUpOnlyThePathToItsStream(t *testing.T) {
	var forecasts []Forecast
	for x := range 4000 {
		forecasts = append(forecasts,
			Forecast{Product: "p", Stream: fmt.Sprint(x), Rate: plant.Rate{Quantity: 1}, From: monday, To: monday})
	}
	book := Book{}.With(monday, forecasts...)
	allocations := testing.AllocsPerRun(1, func() {
		if parts := book.With(monday, forecasts[7]).Periods(makers(1), monday)[0].Parts; parts != 4000 {
			t.Errorf("there are %v parts", parts)
		}
	})
	if totals := book["p"].root.totalsFor(""); len(totals) != 1 || allocations > 400 {
		t.Errorf("%d totals, %v allocations", len(totals), allocations)
	}
}

func TestPeriodsAgreeWithADayByDayCount(t *testing.T) {
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 1))
		cells, book := makers(1+random.IntN(2)), Book{}
		names := []string{"", "a", "b", "c", "d", "e", "f", "g", "h"}[:4+seed%6]
		var sent []Forecast
		for x := range 3 * len(names) {
			f := Forecast{Product: "p", Stream: names[random.IntN(len(names))]}
			f.Stamp.Received = start.Add(time.Duration(x) * time.Second)
			switch kind := random.IntN(8); {
			case kind == 0 && f.Stream != "":
				f.Withdraws = true
			case kind == 1:
				f.Rate = plant.Rate{Quantity: float64(random.IntN(90)), Per: plant.Day}
			default:
				f.Quantity, f.From = float64(random.IntN(900)), monday+plant.Date(random.IntN(20))
				f.To = f.From + plant.Date(random.IntN(9))
				if kind == 2 && len(cells) > 1 {
					f.Cell = "c1"
				}
			}
			earlier, before := book, stored(t, book)
			if sent, book = append(sent, f), book.With(monday, f); !reflect.DeepEqual(earlier, before) {
				t.Fatalf("seed %d: the book was changed in place, or differs from its snapshot", seed)
			}
			periods := book.Periods(cells, monday)
			for day := monday; day < monday+30; day++ {
				got := Peak(periods, day, day).Over(plant.Millis(len(cells)) * cells[0].Productive(1))
				if want := naive(sent, cells, day); math.Abs(got-want) > 1e-6 {
					t.Fatalf("seed %d: %s has %v parts, want %v, after %+v", seed, day, got, want, sent)
				}
			}
		}
	}
}

func TestStandingRatesAddUpAcrossPeriods(t *testing.T) {
	book := Book{}.With(monday, Forecast{Product: "p", Stream: "a", Rate: plant.Rate{Quantity: 700, Per: plant.Week}},
		Forecast{Product: "p", Stream: "b", Rate: plant.Rate{Quantity: 20, Per: plant.Day}},
		Forecast{Product: "p", Stream: "c", Rate: plant.Rate{Quantity: 999}, From: monday, To: monday})
	if got := book.Standing(makers(1)[0], 2); got != (plant.Rate{Quantity: 420, Per: plant.Week}) {
		t.Errorf("one of two cells has %+v, want 420 a week", got)
	}
}

func TestWithdrawalsDoNotPileUp(t *testing.T) {
	var book Book
	for day := range 1000 {
		at := Stamp{Received: start.AddDate(0, 0, day)}
		book = book.With(monday+plant.Date(day), Forecast{Product: "p", Stream: fmt.Sprint(day), Withdraws: true, Stamp: at},
			Forecast{Product: "p", Stream: "same", Withdraws: true, KeepsBefore: monday + plant.Date(day+14), Stamp: at})
	}
	if n := len(slices.Collect(book.Of("p"))); n > withdrawalDays+2 {
		t.Errorf("the book has %d entries", n)
	}
}

// Each sender states a year of weeks.
func BenchmarkTenfoldStreams(b *testing.B) {
	filetest.Tenfold(b, 35, func(n int) func() error {
		var forecasts []Forecast
		for x := range 52 * n {
			from := monday + plant.Date(x%52*7)
			forecasts = append(forecasts,
				Forecast{Product: "p", Stream: fmt.Sprint(x / 52), Rate: plant.Rate{Quantity: float64(x % 52)}, From: from, To: from + 6})
		}
		return func() error {
			if periods := (Book{}).With(monday, forecasts...).Periods(makers(1), monday); len(periods) != 53 {
				return fmt.Errorf("there are %d periods", len(periods))
			}
			return nil
		}
	})
}
