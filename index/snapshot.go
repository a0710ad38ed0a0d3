package index

import (
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/dits-federation/dits/index/cells"
)

// ErrTooCoarse reports a query that is finer than the index.
var ErrTooCoarse = errors.New("the index is coarser than the query")

// Snapshot is a [Local] at one moment. It never changes, and is safe for
// concurrent use. It answers queries at its own resolution and any coarser one.
type Snapshot struct {
	root       *node
	resolution int
	layout     layout
}

// Resolution returns the θ of the datasets.
func (s *Snapshot) Resolution() int { return s.resolution }

// Len returns the number of datasets.
func (s *Snapshot) Len() int {
	if s.root == nil {
		return 0
	}
	return s.root.count
}

// All yields the datasets in no particular order.
func (s *Snapshot) All() iter.Seq[*Dataset] { return s.root.all }

// Within returns the datasets cut to an area, at the area's resolution. Those
// with no cell in it are left out, and so are those for which keep, if not nil,
// is false before they are cut.
func (s *Snapshot) Within(area *cells.Set, keep func(*Dataset) bool) (*Snapshot, error) {
	root, err := s.rootAt(area.Resolution())
	if err != nil {
		return nil, err
	}
	var cut []*Dataset
	root.walk(func(n *node) bool { return n.box.Meets(area.Box()) }, func(d *Dataset) bool {
		if d.Cells.Box().Meets(area.Box()) && (keep == nil || keep(d)) {
			if inside := d.Cells.Intersect(area); inside.Len() > 0 {
				cut = append(cut, d.withCells(inside))
			}
		}
		return true
	})
	return &Snapshot{root: s.layout.build(cut), resolution: area.Resolution(), layout: s.layout}, nil
}

func (s *Snapshot) rootAt(resolution int) (*node, error) {
	switch {
	case resolution > s.resolution:
		return nil, fmt.Errorf("%w: resolution %d against %d", ErrTooCoarse, s.resolution, resolution)
	case resolution == s.resolution || s.root == nil:
		return s.root, nil
	}
	return s.layout.coarsen(s.root, resolution), nil
}

// coarseCopy is a subtree with the same datasets on a coarser grid.
type coarseCopy struct {
	resolution int
	root       *node
}

// maxCoarseCopies bounds the memory that searches at many resolutions can claim.
const maxCoarseCopies = 3

// coarsen returns the coarse copy of n, which is only for searching. Since copies stay
// on their nodes, the first search after a change redoes just the changed leaf.
func (l layout) coarsen(n *node, resolution int) *node {
	var copies []coarseCopy
	if known := n.coarser.Load(); known != nil {
		copies = *known
	}
	for _, t := range copies {
		if t.resolution == resolution {
			return t.root
		}
	}
	var root *node
	if n.leaf == nil {
		root = branch(l.coarsen(n.left, resolution), l.coarsen(n.right, resolution), 0, 0)
	} else {
		datasets := make([]*Dataset, n.count)
		for i, d := range n.leaf.datasets {
			datasets[i] = d.withCells(d.Cells.Coarsen(resolution))
		}
		slices.SortFunc(datasets, tieOrder)
		root = l.newLeaf(datasets)
	}
	latest := append([]coarseCopy{{resolution, root}}, copies[:min(len(copies), maxCoarseCopies-1)]...)
	n.coarser.Store(&latest)
	return root
}
