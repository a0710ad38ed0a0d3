// Package testbed runs many real nodes in one process, on loopback, with a
// network between them that can be slowed and cut. The simulator and the tests share it.
package testbed

import (
	"cmp"
	"context"
	"crypto/rand"
	"maps"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/memberlist"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/network"
)

// Testbed is a federation of its own, which outside nodes cannot join. Set its fields before starting nodes.
type Testbed struct {
	// Delay is added to every actor message, in each direction.
	Delay time.Duration
	// Probe, if not zero, is how often a node checks on another. Failures are found in about six times that.
	Probe time.Duration

	federation string

	mu      sync.Mutex
	nodes   map[*actors.Node]*atomic.Bool // whether it is to crash
	names   map[string]string             // by gossip address
	sides   map[string]int                // nodes on different sides cannot reach each other
	frozen  map[string]bool
	noUDP   map[string]bool
	muted   map[string]bool // nodes whose calls do not get out
	changed chan struct{}
}

// New returns a testbed with no nodes.
func New() *Testbed {
	return &Testbed{
		federation: rand.Text()[:10], nodes: map[*actors.Node]*atomic.Bool{}, names: map[string]string{},
		sides: map[string]int{}, frozen: map[string]bool{}, noUDP: map[string]bool{}, muted: map[string]bool{}, changed: make(chan struct{}),
	}
}

// Start starts a node on the testbed's network.
func (t *Testbed) Start(ctx context.Context, config actors.Config) (*actors.Node, error) {
	config.Gossip.Federation = cmp.Or(config.Gossip.Federation, t.federation)
	if len(config.Connect.URLs) == 0 {
		config.Gossip.Bind = cmp.Or(config.Gossip.Bind, network.AnyLoopbackPort)
	}
	crashed := new(atomic.Bool)
	node, err := actors.Start(network.WithHooks(ctx, network.Hooks{
		Crashed: crashed.Load, ClockError: network.HooksOf(ctx).ClockError,
		Gossip: func(gossip *memberlist.Config) { t.wire(config.Name, gossip) },
		Dial: func(ctx context.Context, peer, address string) (net.Conn, error) {
			return t.dial(ctx, config.Name, peer, address)
		},
	}), config)
	if err != nil {
		return nil, err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.nodes[node] = crashed
	return node, nil
}

// Crash stops a node at once, with no goodbye.
func (t *Testbed) Crash(node *actors.Node) {
	if crashed := t.forget(node); crashed != nil {
		crashed.Store(true)
		_ = node.Close(context.Background()) // fails only in saying goodbye
	}
}

// Stop stops a node cleanly.
func (t *Testbed) Stop(ctx context.Context, node *actors.Node) error {
	t.forget(node)
	return node.Close(ctx)
}

func (t *Testbed) forget(node *actors.Node) *atomic.Bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	crashed := t.nodes[node]
	delete(t.nodes, node)
	return crashed
}

// Close stops all nodes.
func (t *Testbed) Close() {
	t.mu.Lock()
	nodes := maps.Clone(t.nodes)
	t.mu.Unlock()
	var stopping sync.WaitGroup
	for node := range nodes {
		stopping.Go(func() { t.Crash(node) })
	}
	stopping.Wait()
}

// Partition cuts the named nodes off from all others, but not from each other.
func (t *Testbed) Partition(names ...string) {
	t.change(func() {
		side := len(t.sides) + 1
		for _, name := range names {
			t.sides[name] = side
		}
	})
}

// Freeze holds up the actor messages to and from a node, while its gossip goes on.
func (t *Testbed) Freeze(name string) { t.change(func() { t.frozen[name] = true }) }

// DropUDP loses the gossip packets to and from a node, while its connections go on.
func (t *Testbed) DropUDP(name string) { t.change(func() { t.noUDP[name] = true }) }

// Mute makes a node's links work one way: others can call on it, but its own calls and packets get nowhere.
func (t *Testbed) Mute(name string) { t.change(func() { t.muted[name] = true }) }

// Heal undoes every fault of the network.
func (t *Testbed) Heal() {
	t.change(func() {
		clear(t.sides)
		clear(t.frozen)
		clear(t.noUDP)
		clear(t.muted)
	})
}

func (t *Testbed) change(apply func()) {
	t.mu.Lock()
	defer t.mu.Unlock()
	apply()
	close(t.changed)
	t.changed = make(chan struct{})
}
