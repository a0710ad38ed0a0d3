package actors

import (
	"context"
	"errors"
	"time"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/dits-federation/dits/internal/peer/protocol"
	"github.com/dits-federation/dits/membership"
	"github.com/dits-federation/dits/messages"
)

const (
	fetchTimeout    = 5 * time.Second
	shortestRefetch = 50 * time.Millisecond
	longestRefetch  = 2 * time.Second
)

// DataCenterActor holds DITS-G. [Start] spawns it. It follows gossip, fetches
// the summary of each source that has changed, and spawns a child for each search.
type DataCenterActor struct {
	node      *Node
	directory protocol.Directory
	sources   map[string]*tracked
	joined    bool
}

// view is the directory as searches see it.
type view struct {
	protocol.Directory
	changed chan struct{} // closed once there is a newer view
}

// tracked is a source, with how far the data center has caught up with it.
type tracked struct {
	member   membership.Member
	known    protocol.Source // from its last summary
	summary  *messages.Summary
	caughtUp announcement // what gossip said when that summary was asked for
	stale    bool         // a search has found that summary out of date
	fetching bool
	trouble  string // why the last fetch failed
	retry    time.Duration
}

type announcement struct {
	run     string
	version uint64
}

func (t *tracked) announced() announcement { return announcement{t.member.Run, t.member.Version} }

// behind reports whether the source is known to have a newer summary.
func (t *tracked) behind() bool {
	return t.stale || t.member.Version != 0 && t.announced() != t.caughtUp
}

// What a DataCenterActor is sent, besides members and search actors.
type (
	joined  struct{ heard chan struct{} }
	refetch struct{ source *tracked }
	fetched struct {
		source      *tracked
		asked       announcement
		coordinator *protocol.Single
	}
	// outdated is a search's word that a source no longer has that version.
	outdated struct {
		source  string
		version uint64
	}
)

func newDataCenterActor(n *Node) *DataCenterActor {
	return &DataCenterActor{node: n, sources: map[string]*tracked{}}
}

// Receive implements [actor.Actor].
func (d *DataCenterActor) Receive(ctx actor.Context) {
	switch m := ctx.Message().(type) {
	case *searchActor:
		m.spawn(ctx)
	case joined:
		d.joined = true
		for _, t := range d.sources {
			d.refresh(ctx, t)
		}
		close(m.heard)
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
	if m.Status == membership.Left || !m.Source {
		if t != nil {
			delete(d.sources, m.Name)
			d.publish(d.directory.Without(m.Name))
		}
		return
	}
	if t == nil {
		t = &tracked{known: protocol.Source{Name: m.Name}}
		d.sources[m.Name] = t
		if summary := d.node.known.summary(m.Name); summary != nil {
			_ = d.adopt(t, summary) // without it the source counts as able to matter anywhere
		}
	}
	if m.Run != t.member.Run {
		// Whatever went wrong was with the run before, so start afresh.
		t = &tracked{known: t.known, summary: t.summary, caughtUp: t.caughtUp, stale: t.behind()}
		d.sources[m.Name] = t
	}
	t.member = m
	d.refresh(ctx, t)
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

// entry says how searches must treat the source.
func (t *tracked) entry() protocol.Source {
	entry := t.known
	switch {
	case t.member.Status != membership.Alive:
		entry.Failure, entry.Unsure = errVanished.Error(), t.behind()
	case t.member.Version == 0:
		entry.Failure, entry.Unsure = errIndexing.Error(), t.behind()
	case t.behind() && t.trouble != "":
		entry.Failure, entry.Unsure = "its summary cannot be fetched: "+t.trouble, true
	case t.stale || t.caughtUp.run != t.member.Run:
		entry.Failure, entry.Unsure, entry.Awaited = "its summary has not arrived", true, true
	default:
		// If a newer summary is on its way, the source still has the snapshot of this one.
		entry.Failure = protocol.Reason(t.summary.GetFault())
	}
	entry.Unsure = entry.Unsure || t.summary == nil
	return entry
}

func (d *DataCenterActor) publish(directory protocol.Directory) {
	d.directory = directory
	close(d.node.view.Swap(&view{directory, make(chan struct{})}).changed)
}

func (d *DataCenterActor) fetch(ctx actor.Context, t *tracked) {
	t.fetching = true
	request := &messages.Envelope{Body: &messages.Envelope_SummaryRequest{SummaryRequest: new(messages.SummaryRequest)}}
	m := fetched{t, t.announced(), &protocol.Single{Ask: protocol.Ask{Source: t.member.Name, Request: request}}}
	self := ctx.Self()
	d.node.newSearchActor(context.Background(), m.coordinator, newSearchID(), time.Now().Add(fetchTimeout), func() { d.node.root.Send(self, m) }).spawn(ctx)
}

func (d *DataCenterActor) acceptSummary(ctx actor.Context, m fetched) {
	t := m.source
	err := errors.New(m.coordinator.Reason)
	if m.coordinator.Reply != nil {
		err = d.adopt(t, m.coordinator.Reply.GetSummary())
	}
	if err == nil {
		t.caughtUp, t.stale, t.fetching, t.trouble, t.retry = m.asked, false, false, "", 0
	} else {
		if t.trouble == "" && d.node.life.Err() == nil {
			d.node.log.WithField("member", t.member.Name).WithField("address", t.member.Address).WithError(err).Warn("cannot fetch a summary; will keep trying")
		}
		t.trouble, t.retry = err.Error(), min(max(2*t.retry, shortestRefetch), longestRefetch)
		self := ctx.Self()
		time.AfterFunc(t.retry, func() { d.node.root.Send(self, refetch{t}) })
	}
	d.refresh(ctx, t)
}

func (d *DataCenterActor) adopt(t *tracked, summary *messages.Summary) error {
	known, err := t.known.Summarised(summary)
	if err == nil {
		_, err = protocol.Directory{}.With(known)
	}
	if err == nil {
		t.known, t.summary = known, summary
	}
	return err
}
