// Package verify checks a plan before it is journalled, by carrying it out on
// paper. It shares no code with the search.
//
//   - verify.go: the sequence of the orders, machines that are out of service, and each
//     cell's cycle against what the plan claims.
//   - moves.go: cool-downs and refusals.
//   - horizon.go: the weeks of a plan by cost: hours, downtime, overtime, stock and cost.
//   - mix.go: the hours of a cell that makes several products.
//
// Each order is carried out by package plant, which refuses what breaks a rule: plant/moves.go
// has pins and machine types, and plant/rules.go eligibility, precedence, groups and magazines.
package verify
