package export

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/dits-federation/dits/index/cells"
)

// vertex is the south-west corner of the cell in column x and row y.
type vertex struct{ x, y int32 }

func byColumn(a, b vertex) int { return cmp.Or(cmp.Compare(a.x, b.x), cmp.Compare(a.y, b.y)) }

func byRow(a, b vertex) int { return cmp.Or(cmp.Compare(a.y, b.y), cmp.Compare(a.x, b.x)) }

// A corner's weight counts the set's cells to its north-east and south-west,
// less those to its north-west and south-east. That is zero inside the set and
// along a straight side, ±1 where the outline turns, and ±2 where two cells
// touch only there. Weights add up, so each square of the set gives its four
// corners, whatever its area, and the sides that squares share cancel.
type corner struct {
	vertex
	weight int32
}

// corners returns those whose weight is not zero, by row.
func corners(set *cells.Set) []corner {
	var all []corner
	for _, tile := range set.Tiles() {
		all = appendTile(all, tile)
	}
	for _, run := range set.Runs() {
		for key := run.Start; key < run.End; {
			// The largest aligned square of tiles that starts here.
			level := min(bits.TrailingZeros64(key), bits.Len64(run.End-key)-1) / 2
			v, side := origin(key), int32(8)<<level
			all = append(all, corner{v, 1}, corner{vertex{v.x + side, v.y}, -1},
				corner{vertex{v.x, v.y + side}, -1}, corner{vertex{v.x + side, v.y + side}, 1})
			key += 1 << (2 * level)
		}
	}
	slices.SortFunc(all, func(a, b corner) int { return byRow(a.vertex, b.vertex) })
	sums := all[:0]
	for _, c := range all {
		if last := len(sums) - 1; last >= 0 && sums[last].vertex == c.vertex {
			sums[last].weight += c.weight
		} else {
			sums = append(sums, c)
		}
	}
	return slices.DeleteFunc(sums, func(c corner) bool { return c.weight == 0 })
}

func origin(tileKey uint64) vertex {
	x, y := cells.ID(tileKey << 6).XY()
	return vertex{int32(x), int32(y)}
}

func appendTile(all []corner, tile cells.Tile) []corner {
	var weights [9][9]int32
	for mask := tile.Mask; mask != 0; mask &= mask - 1 {
		x, y := cells.ID(bits.TrailingZeros64(mask)).XY()
		weights[y][x]++
		weights[y][x+1]--
		weights[y+1][x]--
		weights[y+1][x+1]++
	}
	v := origin(tile.Key)
	for y := range int32(9) {
		for x := range int32(9) {
			if weights[y][x] != 0 {
				all = append(all, corner{vertex{v.x + x, v.y + y}, weights[y][x]})
			}
		}
	}
	return all
}

// edge is a straight stretch of the outline, with the set on its left.
type edge struct{ from, to vertex }

// edges returns the whole outline, ordered by where each edge starts.
func edges(set *cells.Set) []edge {
	turns := corners(set)
	all := appendEdges(make([]edge, 0, len(turns)), turns, 1)
	slices.SortFunc(turns, func(a, b corner) int { return byColumn(a.vertex, b.vertex) })
	all = appendEdges(all, turns, -1)
	slices.SortFunc(all, func(a, b edge) int { return byColumn(a.from, b.from) })
	return all
}

// appendEdges joins corners that are sorted along the grid's lines. The weights
// so far add up to 1 where the set lies only north or east of the line, to -1
// where it lies only on the other side, and to zero by the end of each line.
func appendEdges(all []edge, turns []corner, forwards int32) []edge {
	var side int32
	for i, c := range turns {
		switch side += c.weight; side {
		case forwards:
			all = append(all, edge{c.vertex, turns[i+1].vertex})
		case -forwards:
			all = append(all, edge{turns[i+1].vertex, c.vertex})
		}
	}
	return all
}

// turnsLeft reports whether next, which starts where e ends, goes to its left.
func (e edge) turnsLeft(next edge) bool {
	return int64(e.to.x-e.from.x)*int64(next.to.y-next.from.y) > int64(e.to.y-e.from.y)*int64(next.to.x-next.from.x)
}
