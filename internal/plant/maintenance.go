package plant

import "fmt"

// MaxMaintenance limits the stops that a plant file lists.
const MaxMaintenance = 10_000

// Maintenance is a machine's stop for whole days, which the plant file foresees.
type Maintenance struct {
	Machine string `json:"machine"`
	From    Date   `json:"from"`
	To      Date   `json:"to"` // included
	Reason  string `json:"reason,omitempty"`
}

func (p Plant) checkMaintenance(machines map[string]Place) []Fault {
	var fs faults
	earlier := map[string][]Maintenance{}
	for x, stop := range p.Maintenance {
		at := Spot{Stop: x + 1}
		if _, known := machines[stop.Machine]; !known {
			fs.add(at, "machine", fmt.Sprintf("unknown machine %.60q", stop.Machine))
		} else if stop.From == 0 || stop.To == 0 {
			fs.add(at, "from", "maintenance needs its first day in from, and its last in to")
		} else if stop.To < stop.From {
			fs.add(at, "to", fmt.Sprintf("the maintenance ends (%s) before it starts (%s)", stop.To, stop.From))
		}
		for _, other := range earlier[stop.Machine] {
			if other.From <= stop.To && stop.From <= other.To {
				fs.add(at, "from", fmt.Sprintf("the maintenance of %s from %s overlaps that from %s", stop.Machine, stop.From, other.From))
				break
			}
		}
		earlier[stop.Machine] = append(earlier[stop.Machine], stop)
	}
	return fs
}
