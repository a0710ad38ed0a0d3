package cells

import "math/bits"

// tileRange is a rectangle of tiles, which tests a key without decoding it.
type tileRange struct{ west, east, south, north uint64 }

// tilesNear returns the tiles that have a cell up to dx columns and dy rows from the box.
func tilesNear(b Box, dx, dy int32) tileRange {
	tile := func(cell int32) uint64 { return spread(uint64(max(cell, 0) >> 3)) }
	return tileRange{tile(b.MinX - dx), tile(b.MaxX + dx), tile(b.MinY-dy) << 1, tile(b.MaxY+dy) << 1}
}

func (w *tileRange) holds(key uint64) bool {
	return key&columnBits-w.west <= w.east-w.west && key&rowBits-w.south <= w.north-w.south
}

// linkedLists compares two short lists of tiles, but only those near the other list.
func (m *ruler) linkedLists(tilesA, tilesB []Tile, a, b *part) bool {
	var squares [fewTiles]Box
	var masks [fewTiles]uint64
	columns, rows := m.extentAt(a.box)
	dx, dy := int32(columns), int32(rows)
	n, nearA, boxB := 0, tilesNear(a.box.shifted(-b.shift), dx, dy), noBox
	for _, tile := range tilesB {
		if nearA.holds(tile.Key) {
			squares[n], masks[n] = block{start: tile.Key}.box().shifted(b.shift), tile.Mask
			boxB = boxB.Union(squares[n])
			n++
		}
	}
	if n == 0 {
		return false
	}
	nearB := tilesNear(boxB.intersect(b.box).shifted(-a.shift), dx, dy)
	for _, tile := range tilesA {
		if !nearB.holds(tile.Key) {
			continue
		}
		square := block{start: tile.Key}.box().shifted(a.shift)
		around := Box{square.MinX - dx, square.MinY - dy, square.MaxX + dx, square.MaxY + dy}
		for i := range squares[:n] {
			if squares[i].Meets(around) && m.linkedTiles(square, squares[i], toRows(tile.Mask), toRows(masks[i])) {
				return true
			}
		}
	}
	return false
}

func (m *ruler) linkedTiles(a, b Box, rowsA, rowsB uint64) bool {
	tightA, tightB := rowsBox(a, rowsA), rowsBox(b, rowsB)
	if !m.reaches(tightA, tightB) {
		return false
	}
	if a == b && rowsA&rowsB != 0 || m.holds(tightA, tightB) {
		return true
	}
	for yA := a.MinY; rowsA != 0; yA, rowsA = yA+1, rowsA>>8 {
		if uint8(rowsA) == 0 {
			continue
		}
		for yB, rest := b.MinY, rowsB; rest != 0; yB, rest = yB+1, rest>>8 {
			if uint8(rest) != 0 && m.spans(rowGap(uint8(rowsA), uint8(rest), b.MinX-a.MinX), yA-yB, Box{MinY: yA, MaxY: yA}, Box{MinY: yB, MaxY: yB}) {
				return true
			}
		}
	}
	return false
}

// rowGap returns the least distance between a bit of a and a bit of b, which lies offset further east.
func rowGap(a, b uint8, offset int32) int32 {
	if offset < 0 {
		a, b, offset = b, a, -offset
	}
	if offset >= 8 {
		return offset + int32(bits.TrailingZeros8(b)-bits.Len8(a)+1)
	}
	gap := int32(0)
	for near := uint32(a); near&(uint32(b)<<offset) == 0; gap++ {
		near |= near<<1 | near>>1
	}
	return gap
}
