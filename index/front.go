package index

// front is what a chain knows about a leaf that something covered has come near.
type front struct {
	node     *node
	ceiling  int64 // no dataset of the leaf can add more
	marked   int   // the pieces from here on are out of reach
	counted  int   // the pieces before this are taken off the gains of posted datasets
	standing []standing
}

// standing is what a chain knows about one dataset.
type standing struct {
	gain    int64 // its size, less the pieces counted so far; zero if it is filtered out
	tested  int32 // the pieces before this are not linked to it
	counted int32 // like front.counted, for a dataset that is not posted
	flags   uint8
}

const (
	linked = 1 << iota
	unposted
	kept // has passed the filter
)

// pick is the best dataset so far in a round.
type pick struct {
	dataset *Dataset
	gain    int64
}

func (p *pick) losesTo(d *Dataset, gain int64) bool {
	return gain > p.gain || gain == p.gain && tieOrder(d, p.dataset) < 0
}

// improve replaces best if the leaf has a better dataset.
func (c *Chain) improve(f *front, best *pick) {
	l := f.node.leaf
	if f.standing == nil {
		f.open()
	}
	c.countPosted(f)

	// Datasets known to be linked come first, since they cost nothing and
	// raise the bar for those that need a test.
	var ceiling, linkedGain int64
	linkedSlot := 0
	for slot := range f.standing {
		s := &f.standing[slot]
		ceiling = max(ceiling, s.gain)
		if s.gain > linkedGain && c.settled(s) {
			linkedSlot, linkedGain = slot, s.gain
		}
	}
	f.ceiling = ceiling
	if linkedGain > 0 && best.losesTo(l.datasets[linkedSlot], linkedGain) {
		*best = pick{l.datasets[linkedSlot], linkedGain}
	}
	for slot := len(f.standing) - 1; slot >= 0 && l.sizes[slot] >= best.gain; slot-- {
		s := &f.standing[slot]
		if s.gain >= max(best.gain, 1) && !c.settled(s) && c.contend(f, s, l.datasets[slot], best) {
			*best = pick{l.datasets[slot], s.gain}
		}
	}
}

// settled reports whether the dataset is a candidate whose gain is up to date.
func (c *Chain) settled(s *standing) bool { return s.flags == linked|kept }

func (f *front) open() {
	l := f.node.leaf
	f.standing = make([]standing, len(l.sizes))
	for slot, size := range l.sizes {
		f.standing[slot] = standing{gain: size, tested: int32(f.counted), counted: int32(f.counted)}
	}
	for _, slot := range l.unposted {
		f.standing[slot].flags = unposted
	}
}

// countPosted takes the new pieces off the gains of all posted datasets at
// once, which the inverted index does for less than recounting a few would cost.
func (c *Chain) countPosted(f *front) {
	l := f.node.leaf
	c.hits = c.hits[:0]
	for ; f.counted < f.marked; f.counted++ {
		if piece := c.pieces[f.counted]; piece.Box().Meets(f.node.box) {
			c.hits, _ = l.probe(piece, c.hits)
		}
	}
	if len(c.hits) == 0 {
		return
	}
	counts := c.counts[:len(f.standing)]
	clear(counts)
	l.count(c.hits, &c.counts)
	overlapping := uint8(linked)
	if c.keep == nil {
		overlapping |= kept
	}
	for slot, count := range counts {
		s := &f.standing[slot]
		s.gain -= int64(count)
		s.flags |= overlapping * uint8(min(count, 1))
	}
}

// contend does the work that was put off for a dataset, stopping as soon as it
// cannot win, and reports whether it does.
func (c *Chain) contend(f *front, s *standing, d *Dataset, best *pick) bool {
	if s.flags&linked == 0 {
		for ; int(s.tested) < f.marked && s.flags&linked == 0; s.tested++ {
			if d.Cells.Linked(c.pieces[s.tested], c.reach) {
				s.flags |= linked
			}
		}
		if s.flags&linked == 0 {
			return false
		}
	}
	if s.flags&kept == 0 && c.keep != nil && !c.keep(d) {
		s.gain = 0
		return false
	}
	s.flags |= kept
	for ; s.flags&unposted != 0 && int(s.counted) < f.marked && s.gain >= best.gain; s.counted++ {
		s.gain -= d.Cells.Overlap(c.pieces[s.counted])
	}
	return s.gain > 0 && best.losesTo(d, s.gain)
}
