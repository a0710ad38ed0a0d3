package network

import (
	"context"
	"net"
	"time"

	"github.com/hashicorp/memberlist"
)

// Hooks change how a node reaches others, for the simulator and the tests. They
// travel in the context that starts the node, which keeps them out of the
// public API. Any field may be zero.
type Hooks struct {
	// Dial opens a connection for actor messages to the named peer.
	Dial func(ctx context.Context, peer, address string) (net.Conn, error)
	// Gossip may change memberlist's timing, and wrap its transport.
	Gossip func(*memberlist.Config)
	// ClockError is added to the times that a node tells others.
	ClockError time.Duration
	// Crashed, if true when the node closes, makes it stop with no drain and no goodbye.
	Crashed func() bool
}

type key struct{}

// WithHooks returns a context that carries the hooks.
func WithHooks(ctx context.Context, hooks Hooks) context.Context {
	return context.WithValue(ctx, key{}, hooks)
}

// HooksOf returns the hooks that a context carries, if any.
func HooksOf(ctx context.Context) Hooks {
	hooks, _ := ctx.Value(key{}).(Hooks)
	return hooks
}
