// Package ledger keeps what was made, shipped and counted, beside what was forecast and planned. It has no I/O and no clock.
//
// A [Ledger] is never changed in place: each change returns another. Its size is bounded by the plant's.
//
//   - tally.go: parts over time, in which each moment has one figure.
//   - account.go: a product's reports and counts, and the stock that follows from them.
//   - projection.go: what the standing plan expects, which counts only where nothing is reported.
//   - ledger.go: entering reports, counts, plans and transfers.
//   - weeks.go: the weeks of the last three years.
package ledger
