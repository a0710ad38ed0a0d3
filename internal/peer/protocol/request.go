package protocol

import (
	"errors"
	"math"
	"time"
	"unicode/utf8"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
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
	Filter

	Offset      int
	Count, Fold bool
	MinInside   float64
	// Buffer grows the query, or if negative shrinks it.
	Buffer         float64
	BufferInMetres bool

	// WithinOnlyWeighs leaves the query and the datasets whole, as a plan does.
	WithinOnlyWeighs bool
	Budget           *float64
	CatalogCost      bool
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
	case math.IsNaN(r.Buffer):
		return invalid("buffer is not a number")
	case !(r.Delta >= 0):
		return invalid("delta is %v, but must not be negative", r.Delta)
	case r.Timeout <= 0 || r.Timeout > MaxTimeout:
		return invalid("timeout is %v, but must be above zero and at most %v", r.Timeout, MaxTimeout)
	case r.Rank > index.ByJaccard:
		return invalid("unknown rank %d", r.Rank)
	}
	return errors.Join(checkK(r.K), checkOffset(r.Offset), checkShare("min-share", r.MinShare), checkShare("min-inside", r.MinInside),
		checkMatch(r.Match, r.MaxCells), r.Filter.Check(), checkBudget(r.Budget), checkSize(r.Query), checkSize(r.Within))
}

func checkShare(name string, share float64) error {
	if !(share >= 0 && share <= 1) {
		return invalid("%s is %v, but must be between 0 and 1", name, share)
	}
	return nil
}

func checkBudget(budget *float64) error {
	if budget != nil && !(*budget >= 0 && *budget <= math.MaxFloat64) {
		return invalid("budget is %v, but must be a number that is not negative", *budget)
	}
	return nil
}

func checkOffset(offset int) error {
	if offset < 0 || offset > MaxOffset {
		return invalid("offset is %d, but must be between 0 and %d", offset, MaxOffset)
	}
	return nil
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

func checkMatch(match string, maxCells int64) error {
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
