// Package parallel does pieces of work at the same time. A panic in one reaches whoever waits for it.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Start begins some work on another goroutine, and returns a function that waits for it.
func Start[T any](work func() T) func() T {
	wait := sync.OnceValue(work)
	go func() {
		defer func() { _ = recover() }()
		wait()
	}()
	return wait
}

// Each does so many pieces of work on all cores. None may depend on another, so the number of cores changes no result.
func Each(pieces int, work func(piece int)) {
	var next atomic.Int64
	worker := func() bool {
		for x := int(next.Add(1)); x <= pieces; x = int(next.Add(1)) {
			work(x - 1)
		}
		return true
	}
	var others []func() bool
	for range min(runtime.GOMAXPROCS(0), pieces) - 1 {
		others = append(others, Start(worker))
	}
	worker()
	for _, wait := range others {
		wait()
	}
}
