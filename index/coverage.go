package index

import (
	"context"
	"fmt"
	"sync"

	"github.com/dits-federation/dits/index/cells"
)

// CoverageOptions are the settings of a coverage search.
type CoverageOptions struct {
	// K is the most datasets to choose.
	K int
	// Reach is the distance δ within which sets are linked.
	Reach cells.Reach
	// Keep, if not nil, leaves out the datasets for which it is false.
	Keep func(*Dataset) bool
}

// Step is a result of a coverage search.
type Step struct {
	// Dataset has its cells at the query's resolution.
	Dataset *Dataset
	// Added holds its cells that were not yet covered. Their number is the gain.
	Added *cells.Set
	// LinksTo is the earliest step that it is linked to, counted from 1, or 0 for the query.
	LinksTo int
}

var chains = sync.Pool{New: func() any { return new(Chain) }}

// Coverage starts with the query as covered. Up to K times it takes, of the
// datasets linked to what is covered, the one that adds the most cells. It
// stops early when none adds any.
func (s *Snapshot) Coverage(ctx context.Context, query *cells.Set, options CoverageOptions) ([]Step, error) {
	if options.K < 1 {
		return nil, fmt.Errorf("k is %d, but must be at least 1", options.K)
	}
	chain := chains.Get().(*Chain)
	defer chains.Put(chain)
	defer chain.reset()
	if err := chain.start(s, query.Resolution(), options.Reach, options.Keep); err != nil {
		return nil, err
	}
	chain.Cover(0, query)
	steps := make([]Step, 0, min(options.K, 16))
	for len(steps) < options.K {
		if _, gain, err := chain.Best(ctx); err != nil {
			return nil, err
		} else if gain == 0 {
			break
		}
		steps = append(steps, chain.Take(len(steps)+1))
	}
	return steps, nil
}
