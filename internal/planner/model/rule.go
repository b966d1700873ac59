package model

import "github.com/retakt/retakt/internal/phrase"

// Rule is something that keeps a machine from going somewhere.
type Rule struct {
	// Why gives the reason, for a machine.
	Why func(machine string) phrase.Phrase
	// Lasting says that time will not lift it. One that may pass tells a planner more.
	Lasting bool
}
