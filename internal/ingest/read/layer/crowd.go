package layer

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/text"
)

// crowd is where a layer's points and small shapes lie, as far as is needed to
// tell of those that stand apart. They may be real, and so are kept.
type crowd struct {
	rim rim
	// quadrants are by the signs of latitude and longitude.
	quadrants [4]quadrant
	// wide is set by a large shape, beside which no distance is surprising.
	wide bool
}

// quadrant has the box of its positions without their signs.
type quadrant struct {
	count     int64
	low, high cells.Point
}

func (q *quadrant) merge(other quadrant) {
	if q.count == 0 {
		*q = other
	} else if other.count > 0 {
		q.count += other.count
		q.low = cells.Point{Lon: min(q.low.Lon, other.low.Lon), Lat: min(q.low.Lat, other.low.Lat)}
		q.high = cells.Point{Lon: max(q.high.Lon, other.high.Lon), Lat: max(q.high.Lat, other.high.Lat)}
	}
}

func (c *crowd) add(p cells.Point) {
	c.rim.add(p)
	q, size := &c.quadrants[math.Float64bits(p.Lon)>>63|math.Float64bits(p.Lat)>>63<<1], cells.Point{Lon: math.Abs(p.Lon), Lat: math.Abs(p.Lat)}
	if q.count > 0 && size.Lon >= q.low.Lon && size.Lat >= q.low.Lat && size.Lon <= q.high.Lon && size.Lat <= q.high.Lat {
		q.count++
	} else {
		q.merge(quadrant{1, size, size})
	}
}

// outline adds a part of a feature to the crowd. One vertex stands for a line or a ring.
func (t *tally) outline(part []cells.Point, kind geom.Kind) {
	const small = 1 // degree
	switch n := len(part); {
	case kind == geom.Points:
		for _, p := range part {
			t.crowd.add(p)
		}
	case n == 0:
	case apart(part[0], part[n/2]) > small || apart(part[0], part[n-1]) > small:
		t.crowd.wide = true
	default:
		t.crowd.add(part[0])
	}
}

func (c *crowd) merge(other *crowd) {
	for _, p := range other.rim.all() {
		c.rim.add(p)
	}
	for i, q := range other.quadrants {
		c.quadrants[i].merge(q)
	}
	c.wide = c.wide || other.wide
}

func (c *crowd) warning() string {
	const fewest = 10
	var count int64
	for _, q := range c.quadrants {
		count += q.count
	}
	if count < fewest || c.wide {
		return ""
	}
	return cmp.Or(c.rim.farWarning(), c.signWarning(count))
}

// signWarning tells of positions that mirror a crowd across the equator or the prime meridian.
func (c *crowd) signWarning(count int64) string {
	// Data near an axis or the antimeridian may well lie on both its sides.
	const offAxis, offDateLine, widest, margin = 3, 150, 65, 0.5
	for i, most := range c.quadrants {
		if 5*most.count < 4*count || most.high.Lon-most.low.Lon > widest {
			continue
		}
		for j, few := range c.quadrants {
			acrossMeridian, acrossEquator := (i^j)&1 != 0, (i^j)&2 != 0
			if i == j || few.count == 0 || acrossMeridian && (most.low.Lon < offAxis || few.high.Lon > offDateLine) || acrossEquator && most.low.Lat < offAxis {
				continue
			}
			if few.low.Lon > most.low.Lon-margin && few.low.Lat > most.low.Lat-margin && few.high.Lon < most.high.Lon+margin && few.high.Lat < most.high.Lat+margin {
				return fmt.Sprintf("kept %s far from the others, in their mirror image; check for a lost sign", text.Count(few.count, "position"))
			}
		}
	}
	return ""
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
func (r *rim) farWarning() string {
	const remoteness, nearest, together = 20, 200_000, 100_000
	core := r.core
	if core[0] >= core[2] || core[1] >= core[3] {
		return ""
	}
	center := cells.Point{Lon: (core[0] + core[2]) / 2, Lat: (core[1] + core[3]) / 2}
	limit := max(nearest, remoteness*Metres(cells.Point{Lon: core[0], Lat: core[1]}, cells.Point{Lon: core[2], Lat: core[3]}))
	far := slices.DeleteFunc(r.all(), func(p cells.Point) bool { return Metres(center, p) < limit })
	for _, p := range far {
		alone := !slices.ContainsFunc(far, func(other cells.Point) bool { return other != p && Metres(p, other) < together })
		if alone || slices.ContainsFunc(slips(p), func(meant cells.Point) bool { return Metres(center, meant) < together }) {
			return fmt.Sprintf("the position %.6g, %.6g lies %.0f km from the others; it was kept, but check that it is no stray", p.Lon, p.Lat, Metres(center, p)/1000)
		}
	}
	return ""
}
