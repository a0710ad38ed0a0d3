package transport

import (
	"errors"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/dits-federation/dits/internal/peer/tunnel"
	"github.com/dits-federation/dits/messages"
)

var errNoTunnel = errors.New("its tunnel is down")

// Tunnel carries the envelopes to and from a peer that has no address.
type Tunnel struct {
	link *tunnel.Link
	in   *incoming
}

// AddTunnel sends over a link whatever is for that run of the peer, until [Tunnel.Close].
func (t *Transport) AddTunnel(peer Peer, link *tunnel.Link) *Tunnel {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.tunnels[peer.Run] = link
	return &Tunnel{link, &incoming{transport: t, from: peer}}
}

// Receive delivers the envelope that a chunk completes, if it does, under the limits of any other stream.
func (t *Tunnel) Receive(chunk *messages.Chunk) error {
	if !t.in.transport.isMember(t.in.from) {
		return errors.New("no longer a member")
	}
	data, err := t.in.add(chunk)
	if data == nil {
		return err
	}
	envelope := new(messages.Envelope)
	if tooManyFields(data) || proto.Unmarshal(data, envelope) != nil {
		return errMalformed
	}
	t.in.transport.config.Deliver(t.in.from.Name, envelope)
	return nil
}

// Close ends the link, and reports what was on its way as lost.
func (t *Tunnel) Close(cause error) {
	t.link.Close(cause)
	if t.Remove() {
		t.in.transport.config.Lost(t.in.from.Name, cause)
	}
}

// Remove undoes [Transport.AddTunnel], and reports whether the tunnel was the way to its peer.
func (t *Tunnel) Remove() bool {
	t.in.dropPartial()
	transport, peer := t.in.transport, t.in.from
	transport.mu.Lock()
	defer transport.mu.Unlock()
	delete(transport.tunnels, peer.Run)
	return transport.peers[peer.Name] == peer
}

// tunnelTo returns the link to a peer, which may be nil, and whether that is the way to it.
func (t *Transport) tunnelTo(name string) (*tunnel.Link, bool) {
	t.mu.RLock()
	defer t.mu.RUnlock()
	peer, known := t.peers[name]
	return t.tunnels[peer.Run], known && peer.Address == "" || t.remote == nil
}

func sendThrough(link *tunnel.Link, envelope *messages.Envelope) error {
	if link == nil {
		return errNoTunnel
	}
	data, err := proto.Marshal(envelope)
	if err != nil {
		return err
	}
	var frames []*messages.Frame
	for part := range slices.Chunk(data, chunkBytes) {
		frames = append(frames, &messages.Frame{Body: &messages.Frame_Chunk{Chunk: &messages.Chunk{TotalSize: uint32(len(data)), Data: part}}})
	}
	return link.Send(frames...)
}
