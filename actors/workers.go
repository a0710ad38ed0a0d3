package actors

import (
	"sync/atomic"
)

// maxIdleWorkers is what one search needs at once on a node of both roles.
const maxIdleWorkers = 3

// workers is a protoactor dispatcher that keeps a few goroutines for the next
// message. A new one must first grow its stack, which takes longer than a small search.
type workers struct {
	next chan func()
	stop <-chan struct{}
	idle atomic.Int32
}

func newWorkers(stop <-chan struct{}) *workers { return &workers{next: make(chan func()), stop: stop} }

// Schedule runs work at once, and does not wait for it.
func (w *workers) Schedule(work func()) {
	select {
	case w.next <- work:
	default:
		go w.serve(work)
	}
}

// Throughput is that of protoactor's own dispatcher.
func (*workers) Throughput() int { return 300 }

func (w *workers) serve(work func()) {
	for work != nil {
		work()
		work = nil
		if w.idle.Add(1) <= maxIdleWorkers {
			select {
			case work = <-w.next:
			case <-w.stop:
			}
		}
		w.idle.Add(-1)
	}
}
