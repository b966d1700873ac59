package plan

import (
	"cmp"
	"slices"

	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// Arithmetic works through equations 1 to 3 for the cell.
func (c CellPlan) Arithmetic() phrase.Text {
	if c.Takt.Endless() {
		return phrase.Text{phrase.Of("{1} has no demand, so it needs no machine.", c.ID)}
	}
	text := phrase.Text{
		phrase.Of("{1}: {2} s of working time ÷ {3} parts = takt {4} s.",
			c.ID, phrase.Count(c.Year), phrase.Count(c.Demand), c.Takt.String()),
		phrase.Of("{1} s of work ÷ takt, rounded up = {2} machines.", phrase.Decimal(c.Work), phrase.Count(c.Minimum)),
	}
	if c.Minimum == 1 {
		text[1] = phrase.Of("{1} s of work ÷ takt, rounded up = 1 machine.", phrase.Decimal(c.Work))
	}
	if len(c.Products) > 1 {
		text = slices.Insert(text, 1, phrase.Of("The mix of {1} is {2}.", c.ID, c.Products.Describe()))
	}
	if c.Required > c.Minimum && cmp.Or(c.After.MeanCycle, c.Before.MeanCycle) > 0 {
		text = append(text, phrase.Of("But machines fail, and operations do not split."))
	} else if c.Required > c.Minimum {
		text = append(text, phrase.Of("But operations do not split, and each station keeps a machine."))
	}
	if c.Flow == plant.Batches {
		text = append(text, phrase.Of("In batches each product runs at its own bottleneck, and changeovers add {1} s to a part.",
			phrase.Number(c.Changeover)))
	}
	if c.OtherMixes > 0 && len(c.Products) > 1 {
		text = append(text, phrase.Of("The same layout must serve the other mixes ahead."))
	}
	return append(text, phrase.Of("{1} machines required; their ideal cycle is {2} s.", phrase.Count(c.Required), c.Ideal.String()))
}

// Name says where the option is.
func (o Option) Name() phrase.Phrase {
	switch {
	case o.Spare():
		return phrase.Of("The spares")
	case o.Station == "":
		return phrase.Of("Cell {1}", o.Cell)
	}
	return phrase.Of("{1} station {2}", o.Cell, o.Station)
}

// Short reports whether the cell, as it is laid out now, misses its demand, and no plan covers that.
func (c Capacity) Short() bool {
	return c.Cycle() > c.Takt && (!c.Covered || c.Bottleneck.Endless())
}

// Summary says in a few words how the cell stands.
func (c Capacity) Summary() phrase.Phrase {
	switch {
	case c.Short() && c.Bottleneck.Endless():
		return phrase.Of("Line stopped")
	case c.ByCost && !c.Covered:
		return phrase.Of("Parts will be late")
	case c.Short() && c.Shortfall > 0:
		return phrase.Of("Machines short: {1}", phrase.Count(c.Shortfall))
	case c.Short():
		return phrase.Of("Misses its takt")
	case c.Cycle() > c.Takt:
		return phrase.Of("Peak covered by the plan")
	case c.Surplus > 0:
		return phrase.Of("Machines to spare: {1}", phrase.Count(c.Surplus))
	case c.AtLaunch > 0:
		return phrase.Of("Waits for its launch")
	}
	return phrase.Of("Meets demand")
}
