package generate

import (
	"fmt"
	"strconv"

	"github.com/retakt/retakt/internal/plant"
)

// Uniform returns a cell that has, at each station, so many machines and so many operations of 10 s that can run anywhere.
func Uniform(id string, machines, operations []int) plant.Cell {
	c := plant.Cell{ID: id, Product: id}
	for j, n := range machines {
		s := plant.Station{ID: strconv.Itoa(j + 1)}
		for k := range n {
			s.Machines = append(s.Machines, plant.Machine{ID: fmt.Sprintf("%s%d%d", id, j+1, k+1)})
		}
		for range operations[j] {
			c.Operations = append(c.Operations,
				plant.Operation{ID: strconv.Itoa(len(c.Operations)), Time: 10_000, Station: s.ID, MoveCost: 1})
		}
		c.Stations = append(c.Stations, s)
	}
	return c
}
