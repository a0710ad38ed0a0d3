package cells

import "math/bits"

// Overlap returns the number of cells that are in both s and o.
func (s *Set) Overlap(o *Set) int64 {
	s.mustMatch(o.resolution)
	if s == o {
		return s.count
	}
	if !s.box.Meets(o.box) {
		return 0
	}
	if min(s.entries(), o.entries()) >= largeSet {
		if own, other := s.censusWith(o); own != nil {
			return overlapByDistrict(s, o, own, other)
		}
	}
	count := overlapTiles(s.tiles, o.tiles)
	if len(s.runs)+len(o.runs) > 0 {
		count += overlapMixed(s.tiles, o.runs) + overlapMixed(o.tiles, s.runs) + overlapRuns(s.runs, o.runs)
	}
	return count
}

func overlapTiles(a, b []Tile) int64 {
	count := 0
	for len(a) > 0 && len(b) > 0 {
		switch {
		case a[0].Key == b[0].Key:
			count += bits.OnesCount64(a[0].Mask & b[0].Mask)
			a, b = a[1:], b[1:]
		case a[0].Key < b[0].Key:
			if a = a[1:]; len(a) > 4 && a[4].Key < b[0].Key {
				a = skipTiles(a, b[0].Key)
			}
		default:
			if b = b[1:]; len(b) > 4 && b[4].Key < a[0].Key {
				b = skipTiles(b, a[0].Key)
			}
		}
	}
	return int64(count)
}

func overlapMixed(tiles []Tile, runs []Run) int64 {
	count := 0
	for len(tiles) > 0 && len(runs) > 0 {
		switch key := tiles[0].Key; {
		case key < runs[0].Start:
			if tiles = tiles[1:]; len(tiles) > 4 && tiles[4].Key < runs[0].Start {
				tiles = skipTiles(tiles, runs[0].Start)
			}
		case key < runs[0].End:
			count += bits.OnesCount64(tiles[0].Mask)
			tiles = tiles[1:]
		default:
			if runs = runs[1:]; len(runs) > 4 && runs[4].End <= key {
				runs = skipRuns(runs, key)
			}
		}
	}
	return int64(count)
}

func overlapRuns(a, b []Run) int64 {
	var tiles uint64
	for len(a) > 0 && len(b) > 0 {
		if a[0].End > b[0].End {
			a, b = b, a
		}
		if start := max(a[0].Start, b[0].Start); start < a[0].End {
			tiles += a[0].End - start
		}
		if a = a[1:]; len(a) > 4 && a[4].End <= b[0].Start {
			a = skipRuns(a, b[0].Start)
		}
	}
	return int64(tiles) * 64
}
