package cells

import "math/bits"

// Coarsen returns the cells of a coarser grid that hold a cell of s. If s is
// already that coarse, or coarser, it returns s.
func (s *Set) Coarsen(resolution int) *Set {
	resolution = max(resolution, MinResolution)
	if resolution >= s.resolution {
		return s
	}
	shift := uint(2 * (s.resolution - resolution))
	var w writer
	// What else lies in the same coarse cell adds nothing.
	sameCell := uint64(1)<<(max(shift, 6)-6) - 1
	for c := s.cursor(); !c.done(); c.seek(((c.end - 1) | sameCell) + 1) {
		first := c.start << 6 >> shift
		switch {
		case c.mask == fullMask:
			w.addIDs(first, (c.end<<6-1)>>shift+1)
		case shift == 2:
			w.addTile(first>>6, halved(c.mask)<<(first&63))
		case shift == 4:
			w.addTile(first>>6, halved(halved(c.mask))<<(first&63))
		default:
			w.addTile(first>>6, 1<<(first&63))
		}
	}
	return w.set(resolution)
}

// halved returns one bit for every four of mask, set if any of the four is.
func halved(mask uint64) uint64 {
	mask |= mask >> 1
	return squeeze(squeeze(mask | mask>>2))
}

// refine returns all cells of a finer grid that lie in cells of s.
func (s *Set) refine(resolution int) *Set {
	shift := uint(2 * (resolution - s.resolution))
	var w writer
	for c := s.cursor(); !c.done(); c.seek(c.end) {
		if c.mask == fullMask {
			w.addRun(c.start<<shift, c.end<<shift)
			continue
		}
		for mask := c.mask; mask != 0; {
			from := bits.TrailingZeros64(mask)
			to := from + bits.TrailingZeros64(^(mask >> from))
			w.addIDs((c.start<<6+uint64(from))<<shift, (c.start<<6+uint64(to))<<shift)
			mask &= fullMask << to
		}
	}
	return w.set(resolution)
}

// Clip returns the cells of s that meet region, which may have any resolution.
func (s *Set) Clip(region *Set) *Set {
	if region.resolution >= s.resolution {
		return s.Intersect(region.Coarsen(s.resolution))
	}
	// Refining multiplies a set's entries, so first drop what s cannot meet,
	// unless s is so large that looking would cost more.
	if s.entries() < 16*region.entries() {
		region = region.Intersect(s.Coarsen(region.resolution))
	}
	return s.Intersect(region.refine(s.resolution))
}

// Grow returns a region for [Set.Clip] that holds every cell up to dx columns
// and dy rows from a cell of s, round the antimeridian too. For more than eight
// the region is on a coarser grid, and so holds somewhat more. It is meant for
// small sets: the cost follows the area of s, not its outline.
func (s *Set) Grow(dx, dy int) *Set {
	for (dx > 8 || dy > 8) && s.resolution > 3 {
		s, dx, dy = s.Coarsen(s.resolution-1), (dx+1)/2, (dy+1)/2
	}
	if s.count == 0 || dx <= 0 && dy <= 0 {
		return s
	}
	var grown tileTable
	if s.resolution <= 3 {
		// With one tile in the grid there is nothing worth clipping.
		grown.add(0, gridMask(s.resolution))
		return grown.set(s.resolution, nil)
	}
	last := 1<<(s.resolution-3) - 1
	for c := s.cursor(); !c.done(); c.seek(c.end) {
		wide := growRows(toRows(c.mask), dx)
		for key := c.start; key < c.end; key++ {
			x, y := ID(key).XY()
			for i, rows := range wide {
				for j, part := range growColumns(rows, dy) {
					if row := y + j - 1; part != 0 && row >= 0 && row <= last {
						grown.add(uint64(At((x+i-1)&last, row)), fromRows(part))
					}
				}
			}
		}
	}
	return grown.set(s.resolution, nil)
}

// growRows smears a tile sideways, into the tile to its west, itself and the tile to its east.
func growRows(rows uint64, by int) [3]uint64 {
	const everyRow = 0x0101010101010101
	out := [3]uint64{1: rows}
	for step := 1; step <= by; step++ {
		westmost, others := everyRow*(uint64(1)<<step-1), everyRow*(uint64(0xff)>>step)
		out[0] |= (rows & westmost) << (8 - step)
		out[1] |= (rows&^westmost)>>step | (rows&others)<<step
		out[2] |= (rows &^ others) >> (8 - step)
	}
	return out
}

// growColumns smears a tile into the tile to its south, itself and the tile to its north.
func growColumns(rows uint64, by int) [3]uint64 {
	out := [3]uint64{1: rows}
	for shift := 8; shift <= 8*by; shift += 8 {
		out[0] |= rows << (64 - shift)
		out[1] |= rows>>shift | rows<<shift
		out[2] |= rows >> (64 - shift)
	}
	return out
}
