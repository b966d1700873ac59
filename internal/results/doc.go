// Package results sets what happened beside what was planned, and beside what a planner's rule would have cost.
// It has no I/O and no clock.
//
//   - history.go: the ledger's weeks, as a table of products by weeks.
//   - paces.go: how fast each cell really ran in each of them.
//   - report.go: their sums by period and by product.
//   - accuracy.go: how demand came about its forecasts.
//   - rule.go: the rule, played on the same weeks.
//   - words.go: what all that comes to, in sentences.
package results
