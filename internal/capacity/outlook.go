package capacity

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"

	"github.com/retakt/retakt/internal/demand"
)

// Outlook returns Required for each of some periods, as a function of the period's index. It is safe on any goroutine,
// and the periods may be asked for in any order.
//
// With one product a period's answer settles many others, so they are worked out at once. With several, each
// has a search of its own. That depends only on its question, so the memo can keep it from plan to plan.
func (p *Pool) Outlook(periods []demand.Period) func(period int) []int {
	required := make([][]int, len(periods))
	for x, period := range periods {
		if !p.mixed() || period.Equal(p.Need) {
			required[x] = p.Required(period.Need)
		}
	}
	var digest [sha256.Size]byte
	if p.mixed() {
		digest = p.digest()
	}
	study := p.study.Fork()
	return func(x int) []int {
		if required[x] != nil {
			return required[x]
		}
		need := periods[x].Need
		return study.memo.recall(request{line: digest, start: sizingOf("", need, false).times}, func() (answer, bool) {
			return answer{counts: p.afresh(study.Fork()).Required(need)}, !study.cancelled()
		}).counts
	}
}

// afresh returns the pool in a study that has learnt nothing yet, so that its answers depend only on the digest.
func (p *Pool) afresh(study *Study) *Pool {
	cells := make([]*Cell, len(p.Cells))
	for i, c := range p.Cells {
		cells[i] = study.Cell(c.Cell, nil, c.barred)
		cells[i].Working = c.Working
	}
	own := NewPool(p.Products, cells...)
	own.MayEmpty = p.MayEmpty
	return own
}

// digest identifies all that afresh takes over.
func (p *Pool) digest() [sha256.Size]byte {
	facts := fmt.Append(nil, p.Products, p.Working, p.MayEmpty, p.study.tolerance)
	for _, c := range p.Cells {
		cell, _ := json.Marshal(c.Cell) // the journal stores it so
		facts = fmt.Append(append(facts, cell...), c.barred)
	}
	return sha256.Sum256(facts)
}
