// Package inprocess runs a whole federation inside one command: a node for each
// source and a data center, which meet by gossip on loopback like any others.
package inprocess

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/network"
	"github.com/dits-federation/dits/membership"
)

const meetingTimeout = time.Minute

// Source is a source's name and what it holds.
type Source struct {
	Name string
	actors.Change
}

// Federation is a data center that can search all the sources.
type Federation struct {
	*actors.Node
	nodes []*actors.Node
}

// Start starts the nodes, and returns once all sources can be searched.
func Start(ctx context.Context, resolution int, sources []Source, log *logrus.Logger) (_ *Federation, err error) {
	f := new(Federation)
	defer func() {
		if err != nil {
			err = errors.Join(err, f.Close())
		}
	}()
	// All nodes end together, so there is no one to say goodbye to.
	ctx = network.WithHooks(ctx, network.Hooks{Crashed: func() bool { return true }})
	// A name that no one else knows keeps other nodes out. WAN timing keeps a busy machine from looking like a failure.
	gossip := membership.Config{Federation: rand.Text(), Bind: network.AnyLoopbackPort, WAN: true}
	names := make([]string, len(sources))
	for i, source := range sources {
		names[i] = source.Name
	}
	center := "center"
	for slices.Contains(names, center) {
		center += "'"
	}
	if f.Node, err = actors.Start(ctx, actors.Config{Name: center, Center: true, Gossip: gossip, Log: log}); err != nil {
		return nil, err
	}
	f.nodes, gossip.Join = append(f.nodes, f.Node), []string{f.Address()}
	for _, source := range sources {
		node, err := actors.Start(ctx, actors.Config{Name: source.Name, Source: &index.Config{Resolution: resolution}, Gossip: gossip, Log: log})
		if err != nil {
			return nil, err
		}
		f.nodes = append(f.nodes, node)
		if err := node.Update(source.Change); err != nil {
			return nil, err
		}
	}
	ctx, cancel := context.WithTimeout(ctx, meetingTimeout)
	defer cancel()
	return f, f.AwaitSources(ctx, names...)
}

// Close stops all the nodes.
func (f *Federation) Close() (err error) {
	for _, node := range f.nodes {
		err = errors.Join(err, node.Close(context.Background()))
	}
	return err
}
