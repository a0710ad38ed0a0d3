package index

import (
	"slices"

	"github.com/dits-federation/dits/index/cells"
)

// leafGains is what a chain knows about a leaf that something covered has come near.
type leafGains struct {
	node    *node
	ceiling int64 // no dataset of the leaf can add more
	marked  int   // the pieces from here on are out of reach
	counted int   // the pieces before this are taken off the gains of posted datasets

	// Both go by slot, and are empty until the leaf could first win. A gain is the
	// dataset's size less the pieces counted so far, or at most zero if it is filtered out.
	gains    []int64
	deferred []deferred
}

// deferred is what has been put off for one dataset.
type deferred struct {
	tested  int32 // the pieces before this are not linked to it
	counted int32 // like leafGains.counted, for a dataset that is not posted
	flags   uint8
}

const (
	linked = 1 << iota // to the piece at which testing stopped
	unposted
	kept // has passed the filter
)

// pick is the best dataset so far in a round.
type pick struct {
	dataset  *Dataset
	gain     int64
	deferred *deferred
}

func (p *pick) losesTo(d *Dataset, gain int64) bool {
	return gain > p.gain || gain == p.gain && tieOrder(d, p.dataset) < 0
}

// improve replaces best if the leaf has a better dataset. The largest come
// first, since they are likeliest to raise the bar for the rest.
func (c *Chain) improve(f *leafGains, best *pick) {
	if len(f.gains) == 0 {
		f.open()
	}
	c.countPosted(f)
	gains, bar, ceiling := f.gains, max(best.gain, 1), int64(0)
	for slot := len(gains) - 1; slot >= 0; slot-- {
		if gains[slot] >= bar {
			c.recount(f, slot, best)
			bar = max(best.gain, 1)
		}
		ceiling = max(ceiling, gains[slot])
	}
	f.ceiling = ceiling
}

func (f *leafGains) open() {
	l := f.node.leaf
	// With room for every slot there is, deducting needs no bounds checks.
	f.gains = append(slices.Grow(f.gains, MaxLeafCapacity), l.sizes...)
	f.deferred = slices.Grow(f.deferred, len(l.sizes))[:len(l.sizes)]
	for slot := range f.deferred {
		f.deferred[slot] = deferred{tested: int32(f.counted), counted: int32(f.counted)}
	}
	for _, slot := range l.unposted {
		f.deferred[slot].flags = unposted
	}
}

// countPosted takes the new pieces off the gains of all posted datasets at
// once, which the inverted index does for less than recounting a few would cost.
func (c *Chain) countPosted(f *leafGains) {
	for l := f.node.leaf; f.counted < f.marked; f.counted++ {
		if piece := c.pieces[f.counted]; piece.Box().Meets(f.node.box) {
			c.hits, _ = l.probe(piece, c.hits[:0])
			l.deduct(c.hits, (*[MaxLeafCapacity]int64)(f.gains[:MaxLeafCapacity]))
		}
	}
}

// recount does the work that was put off for a dataset, stopping as soon as it
// cannot win, and makes it the best if it does.
func (c *Chain) recount(f *leafGains, slot int, best *pick) {
	l, s, gain := f.node.leaf, &f.deferred[slot], &f.gains[slot]
	d := l.datasets[slot]
	// A dataset that has lost a cell to what is covered is linked without a test.
	for *gain == l.sizes[slot] && s.flags&linked == 0 {
		switch {
		case int(s.tested) >= f.marked:
			return
		case c.links(d, l.boxes[slot], int(s.tested)):
			s.flags |= linked
		default:
			s.tested++
		}
	}
	if s.flags&kept == 0 && c.keep != nil && !c.keep(d) {
		*gain = 0
		return
	}
	s.flags |= kept
	if s.flags&unposted != 0 && int(s.counted) < f.marked && !c.countUnposted(d, s, gain, f.marked, best.gain) {
		return
	}
	if *gain > 0 && best.losesTo(d, *gain) {
		*best = pick{d, *gain, s}
	}
}

// countUnposted takes the pieces before end off a gain, and reports whether it has
// taken them all. It gives up once it is sure that the gain is below the bar.
func (c *Chain) countUnposted(d *Dataset, s *deferred, gain *int64, end int, bar int64) bool {
	if open := c.fewOpenCells(); open != nil {
		*gain, s.counted = d.Cells.Overlap(open), int32(len(c.pieces))
		return true
	}
	for ; int(s.counted) < end && *gain >= bar; s.counted++ {
		piece := c.pieces[s.counted]
		if bar == 0 {
			*gain -= d.Cells.Overlap(piece)
			continue
		}
		common, most := d.Cells.OverlapBounds(piece)
		if common < most {
			if *gain-common < bar {
				return false
			}
			common = d.Cells.Overlap(piece)
		}
		*gain -= common
	}
	return int(s.counted) >= end
}

func (c *Chain) links(d *Dataset, box cells.Box, piece int) bool {
	return box.Meets(c.origins[piece].around) && d.Cells.Linked(c.pieces[piece], c.reach)
}
