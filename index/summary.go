package index

import (
	"fmt"
	"sync"

	"github.com/dits-federation/dits/index/cells"
)

// maxSummaryTiles bounds a summary at about 40 kB encoded. The whole globe fits at resolution 9.
const maxSummaryTiles = 4096

// Summary is what a source tells data centers about itself.
type Summary struct {
	// Occupied holds all the source's cells and stops, coarsened until they are few. A
	// box would prune nothing once a source had two cities far apart.
	Occupied *cells.Set
	// Resolution is the θ of the source, which Occupied may fall short of.
	Resolution int
	// Datasets is how many the source has.
	Datasets int
	// Largest is the number of cells in the largest of them.
	Largest int64
	// Holdings is zero for a source that has no datasets, or is too old to say.
	Holdings Holdings
}

func (s Summary) check() error {
	if err := cells.CheckResolution(s.Resolution); err != nil {
		return err
	}
	switch {
	case s.Occupied == nil || s.Occupied.Resolution() > s.Resolution || s.Datasets < 0 || s.Largest < 0:
		return fmt.Errorf("the summary does not fit a source of resolution %d", s.Resolution)
	case tileCount(s.Occupied) > maxSummaryTiles:
		return fmt.Errorf("the summary has more than %d tiles", maxSummaryTiles)
	}
	return nil
}

// Summary returns the snapshot's summary.
func (s *Snapshot) Summary() Summary {
	if s.root == nil {
		return Summary{Occupied: cells.Union(s.resolution), Resolution: s.resolution}
	}
	return Summary{s.root.occupied(), s.resolution, s.root.count, s.root.largest, s.root.holdings}
}

// occupied returns the cells below n on the finest grid where they fit a summary.
func (n *node) occupied() *cells.Set {
	if known := n.occupancy.Load(); known != nil {
		return known
	}
	var parts []*cells.Set
	if n.leaf == nil {
		parts = []*cells.Set{n.left.occupied(), n.right.occupied()}
	} else {
		parts = shrinkAll(n.leaf.datasets)
	}
	resolution := cells.MaxResolution
	for _, part := range parts {
		resolution = min(resolution, part.Resolution())
	}
	for i, part := range parts {
		parts[i] = part.Coarsen(resolution)
	}
	set := shrink(cells.Union(resolution, parts...))
	// Remembering it everywhere would double the index; this much keeps a change cheap.
	if n.count > 1024 || n.largest > 64*maxPostedTiles {
		n.occupancy.Store(set)
	}
	return set
}

// shrinkAll uses all cores, since a few layers of the whole world take most of a restart.
func shrinkAll(datasets []*Dataset) []*cells.Set {
	parts := make([]*cells.Set, len(datasets))
	var shrinking sync.WaitGroup
	for i, d := range datasets {
		if parts[i] = d.Cells; tileCount(d.Cells) > maxSummaryTiles {
			shrinking.Go(func() { parts[i] = shrink(d.Cells) })
		}
	}
	shrinking.Wait()
	// A stop may stand beside its route's line, and plans link routes by their stops.
	for _, d := range datasets {
		if d.Stops != nil {
			parts = append(parts, shrink(d.Stops))
		}
	}
	return parts
}

func shrink(set *cells.Set) *cells.Set {
	for count := tileCount(set); count > maxSummaryTiles; count = tileCount(set) {
		// A step leaves at least a quarter of the tiles, so none of the grids passed over would fit.
		resolution := set.Resolution()
		for ; count > maxSummaryTiles; count /= 4 {
			resolution--
		}
		set = set.Coarsen(resolution)
	}
	return set
}
