// Package nodetest starts federations for tests, over real loopback sockets and real gossip.
package nodetest

import (
	"context"
	"slices"
	"testing"
	"time"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/lab/testbed"
)

// patience is how long a test waits for what should take a moment, on a machine that may be overloaded.
const patience = 45 * time.Second

// Eventually waits until check returns nil, and fails the test with its last error if it never does.
func Eventually(tb testing.TB, check func() error) {
	tb.Helper()
	poll := time.NewTicker(10 * time.Millisecond)
	defer poll.Stop()
	for end := time.Now().Add(patience); ; <-poll.C {
		err := check()
		if err == nil {
			return
		}
		if time.Now().After(end) {
			tb.Fatalf("still, after %v: %v", patience, err)
		}
	}
}

// Federation is a set of nodes that no other test's nodes can join. They stop when the test ends.
type Federation struct {
	*testbed.Testbed
	// Center is the data center that all others join through.
	Center *actors.Node
	tb     testing.TB
}

// New starts a federation that has only a data center, named "center".
func New(tb testing.TB) *Federation {
	tb.Helper()
	f := Empty(tb)
	f.Center = f.Start(actors.Config{Name: "center", Center: true})
	return f
}

// Empty returns a federation with no nodes yet.
func Empty(tb testing.TB) *Federation {
	f := &Federation{Testbed: testbed.New(), tb: tb}
	tb.Cleanup(f.Close)
	return f
}

// Start starts a node, which joins through Center unless its config has other seeds.
func (f *Federation) Start(config actors.Config) *actors.Node {
	f.tb.Helper()
	if f.Center != nil && config.Gossip.Join == nil && config.Connect.URLs == nil {
		config.Gossip.Join = []string{f.Center.Address()}
	}
	node, err := f.Testbed.Start(f.tb.Context(), config)
	if err != nil {
		f.tb.Fatal(err)
	}
	return node
}

// Source starts a source, at the resolution of its first dataset, and waits until Center can search it.
func (f *Federation) Source(name string, datasets ...*index.Dataset) *actors.Node {
	f.tb.Helper()
	config := new(index.Config)
	if len(datasets) > 0 {
		config.Resolution = datasets[0].Cells.Resolution()
	}
	node := f.Start(actors.Config{Name: name, Source: config})
	if err := node.Update(actors.Change{Put: slices.Clone(datasets)}); err != nil {
		f.tb.Fatal(err)
	}
	f.Await(f.Center, name)
	return node
}

// Await waits until a data center can search the named sources.
func (f *Federation) Await(center *actors.Node, sources ...string) {
	f.tb.Helper()
	ctx, cancel := context.WithTimeout(f.tb.Context(), patience)
	defer cancel()
	if err := center.AwaitSources(ctx, sources...); err != nil {
		f.tb.Fatal(err)
	}
}
