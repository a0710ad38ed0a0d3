package protocol

import (
	"errors"
	"fmt"
	"math"
	"time"
	"unicode/utf8"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/messages"
)

// Request is a search as a user asks for it. actors.Options describes the fields.
type Request struct {
	Query, Within *cells.Set
	K, Resolution int
	Sources       []string
	Match         string
	MaxCells      int64
	Rank          index.Rank
	MinShare      float64
	Delta         float64
	DeltaInMetres bool
	Timeout       time.Duration
}

// Check returns an [ErrInvalid] if the request cannot be answered by any federation.
func (r Request) Check() error {
	switch {
	case r.Query == nil || r.Query.Len() == 0:
		return invalid("the query has no cells")
	case r.Within != nil && r.Within.Len() == 0:
		return invalid("the area to search within has no cells")
	case r.Resolution != 0 && cells.CheckResolution(r.Resolution) != nil:
		return invalid("%w", cells.CheckResolution(r.Resolution))
	case r.Resolution > r.finest():
		return invalid("the cells given have resolution %d, too coarse for a search at %d", r.finest(), r.Resolution)
	case !(r.MinShare >= 0 && r.MinShare <= 1):
		return invalid("min-share is %v, but must be between 0 and 1", r.MinShare)
	case !(r.Delta >= 0):
		return invalid("delta is %v, but must not be negative", r.Delta)
	case r.Timeout <= 0 || r.Timeout > MaxTimeout:
		return invalid("timeout is %v, but must be above zero and at most %v", r.Timeout, MaxTimeout)
	case r.Rank > index.ByJaccard:
		return invalid("unknown rank %d", r.Rank)
	}
	return errors.Join(checkK(r.K), checkFilter(r.Match, r.MaxCells), checkSize(r.Query), checkSize(r.Within))
}

func (r Request) finest() int {
	if r.Within != nil {
		return min(r.Query.Resolution(), r.Within.Resolution())
	}
	return r.Query.Resolution()
}

func checkK(k int) error {
	if k < 1 || k > MaxK {
		return invalid("k is %d, but must be between 1 and %d", k, MaxK)
	}
	return nil
}

func checkFilter(match string, maxCells int64) error {
	switch {
	case len(match) > MaxMatchBytes || !utf8.ValidString(match):
		return invalid("the words to match must be UTF-8, and at most %d bytes", MaxMatchBytes)
	case maxCells < 0:
		return invalid("max-cells is %d, but must not be negative", maxCells)
	}
	return nil
}

func checkSize(set *cells.Set) error {
	if set != nil && entries(set) > MaxQueryTiles {
		return invalid("%w: more than %d tiles; use a coarser resolution", cells.ErrTooLarge, MaxQueryTiles)
	}
	return nil
}

func checkReach(reach cells.Reach) error {
	if !(reach.Cells >= 0 && reach.Cells <= MaxDelta && reach.Aspect >= 0 && reach.Aspect <= 2) {
		return invalid("delta comes to %.6g cells, but must be between 0 and %d", reach.Cells, MaxDelta)
	}
	return nil
}

func entries(set *cells.Set) int { return len(set.Tiles()) + len(set.Runs()) }

// Search is a request settled against a directory: its grid, and its sources.
type Search struct {
	// Request has Query and Within at Resolution, and Query cut to Within.
	Request
	Reach cells.Reach
	// Directory has only the sources of this search, though its Global has all.
	Directory

	statuses []Status
}

// NewSearch settles a request that has passed its Check.
func NewSearch(directory Directory, request Request) (*Search, error) {
	directory, err := directory.Only(request.Sources)
	if err != nil {
		return nil, err
	}
	f := &Search{Request: request, Directory: directory}
	if f.Resolution == 0 {
		f.Resolution = f.finest()
		for _, s := range f.Directory.Sources {
			if s.Summary.Occupied != nil {
				f.Resolution = min(f.Resolution, s.Summary.Resolution)
			}
		}
	}
	f.Query, f.Reach = f.Query.Coarsen(f.Resolution), cells.Reach{Cells: f.Delta}
	if f.DeltaInMetres {
		f.Reach = cells.Metres(f.Delta, f.Query)
	}
	if f.Within != nil {
		f.Within = f.Within.Coarsen(f.Resolution)
		f.Query = f.Query.Intersect(f.Within)
	}
	f.statuses = make([]Status, len(f.Directory.Sources))
	for i, s := range f.Directory.Sources {
		switch f.statuses[i] = (Status{Name: s.Name, State: Pruned}); {
		case s.Unsure:
			f.statuses[i] = Status{s.Name, Failed, s.Failure}
		case s.Summary.Resolution < f.Resolution:
			f.statuses[i] = Status{s.Name, TooCoarse, fmt.Sprintf("it holds resolution %d, and the search is at %d", s.Summary.Resolution, f.Resolution)}
		}
	}
	return f, checkReach(f.Reach)
}

// Searchable returns the named source if it takes part in the search, even if it has failed.
func (f *Search) Searchable(name string) *Source {
	if at, ok := find(f.Directory.Sources, name); ok && !f.Directory.Sources[at].Unsure && f.statuses[at].State != TooCoarse {
		return f.Directory.Sources[at]
	}
	return nil
}

// Mark records the part that a source has had.
func (f *Search) Mark(name string, state State, reason string) {
	if at, ok := find(f.Directory.Sources, name); ok {
		f.statuses[at] = Status{name, state, reason}
	}
}

// Statuses returns what has been marked, with all other sources pruned.
func (f *Search) Statuses() []Status { return f.statuses }

// Scope returns the scope of the search for a source, or nil if none of its datasets can be in it.
func (f *Search) Scope(source *Source) *messages.Scope {
	scope := &messages.Scope{Version: source.Version, TimeoutMs: uint32(f.Timeout.Milliseconds() + 1), Match: f.Match, MaxCells: f.MaxCells}
	if f.Within != nil {
		within := f.Global.Clip(source.Name, f.Within)
		if within.Len() == 0 {
			return nil
		}
		scope.Within = within.Encode()
	}
	return scope
}

// largest returns a size that no dataset of the source exceeds in this search.
func (f *Search) largest(source *Source) int64 {
	if f.MaxCells > 0 {
		return min(source.Summary.Largest, f.MaxCells)
	}
	return source.Summary.Largest
}

// minOverlap returns the least overlap whose share, computed as it is reported, reaches MinShare.
func (f *Search) minOverlap() int64 {
	size := float64(f.Query.Len())
	least := max(1, math.Floor(f.MinShare*size))
	for least/size < f.MinShare {
		least++
	}
	return int64(least)
}
