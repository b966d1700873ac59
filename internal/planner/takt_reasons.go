package planner

import (
	"maps"
	"slices"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner/search"
	"github.com/retakt/retakt/internal/plant"
)

// whyNeeded says why a pool cannot stay as it is.
func (a *allocation) whyNeeded(pool *capacity.Pool, cell string) phrase.Text {
	var why phrase.Text
	for _, c := range pool.Cells {
		if broken := a.broken(c.Cell); broken != nil {
			why = append(why, phrase.Of("Out of service: {1}.", phrase.List(broken)))
		}
	}
	demand := phrase.Count(pool.Need.Yearly())
	required := capacity.Total(pool.Required(pool.Need))
	working := capacity.Total(pool.Working)
	if len(pool.Cells) > 1 {
		products := phrase.List(a.listed(a.groupOf[cell]))
		if pool.Products != nil {
			why = append(why, phrase.Of("Shifting demand between the cells is not enough."))
		}
		return append(why, phrase.Of("The cells that make {1} need {2} machines for {3} parts a year, and have {4} working.",
			products, phrase.Count(required), demand, phrase.Count(working)))
	}
	if pool.Products != nil {
		share := pool.AsIs(pool.Working).Shares(pool.Need)[0]
		why = append(why, whyMix(a.Plant.Cells[a.filed[cell]], share.Mix)...)
		demand = phrase.Count(yearly(share, 0))
		if pool.Need.Others != nil {
			return append(why, phrase.Of("{1} needs {2} machines for {3} parts a year and for the other mixes ahead, and has {4} working.",
				cell, phrase.Count(required), demand, phrase.Count(working)))
		}
	}
	return append(why, phrase.Of("{1} needs {2} machines for {3} parts a year, and has {4} working.",
		cell, phrase.Count(required), demand, phrase.Count(working)))
}

func (a *allocation) whyMachine(t search.Transfer) phrase.Text {
	why := a.whyNeeded(t.Receiver, t.To.Cell)
	switch {
	case t.Donor == nil:
		return append(why, phrase.Of("{1} is a spare.", t.Machine.ID))
	case t.Donor == t.Receiver && t.From.Cell != t.To.Cell:
		why = append(why, phrase.Of("It makes more in {1} than in {2}, which shares its demand.", t.To.Cell, t.From.Cell))
	case t.Donor == t.Receiver:
		why = append(why, phrase.Of("Station {1} needs the machine more than station {2}.", t.To.Station, t.From.Station))
	case !a.lines(t.Donor).Meets(t.Donor.Reserve):
		why = append(why, phrase.Of("{1} has a lower priority, and falls short for it.", t.From.Cell))
	default:
		why = append(why, phrase.Of("{1} needs only {2} of its {3}.", t.From.Cell,
			phrase.Count(capacity.Total(t.Donor.Required(t.Donor.Reserve))), phrase.Count(capacity.Total(t.Donor.Working))))
	}
	x := slices.IndexFunc(t.Sources, func(o search.Option) bool { return o.Verdict == search.Chosen })
	if x >= 0 && t.Sources[x].Removal.Rule < capacity.FixedWork {
		why = append(why, rule(t.Sources[x]))
	}
	return why
}

func (a *allocation) whyOperations(pool *capacity.Pool, cell int, given []search.Transfer) phrase.Text {
	lines := a.lines(pool)
	c := pool.Cells[cell]
	share := lines.SharesSince(pool.AsIs(pool.Working), pool.Need)[cell]
	var why phrase.Text
	for _, t := range given {
		why = append(why, phrase.Of("Frees machine {1} at station {2} for {3}.", t.Machine.ID, t.From.Station, t.To.Cell))
	}
	for _, t := range a.transfers {
		if t.To.Cell == c.ID {
			why = append(why, phrase.Of("Puts machine {1} to work at station {2}.", t.Machine.ID, t.To.Station))
		}
	}
	if why == nil {
		why = a.whyNeeded(pool, c.ID)
	}
	takt := capacity.SecondsOf(share.Takt)
	if takt.Endless() {
		return append(why, phrase.Of("The cycle becomes {1} s.", capacity.SecondsOf(share.Cycle).String()))
	}
	cycle := capacity.SecondsOf(share.Cycle)
	why = append(why, phrase.Of("The cycle becomes {1} s against a takt of {2} s.", cycle.String(), takt.String()))
	if len(c.Parts) < 2 || pool.Need.Others == nil {
		return why
	} else if hardest := lines.Shares(pool.Need)[cell]; !hardest.Of.Equal(share.Of) {
		why = append(why, phrase.Of("The hardest mix is then {1}, with {2} s against {3} s.",
			describeMix(a.Plant.Cells[a.filed[c.ID]], hardest.Mix),
			capacity.SecondsOf(hardest.Cycle).String(), capacity.SecondsOf(hardest.Takt).String()))
	}
	return why
}

// rule says what the removal rules make of a station.
func rule(o search.Option) phrase.Phrase {
	switch o.Removal.Rule {
	case capacity.NoFixedWork:
		return phrase.Of("Station {1} has no fixed operations, so it is a first choice to give a machine.", o.Place.Station)
	case capacity.Transferable:
		return phrase.Of("Station {1} has fixed operations, so it is a second choice; {2} others can move.",
			o.Place.Station, phrase.Count(o.Removal.Transferable))
	case capacity.FixedWork:
		return phrase.Of("The fixed operations of station {1} would not fit the machines left.", o.Place.Station)
	}
	return phrase.Of("Station {1} has no second machine to give.", o.Place.Station)
}

func (a *allocation) choices() []plan.Choice {
	var choices []plan.Choice
	add := func(asked phrase.Phrase, options []search.Option, donors bool) {
		choice := plan.Choice{Question: asked.String(), Asked: asked}
		for _, o := range options {
			why := verdict(o, donors)
			choice.Options = append(choice.Options, optionAt(o.Place, o.Verdict == search.Chosen, why))
		}
		if len(options) > 0 {
			choices = append(choices, choice)
		}
	}
	for _, t := range a.transfers {
		add(phrase.Of("Which station gives {1} a machine?", t.To.Cell), t.Sources, true)
		where := phrase.Of("Where does {1} put machine {2}?", t.To.Cell, t.Machine.ID)
		if len(t.Receiver.Cells) > 1 {
			where = phrase.Of("Where does machine {1} do most for the cells that share this demand?", t.Machine.ID)
		}
		add(where, a.inPlantOrder(t.Targets), false)
	}
	for _, c := range a.Plant.Cells {
		for pool, obstacles := range a.obstacles {
			if pool.Cells[0].ID == c.ID {
				add(phrase.Of("Why does {1} get no further machine?", c.ID), a.byCell(obstacles), true)
			}
		}
	}
	for _, machine := range slices.Sorted(maps.Keys(a.Stops)) {
		if _, at, _ := a.Plant.Machine(machine); !a.Out[machine] {
			asked := phrase.Of("Why does nothing move for machine {1}?", machine)
			until := a.Stops[machine].Until.In(a.zone())
			why := phrase.Text{phrase.Of("It is due back at {1}, before an order could be done, so it is counted as working.",
				until.Format("2006-01-02 15:04 MST"))}
			choices = append(choices, plan.Choice{Question: asked.String(), Asked: asked, Options: []plan.Option{optionAt(at, true, why)}})
		}
	}
	return choices
}

func verdict(o search.Option, donor bool) phrase.Text {
	var why phrase.Text
	if donor && o.Place.Station != "" && o.Verdict != search.Restricted {
		why = append(why, rule(o))
	}
	if !o.Bottleneck.Endless() {
		cycle := capacity.SecondsOf(o.Bottleneck)
		why = append(why, phrase.Of("Operations moved: {1}; cycle {2} s.", phrase.Count(o.Moves), cycle.String()))
	}
	if lost, has := map[search.Verdict]phrase.Phrase{
		search.NoSurplus:    phrase.Of("It needs all its machines."),
		search.Restricted:   restriction(o),
		search.InDeadBand:   phrase.Of("It got a machine lately and could only just spare one (dead band)."),
		search.MissesTakt:   phrase.Of("No layout was found that meets the takt."),
		search.MoreMoves:    phrase.Of("That is more moves."),
		search.WorseBalance: phrase.Of("That is a worse balance."),
		search.NoBetter:     phrase.Of("That is no better, and it ranks lower."),
		search.NotTried:     phrase.Of("It ranks lower and was not tried."),
		search.NoGain:       phrase.Of("One machine from here would not raise the output."),
	}[o.Verdict]; has {
		why = append(why, lost)
	}
	return why
}

func restriction(o search.Option) phrase.Phrase {
	if o.Rule == nil {
		return whyMoving(o.Machine)
	}
	return o.Rule.Why(o.Machine)
}

// byCell sorts options by their cells' places in the plant, the spares first.
func (a *allocation) byCell(options []search.Option) []search.Option {
	return sortedBy(options, func(o search.Option) figures {
		if o.Place.Spare() {
			return nil
		}
		return figures{float64(a.filed[o.Place.Cell])}
	})
}

// inPlantOrder sorts options as the plant lists their stations.
func (a *allocation) inPlantOrder(options []search.Option) []search.Option {
	return a.byCell(sortedBy(options, func(o search.Option) figures {
		return figures{float64(a.Plant.Cells[a.filed[o.Place.Cell]].StationIndex(o.Place.Station))}
	}))
}

func optionAt(at plant.Place, chosen bool, why phrase.Text) plan.Option {
	return plan.Option{Place: at, Chosen: chosen, Reason: why.String(), Why: why}
}
