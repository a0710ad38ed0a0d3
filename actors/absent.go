package actors

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/network"
	"github.com/dits-federation/dits/internal/peer/protocol"
	"github.com/dits-federation/dits/membership"
)

// This file is about the sources that a data center cannot search and must not
// pass over in silence: those that have said goodbye, and those that it has yet to hear of.

// startingTime is how long the sources that know a data center's address take to call on it again.
const startingTime = 4 * time.Second

var (
	errIsolated = fmt.Errorf("the federation is %w: this data center has not reached any node that it was told to join", ErrUnavailable)
	errStarting = fmt.Errorf("the federation is %w: this data center is still starting, and may not have heard of all sources; try again in a few seconds", ErrUnavailable)
)

// mayBeKnown reports whether sources may have the data center's address from an earlier run.
func (c Config) mayBeKnown() bool {
	_, port, _ := network.Split(c.Gossip.Bind)
	return c.Center && (port != 0 || c.FixedURL)
}

// blind returns why the data center cannot know which sources there are, or nil.
func (n *Node) blind() error {
	switch {
	case n.cluster.Isolated():
		return errIsolated
	case n.opening != nil && n.opening.Err() == nil:
		return errStarting
	}
	return nil
}

// awaitCallers gives sources startingTime to call. It counts short waits, so that a machine that stalls does not use the time up.
func (n *Node) awaitCallers() {
	const steps = 40
	var open context.CancelFunc
	n.opening, open = context.WithCancel(context.Background())
	n.opensAt = time.Now().Add(startingTime)
	n.watcher.Go(func() {
		for range steps {
			select {
			case <-time.After(startingTime / steps):
			case <-n.life.Done():
				return
			}
		}
		n.known.hold(false)
		open()
	})
}

// awaitSight waits out the data center's start, if that leaves a search a quarter of its time.
func (n *Node) awaitSight(ctx context.Context, due time.Time) error {
	if patience := time.Until(due) * 3 / 4; errors.Is(n.blind(), errStarting) && time.Until(n.opensAt) < patience {
		select {
		case <-n.opening.Done():
		case <-time.After(patience):
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-n.life.Done():
			return ErrClosed
		}
	}
	return n.blind()
}

// directoryOf returns the named sources, or all, for a request that is no search.
func (n *Node) directoryOf(ctx context.Context, sources ...string) (protocol.Directory, error) {
	due := deadline(ctx, DefaultTimeout)
	if directory, err := n.settledView(ctx, due).Only(sources); err == nil && (len(sources) > 0 || n.blind() == nil) {
		return directory, nil
	}
	if err := n.awaitSight(ctx, due); err != nil {
		return protocol.Directory{}, err
	}
	return n.settledView(ctx, due).Only(sources)
}

// departure is a source that has said goodbye, as it last was.
type departure struct {
	protocol.Source
	at time.Time
}

// departureOver ends a departure: the one at that time, or whichever there is if it is zero.
type departureOver struct {
	name string
	at   time.Time
}

func (d *DataCenterActor) depart(ctx actor.Context, source protocol.Source, at time.Time) {
	source.Failure, source.Awaited = "it has said goodbye", false
	d.left = maps.Clone(d.left) // views have the old one
	d.left[source.Name] = departure{source, at}
	self, keep := ctx.Self(), cmp.Or(d.node.config.Gossip.ForgetAfter, membership.DefaultForgetAfter)
	d.stopTimer(source.Name)
	d.timers[source.Name] = time.AfterFunc(keep-time.Since(at), func() { d.node.root.Send(self, departureOver{source.Name, at}) })
}

func (d *DataCenterActor) stopTimer(name string) {
	if timer := d.timers[name]; timer != nil {
		timer.Stop()
		delete(d.timers, name)
	}
}

func (d *DataCenterActor) endDeparture(m departureOver) {
	if gone, ok := d.left[m.name]; ok && (m.at.IsZero() || m.at.Equal(gone.at)) {
		d.left = maps.Clone(d.left)
		delete(d.left, m.name)
		d.stopTimer(m.name)
		d.node.known.forgetDeparture(m.name)
		d.publish(d.directory)
	}
}

// recall takes over the departures of the last run, and lists the sources that are expected.
func (d *DataCenterActor) recall(ctx actor.Context) {
	for name, at := range d.node.known.departures() {
		if !slices.Contains(d.node.config.Expect, name) {
			d.depart(ctx, d.track(name).entry(), at)
		}
	}
	for _, name := range d.node.config.Expect {
		d.follow(ctx, membership.Member{Name: name, Status: membership.Left})
	}
	d.publish(d.directory)
}

// withDeparted returns a directory in which the sources that have left count as
// failed. A search then finds out by its own bounds whether they could have mattered.
func withDeparted(directory protocol.Directory, left map[string]departure) func() protocol.Directory {
	return sync.OnceValue(func() protocol.Directory {
		finest, all := 0, directory
		for _, source := range directory.Sources {
			finest = max(finest, source.Summary.Resolution)
		}
		for _, gone := range left {
			// It no longer has a say in the grid of a search.
			gone.Summary.Largest <<= 2 * max(finest-gone.Summary.Resolution, 0)
			gone.Summary.Resolution = cells.MaxResolution
			all, _ = all.With(gone.Source) // its summary has been checked
		}
		return all
	})
}

// searched returns the directory for a search of the named sources, or of all.
func (v *view) searched(sources []string) protocol.Directory {
	if len(v.left) == 0 || len(sources) > 0 {
		return v.Directory
	}
	return v.withDeparted()
}

// takeDeparted removes the sources that have left from an outcome, and returns those that could have mattered.
func (v *view) takeDeparted(outcome *protocol.Outcome) (names []string) {
	outcome.Sources = slices.DeleteFunc(slices.Clone(outcome.Sources), func(s protocol.Status) bool {
		_, left := v.left[s.Name]
		if left && s.State != protocol.Pruned {
			names = append(names, s.Name)
		}
		return left
	})
	return names
}
