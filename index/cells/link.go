package cells

// Linked reports whether some cell of s is within reach of some cell of o.
func (s *Set) Linked(o *Set, reach Reach) bool {
	s.mustMatch(o.resolution)
	if s.count == 0 || o.count == 0 {
		return false
	}
	// Moving o a whole grid to either side turns the globe into three plane problems.
	m := reach.ruler(s.resolution)
	for _, shift := range [...]int32{0, m.side, -m.side} {
		if m.reaches(s.box, o.box.shifted(shift)) && m.linked(s.part(0), o.part(shift)) {
			return true
		}
	}
	return false
}

// part is the share of a set that lies in one block.
type part struct {
	tiles  []Tile
	runs   []Run
	square block
	box    Box   // holds the part's cells, shifted
	shift  int32 // added to every column
}

func (s *Set) part(shift int32) *part {
	return &part{s.tiles, s.runs, block{level: MaxResolution}, s.box.shifted(shift), shift}
}

// tighten shrinks the part's block to fit its cells.
func (p *part) tighten() {
	first, last := pastLastKey, uint64(0)
	if n := len(p.tiles); n > 0 {
		first, last = p.tiles[0].Key, p.tiles[n-1].Key
	}
	if n := len(p.runs); n > 0 {
		first = min(first, max(p.runs[0].Start, p.square.start))
		last = max(last, min(p.runs[n-1].End, p.square.end())-1)
	}
	p.square = enclosing(first, last)
	p.box = p.box.intersect(p.square.box().shifted(p.shift))
}

func (p *part) solid() bool {
	return len(p.runs) == 1 && p.runs[0].Start <= p.square.start && p.runs[0].End >= p.square.end()
}

// quarter makes q the part's share of one quarter of its block, and reports whether it has any.
func (p *part) quarter(i uint64, q *part) bool {
	*q = *p
	q.square = p.square.quarter(i)
	start, end := q.square.start, q.square.end()
	q.tiles = skipTiles(p.tiles, start)
	q.tiles = q.tiles[:len(q.tiles)-len(skipTiles(q.tiles, end))]
	q.runs = skipRuns(p.runs, start)
	n := len(q.runs) - len(skipRuns(q.runs, end))
	if n < len(q.runs) && q.runs[n].Start < end {
		n++
	}
	q.runs = q.runs[:n]
	return len(q.tiles)+len(q.runs) > 0
}

// fewTiles is the size up to which comparing tiles pair by pair beats splitting.
const fewTiles = 48

// flat returns the part as a short list of tiles, if it is one.
func (p *part) flat(one *[1]Tile) ([]Tile, bool) {
	if p.square.level == 0 && len(p.runs) > 0 {
		one[0] = Tile{p.square.start, fullMask}
		return one[:], true
	}
	return p.tiles, len(p.runs) == 0 && len(p.tiles) <= fewTiles
}

// linked descends both sets as quadtrees, so its cost hardly depends on the reach.
func (m *ruler) linked(a, b *part) bool {
	a.tighten()
	b.tighten()
	if !m.reaches(a.box, b.box) {
		return false
	}
	// On the ground, the nearest cells of two squares need not be their narrowest.
	if m.holds(a.box, b.box) || !m.OnGround && a.solid() && b.solid() {
		return true
	}
	var oneA, oneB [1]Tile
	tilesA, flatA := a.flat(&oneA)
	tilesB, flatB := b.flat(&oneB)
	if flatA && flatB {
		return m.linkedLists(tilesA, tilesB, a, b)
	}
	if a.square.level < b.square.level {
		a, b = b, a
	}
	var quarter part // declared inside the loop, it would be allocated
	for i := range uint64(4) {
		if a.quarter(i, &quarter) && m.linked(&quarter, b) {
			return true
		}
	}
	return false
}
