package page

import "github.com/retakt/retakt/internal/phrase"

// refusals has those that a person can meet on the page. Each format is that of an error in the source, or its start
// if it ends in a space. The first that fits counts.
var refusals = []refusal{
	// Orders.
	{"order %s is out of sequence: it waits for %s", phrase.Of("Order {1} must wait for {2}.")},
	{"order %s has not been approved yet", phrase.Of("Order {1} has not been approved yet.")},
	{"order %s is %s, so nobody can ", phrase.Of("Order {1} is no longer open.")},
	{
		"order %s is %s, so there is no completion to take back",
		phrase.Of("Order {1} is not reported as done, so there is nothing to take back."),
	},
	{
		"order %s cannot be reopened: order %s was carried out after it, and rests on it; reopen that first",
		phrase.Of("To take back {1}, first take back order {2}, which rests on it."),
	},
	{
		"order %s cannot be reopened: %w; record where things are as a move",
		phrase.Of("Order {1} cannot be taken back. Record where things stand as a move without an order."),
	},
	{"order %s cannot stop at these operations: %w", phrase.Of("Order {1} cannot stop at these operations.")},
	{"order %s cannot be completed: %w", phrase.Of("Order {1} cannot be completed.")},
	{
		"order %s is completed with other hours; reopen it, and complete it again",
		phrase.Of("Order {1} is done with other hours. Take it back, and report it again."),
	},
	{
		"the week of order %s has not begun, so no hours can have been worked",
		phrase.Of("The week of order {1} has not begun, so no hours can have been worked."),
	},
	{
		"order %s does not start until %s anyway; give a later time",
		phrase.Of("Order {1} does not start until {2} anyway. Give a later day."),
	},
	{
		"until is more than a year ahead; reject the order instead",
		phrase.Of("That day is more than a year ahead. Reject the order instead."),
	},
	{"until is %s, which has passed; give a later end, or none", phrase.Of("{1} has passed. Give a later time for its return, or none.")},
	{"until is %s, which has passed", phrase.Of("{1} has passed. Give a later time.")},
	{"until: %.40s has passed", phrase.Of("{1} has passed. Give a later time.")},
	{"plan %s has no order left to %s", phrase.Of("Plan {1} has no order left to answer.")},
	{"operations is empty: name some, or leave it out for all", phrase.Of("Tick at least one operation.")},
	{"reason is missing: say why the order is reopened", phrase.Of("Say why the order is taken back.")},
	{
		"only the cells that an order touches may answer it, and only a planner may approve",
		phrase.Of("Only the cells that an order touches may answer it, and only a planner may approve."),
	},
	{
		"a supervisor may report only the machines and the output of their own cells, and the moves that touch those",
		phrase.Of("A supervisor may report only for their own cells."),
	},
	// Moves.
	{
		"in advisory mode no order is sent; once it is done, record it as a move",
		phrase.Of("In advisory mode no order is sent. Once it is done, record it as done without an order."),
	},
	{"station %s has no working machine for operation %s", phrase.Of("Station {1} has no working machine for operation {2}.")},
	{"%s would slow to %s s, and miss its takt of %s s", phrase.Of("{1} would slow to {2} s, and miss its takt of {3} s.")},
	{
		"%s would slow to %s s, and make %s parts a year, where its demand reaches %s",
		phrase.Of("{1} would slow to {2} s, and make {3} parts a year, where its demand reaches {4}."),
	},
	{"the plant file does not allow that: %w", phrase.Of("The plant file does not allow that.")},
	{
		"operation %s is at station %s, which is not among its eligible stations (%s)",
		phrase.Of("Operation {1} cannot run at station {2}, only at {3}."),
	},
	{
		"operation %s is at station %s, but must come after %s at station %s",
		phrase.Of("Operation {1} at station {2} must come after {3}, which is at station {4}."),
	},
	{
		"operations %s and %s must be together (%s), but are at stations %s and %s",
		phrase.Of("Operations {1} and {2} must be together ({3}), but are at stations {4} and {5}."),
	},
	{
		"operations %s and %s must be apart (%s), but are both at station %s",
		phrase.Of("Operations {1} and {2} must be apart ({3}), but are both at station {4}."),
	},
	{"station %s needs %d tools, but its magazine holds %d", phrase.Of("Station {1} needs {2} tools, but its magazine holds {3}.")},
	{"operation %s is at station %s, not %s", phrase.Of("Operation {1} is at station {2}, not {3}.")},
	{"operation %s is pinned", phrase.Of("Operation {1} is pinned.")},
	{"machine %s is pinned", phrase.Of("Machine {1} is never moved.")},
	{"machine %s is not at %s", phrase.Of("Machine {1} is no longer where the order has it.")},
	// Stops.
	{"until must be after from", phrase.Of("The end must be after the beginning.")},
	{
		"that stop of %s is in the plant file; remove it there",
		phrase.Of("That stop of {1} is in the plant file. A planner can remove it in the settings."),
	},
	{"unknown machine %.60q", phrase.Of("The plant has no machine {1}.")},
	{"maintenance needs its first day in from, and its last in to", phrase.Of("Give both the first and the last day.")},
	{"the maintenance ends (%s) before it starts (%s)", phrase.Of("The last day, {1}, is before the first, {2}.")},
	{"the maintenance of %s from %s overlaps that from %s", phrase.Of("The stop of {1} from {2} overlaps that from {3}.")},
	// Demand, stock and output.
	{"forecast %d: %w", phrase.Phrase{}},
	{
		"the demand or stock of these products has changed since this was worked out; show it again",
		phrase.Of("The demand or stock of these products has changed since this was worked out. Show it again."),
	},
	{"the period is missing: give per, or from and to", phrase.Of("Give both the first and the last day.")},
	{"from and to must both be given", phrase.Of("Give both the first and the last day.")},
	{"to must be after from", phrase.Of("The end must be after the beginning.")},
	{"the period ends (%s) before it starts (%s)", phrase.Of("The last day, {1}, is before the first, {2}.")},
	{"the period is over 20 years long or ahead", phrase.Of("The period is over 20 years long or ahead.")},
	{"the quantity %v of %s is negative", phrase.Of("The quantity {1} of {2} is negative.")},
	{
		"the quantity %v of %s is absurd: over %d times the %s that its machines could make",
		phrase.Of("{1} of {2} is over {3} times what its machines could make."),
	},
	{
		"the report is for a time up to %s, which lies in the future",
		phrase.Of("The report is for a time up to {1}, which lies in the future."),
	},
	{
		"the report is for a time more than three years ago, and the ledger keeps no more",
		phrase.Of("The report is for a time more than three years ago."),
	},
	{
		"%s has both owed and a negative quantity, which also means parts owed; give what is on hand",
		phrase.Of("What is on hand of {1} cannot be negative."),
	},
	{"there is both a file and a pasted table; give one", phrase.Of("There is both a file and a pasted table. Give one.")},
	{"%.40q is not a number such as 4200 or 4,200", phrase.Of("“{1}” is not a number such as 4200 or 4,200.")},
	{
		"%s could have decimals or thousands; write it without a thousands mark or a final 0",
		phrase.Of("{1} could have decimals or thousands. Write it without a thousands mark or a final 0."),
	},
	{"%.40q is not a date such as 2027-03-31", phrase.Of("“{1}” is not a date such as 2027-03-31.")},
	// The review.
	{"%.60q: the demand can change by -100%% to +1000%%", phrase.Of("The demand can change by -100 to +1000 %.")},
	// The plant file.
	{"the calendar has both days_per_year and weekdays; give one", phrase.Of("Give working days or days a year, not both.")},
	{"the calendar needs days_per_year from 1 to 366, or weekdays", phrase.Of("Tick the working days, or give 1 to 366 days a year.")},
	{
		"holidays need weekdays: days_per_year already leaves them out",
		phrase.Of("Holidays need working days. Tick those, and empty the days a year."),
	},
	{"the calendar has both hours_per_day and shifts; give one", phrase.Of("Give shifts or hours a day, not both.")},
	{"the calendar needs hours_per_day from 0.1 to 24, or shifts", phrase.Of("Give shifts, or 0.1 to 24 hours a day.")},
	{
		"the customers' holidays need weekdays, since the calendar of ",
		phrase.Of("The customers' holidays need their days ticked, since a cell goes by days a year."),
	},
	{
		"the period from %s overlaps the one from %s; end the earlier one before the later begins",
		phrase.Of("The period from {1} overlaps the one from {2}. End the earlier one before the later begins."),
	},
	{"a block of %v h is above the week's limit of %v h", phrase.Of("A block of {1} h is above the week's limit of {2} h.")},
	{"shifts %s and %s overlap", phrase.Of("Shifts {1} and {2} overlap.")},
	{"%q is not a shift such as 06:00-14:00", phrase.Of("“{1}” is not a shift such as 06:00-14:00.")},
	{"%q is not a time zone such as Asia/Shanghai", phrase.Of("“{1}” is not a time zone such as Asia/Shanghai.")},
	{
		"a downtime of %v h is longer than the working week of %s, %.4g h; ",
		phrase.Of("A downtime of {1} h is longer than the working week of {2}, {3} h. Add the rest to the price of the move."),
	},
	{"the safety stock of %s, %v, is above its max of %v", phrase.Of("The safety stock of {1}, {2}, is above its most stock, {3}.")},
	{"a block must be at least 15m", phrase.Of("A block must be at least a quarter of an hour.")},
	{
		"efficiency must be at least 1%; for days without work, give the calendar holidays",
		phrase.Of("The efficiency must be at least 1 %. Enter days without work as holidays."),
	},
	{"yield is ", phrase.Of("The good parts must be from 1 to 100 %.")},
	{"a yield of 0 makes no good part; ", phrase.Of("The good parts must be from 1 to 100 %.")},
	{"%.40q is not a length of time such as 5s, 30m or 28d", phrase.Of("“{1}” is not a length of time of up to ten years.")},
	{"%.40q is not a working time such as 16h or 90m", phrase.Of("“{1}” is not a working time such as 16h or 90m.")},
	{"%.40q is not a time above 0 with its unit, such as 80h, 45m or 90s", phrase.Of("“{1}” is not a time above 0.")},
	{"a stock of %v of %s is beyond %g", phrase.Of("A stock of {1} of {2} is too much; the most is {3}.")},
	{
		"stock, overtime and downtime count only in a plan by cost; add the key costs",
		phrase.Of("Stock, overtime and downtime need prices. Give those under “Prices and downtime”."),
	},
	{
		"shift patterns and purchases are chosen only in a plan by cost; add the key costs",
		phrase.Of("Shift patterns and purchases need prices. Give those under “Prices and downtime”."),
	},
	{"efficiency is ", phrase.Of("The efficiency must be from 1 to 100 %.")},
	{"%s is %v; it must be from 0 to %g", phrase.Of("{2} is too much; the most is {3}.")},
	{"station %s has %s without %s; give both or neither", phrase.Of("Give station {1} both an MTBF and an MTTR, or neither.")},
	{
		"the mttr of station %s is over %d times its mtbf; check their units",
		phrase.Of("The MTTR of station {1} is over {2} times its MTBF. Check their units."),
	},
	{"machine %s is listed twice: it is also at %s", phrase.Of("There is a machine {1} already.")},
	{"cell %s is listed twice", phrase.Of("There is a cell {1} already.")},
	{"station %s is listed twice", phrase.Of("There is a station {1} already.")},
	{"%s id %.20q… is longer than %d bytes", phrase.Of("The name “{2}…” is too long.")},
	{"there are %d stations; a line has 1 to %d", phrase.Of("The cell would have {1} stations, and must have 1 to {2}.")},
	{
		"station %s has %d machines, which is over its max_machines of %d",
		phrase.Of("Station {1} would have {2} machines, but has room for {3}."),
	},
	{
		"max_machines must be 1 or more; leave it out for no limit",
		phrase.Of("A station must have room for a machine. For no limit, empty the field."),
	},
	{"%s id %q may not contain %q", phrase.Of("The name “{2}” may not contain {3}.")},
	{
		"machine %s is of type %q, but station %s accepts only %s",
		phrase.Of("Machine {1} is of the type “{2}”, but station {3} takes only {4}."),
	},
	{"operation %s is at station %s, which does not exist", phrase.Of("Operation {1} is at station {2}, which the cell would not have.")},
	{
		"operation %s is eligible for station %s, which does not exist",
		phrase.Of("Operation {1} is eligible for station {2}, which the cell would not have."),
	},
	{
		"the file drops %s, where a completed transfer took machine %s",
		phrase.Of("Machine {2} was moved to {1}. First record on its own view that it has been moved away."),
	},
	{
		"the file renames machine %s to %s, which is another machine's id; rename or retire that first",
		phrase.Of("Machine {1} cannot be called {2} while another is. Rename or remove that one first."),
	},
	{"after the completed transfers, in %s: %w", phrase.Of("After the completed transfers, in {1}:")},
	{
		"work on order %s is acknowledged, and could not be carried out: %w; complete or reject it first",
		phrase.Of("Work on order {1} has begun, and could not be finished. Complete or reject it first."),
	},
	{
		"this part of the plant file is written in a way that only an edit by hand can change",
		phrase.Of("This part of the plant file is written in a way that only an edit by hand can change."),
	},
	{"station %s has more names than machines", phrase.Of("Station {1} has more names than machines.")},
	{
		"a demand of %s/%s would need %d machines at one station; check it, and the unit of the times",
		phrase.Of("A demand of {1} would need {3} machines at one station. Check it, and the unit of the times."),
	},
	{"%s must run forwards, for at most a year", phrase.Of("{1} must run forwards, for at most a year.")},
	{"it is read-only", phrase.Of("The file is read-only.")},
	{"unknown product %.60q: no cell makes it", phrase.Of("No cell would make {1}.")},
	{"the products are made from each other in a loop: ", phrase.Of("The products would be made from each other in a loop.")},
	{"unknown shift pattern %.60q", phrase.Of("The plant would have no shift pattern {1}.")},
	{"shift pattern %s is listed twice", phrase.Of("There is a shift pattern {1} already.")},
	{
		"shift pattern %s changes nothing; give it shifts, hours_per_day or weekdays",
		phrase.Of("Give shift pattern {1} shifts, hours or working days."),
	},
	{"%.60q is not among the shift_patterns of %s", phrase.Of("{1} is not among the patterns that {2} may run.")},
	{
		"each change of shifts needs a Monday in from, later than the one before",
		phrase.Of("Each change of shifts needs a Monday, later than the one before."),
	},
	{"the file drops shift pattern %s, which %s runs from %s", phrase.Of("Shift pattern {1} must stay, since {2} runs it from {3}.")},
	{"%s uses %v of %s; it must be from 0.001 to 1000", phrase.Of("{1} cannot use {2} of {3}. Give a number from 0.001 to 1000.")},
	{"%s uses %d products; it may use %d", phrase.Of("{1} would use {2} products; the most is {3}.")},
	{"purchase %s is listed twice", phrase.Of("There is a purchase {1} already.")},
	{"no table was chosen", phrase.Of("No table was chosen.")},
	// Users.
	{"there is a user %q already", phrase.Of("There is a user “{1}” already.")},
	{
		"this token has been replaced already, and the new one stays in force",
		phrase.Of("This token has been replaced already, and the new one stays in force."),
	},
	{"there is no user %.100q", phrase.Of("There is no user “{1}”.")},
	{"there must be a planner, who can manage the users", phrase.Of("There must be a planner, who can manage the users.")},
	{"another planner must change your role, or remove you", phrase.Of("Another planner must change your role, or remove you.")},
	{"a supervisor needs cells, and no other role has them", phrase.Of("Tick at least one cell for a supervisor.")},
	{"a password needs at least %d characters", phrase.Of("A password needs at least {1} characters.")},
	{"%.40q is not a name of 1 to 100 printable characters", phrase.Of("A name has 1 to 100 printable characters.")},
	{"only a planner may ", phrase.Of("Only a planner may do that.")},
	{"only a planner or an integrator may see the sources", phrase.Of("Only a planner or an integrator may see the sources.")},
	{"the role %s may not send %s input", phrase.Of("Your role may not send that.")},
	// The agent and its addresses.
	{"there is nothing at this address", phrase.Of("There is nothing at this address.")},
	{"there is no cell %.60q", phrase.Of("The plant has no cell {1}.")},
	{"there is no product %.60q", phrase.Of("The plant has no product {1}.")},
	{"there is no machine %.60q", phrase.Of("The plant has no machine {1}.")},
	{"there is no %s %.60q, or it is too old to be kept", phrase.Of("There is no {2}, or it is too old to be kept.")},
	{"no plan has been made yet", phrase.Of("No plan has been needed yet.")},
	{"order %s is a person's own, and has no plan", phrase.Of("Order {1} is a person's own, and has no plan.")},
	{"this agent has no plant file", phrase.Of("This agent has no plant file.")},
	{
		"this agent is standing by; another is active, or none can be yet",
		phrase.Of("This agent is standing by. You can look, but not act."),
	},
	{"too many what-ifs are waiting; try again in a moment", phrase.Of("The agent is busy. Try again in a moment.")},
	{
		"the agent did not finish in time; ",
		phrase.Of("The agent did not finish in time. Look whether it has taken this before you try again."),
	},
	{"the request failed; the agent's log has the cause", phrase.Of("The request failed. The agent's log has the cause.")},
}
