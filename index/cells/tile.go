package cells

import (
	"iter"
	"math/bits"
)

// Tile holds some of the cells of an 8×8 square: bit i of Mask stands for the
// cell Key<<6 | i.
type Tile struct{ Key, Mask uint64 }

// Run holds every cell of the tiles whose keys are Start up to, but not
// including, End.
type Run struct{ Start, End uint64 }

const fullMask = ^uint64(0)

// tileCount returns how many tiles the grid has. Below resolution 3 the grid
// is a corner of one tile.
func tileCount(resolution int) uint64 { return 1 << (2 * max(resolution-3, 0)) }

// gridMask returns the bits of a tile that are cells of the grid.
func gridMask(resolution int) uint64 {
	if resolution >= 3 {
		return fullMask
	}
	return 1<<(1<<(2*resolution)) - 1
}

// swapBits exchanges the bits chosen by mask with those shift places above.
func swapBits(v, mask uint64, shift uint) uint64 {
	t := (v ^ v>>shift) & mask
	return v ^ t ^ t<<shift
}

// toRows reorders a tile's mask so that byte y holds row y, with column x in bit x.
func toRows(mask uint64) uint64 {
	mask = swapBits(mask, 0x0c0c0c0c0c0c0c0c, 2)
	mask = swapBits(mask, 0x0000ff000000ff00, 8)
	return swapBits(mask, 0x00f000f000f000f0, 4)
}

// fromRows undoes toRows.
func fromRows(rows uint64) uint64 {
	rows = swapBits(rows, 0x00f000f000f000f0, 4)
	rows = swapBits(rows, 0x0000ff000000ff00, 8)
	return swapBits(rows, 0x0c0c0c0c0c0c0c0c, 2)
}

// columnsOf has a bit for each column in which rows has a cell.
func columnsOf(rows uint64) uint8 {
	rows |= rows >> 32
	rows |= rows >> 16
	return uint8(rows | rows>>8)
}

// rowsBox returns the tight box of the cells in rows, a tile that lies at square.
func rowsBox(square Box, rows uint64) Box {
	columns := columnsOf(rows)
	return Box{
		MinX: square.MinX + int32(bits.TrailingZeros8(columns)),
		MinY: square.MinY + int32(bits.TrailingZeros64(rows)/8),
		MaxX: square.MinX + int32(bits.Len8(columns)-1),
		MaxY: square.MinY + int32((bits.Len64(rows)-1)/8),
	}
}

// block is a square of 2^level × 2^level tiles, aligned so that their keys are consecutive.
type block struct {
	start uint64
	level uint
}

// enclosing returns the smallest block that holds both keys.
func enclosing(first, last uint64) block {
	level := uint(bits.Len64(first^last)+1) / 2
	return block{first >> (2 * level) << (2 * level), level}
}

func (b block) end() uint64 { return b.start + 1<<(2*b.level) }

func (b block) quarter(i uint64) block { return block{b.start + i<<(2*(b.level-1)), b.level - 1} }

func (b block) box() Box {
	x, y, last := int32(squeeze(b.start))*8, int32(squeeze(b.start>>1))*8, int32(8)<<b.level-1
	return Box{x, y, x + last, y + last}
}

// blocks cuts the run into the fewest blocks.
func (r Run) blocks() iter.Seq[block] {
	return func(yield func(block) bool) {
		for at := r.Start; at < r.End; {
			b := block{at, uint(min(bits.TrailingZeros64(at), bits.Len64(r.End-at)-1)) / 2}
			if !yield(b) {
				return
			}
			at = b.end()
		}
	}
}

// skipTiles drops the tiles before key. It gallops, so that a small set is
// compared with a large one in time that follows the small one.
func skipTiles(tiles []Tile, key uint64) []Tile {
	low, high := 0, 1
	for high <= len(tiles) && tiles[high-1].Key < key {
		low, high = high, high*2
	}
	for high = min(high-1, len(tiles)); low < high; {
		if middle := int(uint(low+high) >> 1); tiles[middle].Key < key {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return tiles[low:]
}

// skipRuns drops the runs that end before key, as skipTiles does.
func skipRuns(runs []Run, key uint64) []Run {
	low, high := 0, 1
	for high <= len(runs) && runs[high-1].End <= key {
		low, high = high, high*2
	}
	for high = min(high-1, len(runs)); low < high; {
		if middle := int(uint(low+high) >> 1); runs[middle].End <= key {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return runs[low:]
}
