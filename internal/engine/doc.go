// Package engine holds the agent's state, and decides what each input, plan or
// passing moment changes. It has no I/O and no clock: the time is an argument.
//
// # Decide, store, apply
//
// A decision comes back as a [Record], or as nil if nothing changes. The caller
// must store the record and [State.Apply] it before it acknowledges the input,
// sends the record's [Record.Outputs] or asks for another decision. A record
// states results, so replay is Apply alone and never solves again. The JSON of
// Record and State is the journal's [Format].
//
//	State.Take     an input: forecasts, stocks, output, shipments, machine reports, a reply, a move or a wish for an order
//	State.Tick     the time: a grace that ends, an order that is overdue, counted parts that wait for the ledger
//	State.Commit   a plan, made elsewhere for a State.Request once State.PlanAt is due
//	State.Reload   an edited plant file; State.SetPolicy and State.SetSources, edited settings
//
// Whatever may call for other orders adds a [Cause]. Causes wait in [Pending]
// until a plan answers them.
//
// # What changes without a record
//
// A heartbeat that repeats a status must cost no write, yet it tells how new the
// next report has to be. Take keeps such things in the state's field unsaved, which
// nothing else adds to. The part that must outlive a crash rides on the next
// record, or on [State.Flush]. The field index only speeds up lookups.
//
// # Where the rules are
//
//	take.go       which inputs are repeats; what a refusal raises
//	budget.go     how many alerts a source may raise
//	figures.go    an input of forecasts and counts: taken, held or refused
//	forecasts.go  checking forecasts (package demand adds up streams)
//	stock.go      counts of stock, from messages and from the plant file
//	reports.go    output and shipments: their times, repeats and sources
//	ledger.go     keeping package ledger up to date; stocks that are stale
//	doubts.go     which figures are implausible
//	holds.go      figures that wait for approval
//	machines.go   stale reports, the grace time, when a machine is out of service
//	reliability.go each machine's observed MTBF and MTTR, and when they belie the plant file
//	replies.go    an order's life, and who may answer it
//	reopen.go     taking back a completion, and what may rest on one
//	overtime.go   the parts that overtime adds to the stock, and taking those back
//	postpone.go   putting an order off, with those that wait for it
//	moves.go      moves made off plan; a person's own orders
//	plans.go      when to plan, when a plan is out of date, what each mode issues
//	clock.go      what follows from time alone; conditions that start and end
//	setup.go      the first record, reloads, and the orders that a reload withdraws
//	rename.go     a machine's new id; edits that would lose its state
//	sources.go    sources that are renamed or removed, and what they leave behind
//	setback.go    a clock that is set back
//	whatif.go     scenarios, which change nothing
//	policy.go     the settings that decisions depend on
//	record.go     what a record holds, and the messages that it owes
//	state.go      applying a record; how much of the past is kept
//	orders.go     applying an order's change to the plant and the past
//	unsaved.go    what is known without a record
//	lookup.go     questions to the state
//
// The transcripts in testdata show each rule at work.
package engine
