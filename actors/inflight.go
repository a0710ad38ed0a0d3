package actors

import (
	"context"
	"sync"
)

// inFlight counts work in flight, so that it can be limited and waited for.
type inFlight struct {
	mu           sync.Mutex
	count, bytes int
	idle         chan struct{} // made by a waiter, and closed when count reaches zero
}

// enter reports whether there was room for one more piece of work of that size.
func (g *inFlight) enter(maxCount, bytes int) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.count >= maxCount || g.bytes+bytes > maxHeldBytes {
		return false
	}
	g.count++
	g.bytes += bytes
	return true
}

// grow reports whether there was room for work that has entered to hold more.
func (g *inFlight) grow(bytes int) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.bytes+bytes > maxHeldBytes {
		return false
	}
	g.bytes += bytes
	return true
}

// maxHeldBytes bounds the encoded requests that one inFlight counts. Decoded, they take up to eight times that.
const maxHeldBytes = 128 << 20

func (g *inFlight) leave(bytes int) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.bytes -= bytes
	if g.count--; g.count == 0 && g.idle != nil {
		close(g.idle)
		g.idle = nil
	}
}

func (g *inFlight) load() int {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.count
}

func (g *inFlight) awaitIdle(ctx context.Context) {
	g.mu.Lock()
	if g.count == 0 {
		g.mu.Unlock()
		return
	}
	if g.idle == nil {
		g.idle = make(chan struct{})
	}
	idle := g.idle
	g.mu.Unlock()
	select {
	case <-idle:
	case <-ctx.Done():
	}
}
