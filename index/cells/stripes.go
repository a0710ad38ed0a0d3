package cells

import (
	"cmp"
	"fmt"
	"math/bits"
	"slices"
)

// stripe is the cells of one row from a column up to, but not including, another.
type stripe struct{ y, from, to int32 }

// maxStripes bounds the memory of a set in rows at 200 MB.
const maxStripes = 1 << 24

func errTooManyStripes(resolution int) error {
	return fmt.Errorf("%w: the shape is too large to grow or shrink that far at resolution %d; use a coarser resolution", ErrTooLarge, resolution)
}

// stripes returns the set row by row, from the south-west.
func (s *Set) stripes() ([]stripe, error) {
	var all []stripe
	for _, tile := range s.tiles {
		square := block{start: tile.Key}.box()
		for y, rows := square.MinY, toRows(tile.Mask); rows != 0; y, rows = y+1, rows>>8 {
			for row := uint8(rows); row != 0; {
				from := bits.TrailingZeros8(row)
				to := from + bits.TrailingZeros8(^(row >> from))
				all = append(all, stripe{y, square.MinX + int32(from), square.MinX + int32(to)})
				row &= 0xff << to
			}
		}
		if len(all) > maxStripes {
			return nil, errTooManyStripes(s.resolution)
		}
	}
	for _, run := range s.runs {
		for b := range run.blocks() {
			square := b.box()
			if len(all)+int(square.MaxY-square.MinY) > maxStripes {
				return nil, errTooManyStripes(s.resolution)
			}
			for y := square.MinY; y <= square.MaxY; y++ {
				all = append(all, stripe{y, square.MinX, square.MaxX + 1})
			}
		}
	}
	return mergeStripes(all), nil
}

// mergeStripes sorts stripes and joins those that touch, in place.
func mergeStripes(all []stripe) []stripe {
	slices.SortFunc(all, func(a, b stripe) int { return cmp.Or(int(a.y-b.y), int(a.from-b.from)) })
	merged := all[:0]
	for _, s := range all {
		if last := len(merged) - 1; last >= 0 && merged[last].y == s.y && s.from <= merged[last].to {
			merged[last].to = max(merged[last].to, s.to)
		} else {
			merged = append(merged, s)
		}
	}
	return merged
}

// cutRow returns the stripes of row y, if they come first, and the rest.
func cutRow(all []stripe, y int32) (row, rest []stripe) {
	n := 0
	for n < len(all) && all[n].y == y {
		n++
	}
	return all[:n], all[n:]
}

// setOf returns the cells of merged stripes, in time that follows their
// outline. At each level, squares that fill a square of twice the side move up.
func setOf(resolution int, all []stripe) *Set {
	var squares squareWriter
	for ; len(all) > 0; squares.level++ {
		var above []stripe
		for len(all) > 0 {
			var south, north []stripe
			y := all[0].y &^ 1
			south, all = cutRow(all, y)
			north, all = cutRow(all, y+1)
			known := len(above)
			above = appendFilled(above, south, north)
			squares.addBeside(south, above[known:])
			squares.addBeside(north, above[known:])
		}
		all = above
	}
	return squares.table.set(resolution, mergeRuns(squares.runs))
}

// appendFilled appends, at half the scale, the 2×2 squares that two rows fill.
func appendFilled(out, south, north []stripe) []stripe {
	for len(south) > 0 && len(north) > 0 {
		a, b := south[0], north[0]
		if from, to := (max(a.from, b.from)+1)/2, min(a.to, b.to)/2; from < to {
			out = append(out, stripe{a.y / 2, from, to})
		}
		if a.to < b.to {
			south = south[1:]
		} else {
			north = north[1:]
		}
	}
	return out
}

// squareWriter gathers squares of 2^level × 2^level cells.
type squareWriter struct {
	level uint
	table tileTable
	runs  []Run
}

// addBeside adds the squares of a row that are not in those of the level above.
func (w *squareWriter) addBeside(row, above []stripe) {
	for _, s := range row {
		for x := s.from; x < s.to; x++ {
			if len(above) > 0 && x == 2*above[0].from {
				x, above = 2*above[0].to-1, above[1:]
				continue
			}
			first, size := uint64(At(int(x), int(s.y)))<<(2*w.level), uint64(1)<<(2*w.level)
			if size < 64 {
				w.table.add(first>>6, (1<<size-1)<<(first&63))
			} else {
				w.runs = append(w.runs, Run{first >> 6, (first + size) >> 6})
			}
		}
	}
}
