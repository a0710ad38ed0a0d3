package index

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/dits-federation/dits/index/cells"
)

// Chain is one source's side of a coverage search that runs round by round,
// with other sources taking some of the rounds. It is not safe for concurrent use.
//
// What is covered is kept as disjoint pieces, one for each step. Gains only
// fall and links only appear, so a dataset is compared with a piece at most
// once, and not before it could win.
type Chain struct {
	root  *node
	reach cells.Reach
	keep  func(*Dataset) bool

	pieces []*cells.Set
	steps  []int // the step that added each piece
	spread int   // how many pieces have been marked on the leaves near them

	reached []*front
	byLeaf  map[*node]*front // only once there are too many to scan
	best    pick

	hits   []hit
	counts tally
}

// NewChain starts a coverage search with nothing covered. If keep is not nil,
// the datasets for which it is false are left out.
func (s *Snapshot) NewChain(resolution int, reach cells.Reach, keep func(*Dataset) bool) (*Chain, error) {
	if !(reach.Cells >= 0 && reach.Aspect >= 0) {
		return nil, fmt.Errorf("delta is %v, but must not be negative", reach.Cells)
	}
	root, err := s.rootAt(resolution)
	if err != nil {
		return nil, err
	}
	return &Chain{root: root, reach: reach, keep: keep, pieces: make([]*cells.Set, 0, 12), steps: make([]int, 0, 12)}, nil
}

// Cover records cells that a step elsewhere has covered; step 0 is the query.
// Steps must come in order. Cells out of reach of all datasets may be left out.
func (c *Chain) Cover(step int, covered *cells.Set) { c.add(step, covered.Difference(c.pieces...)) }

func (c *Chain) add(step int, piece *cells.Set) {
	c.best = pick{}
	if piece.Len() > 0 {
		c.pieces, c.steps = append(c.pieces, piece), append(c.steps, step)
	}
}

// Best returns the linked dataset that would add the most cells, and how many:
// zero, and no dataset, if none would add any.
func (c *Chain) Best(ctx context.Context) (*Dataset, int64, error) {
	for ; c.root != nil && c.spread < len(c.pieces); c.spread++ {
		c.mark(c.root, c.pieces[c.spread])
	}
	if len(c.reached) > 1 {
		slices.SortFunc(c.reached, func(a, b *front) int { return cmp.Compare(b.ceiling, a.ceiling) })
	}
	var best pick
	for _, f := range c.reached {
		if f.ceiling < max(best.gain, 1) {
			break
		}
		if err := ctx.Err(); err != nil {
			return nil, 0, err
		}
		c.improve(f, &best)
	}
	c.best = best
	return best.dataset, best.gain, nil
}

// Take covers the dataset that Best has just returned, as the given step. It
// returns the zero Step if there was none.
func (c *Chain) Take(step int) Step {
	d := c.best.dataset
	if d == nil {
		return Step{}
	}
	// A step's dataset is its piece plus cells of earlier pieces, so the
	// earliest linked piece belongs to the earliest linked dataset.
	first := 0
	for first < len(c.pieces)-1 && !d.Cells.Linked(c.pieces[first], c.reach) {
		first++
	}
	taken := Step{Dataset: d, Added: d.Cells.Difference(c.pieces...), LinksTo: c.steps[first]}
	c.add(step, taken.Added)
	return taken
}

// Ceiling returns a gain that no dataset, linked or not, will exceed in any later round.
func (c *Chain) Ceiling() int64 { return c.ceiling(c.root, 0) }

func (c *Chain) ceiling(n *node, sofar int64) int64 {
	switch {
	case n == nil || n.largest <= sofar:
		return sofar
	case n.leaf == nil:
		return c.ceiling(n.right, c.ceiling(n.left, sofar))
	}
	if f := c.frontOf(n); f != nil {
		return max(sofar, f.ceiling)
	}
	return n.largest
}

// mark notes the next piece on the leaves that it may link to or overlap.
func (c *Chain) mark(n *node, piece *cells.Set) {
	if !c.reach.Near(n.box, piece.Box(), piece.Resolution()) {
		return
	}
	if n.leaf == nil {
		c.mark(n.left, piece)
		c.mark(n.right, piece)
		return
	}
	f := c.frontOf(n)
	if f == nil {
		f = &front{node: n, ceiling: n.largest, counted: c.spread}
		c.remember(f)
	}
	f.marked = c.spread + 1
}

const fewFronts = 16

func (c *Chain) frontOf(n *node) *front {
	if c.byLeaf != nil {
		return c.byLeaf[n]
	}
	for _, f := range c.reached {
		if f.node == n {
			return f
		}
	}
	return nil
}

func (c *Chain) remember(f *front) {
	c.reached = append(c.reached, f)
	if c.byLeaf != nil {
		c.byLeaf[f.node] = f
	} else if len(c.reached) > fewFronts {
		c.byLeaf = make(map[*node]*front)
		for _, known := range c.reached {
			c.byLeaf[known.node] = known
		}
	}
}
