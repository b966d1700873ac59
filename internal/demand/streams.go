package demand

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/plant"
)

// Streams are the forecasts of one product. They are stored as one list, sorted by stream.
type Streams struct{ root *stream }

// stream is a node of a treap (Seidel and Aragon, 1996) that holds the totals of all below it, so that a message costs
// the path to its stream. The shape follows from the names alone, so a replay adds up in the same order as a snapshot.
// Once it has totals, a node is shared between books and never changed.
type stream struct {
	name        string
	rank        uint64
	forecasts   []Forecast // oldest first
	lastDay     plant.Date // on which any of them is kept
	left, right *stream

	firstToEnd plant.Date         // the earliest lastDay here and below
	totals     map[string][]total // by cell; under "" for the cells that no forecast names
}

// total is the sum of some streams' forecasts that have the same terms.
type total struct {
	terms
	quantity float64
	received time.Time // the latest
	unstated bool      // it stands for a cell's demand that the plant file does not give
}

// terms are all of a forecast that decides how it is spread over dates and cells.
type terms struct {
	whole       bool // it names no stream
	cell        string
	per         plant.Per
	from, to    plant.Date
	stated      plant.Date // when a rate without dates came
	first, past plant.Date // it holds from first until before past, where nothing newer lies over it
}

const (
	always plant.Date = math.MinInt32
	never  plant.Date = math.MaxInt32
)

func (t terms) time(c plant.Cell, on plant.Date) plant.Millis {
	return Forecast{Rate: plant.Rate{Per: t.per}, From: t.from, To: t.to}.Time(c, on)
}

// MarshalJSON writes the list.
func (s Streams) MarshalJSON() ([]byte, error) {
	var all []*Forecast
	s.root.each(func(f *Forecast) bool {
		all = append(all, f)
		return true
	})
	return json.Marshal(all)
}

// UnmarshalJSON reads the list.
func (s *Streams) UnmarshalJSON(data []byte) error {
	var all []Forecast
	err := json.Unmarshal(data, &all)
	*s = streamsOf(all)
	return err
}

// streamsOf takes forecasts as they are, each on top of those of its stream before it.
func streamsOf(all []Forecast) Streams {
	lists := map[string][]Forecast{}
	for _, f := range all {
		lists[f.Stream] = append(lists[f.Stream], f)
	}
	return Streams{}.with(lists, always)
}

// with replaces some streams, and drops all that have ended before today.
func (s Streams) with(lists map[string][]Forecast, today plant.Date) Streams {
	root := s.root.withoutEnded(today)
	for name, list := range lists {
		root = root.put(name, newStream(name, list))
	}
	root.addUp()
	return Streams{root}
}

// newStream returns nil for one without forecasts.
func newStream(name string, forecasts []Forecast) *stream {
	if len(forecasts) == 0 {
		return nil
	}
	digest := sha256.Sum256([]byte(name))
	s := &stream{name: name, rank: binary.BigEndian.Uint64(digest[:]), forecasts: forecasts, lastDay: always}
	for _, f := range forecasts {
		s.lastDay = max(s.lastDay, f.lastDay())
	}
	return s
}

// over returns a copy with other children, and no totals yet.
func (s *stream) over(left, right *stream) *stream {
	return &stream{name: s.name, rank: s.rank, forecasts: s.forecasts, lastDay: s.lastDay, left: left, right: right}
}

// put replaces or adds the stream of a name. nil removes it.
func (s *stream) put(name string, next *stream) *stream {
	switch {
	case s == nil:
		return next
	case name < s.name:
		return join(s.left.put(name, next), s.over(nil, s.right))
	case name > s.name:
		return join(s.over(s.left, nil), s.right.put(name, next))
	}
	return join(join(s.left, next), s.right)
}

// join makes one tree of two. All names of the first come before those of the second.
func join(a, b *stream) *stream {
	switch {
	case a == nil:
		return b
	case b == nil:
		return a
	case a.rank >= b.rank:
		return a.over(a.left, join(a.right, b))
	}
	return b.over(join(a, b.left), b.right)
}

func (s *stream) withoutEnded(today plant.Date) *stream {
	if s == nil || s.firstToEnd >= today {
		return s
	}
	left, right := s.left.withoutEnded(today), s.right.withoutEnded(today)
	if s.lastDay < today {
		return join(left, right)
	}
	return s.over(left, right)
}

func (s *stream) find(name string) []Forecast {
	switch {
	case s == nil:
		return nil
	case name < s.name:
		return s.left.find(name)
	case name > s.name:
		return s.right.find(name)
	}
	return slices.Clip(s.forecasts)
}

// each visits the forecasts in order, and reports whether it got to the end.
func (s *stream) each(visit func(*Forecast) bool) bool {
	if s == nil {
		return true
	}
	if !s.left.each(visit) {
		return false
	}
	for x := range s.forecasts {
		if !visit(&s.forecasts[x]) {
			return false
		}
	}
	return s.right.each(visit)
}

// totalsFor returns a cell's totals, in the order of the first stream that has a part in each.
func (s *stream) totalsFor(cell string) []total {
	if s == nil {
		return nil
	}
	if own, named := s.totals[cell]; named {
		return own
	}
	return s.totals[""]
}

// addUp gives totals to the nodes that have none.
func (s *stream) addUp() {
	if s == nil || s.totals != nil {
		return
	}
	s.firstToEnd = s.lastDay
	s.totals = map[string][]total{"": nil}
	for x := range s.forecasts {
		s.totals[s.forecasts[x].Cell] = nil
	}
	for _, child := range []*stream{s.left, s.right} {
		if child == nil {
			continue
		}
		child.addUp()
		s.firstToEnd = min(s.firstToEnd, child.firstToEnd)
		for cell := range child.totals {
			s.totals[cell] = nil
		}
	}
	for cell := range s.totals {
		s.totals[cell] = sum(s.left.totalsFor(cell), uncovered(s.forecasts, cell), s.right.totalsFor(cell))
	}
}

func sum(lists ...[]total) []total {
	longest := 0
	for _, list := range lists {
		longest = max(longest, len(list))
	}
	all := make([]total, 0, longest)
	places := make(map[terms]int, longest)
	for _, list := range lists {
		next := 0 // streams mostly share their periods, which spares the search
		for _, t := range list {
			at, known := next, next < len(all) && all[next].terms == t.terms
			if !known {
				at, known = places[t.terms]
			}
			if !known {
				places[t.terms] = len(all)
				all = append(all, t)
				next = len(all)
				continue
			}
			all[at].quantity += t.quantity
			if t.received.After(all[at].received) {
				all[at].received = t.received
			}
			next = at + 1
		}
	}
	return all
}

// uncovered returns each run of dates on which one forecast of a stream holds for a cell.
// A forecast that holds on none has an empty run, since its dates still divide the periods.
func uncovered(forecasts []Forecast, cell string) []total {
	dates := append(make([]plant.Date, 0, 2*len(forecasts)+2), always)
	for x := range forecasts {
		if f := &forecasts[x]; f.dated() {
			dates = append(dates, f.From, f.To+1)
		}
	}
	slices.Sort(dates)
	dates = append(slices.Compact(dates), never)
	top := slices.Repeat([]int{-1}, len(dates)-1) // the forecast that holds from each date
	for x := range forecasts {
		f := &forecasts[x]
		if f.Withdraws || f.Cell != "" && f.Cell != cell {
			continue
		}
		from, to := 0, len(top)
		if f.dated() {
			from, to = place(dates, f.From), place(dates, f.To+1)
		}
		for ; from < to; from++ {
			top[from] = x
		}
	}
	runs := make([]total, 0, len(forecasts))
	holds := make([]bool, len(forecasts))
	for at, x := range top {
		switch {
		case x < 0:
		case at > 0 && top[at-1] == x:
			runs[len(runs)-1].past = dates[at+1]
		default:
			runs = append(runs, forecasts[x].run(dates[at], dates[at+1]))
			holds[x] = true
		}
	}
	for x := range forecasts {
		if !holds[x] && forecasts[x].dated() {
			runs = append(runs, forecasts[x].run(never, never))
		}
	}
	return runs
}

func (f *Forecast) run(first, past plant.Date) total {
	t := terms{whole: f.Stream == "", cell: f.Cell, per: f.Per, from: f.From, to: f.To, first: first, past: past}
	if !f.dated() {
		t.stated = plant.DateOf(f.Stamp.Received)
	}
	return total{terms: t, quantity: f.Quantity, received: f.Stamp.Received}
}

// place returns how many of some sorted dates lie before one.
func place(dates []plant.Date, d plant.Date) int {
	at, _ := slices.BinarySearch(dates, d)
	return at
}
