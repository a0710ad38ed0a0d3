package actors

import (
	"fmt"
	"sync"

	"github.com/asynkron/protoactor-go/actor"
	"google.golang.org/protobuf/proto"

	"github.com/dits-federation/dits/internal/peer/protocol"
	"github.com/dits-federation/dits/messages"
)

// call names one search at one peer. Search ids are random: protoactor's own
// request ids repeat after a restart, and would let an old reply answer a new request.
type call struct {
	peer   string
	search uint64
}

// pendingCalls knows which replies are awaited. Any other is dropped before it
// reaches a mailbox, so a peer cannot fill one.
type pendingCalls struct {
	root    *actor.RootContext
	mu      sync.Mutex
	waiting map[call]*actor.PID
}

// replied settles a call: with the peer's envelope, or with why none will come.
type replied struct {
	peer     string
	envelope *messages.Envelope
	lost     error
}

func (s *pendingCalls) expect(c call, asker *actor.PID) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.waiting == nil {
		s.waiting = map[call]*actor.PID{}
	}
	s.waiting[c] = asker
}

// take returns who awaits the call, if anyone still does, and ends the wait.
func (s *pendingCalls) take(c call) *actor.PID {
	s.mu.Lock()
	defer s.mu.Unlock()
	asker := s.waiting[c]
	delete(s.waiting, c)
	return asker
}

// lost ends every wait for a peer at once, instead of letting each time out.
func (s *pendingCalls) lost(peer string, cause error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for c, asker := range s.waiting {
		if c.peer == peer {
			delete(s.waiting, c)
			s.root.Send(asker, &replied{peer: peer, lost: cause})
		}
	}
}

// send returns the envelope's encoded size. A node that is both roles talks to itself the same way, less the socket.
func (n *Node) send(c call, envelope *messages.Envelope) (int, error) {
	// A request that needs a later protocol has named it.
	envelope.Protocol, envelope.Search = max(envelope.Protocol, messages.Protocol), c.search
	if c.peer == n.config.Name {
		n.deliver(c.peer, envelope)
		return proto.Size(envelope), nil
	}
	return n.transport.Send(c.peer, envelope)
}

// deliver hands an envelope from a member to the actor that it is for.
func (n *Node) deliver(from string, envelope *messages.Envelope) {
	c := call{from, envelope.GetSearch()}
	switch envelope.GetBody().(type) {
	case *messages.Envelope_FileRequest:
		n.admitFileRequest(c, envelope.GetFileRequest())
	case *messages.Envelope_FilePiece, *messages.Envelope_OverlapReply, *messages.Envelope_Offer, *messages.Envelope_TakeReply, *messages.Envelope_Refusal,
		*messages.Envelope_Summary, *messages.Envelope_ListReply, *messages.Envelope_CellsReply, *messages.Envelope_RoutesReply:
		if asker := n.calls.take(c); asker != nil {
			n.root.Send(asker, &replied{peer: from, envelope: envelope})
		}
	default:
		n.admit(c, envelope)
	}
}

// admit lets a request into the source's mailbox if there is room, and otherwise refuses it at once.
func (n *Node) admit(c call, envelope *messages.Envelope) {
	limit, size := n.config.MaxSearches, proto.Size(envelope)
	if envelope.GetRelease() != nil || envelope.GetSummaryRequest() != nil {
		limit = 2*limit + 1024 // these cost nothing, and an overloaded source needs them most
	}
	var refusal *messages.Envelope
	switch {
	case n.source == nil:
		refusal = protocol.Refuse(messages.Cause_CAUSE_FAILED, errNotSource.Error())
	case envelope.GetProtocol() > messages.LatestProtocol:
		refusal = protocol.Refuse(messages.Cause_CAUSE_FAILED,
			fmt.Sprintf("it speaks protocol %d, and was asked in %d; upgrade it", messages.LatestProtocol, envelope.GetProtocol()))
	case !n.requests.enter(limit, size):
		refusal = n.refuseBusy()
	default:
		n.root.Send(n.source, &request{c, envelope, size})
		return
	}
	if envelope.GetRelease() == nil {
		n.reply(c, refusal)
	}
}

func (n *Node) refuseBusy() *messages.Envelope {
	n.busy.Add(1)
	return protocol.Refuse(messages.Cause_CAUSE_BUSY, "it is busy with other searches")
}

// reply says why if the reply itself cannot be sent, so that the asker need not time out.
func (n *Node) reply(c call, envelope *messages.Envelope) {
	if _, err := n.send(c, envelope); err != nil {
		n.searchLog(c.search).WithField("member", c.peer).WithError(err).Debug("cannot reply")
		_, _ = n.send(c, protocol.Refuse(messages.Cause_CAUSE_FAILED, err.Error())) // if that fails too, the link is down
	}
}
