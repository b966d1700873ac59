// Package planner turns a plant, its demand and the state of its machines into
// a plan: orders, in a sequence that can be carried out, and the reasons.
//
// It has no I/O and no clock. The same [Situation] gives the same plan. [Make], in make.go, takes every plant the same way:
//
//   - groups.go, window.go: the cells that share products, in an order that owes nothing to names; their demand.
//   - stops.go: when each machine is expected to be out of service. revisit.go: when time alone calls for another plan.
//   - learnt.go: planning by what package learn has found, and the alerts where that is far from what was stated.
//   - rules.go, refusals.go: every rule that keeps a machine from a move; what rejected orders forbid.
//   - review.go: which open orders stand, and why each other is withdrawn.
//   - the plant's objective makes a draft; see below.
//   - orders.go, sequence.go: the draft as orders, and which waits for which, so that no line stops on the way.
//   - arithmetic.go, alerts.go: each cell's figures; shortfalls, stopped lines, and orders that would now do harm.
//   - package verify checks the plan. recheck.go checks one again whose situation has changed meanwhile.
//
// The objective of a plant without costs is an order of preference, for one period:
//
//   - takt.go: the draft. takt_restore.go: undoing what a breakdown changed.
//   - takt_review.go: when an open order serves no purpose. takt_reasons.go: why each donor won or lost.
//
// That of a plant with costs is its prices, over a horizon:
//
//   - cost_model.go, cost_time.go, cost_cell.go, cost_modes.go: the situation as a problem of package model. cost_stock.go: the stock now.
//   - cost_draft.go: the search, and its solution as transfers. cost_jobs.go: those as they follow each other.
//   - cost_supply.go: searching again where the cells of a chain would starve each other.
//   - cost_course.go: each pool's lots once the transfers are given. cost_overtime.go: their overtime as orders. cost_weeks.go: as weeks.
//   - cost_spread.go: what a transfer must save if demand is not sure, and the reasons for a hedge.
//   - cost_review.go: when an open order serves no purpose. cost_reasons.go, cost_late.go: alternatives, reasons and lateness.
package planner
