package index

import (
	"cmp"
	"context"
	"slices"

	"github.com/dits-federation/dits/index/cells"
)

// AheadOptions say which datasets [Chain.Ahead] returns.
type AheadOptions struct {
	// Region has the cells, on any grid, that later steps are expected to come near.
	Region *cells.Set
	// Floor is the least gain of a candidate, and Limit the most candidates.
	Floor int64
	Limit int
	// Fits reports whether a dataset with that gain is small enough to be a candidate.
	Fits func(d *Dataset, gain int64) bool
	// Known reports the datasets that are neither returned nor bounded.
	Known func(*Dataset) bool
}

// Outlook is what a chain can tell of its later rounds.
type Outlook struct {
	// Candidates has the highest gain first.
	Candidates []*Dataset
	// Near is a gain that no other dataset exceeds, now or later, if it is
	// linked by now or has a cell in the region. Anywhere holds for all others.
	Near, Anywhere int64

	gains []int64
}

// maxFarTests bounds the filtering of datasets that are far from the chain. Past it their sizes stand as bounds.
const maxFarTests = 1024

type lookingAhead struct {
	*Chain
	AheadOptions
	Outlook
	ctx      context.Context
	around   cells.Box // meets the box of every dataset that is near
	farTests int
}

// Ahead returns the datasets with the highest gains, of those that are linked
// or may soon be, and bounds on the rest. It does not change the chain.
func (c *Chain) Ahead(ctx context.Context, options AheadOptions) (Outlook, error) {
	if c.root == nil {
		return Outlook{}, nil
	}
	a := &lookingAhead{Chain: c, AheadOptions: options, ctx: ctx, around: cells.Union(cells.MinResolution).Box()}
	for _, origin := range c.origins {
		a.around = a.around.Union(origin.around)
	}
	if options.Region.Len() > 0 {
		b, shift := finestBox(options.Region), cells.MaxResolution-c.resolution
		a.around = a.around.Union(cells.Box{MinX: b.MinX >> shift, MinY: b.MinY >> shift, MaxX: b.MaxX >> shift, MaxY: b.MaxY >> shift})
	}
	a.visit(c.root)
	// A candidate that the bound reaches could decide no round.
	for last := len(a.gains) - 1; last >= 0 && a.gains[last] <= a.Near; last-- {
		a.Candidates = a.Candidates[:last]
	}
	a.Anywhere = max(a.Anywhere, a.Near)
	return a.Outlook, ctx.Err()
}

func (a *lookingAhead) visit(n *node) {
	switch {
	case n.largest <= a.Near || n.largest <= a.Anywhere && !n.box.Meets(a.around) || a.ctx.Err() != nil:
	case n.leaf != nil:
		for slot := len(n.leaf.datasets) - 1; slot >= 0 && n.leaf.sizes[slot] > a.Near; slot-- {
			a.consider(n.leaf.datasets[slot])
		}
	case n.left.largest >= n.right.largest:
		a.visit(n.left)
		a.visit(n.right)
	default:
		a.visit(n.right)
		a.visit(n.left)
	}
}

func (a *lookingAhead) consider(d *Dataset) {
	near := d.Cells.Box().Meets(a.around)
	if !near && d.Cells.Len() <= a.Anywhere || a.Known(d) {
		return
	}
	if !near {
		a.farTests++
	}
	if a.keep != nil && (near || a.farTests <= maxFarTests) && !a.keep(d) {
		return
	}
	gain := d.Cells.Len()
	if near {
		gain = a.gain(d)
		near = gain < d.Cells.Len() || d.Cells.Clip(a.Region).Len() > 0 || a.LinksTo(d) >= 0
	}
	switch {
	case !near:
		a.Anywhere = max(a.Anywhere, gain)
	case gain <= a.Near || gain < a.Floor || !a.Fits(d, gain):
		a.Near = max(a.Near, gain)
	default:
		at, _ := slices.BinarySearchFunc(a.gains, gain, func(other, gain int64) int { return cmp.Compare(gain, other) })
		a.gains, a.Candidates = slices.Insert(a.gains, at, gain), slices.Insert(a.Candidates, at, d)
		if len(a.gains) > a.Limit {
			a.Near = max(a.Near, a.gains[a.Limit])
			a.gains, a.Candidates = a.gains[:a.Limit], a.Candidates[:a.Limit]
		}
	}
}

func (c *Chain) gain(d *Dataset) int64 {
	if open := c.fewOpenCells(); open != nil {
		return d.Cells.Overlap(open)
	}
	gain := d.Cells.Len()
	for _, piece := range c.pieces {
		gain -= d.Cells.Overlap(piece)
	}
	return gain
}

// LinksTo returns the earliest step that a dataset is linked to, or -1 if there is none.
func (c *Chain) LinksTo(d *Dataset) int {
	for piece, origin := range c.origins {
		if c.links(d, d.Cells.Box(), piece) {
			return origin.step
		}
	}
	return -1
}

// Covers reports whether all of a region is covered. Its grid must be no finer than the chain's.
func (c *Chain) Covers(region *cells.Set) bool {
	left := region.Len() << (2 * (c.resolution - region.Resolution()))
	if c.covered < left || c.left() == 0 {
		return c.covered >= left
	}
	for _, piece := range c.pieces {
		left -= piece.Clip(region).Len()
	}
	return left == 0
}
