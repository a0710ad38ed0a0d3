package web

import (
	"context"
	"io"
	"sync/atomic"
	"time"

	"github.com/dits-federation/dits/internal/serve/web/wire"
)

const (
	// uploadsAtOnce is how many bodies of the largest size are held in memory together.
	uploadsAtOnce = 4
	exportsAtOnce = 4
	// A gate lets a short queue wait for a moment, so that a burst of small requests is not turned away.
	gateQueue = 256
	gateWait  = time.Second
)

var errOverloaded = wire.NewProblem(wire.Busy, "the server is busy with other files; try again shortly")

// gate limits how many requests do one kind of work at a time.
type gate struct {
	places  chan struct{}
	wait    time.Duration
	waiting atomic.Int32
}

func newGate(places int, wait time.Duration) *gate {
	return &gate{places: make(chan struct{}, places), wait: wait}
}

// do runs work once there is a place for it, or says that the server is busy.
func (g *gate) do(ctx context.Context, work func() error) error {
	if err := g.enter(ctx); err != nil {
		return err
	}
	defer func() { <-g.places }()
	return work()
}

func (g *gate) enter(ctx context.Context) error {
	defer g.waiting.Add(-1)
	if g.waiting.Add(1) > gateQueue {
		return errOverloaded
	}
	select {
	case g.places <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(g.wait):
		return errOverloaded
	}
}

// budget limits the bytes of all uploads in memory. They are charged as they
// arrive, so a slow or silent sender holds nothing that others need.
type budget struct {
	limit int64
	used  atomic.Int64
}

// charged is a body whose bytes count against a budget until release.
type charged struct {
	io.ReadCloser
	budget *budget
	taken  int64
}

func (c *charged) Read(p []byte) (int, error) {
	n, err := c.ReadCloser.Read(p)
	c.taken += int64(n)
	if c.budget.used.Add(int64(n)) > c.budget.limit && n > 0 {
		return n, errOverloaded
	}
	return n, err
}

func (c *charged) release() { c.budget.used.Add(-c.taken) }
