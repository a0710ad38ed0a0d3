package index

import (
	"fmt"
	"slices"
)

// CheckStructure verifies every bound, split and posting list, and returns the tree's depth.
func (s *Snapshot) CheckStructure() (depth int, err error) {
	var check func(n *node, level int)
	check = func(n *node, level int) {
		depth = max(depth, level)
		all := slices.SortedFunc(n.all, tieOrder)
		box := all[0].Cells.Box()
		for _, d := range all {
			box = box.Union(d.Cells.Box())
		}
		if n.box != box || n.count != len(all) || n.smallest != all[0].Cells.Len() || n.largest != all[len(all)-1].Cells.Len() {
			err = fmt.Errorf("a node at level %d has stale bounds", level)
		}
		if n.leaf == nil {
			check(n.left, level+1)
			check(n.right, level+1)
			return
		}
		if len(all) > s.layout.capacity || !slices.Equal(all, n.leaf.datasets) {
			err = fmt.Errorf("a leaf of %d datasets is overfull or out of order", len(all))
		}
		for slot, d := range all {
			var counts tally
			hits, _ := n.leaf.probe(d.Cells, nil)
			n.leaf.count(hits, &counts)
			if counts.at(uint8(slot)) != d.Cells.Len() && !slices.Contains(n.leaf.unposted, uint8(slot)) {
				err = fmt.Errorf("the postings have %d of the %d cells of %s", counts.at(uint8(slot)), d.Cells.Len(), d.Name)
			}
		}
	}
	if s.root != nil {
		check(s.root, 1)
	}
	return depth, err
}
