package baseline

import (
	"slices"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
)

// round is one round of a greedy coverage search. All three searches work on the
// index's own tiled sets, which count and link far faster than the paper's cell
// lists. So they differ from the index only in how much they count and link.
type round struct {
	covered *cells.Set
	reach   cells.Reach
	gain    int64
	rank    uint32
}

// weigh takes a dataset as the best so far if it is linked and adds the most.
// Counting comes first, as a cell in common saves the test for a link.
func (r *round) weigh(set *cells.Set, rank uint32, linked bool) {
	common := set.Overlap(r.covered)
	gain := set.Len() - common
	if (linked || common > 0 || set.Linked(r.covered, r.reach)) && (gain > r.gain || gain == r.gain && rank < r.rank) {
		r.gain, r.rank = gain, rank
	}
}

// greedy runs up to k rounds, in each of which play weighs the candidates.
func greedy[T any](c *catalogue[T], query *cells.Set, k int, reach cells.Reach, play func(*round)) []index.Step {
	steps, chain := make([]index.Step, 0, min(k, 16)), append(make([]*cells.Set, 0, 16), query)
	for r := (round{covered: query, reach: reach}); len(steps) < k; {
		if play(&r); r.gain == 0 {
			break
		}
		d := c.records[r.rank].dataset
		linksTo := slices.IndexFunc(chain, func(earlier *cells.Set) bool { return d.Cells.Linked(earlier, reach) })
		steps, chain = append(steps, index.Step{Dataset: d, Added: d.Cells.Difference(r.covered), LinksTo: linksTo}), append(chain, d.Cells)
		if len(steps) < k {
			r = round{covered: r.covered.Union(d.Cells), reach: reach}
		}
	}
	return steps
}

// SG is the standard greedy search, which has no index.
type SG struct{ shelf[*cells.Set] }

// NewSG lays out the datasets.
func NewSG(items []Item[*cells.Set]) *SG { return &SG{newShelf(items)} }

// Coverage tests every dataset in every round, by its box first.
func (x *SG) Coverage(query *cells.Set, k int, delta float64) []index.Step {
	return greedy(&x.catalogue, query, k, cells.Reach{Cells: delta}, func(r *round) {
		near := surroundings(r)
		for rank, box := range x.boxes {
			if box.Meets(near) {
				r.weigh(x.records[rank].kept, uint32(rank), false)
			}
		}
	})
}

// surroundings returns a box that every linked dataset meets.
func surroundings(r *round) cells.Box {
	dx, dy := r.reach.Extent()
	b, last := r.covered.Box(), int32(1)<<r.covered.Resolution()-1
	b = cells.Box{MinX: b.MinX - int32(dx), MinY: b.MinY - int32(dy), MaxX: b.MaxX + int32(dx), MaxY: b.MaxY + int32(dy)}
	if b.MinX < 0 || b.MaxX > last {
		b.MinX, b.MaxX = 0, last
	}
	return b
}

// GreedyTree is the tree of DITS-L as published, for the two coverage searches that use it.
type GreedyTree struct {
	catalogue[*ballNode]
	ballTree
	published bool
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
	return greedy(&x.catalogue, query, k, cells.Reach{Cells: delta}, func(r *round) {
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
