package actors

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/asynkron/protoactor-go/actor"
	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/peer/protocol"
	"github.com/dits-federation/dits/membership"
	"github.com/dits-federation/dits/messages"
)

// A replaced snapshot is kept for data centers that still clip queries by its
// summary. Searching a newer one with such a query would miss cells.
const (
	keepSnapshots = 10 * time.Second
	maxSnapshots  = 32
)

// SourceActor owns a source's DITS-L. [Start] spawns it. Searches and updates
// run off its mailbox, on immutable snapshots, so neither holds up the other.
type SourceActor struct {
	node *Node
	self *actor.PID

	local   *index.Local // lent to the update at the head of updates
	updates []*update
	// snapshots ends with the current one, and is empty until the first update.
	snapshots []*protocol.Snapshot
	tasks     map[call]*task
}

// task is a search that the source is working on or holding state for.
type task struct {
	ctx     context.Context
	cancel  context.CancelFunc
	session *protocol.Session // only for a coverage search
	held    int               // bytes of the session's requests
	working bool
}

// What a SourceActor is sent, besides members and updates.
type (
	request struct {
		call
		envelope *messages.Envelope
		size     int
	}
	worked struct {
		call
		task *task
	}
	expired worked
	retired struct{ version uint64 }
)

func newSourceActor(n *Node) (*SourceActor, error) {
	local, err := index.NewLocal(*n.config.Source)
	return &SourceActor{node: n, local: local, tasks: map[call]*task{}}, err
}

// Receive implements [actor.Actor].
func (s *SourceActor) Receive(ctx actor.Context) {
	switch m := ctx.Message().(type) {
	case *actor.Started:
		s.self = ctx.Self()
	case *request:
		s.handle(m)
	case worked:
		if m.task.working = false; m.task.session == nil {
			s.drop(m.call, m.task)
		}
	case expired:
		s.drop(m.call, m.task)
	case membership.Member:
		for c, t := range s.tasks {
			if c.peer == m.Name && m.Status != membership.Alive {
				s.drop(c, t)
			}
		}
	case *update:
		s.queue(m)
	case updated:
		s.publish(m)
	case retired:
		s.retire(1 + slices.IndexFunc(s.snapshots, func(e *protocol.Snapshot) bool { return e.Summary.GetVersion() == m.version }))
	}
}

func (s *SourceActor) handle(r *request) {
	if r.envelope.GetRelease() != nil {
		s.drop(r.call, s.tasks[r.call])
		s.node.requests.leave(r.size)
		return
	}
	t, answer, refusal := s.prepare(r)
	if refusal != nil {
		s.node.requests.leave(r.size)
		s.node.reply(r.call, refusal)
		return
	}
	t.working = true
	s.node.workers.Schedule(func() { s.work(r, t, answer) })
}

type answerer func(context.Context, *messages.Envelope) *messages.Envelope

// prepare finds the task that a request belongs to, or starts one.
func (s *SourceActor) prepare(r *request) (t *task, answer answerer, refusal *messages.Envelope) {
	opening := r.envelope.GetOfferRequest().GetOpening()
	continues := r.envelope.GetTakeRequest() != nil || r.envelope.GetOfferRequest() != nil && opening == nil
	switch t = s.tasks[r.call]; {
	case t != nil && t.working:
		return nil, nil, protocol.Refuse(messages.Cause_CAUSE_FAILED, "the search already has a request open")
	case continues && t == nil:
		return nil, nil, protocol.Refuse(messages.Cause_CAUSE_FAILED, "it no longer holds the search")
	case continues && !s.node.sessions.grow(r.size):
		return nil, nil, s.node.refuseBusy()
	case continues:
		t.held += r.size
		return t, t.session.Answer, nil
	}
	s.drop(r.call, t)

	scope := cmp.Or(r.envelope.GetOverlapRequest().GetScope(), opening.GetScope(), r.envelope.GetRoutesRequest().GetOpening().GetScope())
	snapshot, refusal := s.snapshotFor(r.envelope, scope)
	if refusal != nil {
		return nil, nil, refusal
	}
	if opening != nil && !s.node.sessions.enter(s.node.config.MaxSearches, r.size) {
		return nil, nil, s.node.refuseBusy()
	}
	t = s.start(r.call, scope)
	if opening == nil {
		return t, snapshot.Answer, nil
	}
	t.session, t.held = snapshot.NewSession(), r.size
	context.AfterFunc(t.ctx, func() { s.node.root.Send(s.self, expired{r.call, t}) })
	return t, t.session.Answer, nil
}

func (s *SourceActor) snapshotFor(envelope *messages.Envelope, scope *messages.Scope) (*protocol.Snapshot, *messages.Envelope) {
	if len(s.snapshots) == 0 {
		return nil, protocol.Refuse(messages.Cause_CAUSE_FAILED, errIndexing.Error())
	}
	current := s.snapshots[len(s.snapshots)-1]
	if fault := current.Summary.GetFault(); fault != "" && envelope.GetSummaryRequest() == nil {
		return nil, protocol.Refuse(messages.Cause_CAUSE_FAILED, fault)
	}
	if scope == nil {
		return current, nil
	}
	for _, snapshot := range s.snapshots {
		if snapshot.Summary.GetVersion() == scope.GetVersion() {
			return snapshot, nil
		}
	}
	return nil, protocol.Refuse(messages.Cause_CAUSE_STALE, "its data kept changing during the search")
}

func (s *SourceActor) start(c call, scope *messages.Scope) *task {
	timeout := DefaultTimeout
	if scope != nil {
		timeout = min(time.Duration(scope.GetTimeoutMs())*time.Millisecond, protocol.MaxTimeout)
	}
	t := new(task)
	t.ctx, t.cancel = context.WithTimeout(s.node.life, timeout)
	s.tasks[c] = t
	return t
}

// drop stops a task's work and frees its state, unless that has been done.
func (s *SourceActor) drop(c call, t *task) {
	if t == nil || s.tasks[c] != t {
		return
	}
	delete(s.tasks, c)
	t.cancel()
	if t.session != nil {
		s.node.sessions.leave(t.held)
	}
}

// work runs off the mailbox. The node's limit on requests bounds how many do.
func (s *SourceActor) work(r *request, t *task, answer answerer) {
	n := s.node
	var reply *messages.Envelope
	defer func() {
		if cause := recover(); cause != nil {
			reply = protocol.Refuse(messages.Cause_CAUSE_FAILED, n.logPanic(n.searchLog(r.search), cause).Error())
		}
		// First, so that the actor knows before the search's next request can come.
		n.root.Send(s.self, worked{r.call, t})
		n.served.Add(1)
		n.requests.leave(r.size)
		n.reply(r.call, reply)
		if n.config.Log.IsLevelEnabled(logrus.DebugLevel) {
			n.searchLog(r.search).WithFields(logrus.Fields{"member": r.peer, "refusal": reply.GetRefusal().GetReason()}).Debug("answered a request")
		}
	}()
	reply = answer(t.ctx, r.envelope)
}
