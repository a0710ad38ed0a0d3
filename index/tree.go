package index

import (
	"slices"
	"sync/atomic"

	"github.com/dits-federation/dits/index/cells"
)

// node is part of an immutable binary tree over datasets. A change copies the
// path to one leaf and shares the rest, so old roots remain whole snapshots.
type node struct {
	box               cells.Box
	left, right       *node // both nil in a leaf
	leaf              *leaf
	smallest, largest int64 // sizes of the datasets below
	count             int
	holdings          Holdings

	// Datasets whose key on axis is below split lie to the left, those above
	// to the right, and equal ones on either side.
	axis  int
	split uint64

	// What is derived from a subtree is kept on it, and so outlives changes elsewhere.
	coarser   atomic.Pointer[[]coarseCopy]
	occupancy atomic.Pointer[cells.Set]
}

// layout holds what differs between the trees of DITS-L and DITS-G.
type layout struct {
	capacity int
	// global trees hold sets of different resolutions, and have no postings.
	global bool
}

func (l layout) boxOf(d *Dataset) cells.Box {
	if l.global {
		return finestBox(d.Cells)
	}
	return d.Cells.Box()
}

// finestBox returns the set's box on the finest grid, where all resolutions can be compared.
func finestBox(set *cells.Set) cells.Box {
	b, shift := set.Box(), cells.MaxResolution-set.Resolution()
	return cells.Box{
		MinX: b.MinX << shift, MinY: b.MinY << shift,
		MaxX: (b.MaxX+1)<<shift - 1, MaxY: (b.MaxY+1)<<shift - 1,
	}
}

// keysOf returns the position of a dataset's pivot on each axis. The low bits
// hash its name, so that datasets with one pivot can still be told apart.
func keysOf(box cells.Box, name string) [2]uint64 {
	hash := uint32(2166136261)
	for i := range len(name) {
		hash = (hash ^ uint32(name[i])) * 16777619
	}
	low := uint64(hash >> (32 - hashBits))
	return [2]uint64{uint64(box.MinX+box.MaxX)<<hashBits | low, uint64(box.MinY+box.MaxY)<<hashBits | low}
}

// hashBits leaves room in a uint64 for a pivot of 25 bits and a position of 27.
const (
	hashBits     = 12
	positionBits = 27
)

// newLeaf takes over datasets, which must be in tie order.
func (l layout) newLeaf(datasets []*Dataset) *node {
	if len(datasets) == 0 {
		return nil
	}
	n := &node{
		box: l.boxOf(datasets[0]), count: len(datasets), leaf: &leaf{datasets: datasets},
		smallest: datasets[0].Cells.Len(), largest: datasets[len(datasets)-1].Cells.Len(),
	}
	for _, d := range datasets {
		n.box, n.holdings = n.box.Union(l.boxOf(d)), n.holdings.union(d.holdings())
	}
	if !l.global {
		n.leaf.post()
	}
	return n
}

// branch is the bottom-up refresh: it derives a node's bounds from its children.
func branch(left, right *node, axis int, split uint64) *node {
	if left == nil {
		return right
	}
	if right == nil {
		return left
	}
	return &node{
		box: left.box.Union(right.box), left: left, right: right, count: left.count + right.count,
		smallest: min(left.smallest, right.smallest), largest: max(left.largest, right.largest),
		holdings: left.holdings.union(right.holdings), axis: axis, split: split,
	}
}

func (l layout) insert(n *node, d *Dataset, keys [2]uint64) *node {
	switch {
	case n == nil:
		return l.newLeaf([]*Dataset{d})
	case n.leaf != nil:
		at, _ := slices.BinarySearchFunc(n.leaf.datasets, d, tieOrder)
		datasets := slices.Concat(n.leaf.datasets[:at], []*Dataset{d}, n.leaf.datasets[at:])
		if len(datasets) > l.capacity {
			return l.build(datasets)
		}
		return l.newLeaf(datasets)
	case keys[n.axis] < n.split || keys[n.axis] == n.split && n.left.count < n.right.count:
		return l.rejoin(n, l.insert(n.left, d, keys), n.right)
	}
	return l.rejoin(n, n.left, l.insert(n.right, d, keys))
}

// remove returns n itself if d is not below it.
func (l layout) remove(n *node, d *Dataset, keys [2]uint64) *node {
	if n.leaf != nil {
		at := slices.Index(n.leaf.datasets, d)
		if at < 0 {
			return n
		}
		return l.newLeaf(slices.Concat(n.leaf.datasets[:at], n.leaf.datasets[at+1:]))
	}
	if keys[n.axis] <= n.split {
		if left := l.remove(n.left, d, keys); left != n.left {
			return l.rejoin(n, left, n.right)
		}
	}
	if keys[n.axis] >= n.split {
		if right := l.remove(n.right, d, keys); right != n.right {
			return l.rejoin(n, n.left, right)
		}
	}
	return n
}

// rejoin replaces old by a node with these children. It rebuilds a subtree that
// has become lopsided or nearly empty; so many changes must come first that the
// cost per change stays that of a few leaves.
func (l layout) rejoin(old, left, right *node) *node {
	n := branch(left, right, old.axis, old.split)
	if left == nil || right == nil {
		return n
	}
	if n.count <= min(l.capacity, smallLeaf)/2 || n.count > 4*l.capacity && min(left.count, right.count)*10 < n.count {
		return l.build(slices.Collect(n.all))
	}
	return n
}

// all yields the datasets below n, which may be nil.
func (n *node) all(yield func(*Dataset) bool) {
	n.walk(func(*node) bool { return true }, yield)
}

// walk yields the datasets of the leaves that it reaches by entering only nodes that pass.
func (n *node) walk(pass func(*node) bool, yield func(*Dataset) bool) bool {
	switch {
	case n == nil || !pass(n):
		return true
	case n.leaf == nil:
		return n.left.walk(pass, yield) && n.right.walk(pass, yield)
	}
	for _, d := range n.leaf.datasets {
		if !yield(d) {
			return false
		}
	}
	return true
}
