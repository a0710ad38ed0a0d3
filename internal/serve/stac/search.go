package stac

import (
	"slices"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/serve/web/wire"
	"github.com/dits-federation/dits/membership"
)

// maxTurns is how often the look for a cursor may turn back. More than once takes a change while it looks.
const maxTurns = 4

// found is the datasets of a page.
type found struct {
	matches []actors.Match
	// next is nil on the last page.
	next *cursor
	// total is the number on all pages, or nil if it is not known.
	total *int
}

// place returns the cells that the request asks about, or nil for everywhere.
func (r *request) place() (*cells.Set, error) {
	resolution, hasPlace := actors.CommonResolution(r.Node.Members(), r.sources), r.bbox != "" || r.intersects != nil
	if r.after != nil {
		if hasPlace != (r.after.Resolution != 0) {
			return nil, invalid("parameter cursor: %v", errCursor)
		}
		resolution = r.after.Resolution
	}
	switch {
	case !hasPlace:
		return nil, nil
	case r.bbox != "":
		return r.Box(r.bbox, resolution)
	}
	return r.Geometry(r.intersects, resolution)
}

func (r *request) find(place *cells.Set) (found, error) {
	switch {
	case len(r.ids) > 0:
		return r.findByName(place)
	case place != nil:
		return r.findRanked(place)
	}
	return r.findAll()
}

// findAll lists by source and name.
func (r *request) findAll() (f found, err error) {
	if f.total, err = r.countAll(); err != nil {
		return f, err
	}
	options := actors.ListOptions{Sources: r.sources, Filter: r.options.Filter, Limit: r.limit}
	if r.after != nil {
		options.After = actors.DatasetID{Source: r.after.Source, Name: r.after.Name}
	}
	listing, err := r.Node.Datasets(r.ctx, options)
	if err != nil {
		return f, err
	}
	for _, d := range listing.Datasets {
		f.matches = append(f.matches, actors.Match{Dataset: d})
	}
	if listing.Next != nil {
		f.next = &cursor{Source: listing.Next.Source, Name: listing.Next.Name}
	}
	return f, r.lacks(listing.Missing...)
}

// countAll also finds the missing sources of later pages, so that a client fails before it has shown anything.
func (r *request) countAll() (*int, error) {
	if f := r.options.Filter; len(f.Kinds)+len(f.Modes)+len(f.Words) > 0 || !f.During.IsZero() {
		resolution := actors.CommonResolution(r.Node.Members(), r.sources)
		last := int32(1)<<resolution - 1
		world := cells.Window{Box: cells.Box{MaxX: last, MaxY: last}, Resolution: resolution}.Set()
		answer, err := r.overlap(world, 0, 1)
		if err != nil {
			return nil, err
		}
		return answer.Total, nil
	}
	sources, err := r.Node.Sources(r.ctx, r.sources...)
	if err != nil {
		return nil, err
	}
	total := 0
	for _, source := range sources {
		if !source.Status.Missing() {
			total += r.member(source.Name).Datasets
		}
	}
	return &total, r.lacks(sources...)
}

// findRanked searches by overlap. It looks for the cursor where that last was, and moves from there if the ranking has changed.
func (r *request) findRanked(place *cells.Set) (found, error) {
	// The window holds the cursor, the page, and one more that shows whether there is a next page.
	offset, window := 0, r.limit+2
	if r.after != nil {
		offset = r.after.Place
	}
	for turns, back := 0, false; turns <= maxTurns; window = actors.MaxK {
		answer, err := r.overlap(place, offset, window)
		if err != nil {
			return found{}, err
		}
		results := answer.Results
		first := slices.IndexFunc(results, func(m actors.Match) bool { return !r.after.passed(m) })
		switch full := len(results) == window; {
		case offset > 0 && (first == 0 || len(results) == 0):
			if !back {
				turns++
			}
			offset, back = max(0, offset-maxLimit), true
		case full && (first < 0 || first+r.limit >= window):
			// A page that starts this late in the window is not all in it.
			if back = false; first < 0 {
				first = window
			}
			offset += first - 1
		case first < 0:
			return found{total: answer.Total}, nil
		default:
			f := r.cut(results[first:], place)
			if f.total = answer.Total; f.next != nil {
				f.next.Place = offset + first + r.limit - 1
			}
			return f, nil
		}
	}
	return found{}, wire.NewProblem(wire.Unavailable, "the datasets change faster than a page can be found; try again shortly")
}

// cut makes a page of the matches that follow the cursor.
func (r *request) cut(matches []actors.Match, place *cells.Set) found {
	if len(matches) <= r.limit {
		return found{matches: matches}
	}
	next := key(matches[r.limit-1])
	if place != nil {
		next.Resolution = place.Resolution()
	}
	return found{matches: matches[:r.limit], next: &next}
}

// overlap counts the matches too, unless that would cost the answer of a source of the first release, which cannot count.
func (r *request) overlap(place *cells.Set, offset, k int) (*actors.OverlapAnswer, error) {
	options := actors.Options{
		Sources: r.sources, Filter: r.options.Filter, Resolution: place.Resolution(), Rank: index.ByOverlap, Offset: offset, K: k, Count: true,
	}
	answer, err := r.Node.Overlap(r.ctx, place, options)
	if err == nil && slices.ContainsFunc(answer.Sources, r.mayBeTooOld) {
		options.Count = false
		answer, err = r.Node.Overlap(r.ctx, place, options)
	}
	if err != nil {
		return nil, err
	}
	return answer, r.lacks(answer.Sources...)
}

func (r *request) mayBeTooOld(source actors.SourceReport) bool {
	m := r.member(source.Name)
	return source.Status == actors.Failed && m.Status == membership.Alive && m.Release == ""
}
