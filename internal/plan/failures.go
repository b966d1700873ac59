package plan

import (
	"cmp"

	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant/throughput"
)

// Failures is what failures and buffers make of a line. It is zero for one that has no failures, or is stopped.
type Failures struct {
	MeanCycle Seconds `json:"mean_cycle_s,omitempty"`
	Limiting  string  `json:"limiting_station,omitempty"` // the one that would make least on its own
	// BestBuffer is the station after which throughput.MorePlaces more places would gain most, if they would anywhere.
	BestBuffer string  `json:"best_buffer,omitempty"`
	BufferGain float64 `json:"buffer_gain,omitempty"` // parts an hour
}

// Limits says what a cell makes, which station limits it and where places would gain most. It is empty if nothing fails.
func (f Failures) Limits(cell string) phrase.Text {
	if f.MeanCycle == 0 {
		return nil
	}
	rate := 3600 / float64(f.MeanCycle)
	text := phrase.Text{phrase.Of("With its failures and buffers, {1} makes {2} parts an hour, one in {3} s. Station {4} limits it.",
		cell, phrase.Decimal(rate), f.MeanCycle.String(), f.Limiting)}
	if f.BestBuffer == "" {
		return append(text, phrase.Of("More places would gain nothing in any one buffer."))
	}
	return append(text, phrase.Of("The buffer after station {1} would gain most: {2} % for {3} more places.",
		f.BestBuffer, phrase.Number(100*f.BufferGain/rate), phrase.Count(throughput.MorePlaces)))
}

// Cycle returns the mean time from one part to the next: the bottleneck, if nothing fails.
func (l Layout) Cycle() Seconds { return cmp.Or(l.MeanCycle, l.Bottleneck) }

// Cycle returns the mean time from one part to the next: the bottleneck, if nothing fails.
func (c Capacity) Cycle() Seconds { return cmp.Or(c.MeanCycle, c.Bottleneck) }
