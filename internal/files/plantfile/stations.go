package plantfile

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/plant"
)

var (
	numberPrefix = regexp.MustCompile(`^([^0-9]*)[0-9]`)                // as in "OP20 drill"
	letterPrefix = regexp.MustCompile(`^(|.*[^A-Za-z])[A-Za-z][0-9]*$`) // as in "Station B"
)

// numbered reports whether stations' ids give their order: all have a number after the same prefix, or all a letter.
func numbered(ids []string) bool {
	return slices.ContainsFunc([]*regexp.Regexp{numberPrefix, letterPrefix}, func(form *regexp.Regexp) bool {
		prefixes := map[string]bool{}
		for _, id := range ids {
			m := form.FindStringSubmatch(id)
			if m == nil {
				return false
			}
			prefixes[strings.ToLower(strings.TrimRight(m[1], " -_."))] = true
		}
		return len(prefixes) < 2
	})
}

// stationOrder returns the stations that the operations name, along the line. Those that
// are not numbered keep the order of the table, as far as precedence allows.
func (r routing) stationOrder() []string {
	index, stationOf := map[string]int{}, map[string]string{}
	mention := func(id string) {
		if _, known := index[id]; !known && id != "" {
			index[id] = len(index)
		}
	}
	for _, op := range r.operations {
		mention(op.Station)
		stationOf[op.ID] = op.Station
	}
	inUse := len(index)
	for _, list := range r.eligible {
		for _, id := range list {
			mention(id)
		}
	}
	ids := slices.SortedFunc(maps.Keys(index), plant.CompareIDs)
	if numbered(ids) {
		return ids
	}
	slices.SortFunc(ids, func(a, b string) int { return index[a] - index[b] })
	var byLists, byPrecedence []arc
	// A station that has no operation yet is where the lists of eligible stations have it.
	for _, list := range r.eligible {
		for x := 1; x < len(list); x++ {
			if a := (arc{index[list[x-1]], index[list[x]]}); max(a.before, a.after) >= inUse {
				byLists = append(byLists, a)
			}
		}
	}
	for _, op := range r.operations {
		for _, id := range op.After {
			if before := stationOf[id]; before != op.Station && before != "" && op.Station != "" {
				byPrecedence = append(byPrecedence, arc{index[before], index[op.Station]})
			}
		}
	}
	for _, arcs := range [][]arc{slices.Concat(byPrecedence, byLists), byPrecedence, byLists} {
		if order, acyclic := sortTopologically(len(ids), arcs); acyclic {
			sorted := make([]string, len(ids))
			for x, j := range order {
				sorted[x] = ids[j]
			}
			return sorted
		}
	}
	return ids
}

// sortTopologically returns 0 to n-1 in their own order, except that each comes after all that the arcs put before it.
func sortTopologically(n int, arcs []arc) (order []int, acyclic bool) {
	before := make([][]int, n)
	for _, a := range arcs {
		before[a.after] = append(before[a.after], a.before)
	}
	entered, placed := make([]bool, n), make([]bool, n)
	var place func(i int) bool
	place = func(i int) bool {
		if !entered[i] {
			entered[i] = true
			slices.Sort(before[i])
			if placed[i] = !slices.ContainsFunc(before[i], func(k int) bool { return !place(k) }); placed[i] {
				order = append(order, i)
			}
		}
		return placed[i]
	}
	for i := range n {
		if !place(i) {
			return nil, false
		}
	}
	return order, true
}
