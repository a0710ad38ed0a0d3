package cells

import (
	"math/bits"
	"slices"
)

// A district is a block of 32×32 tiles. Its number is its first key without the low bits.
const (
	districtBits  = 10
	districtTiles = 1 << districtBits
	districtCells = 64 * districtTiles
)

// canvas has a mask for each tile of a district. Where outlines meet, a merge of tiles and
// runs takes a branch for each that the processor cannot foresee. Looking them up here takes none.
type canvas [districtTiles]uint64

// tileBits has a bit for each tile of a district.
type tileBits [districtTiles / 64]uint64

// mask returns a full mask if the tile's bit is set, and an empty one if not.
func (b *tileBits) mask(key uint64) uint64 { return -(b[key%districtTiles/64] >> (key % 64) & 1) }

// addRuns sets the bits of the runs' tiles from start to the end of its district. No run may end before start.
func (b *tileBits) addRuns(runs []Run, start uint64) {
	last := start | (districtTiles - 1)
	for _, run := range runs {
		if run.Start > last {
			return
		}
		from, to := max(run.Start, start)%districtTiles, min(run.End-1, last)%districtTiles
		head := fullMask << (from % 64)
		for word := from / 64; word < to/64; word++ {
			b[word%uint64(len(b))] |= head
			head = fullMask
		}
		b[to/64] |= head & (fullMask >> (63 - to%64))
	}
}

// share is what a set has in a district that it fills in part. Its first and last run may reach beyond.
type share struct {
	tiles []Tile
	runs  []Run
}

// common counts the cells that two shares have in common. It needs a blank canvas, and leaves it so.
func (c *canvas) common(a, b share, start uint64) int64 {
	if len(a.tiles) < len(b.tiles) {
		a, b = b, a
	}
	count := 0
	for _, tile := range b.tiles {
		c[tile.Key%districtTiles] = tile.Mask
	}
	for _, tile := range a.tiles {
		count += bits.OnesCount64(tile.Mask & c[tile.Key%districtTiles])
	}
	for _, tile := range b.tiles {
		c[tile.Key%districtTiles] = 0
	}
	if len(a.runs)+len(b.runs) == 0 {
		return int64(count)
	}
	var fullA, fullB tileBits
	fullA.addRuns(a.runs, start)
	fullB.addRuns(b.runs, start)
	if len(a.runs) > 0 {
		count += fullA.cellsOf(b.tiles)
	}
	if len(b.runs) > 0 {
		count += fullB.cellsOf(a.tiles)
	}
	for i := range fullA {
		count += 64 * bits.OnesCount64(fullA[i]&fullB[i])
	}
	return int64(count)
}

// cellsOf counts the cells of those tiles whose bits are set.
func (b *tileBits) cellsOf(tiles []Tile) (count int) {
	for _, tile := range tiles {
		count += bits.OnesCount64(tile.Mask & b.mask(tile.Key))
	}
	return count
}

// overlapByDistrict is Overlap for two sets with a census each.
func overlapByDistrict(a, b *Set, ofA, ofB census) int64 {
	var blank canvas
	var shared int64
	whole := ofA.eachShared(ofB, func(x, y *headcount) {
		inA, inB := x.shareOf(a), y.shareOf(b)
		// Layers of one publisher often have the same outline, and a query is often one of them.
		if x.cells == y.cells && slices.Equal(inA.tiles, inB.tiles) && slices.Equal(inA.runs, inB.runs) {
			shared += int64(x.cells)
		} else {
			shared += blank.common(inA, inB, uint64(x.first)<<districtBits)
		}
	})
	return whole + shared
}

// crowded reports whether a cursor has enough tiles left in its district to be worth a canvas.
func (c *cursor) crowded() bool {
	const crowd = 6
	return len(c.tiles) > crowd && c.tiles[crowd].Key>>districtBits == c.start>>districtBits
}

// paint moves a cursor from start to the end of that district. It notes which
// tiles it has passed, and adds their masks to the canvas, inverted by flip.
func (c *canvas) paint(from *cursor, start, flip uint64, partial, full *tileBits) {
	end, passed := (start|(districtTiles-1))+1, 0
	for _, tile := range from.tiles {
		if tile.Key >= end {
			break
		}
		c[tile.Key%districtTiles] |= tile.Mask ^ flip
		partial[tile.Key%districtTiles/64] |= 1 << (tile.Key % 64)
		passed++
	}
	full.addRuns(from.runs, start)
	from.tiles = from.tiles[passed:]
	from.seek(end)
}

// addDistrictWithout adds the rest of a's district, less the cuts. No cut may end before a's start.
func (w *writer) addDistrictWithout(a *cursor, cuts []cursor) {
	var lacking canvas
	var partial, full, partlyCut, fullyCut tileBits
	start := a.start
	for i := range cuts {
		if cuts[i].start>>districtBits <= start>>districtBits {
			lacking.paint(&cuts[i], start, 0, &partlyCut, &fullyCut)
		}
	}
	lacking.paint(a, start, fullMask, &partial, &full)
	for i := range full {
		first := start&^(districtTiles-1) + 64*uint64(i)
		for left := (partial[i] | full[i]&partlyCut[i]) &^ fullyCut[i]; left != 0; left &= left - 1 {
			key := first + uint64(bits.TrailingZeros64(left))
			if mask := ^lacking[key%districtTiles]; mask != 0 {
				w.tiles = append(w.tiles, Tile{key, mask})
			}
		}
		for left := full[i] &^ partlyCut[i] &^ fullyCut[i]; left != 0; {
			past := left + left&-left // the carry clears the lowest row of bits, and sets the one above it
			w.addRun(first+uint64(bits.TrailingZeros64(left)), first+uint64(bits.TrailingZeros64(past)))
			left &= past
		}
	}
}
