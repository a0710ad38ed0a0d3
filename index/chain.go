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
	root       *node
	resolution int
	reach      cells.Reach
	keep       func(*Dataset) bool

	pieces  []*cells.Set
	origins []pieceOrigin // one for each piece
	spread  int           // how many pieces have been marked on the leaves near them
	covered int64         // the cells of all pieces
	// open has the cells that are not covered, once they are few and have been asked for.
	open *cells.Set

	reached []*leafGains
	byLeaf  map[*node]*leafGains // only once there are too many to scan
	best    pick

	hits []hit
}

// pieceOrigin is what a chain knows about a piece.
type pieceOrigin struct {
	step   int       // that added it
	around cells.Box // meets the box of every set that is linked to it
}

// NewChain starts a coverage search with nothing covered. If keep is not nil,
// the datasets for which it is false are left out.
func (s *Snapshot) NewChain(resolution int, reach cells.Reach, keep func(*Dataset) bool) (*Chain, error) {
	c := new(Chain)
	if err := c.start(s, resolution, reach, keep); err != nil {
		return nil, err
	}
	return c, nil
}

func (c *Chain) start(s *Snapshot, resolution int, reach cells.Reach, keep func(*Dataset) bool) (err error) {
	if !(reach.Cells >= 0 && reach.Aspect >= 0) {
		return fmt.Errorf("delta is %v, but must not be negative", reach.Cells)
	}
	c.resolution, c.reach, c.keep = resolution, reach, keep
	c.root, err = s.rootAt(resolution)
	return err
}

// reset keeps only the chain's scratch space, so that it holds no snapshot alive.
func (c *Chain) reset() {
	clear(c.pieces)
	for _, f := range c.reached {
		f.node = nil
	}
	*c = Chain{pieces: c.pieces[:0], origins: c.origins[:0], reached: c.reached[:0], hits: c.hits}
}

// Cover records cells that a step elsewhere has covered; step 0 is the query.
// Steps must come in order. Cells out of reach of all datasets may be left out.
func (c *Chain) Cover(step int, covered *cells.Set) { c.add(step, covered.Difference(c.pieces...)) }

func (c *Chain) add(step int, piece *cells.Set) {
	c.best = pick{}
	if piece.Len() > 0 {
		c.pieces, c.origins = append(c.pieces, piece), append(c.origins, pieceOrigin{step, c.around(piece)})
		if c.covered += piece.Len(); c.open != nil {
			c.open = c.open.Difference(piece)
		}
	}
}

// left returns how many cells of the globe are not covered, which no gain can exceed.
func (c *Chain) left() int64 { return 1<<(2*c.resolution) - c.covered }

// fewOpenCells returns those that are not covered, or nil unless world layers have left only gaps.
// Gaps are compared with a dataset much faster than all the pieces around them.
func (c *Chain) fewOpenCells() *cells.Set {
	if c.open == nil && c.left() < c.covered/16 {
		c.open = cells.Uncovered(c.resolution, c.pieces...)
	}
	return c.open
}

// Uncovered returns the cells that a dataset would add now.
func (c *Chain) Uncovered(d *Dataset) *cells.Set {
	if c.open != nil {
		return d.Cells.Intersect(c.open)
	}
	return d.Cells.Difference(c.pieces...)
}

// around grows a piece's box by the reach. Near the antimeridian it spans the globe.
func (c *Chain) around(piece *cells.Set) cells.Box {
	dx, dy := c.reach.ExtentAt(piece.Box(), piece.Resolution())
	b, last := piece.Box(), int32(1)<<piece.Resolution()-1
	b = cells.Box{MinX: b.MinX - int32(dx), MinY: b.MinY - int32(dy), MaxX: b.MaxX + int32(dx), MaxY: b.MaxY + int32(dy)}
	if b.MinX < 0 || b.MaxX > last {
		b.MinX, b.MaxX = 0, last
	}
	return b
}

// Best returns the linked dataset that would add the most cells, and how many:
// zero, and no dataset, if none would add any.
func (c *Chain) Best(ctx context.Context) (*Dataset, int64, error) {
	if c.left() == 0 {
		c.best = pick{}
		return nil, 0, nil
	}
	for ; c.root != nil && c.spread < len(c.pieces); c.spread++ {
		c.mark(c.root, c.origins[c.spread].around)
	}
	if len(c.reached) > 1 {
		slices.SortFunc(c.reached, func(a, b *leafGains) int { return cmp.Compare(b.ceiling, a.ceiling) })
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
	// earliest linked piece belongs to the earliest linked dataset. The search
	// for it goes on from where the tests for any link have stopped.
	s := c.best.deferred
	first := int(s.tested)
	for ; s.flags&linked == 0 && first < len(c.pieces)-1; first++ {
		// For a small set, finding a common cell is the quicker way to a likely yes.
		if s.flags&unposted == 0 && d.Cells.Overlap(c.pieces[first]) > 0 || c.links(d, d.Cells.Box(), first) {
			break
		}
	}
	taken := Step{Dataset: d, Added: c.Uncovered(d), LinksTo: c.origins[first].step}
	c.add(step, taken.Added)
	return taken
}

// Ceiling returns a gain that no dataset, linked or not, will exceed in any later round.
func (c *Chain) Ceiling() int64 { return min(c.ceiling(c.root, 0), c.left()) }

func (c *Chain) ceiling(n *node, sofar int64) int64 {
	switch {
	case n == nil || n.largest <= sofar:
		return sofar
	case n.leaf == nil:
		return c.ceiling(n.right, c.ceiling(n.left, sofar))
	}
	if f := c.gainsOf(n); f != nil {
		return max(sofar, f.ceiling)
	}
	return n.largest
}

// mark notes the next piece on the leaves that it may link to or overlap.
func (c *Chain) mark(n *node, around cells.Box) {
	for ; n.box.Meets(around); n = n.right {
		if n.leaf == nil {
			if n.left.box.Meets(around) {
				c.mark(n.left, around)
			}
			continue
		}
		if piece := c.pieces[c.spread]; c.reach.Near(n.box, piece.Box(), piece.Resolution()) {
			f := c.gainsOf(n)
			if f == nil {
				f = c.reachLeaf(n)
			}
			f.marked = c.spread + 1
		}
		return
	}
}

const fewLeaves = 16

func (c *Chain) gainsOf(n *node) *leafGains {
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

// reachLeaf starts a leaf's gains, reusing those that an earlier search left behind if it can.
func (c *Chain) reachLeaf(n *node) *leafGains {
	last := len(c.reached)
	if c.reached = slices.Grow(c.reached, 1)[:last+1]; c.reached[last] == nil {
		c.reached[last] = new(leafGains)
	}
	f := c.reached[last]
	*f = leafGains{node: n, ceiling: n.largest, counted: c.spread, gains: f.gains[:0], deferred: f.deferred[:0]}
	if c.byLeaf != nil {
		c.byLeaf[f.node] = f
	} else if len(c.reached) > fewLeaves {
		c.byLeaf = make(map[*node]*leafGains)
		for _, known := range c.reached {
			c.byLeaf[known.node] = known
		}
	}
	return f
}
