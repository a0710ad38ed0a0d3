package baseline

import (
	"cmp"
	"math"
	"slices"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
)

// RTree is an R-tree over the datasets' boxes, packed by sort-tile-recursive.
// It intersects the sorted cell lists of the datasets that it finds.
type RTree struct {
	catalogue[List]
	root     branch
	capacity int
	found    []uint32
}

// branch is a dataset if it has no children.
type branch struct {
	box      cells.Box
	rank     uint32
	children []branch
}

// NewRTree builds a tree whose nodes have at most that many children.
func NewRTree(items []Item[List], capacity int) *RTree {
	x := &RTree{catalogue: newCatalogue[List](items), capacity: capacity}
	level := make([]branch, len(items))
	for i, item := range items {
		x.enter(item.Dataset, item.Rank, item.Form)
		level[i] = branch{box: item.Form.Box, rank: item.Rank}
	}
	for len(level) > capacity {
		var parents []branch
		sortAlong(level, centreX)
		for strip := range slices.Chunk(level, capacity*int(math.Ceil(math.Sqrt(float64(len(level))/float64(capacity))))) {
			sortAlong(strip, centreY)
			for children := range slices.Chunk(strip, capacity) {
				parents = append(parents, parentOf(children))
			}
		}
		level = parents
	}
	x.root = parentOf(level)
	return x
}

func centreX(b cells.Box) int32 { return b.MinX + b.MaxX }
func centreY(b cells.Box) int32 { return b.MinY + b.MaxY }
func area(b cells.Box) int64    { return int64(b.MaxX-b.MinX+1) * int64(b.MaxY-b.MinY+1) }

// widerSide returns the function that gives twice a box's centre along the wider side of b.
func widerSide(b cells.Box) func(cells.Box) int32 {
	if b.MaxY-b.MinY > b.MaxX-b.MinX {
		return centreY
	}
	return centreX
}

func sortAlong(branches []branch, centre func(cells.Box) int32) {
	slices.SortFunc(branches, func(a, b branch) int { return cmp.Compare(centre(a.box), centre(b.box)) })
}

// nowhere meets no box, and adds nothing to a union.
var nowhere = cells.Box{MinX: 1 << 28, MinY: 1 << 28, MaxX: -1 << 28, MaxY: -1 << 28}

func parentOf(children []branch) branch {
	parent := branch{box: nowhere, children: children}
	for i := range children {
		parent.box = parent.box.Union(children[i].box)
	}
	return parent
}

// Put adds a dataset, or replaces the one of its name.
func (x *RTree) Put(item Item[List]) {
	if rank, list, found := x.withdraw(item.Dataset.Name); found {
		x.root.remove(list.Box, rank)
	}
	x.enter(item.Dataset, item.Rank, item.Form)
	if sibling, split := x.insert(&x.root, branch{box: item.Form.Box, rank: item.Rank}); split {
		x.root = parentOf([]branch{x.root, sibling})
	}
}

// insert follows the least enlargement. If n overflows it returns the half split off.
func (x *RTree) insert(n *branch, dataset branch) (sibling branch, split bool) {
	n.box = n.box.Union(dataset.box)
	if len(n.children) == 0 || n.children[0].children == nil {
		n.children = append(n.children, dataset)
	} else {
		best, least := 0, int64(math.MaxInt64)
		for i := range n.children {
			box := n.children[i].box
			if growth := area(box.Union(dataset.box)) - area(box); growth < least {
				best, least = i, growth
			}
		}
		if half, split := x.insert(&n.children[best], dataset); split {
			n.children = append(n.children, half)
		}
	}
	if len(n.children) <= x.capacity {
		return branch{}, false
	}
	sortAlong(n.children, widerSide(n.box))
	half := len(n.children) / 2
	sibling, *n = parentOf(slices.Clone(n.children[half:])), parentOf(n.children[:half])
	return sibling, true
}

func (n *branch) remove(box cells.Box, rank uint32) bool {
	for i := range n.children {
		child := &n.children[i]
		if child.box.Union(box) == child.box && (child.children == nil && child.rank == rank || child.remove(box, rank)) {
			if len(child.children) == 0 {
				n.children = slices.Delete(n.children, i, i+1)
			}
			*n = parentOf(n.children)
			return true
		}
	}
	return false
}

// Overlap intersects the datasets whose boxes meet the query's, largest first,
// and passes over those too small to win.
func (x *RTree) Overlap(query List, k int) []index.Match {
	x.found = x.root.search(query.Box, x.found[:0])
	slices.Sort(x.found)
	x.top.reset(k)
	for _, rank := range slices.Backward(x.found) {
		if ids := x.records[rank].kept.IDs; x.top.admits(int64(min(len(ids), len(query.IDs))), rank) {
			x.top.offer(common(ids, query.IDs), rank)
		}
	}
	return x.answer()
}

func (n *branch) search(box cells.Box, found []uint32) []uint32 {
	for i := range n.children {
		switch child := &n.children[i]; {
		case !child.box.Meets(box):
		case child.children == nil:
			found = append(found, child.rank)
		default:
			found = child.search(box, found)
		}
	}
	return found
}

// common merges two sorted lists, or searches the longer if it is much longer.
func common(short, long []cells.ID) (count int64) {
	if len(short) > len(long) {
		short, long = long, short
	}
	at, search := 0, len(long) > 16*len(short)
	for _, id := range short {
		if search {
			skip, _ := slices.BinarySearch(long[at:], id)
			at += skip
		}
		for at < len(long) && long[at] < id {
			at++
		}
		if at == len(long) {
			break
		}
		if long[at] == id {
			count++
		}
	}
	return count
}
