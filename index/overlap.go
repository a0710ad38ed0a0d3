package index

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/dits-federation/dits/index/cells"
)

// OverlapOptions are the settings of an overlap search.
type OverlapOptions struct {
	// K is the most datasets to return.
	K int
	// Rank is what they are ranked by.
	Rank Rank
	// MinOverlap leaves out datasets with fewer cells in common. Those with none are always left out.
	MinOverlap int64
	// QueryCells is the size of the whole query, if only a part of it is passed. [ByJaccard] needs it.
	QueryCells int64
	// Keep, if not nil, leaves out the datasets for which it is false.
	Keep func(*Dataset) bool
}

// Match is a result of an overlap search.
type Match struct {
	// Dataset has its cells at the query's resolution.
	Dataset *Dataset
	Score
}

// Overlap returns the datasets that have the most in common with the query, best first.
func (s *Snapshot) Overlap(ctx context.Context, query *cells.Set, options OverlapOptions) ([]Match, error) {
	if options.K < 1 {
		return nil, fmt.Errorf("k is %d, but must be at least 1", options.K)
	}
	root, err := s.rootAt(query.Resolution())
	if root == nil || !root.box.Meets(query.Box()) {
		return nil, err
	}
	o := overlapSearches.Get().(*overlapSearch)
	o.query, o.box = query, query.Box()
	o.top.reset(&options, query.Len(), root.count)
	o.collect(root)
	err = o.visit(ctx)
	matches := o.top.matches
	clear(o.candidates)
	clear(o.bounded)
	o.bounded = o.bounded[:0]
	o.query, o.top.matches, o.top.Keep, o.hits, o.candidates = nil, nil, nil, o.hits[:0], o.candidates[:0]
	overlapSearches.Put(o)
	if err != nil {
		return nil, err
	}
	return matches, nil
}

// Matches returns every dataset that has a cell in common with the query, in no
// particular order. If keep is not nil, those for which it is false are left out.
func (s *Snapshot) Matches(ctx context.Context, query *cells.Set, keep func(*Dataset) bool) ([]Match, error) {
	root, err := s.rootAt(query.Resolution())
	if root == nil || !root.box.Meets(query.Box()) {
		return nil, err
	}
	o := &overlapSearch{query: query, box: query.Box()}
	o.top.reset(&OverlapOptions{Keep: keep}, query.Len(), root.count)
	o.collect(root)
	var matches []Match
	for _, c := range o.candidates {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if c.from == c.to {
			if d := c.leaf.datasets[c.from]; o.top.keeps(d) {
				if common := d.Cells.Overlap(query); common > 0 {
					matches = append(matches, Match{d, Score{common, d.Cells.Len()}})
				}
			}
			continue
		}
		o.counts = tally{}
		c.leaf.count(o.hits[c.from:c.to], &o.counts)
		for slot, d := range c.leaf.datasets {
			if common := o.counts.at(uint8(slot)); common > 0 && o.top.keeps(d) {
				matches = append(matches, Match{d, Score{common, c.leaf.sizes[slot]}})
			}
		}
	}
	return matches, nil
}

type overlapSearch struct {
	query      *cells.Set
	box        cells.Box
	top        topK
	hits       []hit
	candidates []candidate
	bounded    []Match // each with the most overlap that it can have
	counts     tally
}

var overlapSearches = sync.Pool{New: func() any { return new(overlapSearch) }}

// candidate is the posted datasets of a leaf, or one dataset that is not posted.
type candidate struct {
	// bound is a score that none of them can beat: they have at most that
	// overlap, and to have it they need at least that many cells.
	bound    Score
	leaf     *leaf
	from, to int32 // the leaf's hits; if there are none, from is the dataset's slot
}

// collect finds the candidates below a node whose box meets the query's.
func (o *overlapSearch) collect(n *node) {
	for n.leaf == nil {
		left, right := n.left.box.Meets(o.box), n.right.box.Meets(o.box)
		switch {
		case left && right:
			o.collect(n.left)
			n = n.right
		case left:
			n = n.left
		case right:
			n = n.right
		default:
			return
		}
	}
	l, from := n.leaf, len(o.hits)
	var most int64
	o.hits, most = l.probe(o.query, o.hits)
	if most = min(most, n.largest, maxCount); most >= o.top.MinOverlap {
		o.candidates = append(o.candidates, candidate{Score{most, max(most, n.smallest)}, l, int32(from), int32(len(o.hits))})
	}
	for _, slot := range l.unposted {
		size := l.sizes[slot]
		if most := min(size, o.query.Len()); most >= o.top.MinOverlap && l.boxes[slot].Meets(o.box) {
			o.candidates = append(o.candidates, candidate{Score{most, size}, l, int32(slot), int32(slot)})
		}
	}
}

// visit counts candidates best first. A candidate is dropped only against the
// k-th result so far, which k datasets really reach.
func (o *overlapSearch) visit(ctx context.Context) error {
	if len(o.candidates) > 1 {
		slices.SortFunc(o.candidates, func(a, b candidate) int {
			return ByOverlap.Compare(a.bound, b.bound, 0)
		})
	}
	for i := range o.candidates {
		c := &o.candidates[i]
		if !o.top.admits(c.bound) {
			continue
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if c.from == c.to {
			o.bound(c.leaf.datasets[c.from])
			continue
		}
		o.counts = tally{}
		c.leaf.count(o.hits[c.from:c.to], &o.counts)
		o.top.offerLeaf(c.leaf, &o.counts, c.bound.Overlap)
	}
	return o.settle(ctx)
}

// bound offers a large dataset if its coarse counts give its overlap, and otherwise puts it off.
func (o *overlapSearch) bound(d *Dataset) {
	if !o.top.keeps(d) {
		return
	}
	least, most := d.Cells.OverlapBounds(o.query)
	if m := (Match{d, Score{most, d.Cells.Len()}}); least == most {
		o.top.offer(m)
	} else if most >= o.top.MinOverlap {
		o.bounded = append(o.bounded, m)
	}
}

// settle counts the datasets that were put off, best bound first, while they can win.
func (o *overlapSearch) settle(ctx context.Context) error {
	if len(o.bounded) > 1 {
		slices.SortFunc(o.bounded, func(a, b Match) int { return o.top.Rank.Compare(a.Score, b.Score, o.top.QueryCells) })
	}
	for _, m := range o.bounded {
		if !o.top.admits(m.Score) {
			break
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		m.Overlap = m.Dataset.Cells.Overlap(o.query)
		o.top.offer(m)
	}
	return nil
}
