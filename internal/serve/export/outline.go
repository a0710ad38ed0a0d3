package export

import (
	"cmp"
	"slices"

	"github.com/dits-federation/dits/index/cells"
)

// ring is a closed path that never touches itself. Its first vertex is not repeated.
type ring []vertex

// outline returns a polygon for each group of cells that are joined by their
// sides: its shell, anticlockwise, and then its holes, clockwise. Rings meet
// only at single vertices. The cost follows the outline, not the area.
func outline(set *cells.Set) [][]ring { return assemble(trace(edges(set))) }

// trace joins edges into rings. Where two cells touch at a corner it turns
// left, which keeps to the same cell and so to the same polygon. A path that
// comes back to such a corner is pinched, and the loop since becomes a ring of its own.
func trace(all []edge) (rings []ring) {
	used := make([]bool, len(all))
	var path ring
	pinches := map[vertex]int{}
	for first := range all {
		if used[first] {
			continue
		}
		for at := first; !used[at]; at = following(all, at) {
			used[at] = true
			v := all[at].from
			if i, seen := pinches[v]; seen && i < len(path) && path[i] == v {
				rings, path = append(rings, slices.Clone(path[i:])), path[:i]
			} else if at > 0 && all[at-1].from == v || at+1 < len(all) && all[at+1].from == v {
				pinches[v] = len(path)
			}
			path = append(path, v)
		}
		rings, path = append(rings, slices.Clone(path)), path[:0]
	}
	return rings
}

// following returns the edge that comes after another, of the one or two that start where it ends.
func following(all []edge, at int) int {
	e := all[at]
	next, _ := slices.BinarySearchFunc(all, e.to, func(e edge, v vertex) int { return byColumn(e.from, v) })
	if other := next + 1; other < len(all) && all[other].from == e.to && e.turnsLeft(all[other]) {
		return other
	}
	return next
}

// wall is an edge of a ring that runs north or south.
type wall struct {
	edge
	ring int
}

// assemble gives each hole to its shell, in one sweep from west to east. The
// first wall met of a shell runs south. That of a hole runs north, and the last
// wall before it in the same row belongs to the same polygon.
func assemble(rings []ring) (polygons [][]ring) {
	var walls []wall
	var rows []int32
	for i, r := range rings {
		for j, from := range r {
			if to := r[(j+1)%len(r)]; to.x == from.x {
				walls, rows = append(walls, wall{edge{from, to}, i}), append(rows, from.y, to.y)
			}
		}
	}
	slices.SortFunc(walls, func(a, b wall) int { return cmp.Or(byColumn(a.from, b.from), byColumn(a.to, b.to)) })
	slices.Sort(rows)
	rows = slices.Compact(rows)
	band := func(y int32) int {
		i, _ := slices.BinarySearch(rows, y)
		return i
	}
	polygonOf, latest := slices.Repeat([]int{-1}, len(rings)), make([]int, len(rows))
	for _, w := range walls {
		south := w.to.y < w.from.y
		if polygonOf[w.ring] < 0 {
			owner := len(polygons)
			if south {
				polygons = append(polygons, nil)
			} else {
				owner = latest[band(w.from.y)]
			}
			polygonOf[w.ring], polygons[owner] = owner, append(polygons[owner], rings[w.ring])
		}
		for i := band(w.to.y); south && rows[i] < w.from.y; i++ {
			latest[i] = polygonOf[w.ring]
		}
	}
	return polygons
}
