package protocol

import (
	"cmp"
	"fmt"
	"math"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/messages"
)

// Search is a request settled against a directory: its grid, and its sources.
type Search struct {
	// Request has Query and Within at Resolution, and Query buffered and then cut to Within.
	Request
	Reach cells.Reach
	// Directory has only the sources of this search, though its Global has all.
	Directory

	filter    *messages.Filter
	statuses  []Status
	emptiedBy messages.Condition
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
	f.Query = f.Query.Coarsen(f.Resolution)
	f.Reach = f.reach(f.Delta, f.DeltaInMetres)
	if err := f.buffer(); err != nil {
		return nil, err
	}
	f.filter = f.Message(f.Query)
	if f.Within != nil {
		if f.Within = f.Within.Coarsen(f.Resolution); !f.WithinOnlyWeighs {
			f.Query = f.Query.Intersect(f.Within)
		}
	}
	f.statuses = make([]Status, len(f.Directory.Sources))
	for i, s := range f.Directory.Sources {
		switch f.statuses[i] = (Status{Name: s.Name, State: Pruned}); {
		case s.Unsure:
			f.statuses[i] = Status{s.Name, Failed, s.Failure}
		case s.Summary.Resolution < f.Resolution && s.Excludes(f.filter) == messages.Condition_CONDITION_NONE:
			f.statuses[i] = Status{s.Name, TooCoarse, fmt.Sprintf("it holds resolution %d, and the search is at %d", s.Summary.Resolution, f.Resolution)}
		}
	}
	return f, checkReach(f.Reach)
}

func (f *Search) reach(distance float64, inMetres bool) cells.Reach {
	if inMetres {
		return cells.Metres(distance, f.Query)
	}
	return cells.Reach{Cells: distance}
}

func (f *Search) buffer() (err error) {
	switch reach := f.reach(math.Abs(f.Buffer), f.BufferInMetres); {
	case f.Buffer == 0:
		return nil
	case reach.Cells > MaxDelta:
		return invalid("buffer comes to %.6g cells, but must be at most %d", reach.Cells, MaxDelta)
	case f.Buffer > 0:
		f.Query, err = f.Query.Buffer(reach)
	default:
		f.Query, err = f.Query.Shrink(reach)
	}
	if err != nil {
		return invalid("buffer: %w", err)
	}
	return checkSize(f.Query)
}

// Searchable returns the named source, which the search has come near, if it
// takes part: even if it has failed, but not if its summary rules out all that it has.
func (f *Search) Searchable(name string) *Source {
	at, ok := find(f.Directory.Sources, name)
	if !ok || f.Directory.Sources[at].Unsure || f.statuses[at].State == TooCoarse {
		return nil
	}
	if condition := f.Directory.Sources[at].Excludes(f.filter); condition != messages.Condition_CONDITION_NONE {
		f.noteEmptied(condition)
		return nil
	}
	return f.Directory.Sources[at]
}

// noteEmptied keeps the last condition that any source says left datasets out.
func (f *Search) noteEmptied(condition messages.Condition) { f.emptiedBy = max(f.emptiedBy, condition) }

func (f *Search) outcome(found []Found) Outcome {
	for i, source := range f.Directory.Sources {
		switch status := &f.statuses[i]; {
		case source.Unfinished && (status.State == Answered || status.State == Pruned):
			status.State, status.Reason = Failed, cmp.Or(source.Failure, source.Notice, "it has datasets still to come")
		case status.State == Answered && status.Reason == "":
			status.Reason = source.Notice
		}
	}
	o := Outcome{Found: found, Sources: f.statuses}
	if len(found) == 0 {
		o.EmptiedBy = optionOf(f.emptiedBy)
	}
	return o
}

// Opening returns the settings of a search for linked datasets.
func (f *Search) Opening(scope *messages.Scope) *messages.Opening {
	opening := &messages.Opening{Scope: scope, Delta: f.Reach.Cells, Aspect: f.Reach.Aspect}
	if f.Reach.OnGround {
		// An older source measures from centre to centre, which adds at most a diagonal.
		opening.GroundRows, opening.Delta = new(f.Reach.Cells), min(f.Reach.Cells+math.Hypot(f.Reach.Aspect, 1), MaxDelta)
	}
	return opening
}

// Slack returns that of links to any cell in the box, in whole metres. It is zero for a δ in cells.
func (f *Search) Slack(b cells.Box) float64 {
	if !f.Reach.OnGround || f.Query.Len() == 0 {
		return 0
	}
	_, dy := f.Reach.ExtentAt(b, f.Resolution)
	return math.Ceil(f.Reach.Slack(cells.Box{MinY: b.MinY - int32(dy), MaxY: b.MaxY + int32(dy)}, f.Resolution))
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
	scope := &messages.Scope{Version: source.Version, TimeoutMs: uint32(f.Timeout.Milliseconds() + 1), Match: f.Match, MaxCells: f.MaxCells, Filter: f.filter}
	if f.Within != nil && !f.WithinOnlyWeighs {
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
