package shapefile

import (
	"cmp"
	"math"
	"slices"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/geom"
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

// addRings adds a record's rings as polygons. The format lists them in any
// order, and tells holes only by a winding that writers get wrong. Taking them
// all as one polygon would be right unless two shells overlap, so that is the
// fallback where sorting them out is unsafe or too slow.
func (s *shape) addRings() {
	sorted := len(s.rings) > 1 && nest(s.rings, 1_000_000+nestingBudget*len(s.points))
	if sorted {
		slices.SortStableFunc(s.rings, func(a, b ring) int { return cmp.Compare(a.shell, b.shell) })
	}
	for i, r := range s.rings {
		if i == 0 || sorted && r.shell != s.rings[i-1].shell {
			s.add(geom.Shell, r.points...)
		} else {
			s.add(geom.Hole, r.points...)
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
