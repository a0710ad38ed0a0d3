package baseline

import (
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
)

// GreedyTree is the tree of DITS-L as published, for the two coverage searches that use it.
type GreedyTree struct {
	catalogue[*ballNode]
	ballTree
	published bool
	round     round
}

// NewSGDITS returns the standard greedy search, with the tree finding the linked datasets.
func NewSGDITS(items []Item[*cells.Set], capacity int) *GreedyTree {
	x := &GreedyTree{catalogue: newCatalogue[*ballNode](items)}
	x.ballTree = ballTree{root: &ballNode{}, capacity: capacity, settle: func(leaf *ballNode) {
		for _, m := range leaf.members {
			x.records[m.rank].kept = leaf
		}
	}}
	members := make([]member, len(items))
	for i, item := range items {
		members[i] = x.admit(item)
	}
	x.build(x.root, members)
	return x
}

// NewCoverageSearch returns CoverageSearch as published, which also bounds
// distances by balls, and passes over datasets too small to win.
func NewCoverageSearch(items []Item[*cells.Set], capacity int) *GreedyTree {
	x := NewSGDITS(items, capacity)
	x.published = true
	return x
}

func (x *GreedyTree) admit(item Item[*cells.Set]) member {
	x.enter(item.Dataset, item.Rank, nil)
	return member{ballOf(item.Form.Box()), item.Rank, item.Form}
}

// Put adds a dataset, or replaces the one of its name.
func (x *GreedyTree) Put(item Item[*cells.Set]) {
	if rank, leaf, found := x.withdraw(item.Dataset.Name); found {
		leaf.remove(rank)
	}
	if leaf := x.insert(x.admit(item)); leaf != nil {
		x.records[item.Rank].kept = leaf
	}
}

// Coverage searches the tree once a round, for all that is covered merged into one set.
func (x *GreedyTree) Coverage(query *cells.Set, k int, delta float64) []index.Step {
	return greedy(&x.catalogue, &x.round, query, k, cells.Reach{Cells: delta}, func(r *round) {
		merged := ballOf(r.covered.Box())
		x.connect(x.root, r, &merged, surroundings(r), false)
	})
}

// slack keeps the rounding of square roots on the safe side of both bounds.
const slack = 1e-6

// connect is the paper's FindConnectSet. Below a node that is linked as a whole it tests nothing.
func (x *GreedyTree) connect(n *ballNode, r *round, merged *ball, near cells.Box, linked bool) {
	if !n.box.Meets(near) {
		return
	}
	if x.published && !linked {
		apart, radii := n.apart(merged, float64(int(1)<<r.covered.Resolution())), n.radius+merged.radius+slack
		if apart-radii > r.reach.Cells {
			return
		}
		linked = apart+radii <= r.reach.Cells
	}
	if n.left != nil {
		x.connect(n.left, r, merged, near, linked)
		x.connect(n.right, r, merged, near, linked)
	}
	for i := range n.members {
		if m := &n.members[i]; m.box.Meets(near) && (!x.published || m.set.Len() >= r.gain) {
			r.weigh(m.set, m.rank, linked)
		}
	}
}
