package optimizer

import (
	"context"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
)

// pollEvery is how many steps a search takes between looks at the others.
const pollEvery = 8192

// A search works until lane.spend refuses. It returns true if it has settled
// the race's question, so that the other lanes may stop.
type search func(*lane) bool

// lane is one search's share of a race: its clock, its dice and its results.
type lane struct {
	*rand.Rand
	done    <-chan struct{}
	finish  *atomic.Int64 // the step at which the race ends; it only falls
	steps   int64
	poll    int64
	stopped bool
	news    []news
}

// news is a plan or a fact, with the step at which a lane had it.
type news struct {
	step int64
	plan *plan
	fact fact
}

// spend counts work, about one inner-loop turn a step, and reports whether the
// search may go on.
func (l *lane) spend(steps int) bool {
	l.steps += int64(steps)
	return l.steps < l.poll || l.look()
}

func (l *lane) look() bool {
	select {
	case <-l.done:
		l.stopped = true
	default:
		l.stopped = l.stopped || l.steps > l.finish.Load()
	}
	if l.stopped {
		return false
	}
	l.poll = l.steps + pollEvery
	runtime.Gosched() // on a single core the lanes take turns
	return true
}

// offer reports a layout that keeps every rule.
func (l *lane) offer(found *layout) {
	l.steps += int64(len(found.at)/4 + len(found.load))
	l.news = append(l.news, news{step: l.steps, plan: found.plan()})
}

// prove reports that no plan of at most this cost has a bottleneck under floor.
func (l *lane) prove(cost int64, floor Cycle) {
	l.news = append(l.news, news{step: l.steps, fact: fact{cost, floor}})
}

// race runs searches side by side for at most budget steps each, and enters
// their results in the ledger. It reports whether one settled the question.
//
// The race ends at the lowest step count at which a lane settles it, and what
// other lanes had by that count is kept. So the outcome does not depend on
// which goroutine ran first.
func (s *solver) race(ctx context.Context, budget int64, searches ...search) bool {
	var finish atomic.Int64
	var settled atomic.Bool
	budget = min(budget, s.left)
	finish.Store(budget)
	lanes := make([]*lane, len(searches))
	run := func(i int) {
		if l := lanes[i]; searches[i](l) && !l.stopped && l.steps <= budget {
			settled.Store(true)
			for end := finish.Load(); l.steps < end && !finish.CompareAndSwap(end, l.steps); {
				end = finish.Load()
			}
		}
	}
	for i := range lanes {
		s.lanes++
		lanes[i] = &lane{Rand: rand.New(rand.NewPCG(s.Seed, s.lanes)), done: ctx.Done(), finish: &finish}
	}
	var running sync.WaitGroup
	for i := 1; i < len(lanes); i++ {
		running.Go(func() { run(i) })
	}
	run(0)
	running.Wait()

	end, used := finish.Load(), int64(1)
	for _, l := range lanes {
		used = max(used, min(l.steps, end))
		if ctx.Err() == nil {
			l.news = slices.DeleteFunc(l.news, func(n news) bool { return n.step > end })
		}
		for _, n := range l.news {
			s.enter(n)
		}
	}
	s.left -= used
	s.report()
	return settled.Load()
}
