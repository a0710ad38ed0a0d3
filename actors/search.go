package actors

import (
	"context"
	"slices"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/peer/protocol"
)

// maxAttempts bounds how often a search starts over because a source has changed or left under it.
const maxAttempts = 4

// summaryWait bounds how long a search waits for a summary that is on its way.
const summaryWait = time.Second

// Overlap returns the datasets of all sources that have the most cells in
// common with the query. A source that does not answer makes the answer
// partial, and is no error. If ctx is cancelled, work stops at the sources too.
func (n *Node) Overlap(ctx context.Context, query *cells.Set, options Options) (*OverlapAnswer, error) {
	s, err := n.search(ctx, "overlap", options.overlapRequest(query), protocol.StrategyOf(ctx).Overlap)
	if err != nil {
		return nil, err
	}
	return s.overlapAnswer(), nil
}

// Coverage returns the greedy chain of datasets that extends the query
// furthest: each is linked to the query or to an earlier one, and adds the most
// cells of all that are. That need not be the optimum. A partial answer is still connected.
func (n *Node) Coverage(ctx context.Context, query *cells.Set, options Options) (*CoverageAnswer, error) {
	s, err := n.search(ctx, "coverage", options.request(query), protocol.StrategyOf(ctx).Coverage)
	if err != nil {
		return nil, err
	}
	return s.coverageAnswer(), nil
}

// search is one finished search.
type search struct {
	settled *protocol.Search
	outcome protocol.Outcome
	left    []string
	stats   Stats
}

// enter admits a search, or another request that goes to sources.
func (n *Node) enter() error {
	switch {
	case n.center == nil:
		return errNotCenter
	case n.draining.Load() || n.life.Err() != nil:
		return ErrClosed
	case !n.searches.enter(n.config.MaxSearches, 0):
		n.busy.Add(1)
		return ErrBusy
	}
	return nil
}

// deadline returns when an answer is due: after the timeout, or just before ctx ends.
func deadline(ctx context.Context, timeout time.Duration) time.Time {
	if end, ok := ctx.Deadline(); ok {
		timeout = min(timeout, time.Until(end))
	}
	return time.Now().Add(timeout)
}

func (n *Node) search(ctx context.Context, task string, request protocol.Request, newSearcher func(*protocol.Search) protocol.Searcher) (*search, error) {
	if err := request.Check(); err != nil {
		return nil, err
	}
	if err := n.enter(); err != nil {
		return nil, err
	}
	defer n.searches.leave(0)
	return n.ask(ctx, task, request, newSearcher)
}

// ask runs a search that has been checked and admitted.
func (n *Node) ask(ctx context.Context, task string, request protocol.Request, newSearcher func(*protocol.Search) protocol.Searcher) (*search, error) {
	began := time.Now()
	due, s := deadline(ctx, request.Timeout), new(search)
	if err := n.awaitSight(ctx, due); err != nil {
		return nil, err
	}
	for attempt, again := 1, true; again; attempt++ {
		var err error
		v := n.settledView(ctx, due)
		if s.settled, err = protocol.NewSearch(v.searched(request.Sources), request); err != nil {
			return nil, err
		}
		id, coordinator := newSearchID(), newSearcher(s.settled)
		e, err := n.run(ctx, coordinator, id, due, attempt < maxAttempts)
		if err != nil {
			n.searchLog(id).WithError(err).Info("search stopped")
			return nil, err
		}
		s.outcome = coordinator.Outcome()
		s.left = v.takeDeparted(&s.outcome)
		s.stats.add(e.stats, id)
		if again = e.stale != "" || attempt < maxAttempts && n.lostALeaver(s.outcome); again {
			n.searchLog(id).Debug("starting over, since a source has changed or left")
		}
		if e.stale != "" {
			n.reportStale(ctx, s.settled.Source(e.stale), due)
		}
	}
	s.stats.Rounds, s.stats.ElapsedMs = s.outcome.Rounds, float64(time.Since(began).Microseconds())/1000
	n.logSearch(task, s)
	return s, nil
}

func (s *Stats) add(attempt Stats, id uint64) {
	s.SearchID, s.SourcesContacted = searchID(id), max(s.SourcesContacted, attempt.SourcesContacted)
	s.Messages += attempt.Messages
	s.BytesSent += attempt.BytesSent
	s.BytesReceived += attempt.BytesReceived
	s.RoundTrips += attempt.RoundTrips
}

// await returns the first view that satisfies ready, or the latest once ctx ends.
func (n *Node) await(ctx context.Context, ready func(*view) bool) *view {
	for {
		v := n.view.Load()
		if ready(v) {
			return v
		}
		select {
		case <-v.changed:
		case <-ctx.Done():
			return v
		case <-n.life.Done():
			return v
		}
	}
}

// awaitBriefly is await for a search, which must keep most of its time for itself.
func (n *Node) awaitBriefly(ctx context.Context, due time.Time, ready func(*view) bool) *view {
	if v := n.view.Load(); ready(v) {
		return v
	}
	ctx, cancel := context.WithTimeout(ctx, min(summaryWait, time.Until(due)/4))
	defer cancel()
	return n.await(ctx, ready)
}

func (v *view) settled() bool {
	return !slices.ContainsFunc(v.Sources, func(s *protocol.Source) bool { return s.Awaited })
}

func (n *Node) settledView(ctx context.Context, due time.Time) *view {
	return n.awaitBriefly(ctx, due, (*view).settled)
}

func (n *Node) reportStale(ctx context.Context, source *protocol.Source, due time.Time) {
	n.root.Send(n.center, outdated{source.Name, source.Version})
	n.awaitBriefly(ctx, due, func(v *view) bool {
		now := v.Source(source.Name)
		return now == nil || now.Version != source.Version || now.Failure != ""
	})
}

// lostALeaver reports whether a source failed the search only because it was saying goodbye, which is no failure.
func (n *Node) lostALeaver(outcome protocol.Outcome) bool {
	now := n.view.Load()
	return slices.ContainsFunc(outcome.Sources, func(s protocol.Status) bool {
		return s.State == protocol.Failed && now.Source(s.Name) == nil
	})
}

func (n *Node) logSearch(task string, s *search) {
	for _, source := range s.outcome.Sources {
		if source.State == protocol.Failed {
			n.log.WithFields(logrus.Fields{"search": s.stats.SearchID, "member": source.Name, "reason": source.Reason}).Warn("source missing from an answer")
		}
	}
	if n.config.Log.IsLevelEnabled(logrus.InfoLevel) {
		n.log.WithFields(logrus.Fields{
			"search": s.stats.SearchID, "task": task, "query_cells": s.settled.Query.Len(), "results": len(s.outcome.Found), "elapsed_ms": s.stats.ElapsedMs,
		}).Info("search answered")
	}
}
