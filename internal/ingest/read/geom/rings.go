package geom

import (
	"cmp"
	"math"
	"slices"

	"github.com/dits-federation/dits/index/cells"
)

// nestingBudget is how many steps, for each vertex of a record, may go into
// finding which ring lies in which.
const nestingBudget = 200

type ring struct {
	points []cells.Point
	box    [4]float64
	area   float64 // its sign is the winding
	// wraps is set if a segment may cross the antimeridian, where a plane's
	// sense of inside fails.
	wraps bool
	shell int // the index of the ring that this is a hole of, or its own
}

// Rings gathers the rings of a feature whose format lists them in any order,
// and tells holes only by a winding that writers get wrong.
type Rings struct {
	rings    []ring
	vertices int
}

// Reset empties r and keeps its buffer.
func (r *Rings) Reset() { r.rings, r.vertices = r.rings[:0], 0 }

// Add takes a ring, which must not change before AppendTo.
func (r *Rings) Add(points []cells.Point) {
	if len(points) > 0 {
		r.rings, r.vertices = append(r.rings, ring{points: points}), r.vertices+len(points)
	}
}

// AppendTo adds the rings to g as polygons. Taking them all as one polygon
// would be right unless two shells overlap, so that is the fallback where
// sorting them out is unsafe or too slow.
func (r *Rings) AppendTo(g *Geometry) {
	sorted := len(r.rings) > 1 && nest(r.rings, 1_000_000+nestingBudget*r.vertices)
	if sorted {
		slices.SortStableFunc(r.rings, func(a, b ring) int { return cmp.Compare(a.shell, b.shell) })
	}
	for i, next := range r.rings {
		g.Vertices = append(g.Vertices, next.points...)
		if i == 0 || sorted && next.shell != r.rings[i-1].shell {
			g.End(Shell)
		} else {
			g.End(Hole)
		}
	}
}

// nest sorts rings by falling area and finds each one's shell.
func nest(rings []ring, budget int) bool {
	for i := range rings {
		if rings[i].measure(); rings[i].wraps {
			return false
		}
	}
	slices.SortStableFunc(rings, func(a, b ring) int { return cmp.Compare(math.Abs(b.area), math.Abs(a.area)) })
	// The largest ring is a shell. If others wind against it, winding means
	// something in this record, and only those can be holes.
	against := func(r ring) bool { return r.area*rings[0].area < 0 }
	wound := slices.ContainsFunc(rings, against)
	for i := range rings {
		r := &rings[i]
		if r.shell = i; wound && !against(*r) {
			continue
		}
		for j := i - 1; j >= 0; j-- {
			outer := &rings[j]
			if budget--; budget < 0 {
				return false
			}
			if !outer.boxHolds(r) {
				continue
			}
			if budget -= len(outer.points); outer.holds(r) {
				if outer.shell == j { // else it is an island in a hole
					r.shell = j
				}
				break
			}
		}
	}
	return true
}

func (r *ring) measure() {
	origin, last := r.points[0], r.points[len(r.points)-1]
	r.box = [4]float64{origin.Lon, origin.Lat, origin.Lon, origin.Lat}
	for _, p := range r.points {
		r.box = [4]float64{min(r.box[0], p.Lon), min(r.box[1], p.Lat), max(r.box[2], p.Lon), max(r.box[3], p.Lat)}
		r.area += (last.Lon-origin.Lon)*(p.Lat-origin.Lat) - (p.Lon-origin.Lon)*(last.Lat-origin.Lat)
		r.wraps = r.wraps || math.Abs(p.Lon-last.Lon) > 180 && p.Valid() && last.Valid()
		last = p
	}
}

func (r *ring) boxHolds(inner *ring) bool {
	return r.box[0] <= inner.box[0] && r.box[1] <= inner.box[1] && r.box[2] >= inner.box[2] && r.box[3] >= inner.box[3]
}

// holds lets three vertices of inner vote, since one may lie on r itself.
func (r *ring) holds(inner *ring) bool {
	n := len(inner.points)
	first, second := r.encloses(inner.points[0]), r.encloses(inner.points[n/3])
	if first == second {
		return first
	}
	return r.encloses(inner.points[2*n/3])
}

func (r *ring) encloses(p cells.Point) (inside bool) {
	a := r.points[len(r.points)-1]
	for _, b := range r.points {
		if (a.Lat > p.Lat) != (b.Lat > p.Lat) && p.Lon < a.Lon+(b.Lon-a.Lon)*(p.Lat-a.Lat)/(b.Lat-a.Lat) {
			inside = !inside
		}
		a = b
	}
	return inside
}
