package actors

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/asynkron/protoactor-go/actor"
	"github.com/sirupsen/logrus"
	"google.golang.org/protobuf/proto"

	"github.com/dits-federation/dits/internal/peer/protocol"
	"github.com/dits-federation/dits/messages"
)

// searchActor is the child actor that runs one coordinator: it sends each wave of
// requests, and never waits inside Receive for the replies.
type searchActor struct {
	node        *Node
	ctx         context.Context
	coordinator protocol.Coordinator
	id          uint64
	deadline    time.Time
	done        func() // called once, after which the results below may be read
	// mayRestart makes a stale summary end the search instead of failing the source.
	mayRestart bool

	self      *actor.PID
	open      map[string]bool
	silent    []string // sources that may still be working for it
	waveTimer *time.Timer
	unwatch   func() bool
	finished  bool

	stats     Stats
	contacted map[string]bool
	refusal   messages.Cause // the latest
	stale     string
	err       error
}

// What a searchActor is sent, besides replies.
type (
	waveTimedOut struct {
		wave   int
		waited time.Duration
	}
	cancelled struct{}
)

func newSearchID() uint64 { return rand.Uint64() }

func searchID(id uint64) string { return fmt.Sprintf("%016x", id) }

func (n *Node) searchLog(id uint64) *logrus.Entry { return n.log.WithField("search", searchID(id)) }

func (n *Node) newSearchActor(ctx context.Context, coordinator protocol.Coordinator, id uint64, deadline time.Time, done func()) *searchActor {
	return &searchActor{node: n, ctx: ctx, coordinator: coordinator, id: id, deadline: deadline, done: done, open: map[string]bool{}, contacted: map[string]bool{}}
}

func (e *searchActor) spawn(parent actor.Context) {
	parent.Spawn(actor.PropsFromProducer(func() actor.Actor { return e }, actor.WithDispatcher(e.node.workers)))
}

// Receive implements [actor.Actor].
func (e *searchActor) Receive(ctx actor.Context) {
	if e.finished {
		return
	}
	defer func() {
		if cause := recover(); cause != nil {
			e.finish(e.node.logPanic(e.node.searchLog(e.id), cause))
		}
	}()
	switch m := ctx.Message().(type) {
	case *actor.Started:
		e.self = ctx.Self()
		e.unwatch = context.AfterFunc(e.ctx, func() { e.node.root.Send(e.self, cancelled{}) })
	case *replied:
		e.settle(m)
	case waveTimedOut:
		if m.wave == e.stats.RoundTrips {
			e.abandon(fmt.Sprintf("it did not answer within %v", m.waited.Round(time.Millisecond)))
		}
	case cancelled:
		e.finish(context.Cause(e.ctx))
	case *actor.Stopping:
		e.finish(ErrClosed)
	}
	for len(e.open) == 0 && !e.finished {
		e.advance()
	}
}

func (e *searchActor) advance() {
	asks, final := e.coordinator.Next()
	if len(asks) == 0 {
		e.finish(nil)
		return
	}
	e.stats.RoundTrips++
	for _, ask := range asks {
		c := call{ask.Source, e.id}
		e.open[ask.Source], e.contacted[ask.Source] = true, true
		e.node.calls.expect(c, e.self)
		if err := e.send(c, ask.Request); err != nil {
			e.node.calls.take(c)
			e.settle(&replied{peer: ask.Source, lost: err})
		}
	}
	// A silent source may take half of the time left, so that later waves have
	// the other half. The last wave leaves only enough to deliver the answer.
	wait := max(time.Until(e.deadline), 0) / 2
	if final {
		wait = wait * 9 / 5
	}
	e.stopWaveTimer()
	timeUp := waveTimedOut{e.stats.RoundTrips, wait}
	e.waveTimer = time.AfterFunc(wait, func() { e.node.root.Send(e.self, timeUp) })
}

func (e *searchActor) send(c call, envelope *messages.Envelope) error {
	size, err := e.node.send(c, envelope)
	if err == nil {
		e.stats.Messages++
		e.stats.BytesSent += int64(size)
	}
	return err
}

func (e *searchActor) settle(m *replied) {
	if !e.open[m.peer] {
		return
	}
	delete(e.open, m.peer)
	if m.lost != nil {
		e.coordinator.Fail(m.peer, m.lost.Error())
		return
	}
	e.stats.Messages++
	e.stats.BytesReceived += int64(proto.Size(m.envelope))
	refusal := m.envelope.GetRefusal()
	switch {
	case refusal.GetCause() == messages.Cause_CAUSE_STALE && e.mayRestart:
		e.stale = m.peer
		e.finish(nil)
	case refusal != nil:
		e.refusal = refusal.GetCause()
		e.coordinator.Fail(m.peer, reasonOf(refusal))
	default:
		if err := e.coordinator.Accept(m.peer, m.envelope); err != nil {
			e.coordinator.Fail(m.peer, err.Error())
		}
	}
}

func reasonOf(refusal *messages.Refusal) string {
	if refusal.GetReason() == "" {
		return "it refused"
	}
	return protocol.Reason(refusal.GetReason())
}

// abandon gives up on the open requests.
func (e *searchActor) abandon(reason string) {
	for source := range e.open {
		e.node.calls.take(call{source, e.id})
		e.silent = append(e.silent, source)
		e.coordinator.Fail(source, reason)
	}
	clear(e.open)
}

func (e *searchActor) stopWaveTimer() {
	if e.waveTimer != nil {
		e.waveTimer.Stop()
	}
}

func (e *searchActor) finish(err error) {
	if e.finished {
		return
	}
	e.finished, e.err = true, err
	defer e.node.root.Stop(e.self)
	defer e.done()
	e.stopWaveTimer()
	e.unwatch()
	e.abandon("the search was stopped")
	for _, source := range slices.Compact(slices.Sorted(slices.Values(append(e.coordinator.Holding(), e.silent...)))) {
		// A release that is lost only makes the source wait for the search's timeout.
		_ = e.send(call{source, e.id}, &messages.Envelope{Body: &messages.Envelope_Release{Release: new(messages.Release)}})
	}
	e.stats.SourcesContacted = len(e.contacted)
}

// run has the data center run a coordinator, and waits for its end.
func (n *Node) run(ctx context.Context, coordinator protocol.Coordinator, id uint64, deadline time.Time, mayRestart bool) (*searchActor, error) {
	done := make(chan struct{})
	e := n.newSearchActor(ctx, coordinator, id, deadline, func() { close(done) })
	e.mayRestart = mayRestart
	n.root.Send(n.center, e)
	select {
	case <-done:
		return e, e.err
	case <-n.life.Done():
		return nil, ErrClosed
	}
}
