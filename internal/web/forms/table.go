package forms

import (
	"slices"

	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// All are the forms, in the order in which the page lists them.
var All = []Form{
	Prices, calendars, products, chains, spares, maintenance, shiftPatterns, purchases, leadTimes, plantName,
	cellTerms, cellCalendar, cellShifts, periods, machines, stations, failures, removal,
}

// Prices turns planning by cost on. The first set-up offers it too.
var Prices = Form{
	Name:  "prices",
	Title: phrase.Of("Prices and downtime"),
	About: phrase.Of("With prices, the agent weighs stock, overtime and moves, and plans the cheapest coming months."),
	Parts: []Part{{
		Title: phrase.Of("Prices"),
		Hint:  phrase.Of("Use any one currency. Rough figures will do. Empty is 0, but for late parts. With all empty, plans go by takt."),
		Fields: []Field{{
			Key: "costs.machine_move", Kind: number, Example: "8000", Label: phrase.Of("Moving a machine"),
			Hint: phrase.Of("Add up rigging, foundation, connections, fixture and first-part inspection. Leave out the lost output."),
		}, {
			Key: "costs.operation_move", Kind: number, Example: "600", Label: phrase.Of("Moving an operation"),
			Hint: phrase.Of("Take the hours for the program, the tools and the first-part inspection, times their hourly rate."),
		}, {
			Key: "costs.overtime_hour", Kind: number, Example: "250", Label: phrase.Of("An hour of overtime"),
			Hint: phrase.Of("Take one cell's crew times their hourly wage with its premium, and add power and support."),
		}, {
			Key: "costs.holding", Kind: number, Example: "0.5", Label: phrase.Of("A part in stock for a week"),
			Hint: phrase.Of("Take about 0.4 % of the part's value, which is 20 % a year for capital, space and risk."),
		}, {
			Key: "costs.late", Kind: number, Example: "30", Label: phrase.Of("A part late for a week"),
			Hint: phrase.Of("Take a part's penalty and express freight. If empty or 0, a part is late only if nothing can prevent it."),
		}},
	}, {
		Title: phrase.Of("Downtime"),
		Fields: []Field{{
			Key: "downtime.machine_move", Kind: hours, Example: "16", Label: phrase.Of("For a machine move, h"),
			Hint: phrase.Of("The working hours from its last part at the old place to its first good part at the new one."),
		}, {
			Key: "downtime.operation_change", Kind: hours, Example: "2", Label: phrase.Of("For a change of operations, h"),
			Hint: phrase.Of("The working hours that the whole cell stands, for each order."),
		}},
	}},
}

// under returns fields with their keys under another.
func under(key string, fields ...Field) []Field {
	fields = slices.Clone(fields)
	for x := range fields {
		fields[x].Key = key + "." + fields[x].Key
	}
	return fields
}

var (
	workingDays = Field{Key: "weekdays", Kind: weekdays, Label: phrase.Of("Working days")}
	holidays    = Field{Key: "holidays", Kind: dates, Example: "2027-05-01, 2027-08-02..2027-08-15", Label: phrase.Of("Holidays")}
	shiftTimes  = Field{Key: "shifts", Kind: shifts, Example: "06:00-14:00, 14:00-22:00", Label: phrase.Of("Shifts")}
	dailyHours  = Field{Key: "hours_per_day", Kind: number, Label: phrase.Of("Or working hours a day")}
	calendar    = under("calendar",
		workingDays,
		holidays,
		Field{
			Key: "days_per_year", Kind: number, Label: phrase.Of("Or days a year"),
			Hint: phrase.Of("In place of working days and holidays."),
		},
		shiftTimes,
		dailyHours,
		Field{Key: "time_zone", Kind: zone, Example: "Asia/Shanghai", Label: phrase.Of("Time zone")},
	)
)

var calendars = Form{
	Name:  "calendar",
	Title: phrase.Of("Calendars and holidays"),
	About: phrase.Of("When the plant works, and when its customers collect."),
	Parts: []Part{{
		Title: phrase.Of("The plant's calendar"), Fields: calendar, Note: ownCalendars,
	}, {
		Title: phrase.Of("The customers' calendar"),
		Hint:  phrase.Of("If this is empty, customers collect on each cell's working days, and go on in its holidays."),
		Note:  needsCosts,
		Fields: slices.Concat(
			[]Field{{Key: "demand_calendar", Kind: word("plant"), Label: phrase.Of("They stop when the plant does")}},
			under("demand_calendar", Field{Key: "weekdays", Kind: weekdays, Label: phrase.Of("Or their own days")}, holidays),
		),
	}},
}

func product(id string) phrase.Phrase { return phrase.Of("Product {1}", id) }

var chains = Form{
	Name:  "chains",
	Title: phrase.Of("Chains"),
	About: phrase.Of("Products that are made from those of other cells."),
	Parts: []Part{{
		List: "products", IDs: plant.Plant.Products, Item: product,
		Hint:   phrase.Of("Name each product that goes into it, and how many. Part them with commas."),
		Fields: []Field{{Key: "uses", Kind: tally, Example: "rough-block: 1", Label: phrase.Of("One part uses")}},
	}},
}

var products = Form{
	Name:  "products",
	Title: phrase.Of("Products and stock limits"),
	About: phrase.Of("How much stock each product may have, and its own prices."),
	Parts: []Part{{
		List: "products", IDs: plant.Plant.Products, Item: product,
		Hint: phrase.Of("Stock and prices count only once the plant has prices. An empty price is the plant's."),
		Fields: []Field{
			{Key: "stock.safety", Kind: cover, Label: phrase.Of("Safety stock"), Hint: phrase.Of("Parts, or days of demand such as 5d.")},
			{Key: "stock.max", Kind: number, Label: phrase.Of("Most stock"), Hint: phrase.Of("It limits what is built ahead.")},
			{Key: "holding", Kind: number, Label: phrase.Of("A part in stock for a week")},
			{Key: "late", Kind: number, Label: phrase.Of("A part late for a week")},
			{
				Key: "forecast_error", Kind: percent, Label: phrase.Of("Error of a week's forecast, %"),
				Hint: phrase.Of("It is assumed until the product has a history."),
			},
		},
	}},
}

var (
	// fixedID is for an item that others refer to, so that its id cannot change.
	fixedID     = Field{Key: "id", Kind: text, Once: true, Label: phrase.Of("Name")}
	machineType = Field{Key: "type", Kind: text, Label: phrase.Of("Type")}
)

var machineFields = []Field{
	{Key: "id", Kind: text, Label: phrase.Of("Name")},
	machineType,
	{Key: "from", Kind: date, Label: phrase.Of("Arrives on")},
	{Key: "pinned", Kind: flag, Label: phrase.Of("Never moved")},
}

var spares = Form{
	Name:  "spares",
	Title: phrase.Of("Spares"),
	About: phrase.Of("Machines that belong to no cell."),
	Parts: []Part{{
		List: "spares", Fields: machineFields, Note: movedSince,
		Item: func(id string) phrase.Phrase { return phrase.Of("Spare machine {1}", id) },
		Add:  phrase.Of("Add a spare"), Remove: phrase.Of("Gone for good"),
	}},
}

var maintenance = Form{
	Name:  "maintenance",
	Title: phrase.Of("Planned maintenance"),
	About: phrase.Of("Whole days on which a machine stands. Plans prepare for them."),
	Parts: []Part{{
		List: "maintenance", Naming: 2,
		Item: func(id string) phrase.Phrase { return phrase.Of("Stop of {1}", id) },
		Add:  phrase.Of("Add a stop"), Remove: phrase.Of("Remove"),
		Fields: []Field{
			{Key: "machine", Kind: text, Label: phrase.Of("Machine")},
			firstDay,
			lastDay,
			{Key: "reason", Kind: text, Label: phrase.Of("Why")},
		},
	}},
}

var (
	firstDay = Field{Key: "from", Kind: date, Label: phrase.Of("First day")}
	lastDay  = Field{Key: "to", Kind: date, Label: phrase.Of("Last day")}
)

var shiftPatterns = Form{
	Name:  "shift-patterns",
	Title: phrase.Of("Shift patterns"),
	About: phrase.Of("Other shifts that a plan by cost may propose. Each cell says which of them it may run."),
	Parts: []Part{{
		List: "shift_patterns",
		Item: func(id string) phrase.Phrase { return phrase.Of("Shift pattern {1}", id) },
		Add:  phrase.Of("Add a shift pattern"), Remove: phrase.Of("Remove"),
		Hint: phrase.Of("Days and hours that are empty stay the cell's own."),
		Fields: []Field{
			fixedID,
			shiftTimes,
			dailyHours,
			workingDays,
			{
				Key: "cost_per_week", Kind: signed, Needed: true, Label: phrase.Of("Cost a week"),
				Hint: phrase.Of("Its wages less those of the cell's own shifts, so below 0 for fewer."),
			},
			{Key: "change_cost", Kind: number, Label: phrase.Of("Cost of a change"), Hint: phrase.Of("Hiring and training.")},
			{Key: "notice", Kind: days, Label: phrase.Of("Notice, days")},
			{Key: "min_stay", Kind: days, Label: phrase.Of("Least stay, days")},
		},
	}},
}

var purchases = Form{
	Name:  "purchases",
	Title: phrase.Of("Purchases"),
	About: phrase.Of("Machines that a plan by cost may propose to buy."),
	Parts: []Part{{
		List: "purchases",
		Item: func(id string) phrase.Phrase { return phrase.Of("Purchase {1}", id) },
		Add:  phrase.Of("Add a machine that can be bought"), Remove: phrase.Of("Remove"),
		Fields: []Field{
			fixedID,
			{Key: "type", Kind: text, Label: phrase.Of("Type"), Hint: phrase.Of("Only for stations that take certain types.")},
			{
				Key: "cost_per_week", Kind: number, Needed: true, Label: phrase.Of("Cost a week"),
				Hint: phrase.Of("Its lease or depreciation."),
			},
			{Key: "lead_time", Kind: days, Label: phrase.Of("Delivery, days")},
			{Key: "most", Kind: whole, Label: phrase.Of("Most machines"), Hint: phrase.Of("An empty field is 1.")},
		},
	}},
}

var leadTimes = Form{
	Name:  "lead-times",
	Title: phrase.Of("Lead times"),
	About: phrase.Of("How long a transfer takes to prepare and to qualify."),
	Parts: []Part{{
		Title: phrase.Of("Lead times"),
		Hint:  phrase.Of("An empty field is the agent's usual lead time."),
		Fields: under("lead_times",
			Field{Key: "machine_move", Kind: days, Label: phrase.Of("For a machine move, days")},
			Field{Key: "operation_change", Kind: days, Label: phrase.Of("For a change of operations, days")},
		),
	}},
}

var plantName = Form{
	Name:  "name",
	Title: phrase.Of("Name of the plant"),
	About: phrase.Of("It heads every view."),
	Parts: []Part{{Fields: []Field{{Key: "name", Kind: text, Label: phrase.Of("Name of the plant")}}}},
}

var (
	weeklyOvertime = Field{Key: "hours_per_week", Kind: number, Label: phrase.Of("Most overtime a week, h")}
	overtimePrice  = Field{Key: "price", Kind: number, Label: phrase.Of("Its own price of an hour")}
)

// FirstOvertime is what the first set-up asks of a cell beside the prices.
var FirstOvertime = Form{OfCell: true, Parts: []Part{{Title: phrase.Of("Overtime"), Fields: under("overtime", weeklyOvertime)}}}

var cellTerms = Form{
	Name: "overtime", OfCell: true,
	Title: phrase.Of("Overtime and efficiency"),
	About: phrase.Of("The hours that plans may add, and how much of its time the cell makes parts."),
	Parts: []Part{{
		Title: phrase.Of("Overtime"), Note: needsCosts,
		Fields: under("overtime",
			weeklyOvertime,
			Field{Key: "block", Kind: hours, Label: phrase.Of("In blocks of, h"), Hint: phrase.Of("An empty field is whole hours.")},
			Field{Key: "notice", Kind: days, Label: phrase.Of("Notice, days"), Hint: phrase.Of("An empty field is one day.")},
			overtimePrice,
			Field{Key: "in_shutdown", Kind: flag, Label: phrase.Of("Also in a closed week")},
		),
	}, {
		Title: phrase.Of("Output"),
		Fields: []Field{
			{Key: "efficiency", Kind: percent, Label: phrase.Of("Efficiency, %"), Hint: phrase.Of("An empty field is 100.")},
			{Key: "yield", Kind: percent, Label: phrase.Of("Good parts, %"), Hint: phrase.Of("An empty field is 100.")},
			{Key: "priority", Kind: rank, Label: phrase.Of("Priority"), Hint: phrase.Of("A higher one is served first.")},
		},
	}},
}

var cellCalendar = Form{
	Name: "cell-calendar", OfCell: true,
	Title: phrase.Of("Calendar"),
	About: phrase.Of("Where the cell works at other times than the plant."),
	Parts: []Part{{
		Title: phrase.Of("Its own calendar"), Fields: calendar,
		Hint: phrase.Of("An empty field follows the plant's calendar. For no holidays at all, type a dash: -"),
	}},
}

var cellShifts = Form{
	Name: "shifts", OfCell: true,
	Title: phrase.Of("Shift patterns"),
	About: phrase.Of("The plant's shift patterns that the cell may run, beside its own calendar."),
	Parts: []Part{{
		Note:   patternsOnOffer,
		Fields: []Field{{Key: "shift_patterns", Kind: words, Label: phrase.Of("Patterns that it may run")}},
	}, {
		Title: phrase.Of("Changes that are decided already"),
		List:  "shift_changes",
		Item:  func(from string) phrase.Phrase { return phrase.Of("Change of shifts on {1}", from) },
		Add:   phrase.Of("Add a change"), Remove: phrase.Of("Remove"),
		Fields: []Field{
			{Key: "from", Kind: date, Label: phrase.Of("From Monday")},
			{Key: "pattern", Kind: text, Label: phrase.Of("Pattern"), Hint: phrase.Of("An empty field is its own calendar.")},
		},
	}},
}

var periods = Form{
	Name: "periods", OfCell: true,
	Title: phrase.Of("Periods"),
	About: phrase.Of("Dates on which the cell works otherwise, as in a launch. What is empty stays as usual."),
	Parts: []Part{{
		List: "periods",
		Item: func(from string) phrase.Phrase { return phrase.Of("Period from {1}", from) },
		Add:  phrase.Of("Add a period"), Remove: phrase.Of("Remove"),
		Fields: slices.Concat(
			[]Field{firstDay, lastDay, {Key: "efficiency", Kind: percent, Label: phrase.Of("Efficiency, %")}},
			under("overtime", weeklyOvertime, overtimePrice),
			under("calendar", workingDays, shiftTimes, dailyHours),
		),
	}},
}

var machines = Form{
	Name: "machines", OfCell: true,
	Title: phrase.Of("Machines"),
	About: phrase.Of("Each machine is listed where the plant file has it. One that gets another name keeps its status and its orders."),
	Parts: []Part{{
		PerStation: true, List: "machines", Fields: machineFields, Note: movedSince,
		Item: func(id string) phrase.Phrase { return phrase.Of("Machine {1}", id) },
		Add:  phrase.Of("Add a machine"), Remove: phrase.Of("Gone for good"),
	}},
}

func station(id string) phrase.Phrase { return phrase.Of("Station {1}", id) }

var stations = Form{
	Name: "stations", OfCell: true,
	Title: phrase.Of("Stations"),
	About: phrase.Of("A new station is vacant until it gets a machine. One can be removed once the routing no longer names it."),
	Parts: []Part{{
		List: "stations", Item: station, Ordered: true,
		Add: phrase.Of("Add a station"), Remove: phrase.Of("Remove"),
		Fields: []Field{
			fixedID,
			{Key: "setup", Kind: text, Label: phrase.Of("Set-up")},
			{Key: "accepts", Kind: words, Label: phrase.Of("Types that it takes"), Hint: phrase.Of("An empty field is any.")},
			{Key: "max_machines", Kind: whole, Label: phrase.Of("Most machines"), Hint: phrase.Of("An empty field is no limit.")},
			{Key: "magazine", Kind: whole, Label: phrase.Of("Tool places"), Hint: phrase.Of("An empty field is no limit.")},
		},
	}},
}

var failures = Form{
	Name: "failures", OfCell: true,
	Title: phrase.Of("Failures and buffers"),
	About: phrase.Of("Short stops that plans allow for. Give both times of a station, or neither."),
	Parts: []Part{{
		List: "stations", Item: station,
		Fields: []Field{
			fixedID,
			{Key: "mtbf", Kind: hours, Label: phrase.Of("MTBF, h"), Hint: phrase.Of("One machine's mean running time between failures.")},
			{Key: "mttr", Kind: minutes, Label: phrase.Of("MTTR, min"), Hint: phrase.Of("The mean time of a repair.")},
			{Key: "buffer", Kind: whole, Label: phrase.Of("Buffer places after it")},
		},
	}},
}

var removal = Form{
	Name: "remove", OfCell: true,
	Title: phrase.Of("Remove the cell"),
	About: phrase.Of("Its machines become spares, and its open orders are withdrawn. Its table stays in the folder."),
	Parts: []Part{{Remove: phrase.Of("Remove the cell")}},
}
