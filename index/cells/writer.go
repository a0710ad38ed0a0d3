package cells

import (
	"math/bits"
	"slices"
)

// writer assembles a set in its one canonical form. Keys must come in
// ascending order, but may repeat.
type writer struct {
	tiles []Tile
	runs  []Run
}

func (w *writer) addTile(key, mask uint64) {
	if mask == 0 || len(w.runs) > 0 && key < w.runs[len(w.runs)-1].End {
		return
	}
	if last := len(w.tiles) - 1; last >= 0 && w.tiles[last].Key == key {
		mask |= w.tiles[last].Mask
		w.tiles = w.tiles[:last]
	}
	if mask == fullMask {
		w.addRun(key, key+1)
		return
	}
	w.tiles = append(w.tiles, Tile{key, mask})
}

func (w *writer) addRun(start, end uint64) {
	if last := len(w.tiles) - 1; last >= 0 && w.tiles[last].Key == start {
		w.tiles = w.tiles[:last]
	}
	if last := len(w.runs) - 1; last >= 0 && start <= w.runs[last].End {
		w.runs[last].End = max(w.runs[last].End, end)
		return
	}
	w.runs = append(w.runs, Run{start, end})
}

// addStretch adds what a cursor yields: only full tiles come more than one at a time.
func (w *writer) addStretch(start, end, mask uint64) {
	if mask == fullMask {
		w.addRun(start, end)
	} else {
		w.addTile(start, mask)
	}
}

// copyUpTo adds, in bulk, what a cursor has before key, and moves it there. The
// writer must have nothing past the cursor's start.
func (w *writer) copyUpTo(c *cursor, key uint64) {
	// The first two may join what is there, and most stretches between two cuts are no longer.
	for range 2 {
		if c.start >= key {
			return
		}
		end := min(c.end, key)
		w.addStretch(c.start, end, c.mask)
		c.seek(end)
	}
	if c.start >= key {
		return
	}
	tiles, runs := skipTiles(c.tiles, key), skipRuns(c.runs, key)
	w.tiles = append(w.tiles, c.tiles[:len(c.tiles)-len(tiles)]...)
	w.runs = append(w.runs, c.runs[:len(c.runs)-len(runs)]...)
	if len(runs) > 0 && runs[0].Start < key {
		w.runs = append(w.runs, Run{runs[0].Start, key})
	}
	c.tiles, c.runs = tiles, runs
	c.seek(key)
}

// addIDs adds the cells from first up to, but not including, end.
func (w *writer) addIDs(first, end uint64) {
	head, tail := fullMask<<(first&63), uint64(1)<<(end&63)-1
	if first>>6 == end>>6 {
		w.addTile(first>>6, head&tail)
		return
	}
	w.addTile(first>>6, head)
	if first>>6+1 < end>>6 {
		w.addRun(first>>6+1, end>>6)
	}
	w.addTile(end>>6, tail)
}

func (w *writer) set(resolution int) *Set {
	s := &Set{tiles: trimmed(w.tiles), runs: trimmed(w.runs), box: noBox, resolution: resolution}
	for _, tile := range s.tiles {
		s.count += int64(bits.OnesCount64(tile.Mask))
	}
	if len(s.tiles) > 0 {
		s.box = tilesBox(s.tiles)
	}
	if len(s.runs) > 0 {
		s.addRunsToBounds()
	}
	return s
}

// addRunsToBounds decodes only the runs that may reach out of the box so far. Most lie inside the outline.
func (s *Set) addRunsToBounds() {
	inside := tilesInside(s.box)
	for _, run := range s.runs {
		s.count += int64(run.End-run.Start) * 64
		if around := enclosing(run.Start, run.End-1); inside.holdsBlock(around.start, around.end()-1) {
			continue
		}
		box := s.box
		for b := range run.blocks() {
			box = box.Union(b.box())
		}
		if box != s.box {
			s.box, inside = box, tilesInside(box)
		}
	}
}

// tilesInside returns the tiles that lie wholly in a box. If there are none, its west is beyond its east.
func tilesInside(b Box) tileRange {
	if b.MinX > b.MaxX || b.MaxX < 7 || b.MaxY < 7 {
		return tileRange{west: pastLastKey}
	}
	return tilesNear(Box{b.MinX + 7, b.MinY + 7, b.MaxX - 7, b.MaxY - 7}, 0, 0)
}

// holdsBlock reports whether the range has all of the block from first to last.
func (w *tileRange) holdsBlock(first, last uint64) bool {
	return first&columnBits >= w.west && last&columnBits <= w.east && first&rowBits >= w.south && last&rowBits <= w.north
}

// The bits of a key that hold its column, and its row.
const columnBits, rowBits = 0x5555555555555555, 0xaaaaaaaaaaaaaaaa

// tilesBox returns the box of some tiles' cells. The bits of one axis compare
// as that coordinate does, so only the four outermost tiles need decoding.
func tilesBox(tiles []Tile) Box {
	west, south, east, north := pastLastKey, pastLastKey, uint64(0), uint64(0)
	for _, tile := range tiles {
		x, y := tile.Key&columnBits, tile.Key&rowBits
		west, south, east, north = min(west, x), min(south, y), max(east, x), max(north, y)
	}
	var westmost, southmost, eastmost, northmost uint64
	for _, tile := range tiles {
		x, y := tile.Key&columnBits, tile.Key&rowBits
		if x == west {
			westmost |= tile.Mask
		}
		if x == east {
			eastmost |= tile.Mask
		}
		if y == south {
			southmost |= tile.Mask
		}
		if y == north {
			northmost |= tile.Mask
		}
	}
	return Box{
		MinX: int32(squeeze(west))*8 + int32(bits.TrailingZeros8(columnsOf(toRows(westmost)))),
		MinY: int32(squeeze(south>>1))*8 + int32(bits.TrailingZeros64(toRows(southmost))/8),
		MaxX: int32(squeeze(east))*8 + int32(bits.Len8(columnsOf(toRows(eastmost)))-1),
		MaxY: int32(squeeze(north>>1))*8 + int32((bits.Len64(toRows(northmost))-1)/8),
	}
}

// trimmed gives back spare capacity, since a set may be kept for months.
func trimmed[T any](items []T) []T {
	if cap(items)-len(items) > 16+len(items)/8 {
		return slices.Clone(items)
	}
	return items
}
