// Package hooks lets the simulator and the tests get between a node and its
// network. Hooks travel in the context that starts the node, which keeps them
// out of the public API.
package hooks

import (
	"context"
	"net"

	"github.com/hashicorp/memberlist"
)

// Network changes how a node reaches others. Any field may be nil.
type Network struct {
	// Dial opens a connection for actor messages to the named peer.
	Dial func(ctx context.Context, peer, address string) (net.Conn, error)
	// Gossip may change memberlist's timing, and wrap its transport.
	Gossip func(*memberlist.Config)
	// Crashed, if true when the node closes, makes it stop with no drain and no goodbye.
	Crashed func() bool
}

type key struct{}

// With returns a context that carries the hooks.
func With(ctx context.Context, network Network) context.Context {
	return context.WithValue(ctx, key{}, network)
}

// From returns the hooks that a context carries, if any.
func From(ctx context.Context) Network {
	network, _ := ctx.Value(key{}).(Network)
	return network
}
