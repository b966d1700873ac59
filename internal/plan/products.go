package plan

import (
	"math"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// CellProduct is one product of a cell that lists them.
type CellProduct struct {
	ID     string  `json:"id"`
	Demand float64 `json:"demand"` // this cell's part, in parts a year
	Share  float64 `json:"share"`  // of the cell's parts
	Work   float64 `json:"work_s"`
	// Bottleneck is the line's if it made nothing else.
	Bottleneck Seconds `json:"bottleneck_s"`
}

// Products are those of a cell that lists them; nil for any other.
type Products []CellProduct

// Mix returns each product's share.
func (ps Products) Mix() plant.Mix {
	if ps == nil {
		return nil
	}
	mix := plant.Mix{}
	for _, p := range ps {
		mix[p.ID] = p.Share
	}
	return mix
}

// Of returns the demand for each product: their own, or else that given for one.
func (ps Products) Of(product string, demand float64) Products {
	if ps == nil {
		return Products{{ID: product, Demand: demand, Share: 1}}
	}
	return ps
}

// Describe gives the mix, as in "small 70 %, large 30 %".
func (ps Products) Describe() string {
	shares := make([]string, len(ps))
	for x, p := range ps {
		shares[x] = p.ID + " " + phrase.Number(math.Round(p.Share*1000)/10) + " %"
	}
	return strings.Join(shares, ", ")
}

// Work returns the mean work of a part.
func (ps Products) Work() plant.Millis {
	var seconds float64
	for _, p := range ps {
		seconds += p.Share * p.Work
	}
	return plant.Millis(math.Round(seconds * 1000))
}

// For returns a layout with stations as one of its products alone would load it.
func (l Layout) For(product string) Layout {
	own := Layout{Machines: l.Machines, Stations: slices.Clone(l.Stations)}
	for j, s := range own.Stations {
		s.Load, s.Loads = s.Loads[product], nil
		s.Cycle = s.Paced()
		own.Stations[j], own.Bottleneck = s, max(own.Bottleneck, s.Cycle)
	}
	return own
}

// Paced returns the station's cycle, from its load and its machines.
func (s Station) Paced() Seconds {
	if s.Load == 0 {
		return 0
	}
	return Seconds(Rounded(s.Load / float64(s.Machines)))
}
