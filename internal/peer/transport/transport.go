// Package transport carries envelopes between members over protoactor's remote
// transport, and guards it. On its own that transport lets any peer crash the
// process, stop its actors or relay through it, and loses large messages.
//
// Peers are addressed by name. Only gossip says where a name is, so a node
// never connects to an address that a message gave it. A peer with no address
// is reached through the tunnel that it has opened.
package transport

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"sync"
	"time"

	"github.com/asynkron/protoactor-go/actor"
	"github.com/asynkron/protoactor-go/remote"
	"github.com/sirupsen/logrus"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/protobuf/proto"

	"github.com/dits-federation/dits/internal/network"
	"github.com/dits-federation/dits/internal/peer/trust"
	"github.com/dits-federation/dits/internal/peer/tunnel"
	"github.com/dits-federation/dits/messages"
)

// MaxMessageBytes is the largest envelope. It holds any set that fits cells.DefaultMaxTiles.
const MaxMessageBytes = 64 << 20

const (
	// gRPC's size limit covers a whole batch, so it follows from these two.
	chunkBytes = 64 << 10
	batchSize  = 16
	batchBytes = batchSize * (chunkBytes + 1024)

	// A fixed window spares the ping that gRPC otherwise answers each small message with, to size it.
	windowBytes = 2 << 20

	connectTimeout = 5 * time.Second
	// A frozen link is noticed within the sum of these. gRPC pings no more often.
	keepaliveEvery, keepaliveWait = 10 * time.Second, 10 * time.Second

	inboxID = "inbox"
)

// Config is what a transport needs from its node.
type Config struct {
	// Listen is the HOST:PORT to listen on. If it is empty, there are only tunnels.
	Listen string
	// Keys is nil in a federation without them.
	Keys *trust.Bundle
	Log  *logrus.Entry
	// Deliver is given each envelope that a member sends. While it runs, that member's next one waits.
	Deliver func(from string, envelope *messages.Envelope)
	// Lost is told when envelopes sent to a peer may not have arrived.
	Lost func(peer string, cause error)
}

// Peer is one run of a member.
type Peer struct{ Name, Run, Address string }

// Transport is a node's actor system and its connections. It is safe for concurrent use.
type Transport struct {
	config Config
	dial   func(ctx context.Context, peer, address string) (net.Conn, error)
	system *actor.ActorSystem
	remote *remote.Remote // nil if it does not listen
	inbox  *actor.PID
	intake intake

	mu      sync.RWMutex
	self    Peer
	peers   map[string]Peer
	changed chan struct{} // closed and replaced when self or peers change
	routes  map[string]*route
	byKey   map[string]*route
	tunnels map[string]*tunnel.Link // by run
	opened  int                     // routes so far, which numbers their keys
	closed  bool
}

// Start listens. Nothing is delivered until [Transport.SetSelf].
func Start(ctx context.Context, config Config) (*Transport, error) {
	t := &Transport{
		config: config, dial: network.HooksOf(ctx).Dial, peers: map[string]Peer{}, changed: make(chan struct{}),
		routes: map[string]*route{}, byKey: map[string]*route{}, tunnels: map[string]*tunnel.Link{},
		system: actor.NewActorSystem(
			actor.WithLoggerFactory(libraryLogger(config.Log)),
			actor.WithDeadLetterThrottleInterval(100*time.Millisecond)),
	}
	if config.Listen == "" {
		return t, nil
	}
	ip, port, err := network.Resolve(config.Listen)
	if err != nil {
		return nil, fmt.Errorf("address to listen on: %w", err)
	}
	if strings.Contains(ip, ":") {
		ip = "[" + ip + "]" // protoactor joins host and port with a bare colon
	}
	if t.dial == nil {
		t.dial = func(ctx context.Context, _, address string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, "tcp", address)
		}
	}
	t.system.ProcessRegistry.Add(inbox{config.Deliver}, inboxID)
	// No kinds are registered, so there is nothing that a peer could spawn.
	settings := remote.Configure(ip, port,
		remote.WithEndpointWriterBatchSize(batchSize),
		remote.WithEndpointWriterQueueSize(64), // it grows; the default reserves 15 MiB for each peer
		remote.WithServerOptions(t.serverOptions()...),
		remote.WithDialOptions(t.dialOptions()...))
	settings.MaxRetryCount = 1 // more tries leak goroutines, and the next message opens a new route anyway
	t.remote = remote.NewRemote(t.system, settings)
	if err := listen(t.remote); err != nil {
		return nil, fmt.Errorf("cannot listen on %s; choose another address, or port 0 for any: %w", config.Listen, err)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.inbox = t.system.NewLocalPID(inboxID)
	return t, nil
}

func (t *Transport) dialOptions() []grpc.DialOption {
	return []grpc.DialOption{
		grpc.WithTransportCredentials(insecure.NewCredentials()), // connect does the TLS, since it knows whom to expect
		grpc.WithContextDialer(t.connect),
		grpc.WithStaticStreamWindowSize(64 << 10), // nothing comes back on a stream
		grpc.WithStreamInterceptor(t.openStream),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(1024)),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: keepaliveEvery, Timeout: keepaliveWait}),
	}
}

// listen turns protoactor's panic on a port in use into an error.
func listen(r *remote.Remote) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
	}()
	r.Start()
	return nil
}

// System returns the actor system, for the node's own actors. Peers cannot reach them.
func (t *Transport) System() *actor.ActorSystem { return t.system }

// Address returns the HOST:PORT that the transport is bound to.
func (t *Transport) Address() string { return t.system.Address() }

// SetSelf says which run this node is.
func (t *Transport) SetSelf(self Peer) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.self = self
	t.announceChange()
}

// SetPeer records where a member is.
func (t *Transport) SetPeer(peer Peer) {
	t.mu.Lock()
	old, known := t.peers[peer.Name]
	t.peers[peer.Name] = peer
	t.announceChange()
	t.mu.Unlock()
	if known && old != peer {
		t.Disconnect(peer.Name, errors.New("it has restarted"))
	}
}

// RemovePeer stops all traffic with a former member, unless it has since come back as another run.
func (t *Transport) RemovePeer(peer Peer) {
	t.mu.Lock()
	gone := t.peers[peer.Name] == peer
	if gone {
		delete(t.peers, peer.Name)
	}
	t.mu.Unlock()
	if gone {
		t.Disconnect(peer.Name, errors.New("it has left"))
	}
}

// Disconnect drops the connection to a peer, and whatever is waiting to go out on it.
func (t *Transport) Disconnect(name string, cause error) {
	t.mu.RLock()
	r := t.routes[name]
	t.mu.RUnlock()
	if r != nil {
		t.fail(r, cause)
	}
}

func (t *Transport) announceChange() {
	close(t.changed)
	t.changed = make(chan struct{})
}

// Send queues an envelope, which must not change afterwards, and returns its encoded size.
func (t *Transport) Send(to string, envelope *messages.Envelope) (int, error) {
	size := proto.Size(envelope)
	if size > MaxMessageBytes {
		return 0, fmt.Errorf("a message of %d bytes is over the limit of %d; use a coarser resolution", size, MaxMessageBytes)
	}
	if link, tunnelled := t.tunnelTo(to); tunnelled {
		return size, sendThrough(link, envelope)
	}
	r, err := t.routeTo(to)
	if err != nil {
		return 0, err
	}
	return size, t.send(r, envelope, size)
}

// Close drops all connections. protoactor's graceful shutdown races and can
// panic, so callers drain first and this stops it the hard way.
func (t *Transport) Close() {
	t.mu.Lock()
	t.closed = true
	t.announceChange()
	routes := make([]*route, 0, len(t.routes))
	for _, r := range t.routes {
		routes = append(routes, r)
	}
	t.mu.Unlock()
	if t.remote != nil {
		t.remote.Shutdown(false)
	}
	for _, r := range routes {
		t.fail(r, errClosed)
	}
	t.system.Shutdown()
}

var errClosed = errors.New("this node is stopping")

// inbox is the one process that peers can reach. It has no mailbox that could
// grow: the stream that brought a message also hands it on.
type inbox struct {
	deliver func(string, *messages.Envelope)
}

func (i inbox) SendUserMessage(_ *actor.PID, message any) {
	header, body, _ := actor.UnwrapEnvelope(message)
	if envelope, ok := body.(*messages.Envelope); ok && header != nil {
		i.deliver(header.Get(fromHeader), envelope)
	}
}

func (inbox) SendSystemMessage(*actor.PID, any) {}

func (inbox) Stop(*actor.PID) {}
