// Package plant describes a machining plant: cells, stations, machines,
// operations and calendars.
//
// A Plant is a value that is never changed in place. Moves return a new one
// that shares what they did not touch, so it can be handed to any goroutine.
package plant

import (
	"cmp"
	"iter"
	"slices"
)

// Millis is a length of time in milliseconds.
type Millis int64

// Seconds returns the time in seconds.
func (m Millis) Seconds() float64 { return float64(m) / 1000 }

// Plant is a shop of cells, and the machines that belong to none.
type Plant struct {
	Name   string    `json:"name"`
	Cells  []Cell    `json:"cells"`
	Spares []Machine `json:"spares,omitempty"`
	// Retired are machines that are meant to be gone, whatever is known of them.
	Retired     []string      `json:"retired,omitempty"`
	Maintenance []Maintenance `json:"maintenance,omitempty"`

	Costs          *Costs         `json:"costs,omitempty"`
	DemandCalendar DemandCalendar `json:"demand_calendar,omitzero"`
	Downtime       Downtime       `json:"downtime,omitzero"`
	Listed         []Product      `json:"products,omitempty"` // those with terms of their own

	Patterns  []ShiftPattern `json:"shift_patterns,omitempty"`
	Purchases []Purchase     `json:"purchases,omitempty"`
	LeadTimes LeadTimes      `json:"lead_times,omitzero"`
}

// Cell is a row of stations that makes one product, or several in one layout.
type Cell struct {
	ID         string   `json:"id"`
	Product    string   `json:"product"`
	Priority   int      `json:"priority,omitempty"` // higher is served first
	Efficiency float64  `json:"efficiency"`         // the share of working time that makes good parts, so with the yield counted in
	Calendar   Calendar `json:"calendar"`
	Demand     Rate     `json:"demand"` // holds where no forecast does
	OvertimeTerms
	Yield    float64  `json:"yield,omitempty"`          // the share of its parts that are good; 0 is 1
	Patterns []string `json:"shift_patterns,omitempty"` // that it may run beside its own calendar

	Stations   []Station   `json:"stations"`
	Operations []Operation `json:"operations"`

	// Parts are the products of a cell that lists them. Its Product is then the first, and it has no Demand of its own.
	Parts      []Part  `json:"products,omitempty"`
	Flow       Flow    `json:"flow,omitempty"`
	Changeover Millis  `json:"changeover_ms,omitempty"` // once for each batch
	Batch      float64 `json:"batch,omitempty"`         // parts
	Mix        Mix     `json:"-"`                       // that the operations' Time is for, after At; otherwise that is the FiledMix

	// Collects says that it stands for a product's customers, who expect each call-off on its day; see Customers.
	Collects  bool      `json:"-"`
	collected *Calendar // see Collected
}

// Station is one fixture set-up, on identical machines in parallel.
type Station struct {
	ID       string    `json:"id"`
	Setup    string    `json:"setup,omitempty"`
	Machines []Machine `json:"machines"`
	Accepts  []string  `json:"accepts,omitempty"`      // machine types; none means any
	Magazine int       `json:"magazine,omitempty"`     // tool places; 0 means no limit
	Most     int       `json:"max_machines,omitempty"` // 0 means no limit

	MTBF   Millis `json:"mtbf_ms,omitempty"` // each machine's mean time at work between failures; 0 if it never fails
	MTTR   Millis `json:"mttr_ms,omitempty"` // the mean working time that a repair takes
	Buffer int    `json:"buffer,omitempty"`  // places for parts after the station
}

// Machine is one machine tool.
type Machine struct {
	ID     string `json:"id"`
	Type   string `json:"type,omitempty"`
	Pinned bool   `json:"pinned,omitempty"`   // it is never moved
	Was    string `json:"was,omitempty"`      // its id before it was renamed
	From   Date   `json:"from,omitzero"`      // the day of its arrival
	Bought string `json:"purchase,omitempty"` // the id of the purchase that it is paid for by
}

// Kind returns the machine without its names. Planning does not tell machines of one kind apart.
func (m Machine) Kind() Machine {
	m.ID, m.Was = "", ""
	return m
}

// Operation is a piece of work that is done whole at one station.
type Operation struct {
	ID       string   `json:"id"`
	Name     string   `json:"name,omitempty"`
	Time     Millis   `json:"ms"`
	Station  string   `json:"station"`            // where it runs now; empty only outside a plant
	Eligible []string `json:"eligible"`           // where it can run; nil means anywhere
	After    []string `json:"after,omitempty"`    // operations at the same or an earlier station
	Together []string `json:"together,omitempty"` // groups that share a station
	Apart    []string `json:"apart,omitempty"`    // groups that share none
	Pinned   bool     `json:"pinned,omitempty"`
	Tools    []string `json:"tools,omitempty"`
	MoveCost float64  `json:"move_cost"` // 1 is an ordinary move

	MachineType string `json:"machine_type,omitempty"` // that it needs; empty means any
	// Times, unless nil, has the time of each product that does not skip the operation. Time is then their mean; see Cell.At.
	Times map[string]Millis `json:"times_ms,omitempty"`
	// Guessed says that its table gives no station, so Station was chosen from the files alone. See package placing.
	Guessed bool `json:"-"`
}

// Place is a station of a cell. The zero Place is the store of spares.
type Place struct {
	Cell    string `json:"cell,omitempty"`
	Station string `json:"station,omitempty"`
}

// Spare reports whether the place is the store of spares.
func (p Place) Spare() bool { return p.Cell == "" }

func (p Place) String() string {
	if p.Spare() {
		return "the spares"
	}
	return p.Cell + " station " + p.Station
}

// Cell returns the cell with this id.
func (p Plant) Cell(id string) (Cell, bool) {
	if i := p.cellIndex(id); i >= 0 {
		return p.Cells[i], true
	}
	return Cell{}, false
}

func (p Plant) cellIndex(id string) int {
	for i := range p.Cells {
		if p.Cells[i].ID == id {
			return i
		}
	}
	return -1
}

// Products returns each product once, in the order of the cells.
func (p Plant) Products() []string {
	var products []string
	seen := map[string]bool{}
	for _, c := range p.Cells {
		for _, product := range c.Products() {
			if !seen[product] {
				seen[product], products = true, append(products, product)
			}
		}
	}
	return products
}

// Makers returns the cells that make a product, each as if it made no other.
func (p Plant) Makers(product string) []Cell {
	var cells []Cell
	for i := range p.Cells {
		if p.Cells[i].Makes(product) {
			cells = append(cells, p.maker(&p.Cells[i], product))
		}
	}
	return cells
}

// MakersByProduct returns Makers for every product.
func (p Plant) MakersByProduct() map[string][]Cell {
	makers := map[string][]Cell{}
	for _, c := range p.Cells {
		for _, product := range c.Products() {
			makers[product] = append(makers[product], p.maker(&c, product))
		}
	}
	return makers
}

// Machines yields every machine with its place, the spares last.
func (p Plant) Machines() iter.Seq2[Machine, Place] {
	return func(yield func(Machine, Place) bool) {
		for _, c := range p.Cells {
			for _, s := range c.Stations {
				for _, m := range s.Machines {
					if !yield(m, Place{c.ID, s.ID}) {
						return
					}
				}
			}
		}
		for _, m := range p.Spares {
			if !yield(m, Place{}) {
				return
			}
		}
	}
}

// Machine returns the machine with this id and its place.
func (p Plant) Machine(id string) (Machine, Place, bool) {
	for m, at := range p.Machines() {
		if m.ID == id {
			return m, at, true
		}
	}
	return Machine{}, Place{}, false
}

// StationIndex returns a station's position in the line, or -1.
func (c Cell) StationIndex(id string) int {
	for j := range c.Stations {
		if c.Stations[j].ID == id {
			return j
		}
	}
	return -1
}

// Work is T_total: the time of all operations.
func (c Cell) Work() Millis {
	var total Millis
	for i := range c.Operations {
		total += c.Operations[i].Time
	}
	return total
}

// Loads returns the time of the operations at each station.
func (c Cell) Loads() []Millis {
	loads := make([]Millis, len(c.Stations))
	station, j := "", c.StationIndex("") // tables list a station's operations together
	for i := range c.Operations {
		if c.Operations[i].Station != station {
			station = c.Operations[i].Station
			j = c.StationIndex(station)
		}
		if j >= 0 {
			loads[j] += c.Operations[i].Time
		}
	}
	return loads
}

// Working counts each station's machines, less those that are out of service.
func (c Cell) Working(out map[string]bool) []int {
	counts := make([]int, len(c.Stations))
	for j, s := range c.Stations {
		for _, m := range s.Machines {
			if !out[m.ID] {
				counts[j]++
			}
		}
	}
	return counts
}

// Tools returns the tools that a station's operations use, each once, sorted.
func (c Cell) Tools(station string) []string {
	var tools []string
	for _, op := range c.Operations {
		if op.Station == station {
			tools = append(tools, op.Tools...)
		}
	}
	slices.SortFunc(tools, CompareIDs)
	return slices.Compact(tools)
}

// Takes reports whether the station accepts the machine's type.
func (s Station) Takes(m Machine) bool {
	return len(s.Accepts) == 0 || slices.Contains(s.Accepts, m.Type)
}

// Full reports whether the station has no place for a further machine.
func (s Station) Full() bool { return s.Most > 0 && len(s.Machines) >= s.Most }

// Good returns the share of the cell's parts that are.
func (c *Cell) Good() float64 { return cmp.Or(c.Yield, 1) }

// Fixed reports whether the operation has no station to go to.
func (o Operation) Fixed() bool { return o.Pinned || len(o.Eligible) == 1 }

// RunsAt reports whether the station is eligible.
func (o Operation) RunsAt(station string) bool {
	return o.Eligible == nil || slices.Contains(o.Eligible, station)
}
