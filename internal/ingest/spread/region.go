package spread

import (
	"iter"
	"math/bits"
	"sort"

	"github.com/dits-federation/dits/index/cells"
)

// span is the cells from start up to, but not including, end.
type span struct{ start, end cells.ID }

// region is ascending spans, of which none touch.
type region []span

func regionOf(set *cells.Set, resolution int) (r region) {
	if set == nil {
		return region{{0, 1 << (2 * resolution)}}
	}
	set = set.Coarsen(resolution)
	finer := 2 * (resolution - set.Resolution())
	for start, end := range set.Spans() {
		if last := len(r) - 1; last >= 0 && r[last].end == start<<finer {
			r[last].end = end << finer
		} else {
			r = append(r, span{start << finer, end << finer})
		}
	}
	return r
}

// from returns the spans that end after the given cell.
func (r region) from(id cells.ID) region {
	return r[sort.Search(len(r), func(i int) bool { return r[i].end > id }):]
}

// within yields what r has of s.
func (r region) within(s span) iter.Seq[span] {
	return func(yield func(span) bool) {
		for _, own := range r.from(s.start) {
			if own.start >= s.end || !yield(span{max(own.start, s.start), min(own.end, s.end)}) {
				return
			}
		}
	}
}

func (r region) count(s span) (n cells.ID) {
	for common := range r.within(s) {
		n += common.end - common.start
	}
	return n
}

func (r region) intersect(other region) (both region) {
	for _, s := range r {
		for common := range other.within(s) {
			both = append(both, common)
		}
	}
	return both
}

// has reports whether r has some of s, and all of it.
func (r region) has(s span) (some, all bool) {
	if r = r.from(s.start); len(r) == 0 {
		return false, false
	}
	return r[0].start < s.end, r[0].start <= s.start && r[0].end >= s.end
}

// block is a square of cells whose side, a power of two, divides x and y. Its cells are one span.
type block struct{ x, y, side int }

func (b block) span() span {
	start := cells.At(b.x, b.y)
	return span{start, start + cells.ID(b.side)*cells.ID(b.side)}
}

// Placement says how finely the values in some part of the world must be spread.
type Placement uint8

// The placements.
const (
	// Near values may fall in cells that are stored, or on the border of those that count.
	Near Placement = iota
	// Elsewhere only their sum matters.
	Elsewhere
	// Outside they count for nothing.
	Outside
)

func (s *Spreader) locateBlock(b block) Placement {
	cellsOf := b.span()
	if some, _ := s.near.has(cellsOf); some {
		return Near
	}
	switch some, all := s.within.has(cellsOf); {
	case all:
		return Elsewhere
	case some:
		return Near
	}
	return Outside
}

// Locate places a box, such as that of a raster's tile. In doubt it is Near.
func (s *Spreader) Locate(west, south, east, north float64) Placement {
	low, high := s.place(cells.Point{Lon: west, Lat: south}), s.place(cells.Point{Lon: east, Lat: north})
	if !(east-west < 360 && low.x <= high.x && low.y <= high.y) {
		return Near
	}
	return s.locate(low, high)
}

// locate covers a box with a few blocks, which are smaller than it unless it is long and thin.
func (s *Spreader) locate(low, high vertex) Placement {
	const mostAlong = 64
	x0, y0, x1, y1 := int(min(low.x, s.side-1)), int(min(low.y, s.side-1)), int(min(high.x, s.side-1)), int(min(high.y, s.side-1))
	side := 1 << bits.Len(uint(max(min(x1-x0, y1-y0), max(x1-x0, y1-y0)/mostAlong)))
	x0, y0 = x0&-side, y0&-side
	first := s.locateBlock(block{x0, y0, side})
	for x := x0; x <= x1 && first != Near; x += side {
		for y := y0; y <= y1; y += side {
			if (x > x0 || y > y0) && s.locateBlock(block{x, y, side}) != first {
				return Near
			}
		}
	}
	return first
}
