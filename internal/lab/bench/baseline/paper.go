package baseline

import (
	"cmp"
	"slices"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
)

// Paper is DITS-L with OverlapSearch as published: each leaf has an inverted
// index keyed by cell, and bounds from it decide which leaves are counted.
type Paper struct {
	catalogue[placed]
	ballTree
	counts []uint32 // by rank
	leaves []boundedLeaf
	lists  [][]uint32
}

// placed is a dataset's cells and the leaf that it is in.
type placed struct {
	ids  []cells.ID
	leaf *ballNode
}

// boundedLeaf keeps the lists that gave a leaf its bound, so that no cell is looked up twice.
type boundedLeaf struct {
	leaf        *ballNode
	from, upper int
}

// NewPaper builds a tree with at most that many datasets in a leaf.
func NewPaper(items []Item[List], capacity int) *Paper {
	x := &Paper{catalogue: newCatalogue[placed](items)}
	x.ballTree = ballTree{root: &ballNode{}, capacity: capacity, settle: x.invertLeaf}
	members := make([]member, len(items))
	for i, item := range items {
		members[i] = x.admit(item)
	}
	x.build(x.root, members)
	return x
}

func (x *Paper) admit(item Item[List]) member {
	x.enter(item.Dataset, item.Rank, placed{ids: item.Form.IDs})
	x.counts = reaching(x.counts, item.Rank)
	return member{ball: ballOf(item.Form.Box), rank: item.Rank}
}

func (x *Paper) invertLeaf(leaf *ballNode) {
	items := make([]Item[List], len(leaf.members))
	for i, m := range leaf.members {
		p := &x.records[m.rank].kept
		p.leaf, items[i] = leaf, Item[List]{Rank: m.rank, Form: List{IDs: p.ids}}
	}
	leaf.invert(items)
}

// Put adds a dataset, or replaces the one of its name.
func (x *Paper) Put(item Item[List]) {
	if rank, old, found := x.withdraw(item.Dataset.Name); found {
		old.leaf.unpost(rank, old.leaf.learn(old.ids))
		old.leaf.remove(rank)
	}
	if leaf := x.insert(x.admit(item)); leaf != nil {
		x.records[item.Rank].kept.leaf = leaf
		leaf.post(item.Rank, item.Form.IDs)
	}
}

// Overlap counts the leaves in the order of their upper bounds, until one cannot win.
func (x *Paper) Overlap(query List, k int) []index.Match {
	x.top.reset(k)
	x.leaves, x.lists = x.leaves[:0], x.lists[:0]
	floor := x.branchAndBound(x.root, &query, 1)
	slices.SortFunc(x.leaves, func(a, b boundedLeaf) int { return cmp.Compare(b.upper, a.upper) })
	counts := x.counts
	for _, b := range x.leaves {
		if b.upper < max(floor, int(x.top.bar.score())) {
			break
		}
		for _, list := range x.lists[b.from : b.from+b.upper] {
			for _, rank := range list {
				counts[rank]++
			}
		}
		for i := range b.leaf.members {
			rank := b.leaf.members[i].rank
			x.top.offer(int64(counts[rank]), rank)
			counts[rank] = 0
		}
	}
	return x.answer()
}

// branchAndBound collects leaves, and raises floor, an overlap that k datasets
// reach. Unlike the paper it takes a leaf's lower bound only if the leaf has k.
func (x *Paper) branchAndBound(n *ballNode, query *List, floor int) int {
	if !n.box.Meets(query.Box) {
		return floor
	}
	if n.left != nil {
		return x.branchAndBound(n.right, query, x.branchAndBound(n.left, query, floor))
	}
	from, lower := len(x.lists), 0
	for _, id := range query.IDs {
		if list := n.list(id); len(list) > 0 {
			x.lists = append(x.lists, list)
			if len(list) == len(n.members) {
				lower++
			}
		}
	}
	if upper := len(x.lists) - from; upper >= floor {
		x.leaves = append(x.leaves, boundedLeaf{n, from, upper})
	}
	if len(n.members) >= x.top.k {
		return max(floor, lower)
	}
	return floor
}
