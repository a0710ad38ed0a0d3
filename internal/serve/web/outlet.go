package web

import (
	"context"
	"net/http"
	"slices"
	"sync"
	"time"
)

const (
	// An answer is cut off if its caller takes longer than stallTimeout over one piece.
	stallTimeout = time.Minute
	pieceBytes   = 64 << 10
	// An outlet sends this many answers at once. When it is full, one whose
	// caller has not read for yieldAfter gives way to a new one.
	outletPlaces = 32
	yieldAfter   = time.Second
)

// pacedWriter sends an answer for as long as its caller keeps reading.
type pacedWriter struct{ *call }

func (p pacedWriter) Write(data []byte) (written int, err error) {
	for piece := range slices.Chunk(data, pieceBytes) {
		_ = http.NewResponseController(p.w).SetWriteDeadline(time.Now().Add(stallTimeout)) // fails only on a closed connection, as the write will
		var n int
		write := func() { n, err = p.w.Write(piece) }
		if p.whileBlocked != nil {
			p.whileBlocked(write)
		} else {
			write()
		}
		if written += n; err != nil {
			return written, err
		}
	}
	// The next piece may take a while to make, and HTTP/2 ends a stream at its deadline even between writes.
	return written, http.NewResponseController(p.w).SetWriteDeadline(time.Now().Add(transferTimeout))
}

// outlet admits long answers, so that callers who do not read cannot keep out those who do.
type outlet struct {
	// making, if not nil, limits how many are being computed. One that waits for its caller holds no place there.
	making *gate

	mu sync.Mutex
	// open has each answer, and since when it has waited for its caller, or zero.
	open map[*call]time.Time
}

// callKey finds a request's call in its context.
type callKey struct{}

func newOutlet(making *gate) *outlet { return &outlet{making: making, open: map[*call]time.Time{}} }

// do runs send, which answers the request of that context, or says that the server is busy.
func (o *outlet) do(ctx context.Context, send func() error) error {
	c := ctx.Value(callKey{}).(*call)
	if !o.enter(c) {
		return errOverloaded
	}
	defer o.leave(c)
	c.whileBlocked = func(write func()) {
		o.mark(c, time.Now())
		if o.making != nil {
			<-o.making.places
			defer func() { o.making.places <- struct{}{} }()
		}
		write()
		o.mark(c, time.Time{})
	}
	if o.making == nil {
		return send()
	}
	return o.making.do(ctx, send)
}

func (o *outlet) enter(c *call) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	if len(o.open) >= outletPlaces {
		var idlest *call
		earliest := time.Now().Add(-yieldAfter)
		for other, since := range o.open {
			if !since.IsZero() && since.Before(earliest) {
				idlest, earliest = other, since
			}
		}
		if idlest == nil {
			return false
		}
		_ = http.NewResponseController(idlest.w).SetWriteDeadline(earliest) // which fails its write
		delete(o.open, idlest)
	}
	o.open[c] = time.Time{}
	return true
}

func (o *outlet) mark(c *call, blockedSince time.Time) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if _, open := o.open[c]; open {
		o.open[c] = blockedSince
	}
}

func (o *outlet) leave(c *call) {
	o.mu.Lock()
	defer o.mu.Unlock()
	c.whileBlocked = nil
	delete(o.open, c)
}
