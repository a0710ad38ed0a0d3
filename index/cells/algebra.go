package cells

import "slices"

// Union returns the cells that are in any of the sets, all of the given resolution.
func Union(resolution int, sets ...*Set) *Set {
	switch len(sets) {
	case 0:
		return new(writer).set(resolution)
	case 1:
		sets[0].mustMatch(resolution)
		return sets[0]
	}
	if len(sets) >= manySets && !slices.ContainsFunc(sets, func(s *Set) bool { return s.entries() > smallSet }) {
		return gather(resolution, sets)
	}
	half := len(sets) / 2
	return Union(resolution, sets[:half]...).Union(Union(resolution, sets[half:]...))
}

// Many small sets are united faster through a table than by merging them in pairs.
const manySets, smallSet = 8, 256

func gather(resolution int, sets []*Set) *Set {
	var table tileTable
	var runs []Run
	for _, s := range sets {
		s.mustMatch(resolution)
		for _, tile := range s.tiles {
			table.add(tile.Key, tile.Mask)
		}
		runs = append(runs, s.runs...)
	}
	return table.set(resolution, mergeRuns(runs))
}

// Union returns the cells that are in s or in o.
func (s *Set) Union(o *Set) *Set {
	s.mustMatch(o.resolution)
	w := writer{make([]Tile, 0, len(s.tiles)+len(o.tiles)), make([]Run, 0, len(s.runs)+len(o.runs))}
	for a, b := s.cursor(), o.cursor(); !a.done() || !b.done(); {
		first, second := &a, &b
		if b.start < a.start {
			first, second = &b, &a
		}
		if first.end < second.start {
			w.copyUpTo(first, second.start)
			continue
		}
		end := first.end
		w.addStretch(first.start, end, first.mask)
		if first.mask == fullMask && second.start < end {
			second.seek(end)
		}
		first.seek(end)
	}
	return w.set(s.resolution)
}

// Intersect returns the cells that are in both s and o.
func (s *Set) Intersect(o *Set) *Set {
	w := writer{tiles: make([]Tile, 0, min(len(s.tiles), len(o.tiles), 16))}
	s.eachCommon(o, w.addStretch)
	return w.set(s.resolution)
}

// eachCommon calls visit with the stretches in which both sets have tiles.
func (s *Set) eachCommon(o *Set, visit func(start, end, mask uint64)) {
	s.mustMatch(o.resolution)
	if !s.box.Meets(o.box) {
		return
	}
	for a, b := s.cursor(), o.cursor(); !a.done() && !b.done(); {
		start, end := max(a.start, b.start), min(a.end, b.end)
		if start < end {
			visit(start, end, a.mask&b.mask)
		}
		a.seek(max(start, end))
		b.seek(max(start, end))
	}
}

// Difference returns the cells of s that are in none of the others.
func (s *Set) Difference(others ...*Set) *Set {
	if len(s.runs) == 0 {
		return s.tilesWithout(others)
	}
	var few [12]cursor
	cuts := few[:0]
	for _, o := range others {
		s.mustMatch(o.resolution)
		if s.box.Meets(o.box) {
			cuts = append(cuts, o.cursor())
		}
	}
	if len(cuts) == 0 {
		return s
	}
	w := writer{make([]Tile, 0, len(s.tiles)), make([]Run, 0, len(s.runs))}
	for a := s.cursor(); !a.done(); {
		// From a.start, the cuts stay as they are up to next, and one of them is full up to hidden.
		next, hidden, mask, crowded := pastLastKey, a.start, a.mask, false
		for i := range cuts {
			cut := &cuts[i]
			if cut.end <= a.start {
				cut.seek(a.start)
			}
			switch {
			case cut.start > a.start:
				next = min(next, cut.start)
			case cut.mask == fullMask:
				hidden = max(hidden, cut.end)
			default:
				next, mask, crowded = a.start+1, mask&^cut.mask, crowded || cut.crowded()
			}
		}
		switch {
		case hidden > a.start:
			a.seek(hidden)
		case crowded:
			w.addDistrictWithout(&a, cuts)
		case next == a.start+1:
			w.addTile(a.start, mask)
			a.seek(next)
		default:
			w.copyUpTo(&a, next)
		}
	}
	return w.set(s.resolution)
}

// tilesWithout is the difference for a set with no runs, whose tiles can only shrink.
func (s *Set) tilesWithout(others []*Set) *Set {
	var tiles []Tile
	for _, o := range others {
		if s.mustMatch(o.resolution); !s.box.Meets(o.box) {
			continue
		}
		if tiles == nil {
			tiles = make([]Tile, len(s.tiles))
			copy(tiles, s.tiles)
		}
		erase(tiles, o)
	}
	if tiles == nil {
		return s
	}
	w := writer{tiles: tiles[:0]}
	for _, tile := range tiles {
		if tile.Mask != 0 {
			w.tiles = append(w.tiles, tile)
		}
	}
	return w.set(s.resolution)
}

// erase clears the cells of o in tiles.
func erase(tiles []Tile, o *Set) {
	for a, b := tiles, o.tiles; len(a) > 0 && len(b) > 0; {
		switch {
		case a[0].Key == b[0].Key:
			a[0].Mask &^= b[0].Mask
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
	for runs := o.runs; len(tiles) > 0 && len(runs) > 0; runs = runs[1:] {
		if runs = skipRuns(runs, tiles[0].Key); len(runs) == 0 {
			return
		}
		for tiles = skipTiles(tiles, runs[0].Start); len(tiles) > 0 && tiles[0].Key < runs[0].End; tiles = tiles[1:] {
			tiles[0].Mask = 0
		}
	}
}
