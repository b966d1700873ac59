// Package derive turns a part's features into an operations table, by the
// clustering and reachability of section 2.2 of the paper.
package derive

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/plant"
)

// Feature is something to machine, with its process chain.
type Feature struct {
	ID, Name, Face, Size string
	Count                int
	Steps                []Step
	At                   func(column string) textfile.Position
}

// Step is one link of a chain.
type Step struct {
	Name string
	Time plant.Millis // for one feature
	// Datum is a feature's id, or ID:STEP with a step's name or number. Without
	// a step, a finishing step needs the datum finished, and any other only begun.
	Datum string
}

var finishingStep = regexp.MustCompile(`(?i)^(?:finish|精|hon|珩)`)

func (s Step) finishing() bool { return finishingStep.MatchString(s.Name) }

// Setup is a station and the faces that it reaches.
type Setup struct {
	Station  string
	Faces    []string
	Machines int
}

// cluster is identical features, and the operation that does each of their steps.
type cluster struct {
	Feature
	members     []string
	operationOf []int
}

// Operations returns a line whose operations have their eligible stations and
// precedence, but no station yet. The error is textfile.Faults.
func Operations(features []Feature, setups []Setup) (plant.Cell, error) {
	var line plant.Cell
	for _, s := range setups {
		line.Stations = append(line.Stations, plant.Station{ID: s.Station})
	}
	clusters, byID, faults := merge(features)
	var origins []*cluster // per operation
	for _, c := range clusters {
		line.Operations = c.appendOperations(line.Operations, setups)
		for len(origins) < len(line.Operations) {
			origins = append(origins, c)
		}
		if line.Operations[len(origins)-1].Eligible == nil {
			faults.Addf(c.At("face"), "no station reaches face %q of feature %s", c.Face, c.ID)
		}
	}
	for _, c := range clusters {
		for x, step := range c.Steps {
			op := &line.Operations[c.operationOf[x]]
			datum, err := resolve(step, byID)
			faults.Take(c.At("datum"), err)
			if datum >= 0 && datum != c.operationOf[x] && !slices.Contains(op.After, line.Operations[datum].ID) {
				op.After = append(op.After, line.Operations[datum].ID)
			}
		}
	}
	if len(faults) > 0 {
		return line, faults.Err()
	}
	for _, f := range line.CheckRouting() {
		at := textfile.Position{}
		if len(origins) > 0 {
			at = origins[max(f.Spot.Operation-1, 0)].At(map[string]string{"after": "datum", "seconds": "seconds", "id": "id"}[f.Spot.Field])
		}
		faults.Add(at, f.Cause)
	}
	if len(faults) == 0 {
		if i, cause := narrow(line); cause != "" {
			faults.Add(origins[i].At("datum"), cause)
		}
	}
	return line, faults.Err()
}

// merge joins the features that differ only in id and name.
func merge(features []Feature) (clusters []*cluster, byID map[string]*cluster, faults textfile.Faults) {
	byID, alike := map[string]*cluster{}, map[string]*cluster{}
	for _, f := range features {
		if byID[f.ID] != nil || f.ID == "" {
			faults.Addf(f.At("id"), "the id %q is missing or is listed twice", f.ID)
		}
		key := fmt.Sprintf("%q %q %#v", strings.ToLower(f.Face), f.Size, f.Steps)
		if c := alike[key]; c != nil {
			c.Count += f.Count
		} else {
			alike[key] = &cluster{Feature: f}
			clusters = append(clusters, alike[key])
		}
		byID[f.ID] = alike[key]
		byID[f.ID].members = append(byID[f.ID].members, f.ID)
	}
	return clusters, byID, faults
}

// appendOperations makes one operation of each run of steps that share a datum.
// The finished datum is another than the rough one.
func (c *cluster) appendOperations(operations []plant.Operation, setups []Setup) []plant.Operation {
	var reached []string
	for _, s := range setups {
		if slices.ContainsFunc(s.Faces, func(face string) bool { return strings.EqualFold(face, c.Face) }) {
			reached = append(reached, s.Station)
		}
	}
	subject := cmp.Or(c.Name, c.ID)
	if c.Count > 1 {
		subject = strconv.Itoa(c.Count) + " × " + subject
	}
	if len(c.members) > 1 {
		subject += " (" + strings.Join(c.members, " ") + ")"
	}
	first := len(operations)
	for x, step := range c.Steps {
		if x == 0 || step.Datum != c.Steps[x-1].Datum || step.finishing() != c.Steps[x-1].finishing() {
			id := fmt.Sprintf("%s-%d", c.ID, len(operations)-first+1)
			op := plant.Operation{ID: id, Name: subject + ": " + step.Name, Eligible: slices.Clone(reached), MoveCost: 1}
			if x > 0 {
				op.After = []string{operations[len(operations)-1].ID}
			}
			operations = append(operations, op)
		} else {
			operations[len(operations)-1].Name += ", " + step.Name
		}
		operations[len(operations)-1].Time += step.Time * plant.Millis(c.Count)
		c.operationOf = append(c.operationOf, len(operations)-1)
	}
	if len(operations) == first+1 {
		operations[first].ID = c.ID
	}
	return operations
}

// resolve returns the operation that machines a step's datum, or -1.
func resolve(step Step, byID map[string]*cluster) (int, error) {
	id, which := step.Datum, ""
	if byID[id] == nil {
		id, which, _ = strings.Cut(step.Datum, ":")
	}
	c := byID[strings.TrimSpace(id)]
	switch {
	case step.Datum == "":
		return -1, nil
	case c == nil:
		return -1, fmt.Errorf("the datum %q is not the id of a feature; leave it empty for a raw face", step.Datum)
	case which == "" && step.finishing():
		return c.operationOf[len(c.Steps)-1], nil
	case which == "":
		return c.operationOf[0], nil
	}
	for x, s := range c.Steps {
		if which := strings.TrimSpace(which); strings.EqualFold(s.Name, which) || strconv.Itoa(x+1) == which {
			return c.operationOf[x], nil
		}
	}
	return -1, fmt.Errorf("feature %s has no step %q", id, which)
}

// narrow drops each station before which an operation's datum cannot have been
// machined, and each after which what depends on it could not be. It returns an
// operation that is left with none. Precedence must have no loop.
func narrow(line plant.Cell) (int, string) {
	index, position := map[string]int{}, map[string]int{}
	for i, op := range line.Operations {
		index[op.ID] = i
	}
	for j, s := range line.Stations {
		position[s.ID] = j
	}
	order := datumsFirst(line.Operations, index)
	for _, i := range order {
		op := &line.Operations[i]
		for _, id := range op.After {
			earliest := line.Operations[index[id]].Eligible[0]
			op.Eligible = slices.DeleteFunc(op.Eligible, func(s string) bool { return position[s] < position[earliest] })
			if len(op.Eligible) == 0 {
				return i, fmt.Sprintf("%s needs %s, which cannot be done before station %s, but no station from there on can do it",
					op.ID, id, earliest)
			}
		}
	}
	// The first stations now make a layout, and this pass leaves them all.
	for _, i := range slices.Backward(order) {
		op := line.Operations[i]
		latest := position[op.Eligible[len(op.Eligible)-1]]
		for _, id := range op.After {
			datum := &line.Operations[index[id]]
			datum.Eligible = slices.DeleteFunc(datum.Eligible, func(s string) bool { return position[s] > latest })
		}
	}
	return 0, ""
}

// datumsFirst orders the operations so that each comes after all that it needs.
func datumsFirst(operations []plant.Operation, index map[string]int) (order []int) {
	seen := make([]bool, len(operations))
	var visit func(i int)
	visit = func(i int) {
		if !seen[i] {
			seen[i] = true
			for _, id := range operations[i].After {
				visit(index[id])
			}
			order = append(order, i)
		}
	}
	for i := range operations {
		visit(i)
	}
	return order
}
