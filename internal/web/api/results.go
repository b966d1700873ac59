package api

import (
	"time"

	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/results"
)

// ResultsOf works out a state's results.
func ResultsOf(s *engine.State, now time.Time) *results.Results {
	return results.Of(results.LearntHistory(s.Request(now).Ledger, s.Shop(), now))
}
