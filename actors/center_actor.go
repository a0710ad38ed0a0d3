package actors

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/dits-federation/dits/internal/peer/protocol"
	"github.com/dits-federation/dits/membership"
	"github.com/dits-federation/dits/messages"
)

const (
	fetchTimeout = 5 * time.Second
	// overdueAfter is how long searches go by a source's last summary while a newer one is being fetched.
	overdueAfter    = time.Second
	shortestRefetch = 50 * time.Millisecond
	longestRefetch  = 2 * time.Second
)

// DataCenterActor holds DITS-G. [Start] spawns it. It follows gossip, fetches
// the summary of each source that has changed, and spawns a child for each search.
type DataCenterActor struct {
	node      *Node
	directory protocol.Directory
	sources   map[string]*tracked
	left      map[string]departure
	timers    map[string]*time.Timer // that end the departures
	joined    bool
}

// view is the directory as searches see it.
type view struct {
	protocol.Directory
	left         map[string]departure
	withDeparted func() protocol.Directory
	changed      chan struct{} // closed once there is a newer view
}

// What a DataCenterActor is sent, besides members and search actors.
type (
	joined  struct{ heard chan struct{} }
	started struct{} // startingTime has passed
	refetch struct{ source *tracked }
	fetched struct {
		source      *tracked
		asked       announcement
		coordinator *protocol.Single
	}
	// outdated says that a source no longer has that version, or that searches may no longer go by it.
	outdated struct {
		source  string
		version uint64
	}
)

func newDataCenterActor(n *Node) *DataCenterActor {
	return &DataCenterActor{node: n, sources: map[string]*tracked{}, left: map[string]departure{}, timers: map[string]*time.Timer{}}
}

// Receive implements [actor.Actor].
func (d *DataCenterActor) Receive(ctx actor.Context) {
	switch m := ctx.Message().(type) {
	case *actor.Started:
		d.recall(ctx)
	case *actor.Stopping:
		for name := range d.timers {
			d.stopTimer(name)
		}
	case *searchActor:
		m.spawn(ctx)
	case joined:
		d.joined = true
		for _, t := range d.sources {
			d.refresh(ctx, t)
		}
		self := ctx.Self()
		time.AfterFunc(startingTime, func() { d.node.root.Send(self, started{}) })
		close(m.heard)
	case started:
		for _, t := range d.sources {
			if t.due {
				t.due = false
				d.refresh(ctx, t)
			}
		}
	case departureOver:
		d.endDeparture(m)
	case membership.Member:
		d.follow(ctx, m)
	case outdated:
		if t := d.sources[m.source]; t != nil && t.known.Version == m.version {
			t.stale = true
			d.refresh(ctx, t)
		}
	case fetched:
		d.acceptSummary(ctx, m)
	case refetch:
		m.source.fetching = false
		d.refresh(ctx, m.source)
	}
}

func (d *DataCenterActor) follow(ctx actor.Context, m membership.Member) {
	t := d.sources[m.Name]
	if !m.Source {
		m.Status = membership.Left
	}
	if m.Status == membership.Left && !slices.Contains(d.node.config.Expect, m.Name) {
		if t != nil {
			d.remove(ctx, t, m)
		}
		return
	}
	d.endDeparture(departureOver{name: m.Name})
	if t == nil {
		t = d.track(m.Name)
	}
	if m.Run != t.member.Run {
		// Whatever went wrong was with the run before, so start afresh.
		t = &tracked{expected: t.expected, known: t.known, summary: t.summary, caughtUp: t.caughtUp, stale: t.behind()}
	}
	t.member, t.due = m, !d.joined && m.Status == membership.Failed && m.Gossip == ""
	d.sources[m.Name] = t
	d.refresh(ctx, t)
}

// track begins with what the last run knew of a source.
func (d *DataCenterActor) track(name string) *tracked {
	t := &tracked{known: protocol.Source{Name: name}, expected: slices.Contains(d.node.config.Expect, name)}
	if summary := d.node.known.summary(name); summary != nil {
		_ = t.adopt(summary) // without it the source counts as able to matter anywhere
	}
	return t
}

func (d *DataCenterActor) remove(ctx actor.Context, t *tracked, m membership.Member) {
	delete(d.sources, m.Name)
	if t.member = m; m.Goodbye {
		entry := t.entry()
		if d.depart(ctx, entry, time.Now()); entry.Unsure {
			d.node.known.noteSummary(m.Name, nil)
		}
	}
	d.publish(d.directory.Without(m.Name))
}

// refresh brings a source's entry up to date, and asks for its summary if that is due.
func (d *DataCenterActor) refresh(ctx actor.Context, t *tracked) {
	if d.sources[t.member.Name] != t {
		return
	}
	if d.joined && t.behind() && !t.fetching && t.member.Status == membership.Alive && t.member.Version != 0 {
		d.fetch(ctx, t)
	}
	entry := t.entry()
	if entry.Unsure && !entry.Awaited {
		d.node.known.noteSummary(entry.Name, nil)
	} else {
		d.node.known.noteSummary(entry.Name, t.summary)
	}
	directory, _ := d.directory.With(entry) // adopt has checked the summary
	d.publish(directory)
}

func (d *DataCenterActor) publish(directory protocol.Directory) {
	d.directory = directory
	close(d.node.view.Swap(&view{directory, d.left, withDeparted(directory, d.left), make(chan struct{})}).changed)
}

func (d *DataCenterActor) fetch(ctx actor.Context, t *tracked) {
	t.fetching = true
	request := &messages.Envelope{Body: &messages.Envelope_SummaryRequest{SummaryRequest: new(messages.SummaryRequest)}}
	m := fetched{t, t.announced(), &protocol.Single{Ask: protocol.Ask{Source: t.member.Name, Request: request}}}
	self := ctx.Self()
	known := outdated{t.member.Name, t.known.Version}
	overdue := time.AfterFunc(overdueAfter, func() { d.node.root.Send(self, known) })
	d.node.newSearchActor(context.Background(), m.coordinator, newSearchID(), time.Now().Add(fetchTimeout), func() {
		overdue.Stop()
		d.node.root.Send(self, m)
	}).spawn(ctx)
}

func (d *DataCenterActor) acceptSummary(ctx actor.Context, m fetched) {
	t := m.source
	err := errors.New(m.coordinator.Reason)
	if m.coordinator.Reply != nil {
		err = t.adopt(m.coordinator.Reply.GetSummary())
	}
	if err == nil {
		t.caughtUp, t.stale, t.fetching, t.trouble, t.retry = m.asked, false, false, "", 0
	} else {
		if t.trouble == "" && d.node.life.Err() == nil {
			d.node.log.WithField("member", t.member.Name).WithField("address", t.member.Address).WithError(err).Warn("cannot fetch a summary, and will keep trying; check that each end reaches the other's advertised address, as with dits doctor")
		}
		t.trouble, t.retry = err.Error(), min(max(2*t.retry, shortestRefetch), longestRefetch)
		self := ctx.Self()
		time.AfterFunc(t.retry, func() { d.node.root.Send(self, refetch{t}) })
	}
	d.refresh(ctx, t)
}
