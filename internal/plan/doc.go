// Package plan has a plan as the journal and the API have it, and what earlier plans leave to later ones.
// Nothing else of the planner is stored, so all the rest can change freely. A change here is one of the journal's format.
//
//   - plan.go, products.go, failures.go: a decision, and each cell's arithmetic and capacity.
//   - horizon.go: the weeks of a plan by cost.
//   - summary.go, horizon_summary.go, change.go: the same for people.
//   - policy.go: how the plant wants to be planned.
//   - past.go, stock.go: what completed and rejected orders, counts and overtime mean for later plans.
package plan
