package layer

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
)

// A point is dropped only if both its value and its distance from all others
// speak against it. One that is merely far away is kept, with a warning.

const (
	// zero is how near to 0 a conversion may leave a coordinate that was 0.
	zero = 1e-7
	// nullIsland is how many degrees round 0,0 have no land.
	nullIsland = 3
	// maxSuspects is how many different suspects show that they are a grid, and no placeholders.
	maxSuspects = 1024
	// farMetres is the least distance at which a point is far from the others.
	farMetres = 500_000
)

// suspect is the points at one position that looks like a placeholder. They
// are held back until it is known where the others lie.
type suspect struct {
	count, first int64
	weight       float64
	// atOrigin is set for the 0,0 of a projected system.
	atOrigin bool
}

// isSuspect reports whether a coordinate is zero, or both are the same, as in -1,-1.
func isSuspect(p cells.Point) bool {
	x, y := math.Abs(p.Lon), math.Abs(p.Lat)
	return x < zero || y < zero || x == y
}

func isZero(p cells.Point) bool { return math.Abs(p.Lon) < zero && math.Abs(p.Lat) < zero }

// hold keeps a suspect back, and reports whether there was room for it.
func (t *tally) hold(p cells.Point, s suspect) bool {
	room := len(t.suspects) <= maxSuspects
	if room {
		t.addSuspect(p, s)
	}
	return room
}

func (t *tally) addSuspect(p cells.Point, s suspect) {
	if held, known := t.suspects[p]; known {
		s.count, s.first, s.weight = s.count+held.count, min(s.first, held.first), s.weight+held.weight
	} else if t.suspects == nil {
		t.suspects = map[cells.Point]suspect{}
	}
	t.suspects[p] = s
}

// judge returns why a suspect is no place, given the tally of all that is beyond suspicion.
func (t *tally) judge(p cells.Point, s suspect) (Fault, bool) {
	round := !slices.ContainsFunc(t.box[:], func(edge float64) bool { return edge != math.Trunc(edge) })
	if t.features == 0 || round || len(t.suspects) > maxSuspects {
		return 0, false
	}
	southWest, northEast := cells.Point{Lon: t.box[0], Lat: t.box[1]}, cells.Point{Lon: t.box[2], Lat: t.box[3]}
	nearest := cells.Point{Lon: max(t.box[0], min(t.box[2], p.Lon)), Lat: max(t.box[1], min(t.box[3], p.Lat))}
	gap, size := Metres(p, nearest), Metres(southWest, northEast)
	switch {
	case isZero(p):
		return AtZero, t.nearZero == 0 && (gap > 0 || len(t.suspects) < 4) // many suspects round it are a grid
	case s.atOrigin:
		return AtZero, gap > size/4
	}
	return Placeholder, t.features >= 5 && gap > max(farMetres, 2*size) && math.Abs(p.Lat) < 90
}

// release draws or drops the suspects.
func (l *Layer) release(others *tally) {
	positions := slices.SortedFunc(maps.Keys(l.suspects), func(a, b cells.Point) int {
		return cmp.Or(cmp.Compare(a.Lon, b.Lon), cmp.Compare(a.Lat, b.Lat))
	})
	for _, p := range positions {
		s := l.suspects[p]
		if fault, stray := others.judge(p, s); stray {
			l.drops[fault].merge(dropped{s.count, s.first})
			continue
		}
		l.keepPoint(p, s.weight)
		l.features, l.vertices, l.kinds[index.Points] = l.features+s.count-1, l.vertices+s.count-1, l.kinds[index.Points]+s.count-1
	}
	l.suspects = nil
}

// rimDepth is one more than the number of far points on one side that are told of.
const rimDepth = 4

// rim has the outermost different points to the west, south, east and north, the farthest first.
type rim struct {
	points [4][rimDepth]cells.Point
	filled [4]int
	// core is the box of the innermost of them, once there are enough.
	core [4]float64
}

// outward returns the coordinate that grows towards a side, and the other.
func outward(p cells.Point, side int) (float64, float64) {
	return [4]float64{-p.Lon, -p.Lat, p.Lon, p.Lat}[side], [2]float64{p.Lat, p.Lon}[side%2]
}

func (r *rim) add(p cells.Point) {
	if p.Lon > r.core[0] && p.Lat > r.core[1] && p.Lon < r.core[2] && p.Lat < r.core[3] {
		return
	}
	for side := range r.points {
		points := r.points[side][:r.filled[side]]
		at, known := slices.BinarySearchFunc(points, p, func(a, b cells.Point) int {
			outA, alongA := outward(a, side)
			outB, alongB := outward(b, side)
			return cmp.Or(cmp.Compare(outB, outA), cmp.Compare(alongA, alongB))
		})
		if !known && at < rimDepth {
			copy(r.points[side][at+1:], points[at:])
			r.points[side][at], r.filled[side] = p, min(rimDepth, len(points)+1)
		}
	}
	if last := rimDepth - 1; r.filled[0] == rimDepth {
		r.core = [4]float64{r.points[0][last].Lon, r.points[1][last].Lat, r.points[2][last].Lon, r.points[3][last].Lat}
	}
}

func (r *rim) all() (points []cells.Point) {
	for side := range r.points {
		for _, p := range r.points[side][:r.filled[side]] {
			if !slices.Contains(points, p) {
				points = append(points, p)
			}
		}
	}
	return points
}

// farWarning tells of single points that lie far from a compact crowd. Several
// together are taken for a remote island.
func (t *tally) farWarning() string {
	const crowd, remoteness, together = 10, 20, 100_000
	core := t.rim.core
	if t.kinds[index.Points] < crowd || t.kinds[index.Points] < t.features || core[0] >= core[2] || core[1] >= core[3] {
		return ""
	}
	center := cells.Point{Lon: (core[0] + core[2]) / 2, Lat: (core[1] + core[3]) / 2}
	limit := max(farMetres, remoteness*Metres(cells.Point{Lon: core[0], Lat: core[1]}, cells.Point{Lon: core[2], Lat: core[3]}))
	far := slices.DeleteFunc(t.rim.all(), func(p cells.Point) bool { return Metres(center, p) < limit })
	for _, p := range far {
		alone := !slices.ContainsFunc(far, func(other cells.Point) bool { return other != p && Metres(p, other) < together })
		if alone || slices.ContainsFunc(slips(p), func(meant cells.Point) bool { return Metres(center, meant) < together }) {
			return fmt.Sprintf("the position %.6g, %.6g lies %.0f km from the others; it was kept, but check that it is no stray", p.Lon, p.Lat, Metres(center, p)/1000)
		}
	}
	return ""
}
