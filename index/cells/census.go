package cells

import "math/bits"

// census has the number of a large set's cells in each district, in ascending
// order. With it, two sets are compared tile by tile only where their outlines meet.
type census []headcount

// headcount is one district that is partly filled, or a row of full ones.
type headcount struct {
	first, last uint32
	cells       uint32 // in each
	tile, run   uint32 // where its share starts in the set
	tiles, runs uint16
}

func (h *headcount) shareOf(s *Set) share {
	return share{s.tiles[h.tile:][:h.tiles], s.runs[h.run:][:h.runs]}
}

const (
	// Below largeSet entries, skipping through the other set is as fast.
	largeSet = 256
	// A set with fewer entries to a district, such as scattered points, is not worth the memory.
	leastDensity = 3
)

// census returns nil if the set is too small or too sparse to have one. The first call takes it.
func (s *Set) census() census {
	if s.entries() < largeSet {
		return nil
	}
	if known := s.districts.Load(); known != nil {
		return *known
	}
	taken := s.takeCensus(s.entries() / leastDensity)
	s.districts.Store(&taken)
	return taken
}

// takeCensus returns nil if that would take more than limit headcounts.
func (s *Set) takeCensus(limit int) census {
	var c census
	tiles, runs := s.tiles, s.runs
	for from, tile, run := uint64(0), 0, 0; tile < len(tiles) || run < len(runs); {
		start := pastLastKey
		if tile < len(tiles) {
			start = tiles[tile].Key
		}
		if run < len(runs) {
			start = min(start, max(runs[run].Start, from))
		}
		start &^= districtTiles - 1
		end := start + districtTiles
		h := headcount{first: uint32(start >> districtBits), tile: uint32(tile), run: uint32(run)}
		for ; tile < len(tiles) && tiles[tile].Key < end; tile++ {
			h.cells += uint32(bits.OnesCount64(tiles[tile].Mask))
		}
		for ; run < len(runs) && runs[run].Start < end; run++ {
			h.cells += 64 * uint32(min(runs[run].End, end)-max(runs[run].Start, start))
			if h.runs++; h.cells == districtCells {
				end = runs[run].End &^ (districtTiles - 1)
			}
			if runs[run].End > end {
				break
			}
		}
		if len(c) >= limit {
			return nil
		}
		h.last, h.tiles, from = uint32((end-1)>>districtBits), uint16(uint32(tile)-h.tile), end
		c = append(c, h)
	}
	return trimmed(c)
}

// eachShared calls visit for the districts that both have partly filled, and
// returns the cells that they have in common in all the others.
func (c census) eachShared(other census, visit func(a, b *headcount)) (common int64) {
	for a, b := c, other; len(a) > 0 && len(b) > 0; {
		x, y := &a[0], &b[0]
		switch {
		case x.last < y.first:
			a = a[1:].from(y.first)
			continue
		case y.last < x.first:
			b = b[1:].from(x.first)
			continue
		case max(x.cells, y.cells) == districtCells:
			common += int64(min(x.cells, y.cells)) * (int64(min(x.last, y.last)-max(x.first, y.first)) + 1)
		default:
			visit(x, y)
		}
		if x.last <= y.last {
			a = a[1:]
		}
		if y.last <= x.last {
			b = b[1:]
		}
	}
	return common
}

// from drops the headcounts before a district.
func (c census) from(district uint32) census {
	for len(c) > 16 && c[16].last < district {
		c = c[17:]
	}
	for len(c) > 0 && c[0].last < district {
		c = c[1:]
	}
	return c
}

// OverlapBounds returns numbers between which [Set.Overlap] lies. For large
// sets it works from counts of whole blocks of cells, and is much faster.
func (s *Set) OverlapBounds(o *Set) (least, most int64) {
	a, b := s.censusWith(o)
	if a == nil {
		common := s.Overlap(o)
		return common, common
	}
	common := a.eachShared(b, func(x, y *headcount) {
		least += max(int64(x.cells+y.cells)-districtCells, 0)
		most += int64(min(x.cells, y.cells))
	})
	return common + least, common + most
}

// censusWith returns those of both sets, or two nils if it is better to compare them without.
func (s *Set) censusWith(o *Set) (own, other census) {
	s.mustMatch(o.resolution)
	if min(s.entries(), o.entries()) < largeSet || s == o || !s.box.Meets(o.box) {
		return nil, nil
	}
	if own, other = s.census(), o.census(); own == nil || other == nil {
		return nil, nil
	}
	return own, other
}

// Uncovered returns the cells of the grid that are in none of the pieces. No two pieces may share a cell.
func Uncovered(resolution int, pieces ...*Set) *Set {
	// Since the pieces are disjoint, their counts add up, and show which districts need no closer look.
	var closed []Run
	partly := map[uint32]uint32{}
	for _, piece := range pieces {
		piece.mustMatch(resolution)
		c := piece.census()
		if c == nil {
			c = piece.takeCensus(3 * piece.entries())
		}
		for _, h := range c {
			if h.cells < districtCells {
				h.cells += partly[h.first]
				partly[h.first] = h.cells
			}
			if h.cells == districtCells {
				closed = append(closed, Run{uint64(h.first) << districtBits, (uint64(h.last) + 1) << districtBits})
			}
		}
	}
	var grid writer
	grid.addIDs(0, 1<<(2*resolution))
	return grid.set(resolution).Difference((&writer{runs: mergeRuns(closed)}).set(resolution)).Difference(pieces...)
}
