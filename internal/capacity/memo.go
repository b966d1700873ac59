package capacity

import (
	"crypto/sha256"
	"encoding/binary"
	"sync"

	"github.com/retakt/retakt/internal/optimizer"
)

// Memo keeps the optimizer's answers from one plan to the next, so that a line
// that has not changed is not searched again. An answer depends only on its
// question, so a plan is the same with a memo as without. The zero Memo is
// empty, a nil one keeps nothing, and either is safe on any goroutine.
type Memo struct {
	mutex          sync.Mutex
	recent, former map[request]answer
}

// request is a question to the optimizer. With no effort it asks for the bound alone,
// or, if its line is the digest of a pool, for the machines that meet a need.
type request struct {
	line             [sha256.Size]byte
	machines, start  string
	objective        optimizer.Objective
	takt             Cycle
	tolerance        float64
	anyWithin, front bool
	effort           int64
}

type answer struct {
	result *optimizer.Result
	bound  optimizer.Bound
	front  optimizer.MixFront
	counts []int
	err    error
}

// recall returns the answer to a request, and asks only if it is not known. An answer that is not complete is not kept.
func (m *Memo) recall(r request, ask func() (a answer, complete bool)) answer {
	if m == nil {
		a, _ := ask()
		return a
	}
	m.mutex.Lock()
	a, known := m.recent[r]
	if !known {
		a, known = m.former[r]
	}
	m.mutex.Unlock()
	if !known {
		a, known = ask()
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.recent == nil {
		m.recent = map[request]answer{}
	}
	if known {
		m.recent[r] = a
	}
	return a
}

// Age forgets the answers that were not used since the call before. Call it after each plan.
func (m *Memo) Age() {
	if m != nil {
		m.mutex.Lock()
		defer m.mutex.Unlock()
		m.recent, m.former = make(map[request]answer, len(m.recent)), m.recent
	}
}

// digest identifies a line, whatever its machines.
func digest(l optimizer.Line) [sha256.Size]byte {
	b := make([]byte, 0, 24*len(l.Ops))
	add := func(lists ...[]int) {
		for _, list := range lists {
			if b = binary.AppendVarint(b, int64(len(list))); list == nil {
				b = append(b, 1)
			} else {
				b = appendKey(append(b, 0), list)
			}
		}
	}
	add([]int{len(l.Ops), len(l.Together), len(l.Apart)}, l.Magazines)
	for _, op := range l.Ops {
		add([]int{int(op.Time), op.Home, int(op.MoveCost)}, op.Eligible, op.After, op.Tools)
	}
	add(l.Together...)
	add(l.Apart...)
	return sha256.Sum256(b)
}
