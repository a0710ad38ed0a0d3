package layer

import (
	"math"
	"slices"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/crs"
)

// A cells.Builder draws edges that are straight in degrees and go the short way
// round the globe. Here a path gets the vertices that make that true of it.

const (
	// straightEdge is the length in degrees, about 2 km, below which no edge bends by more than the tolerance.
	straightEdge = 0.02
	// bendTolerance is about a metre. It does not depend on the resolution, so that all grids draw the same line.
	bendTolerance = 1e-5
	maxHalvings   = 14
)

// bends reports whether edges in a system are not straight in degrees.
func (l *Layer) bends(system *crs.System) bool {
	return (l.Spherical || !system.Geographic()) && l.job.Shape != cells.Points
}

// knot is a vertex as stored and as placed.
type knot struct{ stored, placed cells.Point }

// bent returns a path with vertices added along its long edges, which are
// straight on the system's own map, or else great circles. It moves the path's
// own vertices on the antimeridian to the side on which they are drawn.
func (l *Layer) bent(path, stored []cells.Point, system *crs.System, closed bool) []cells.Point {
	var out []cells.Point // made only if it is needed
	var at []int          // where the vertices of path are in out
	edges := len(path) - 1
	if closed && len(path) > 0 && path[0] != path[edges] {
		edges++
	}
	for i := 0; i < edges && !l.Failed(); i++ {
		next := (i + 1) % len(path)
		a, b := knot{stored[i], path[i]}, knot{stored[next], path[next]}
		if out == nil && math.Abs(a.placed.Lon-b.placed.Lon)+math.Abs(a.placed.Lat-b.placed.Lat) >= straightEdge {
			out = slices.Clone(path[:i+1])
		}
		if out == nil {
			continue
		}
		for len(at) < i {
			at = append(at, len(at))
		}
		at = append(at, len(out)-1)
		out = l.bend(out, a, b, system, 0)
		l.Fail(l.job.Limits.CheckVertices(len(out)))
	}
	if out == nil {
		return path
	}
	keepSides(out, closed)
	for i, j := range append(at, len(out)-1)[:min(len(at)+1, len(path))] {
		path[i].Lon = math.Copysign(path[i].Lon, out[j].Lon)
	}
	return out
}

// bend appends the edge from a to b, without a.
func (l *Layer) bend(out []cells.Point, a, b knot, system *crs.System, depth int) []cells.Point {
	from, to := a.placed, b.placed
	if depth == maxHalvings || math.Abs(from.Lon-to.Lon)+math.Abs(from.Lat-to.Lat) < straightEdge {
		return append(out, to)
	}
	middle := knot{stored: cells.Point{Lon: (a.stored.Lon + b.stored.Lon) / 2, Lat: (a.stored.Lat + b.stored.Lat) / 2}}
	if l.Spherical {
		middle.placed = halfway(from, to)
	} else {
		middle.placed = l.convert(middle.stored, system)
	}
	m := middle.placed
	dx, dy := math.Remainder(to.Lon-from.Lon, 360), to.Lat-from.Lat
	offLine := math.Abs(dx*(m.Lat-from.Lat)-dy*math.Remainder(m.Lon-from.Lon, 360)) > bendTolerance*math.Hypot(dx, dy)
	// The middle of a long edge may lie on the chord although its halves bend, as an S does.
	if !m.Valid() || !offLine && apart(from, m)+apart(m, to) < 1 {
		return append(out, to)
	}
	return l.bend(l.bend(out, a, middle, system, depth+1), middle, b, system, depth+1)
}

// halfway returns the middle of the great circle from a to b.
func halfway(a, b cells.Point) cells.Point {
	const radian = math.Pi / 180
	var x, y, z float64
	for _, p := range []cells.Point{a, b} {
		sinLon, cosLon := math.Sincos(p.Lon * radian)
		sinLat, cosLat := math.Sincos(p.Lat * radian)
		x, y, z = x+cosLat*cosLon, y+cosLat*sinLon, z+sinLat
	}
	return cells.Point{Lon: math.Atan2(y, x) / radian, Lat: math.Atan2(z, math.Hypot(x, y)) / radian}
}

// keepSides puts the vertices on the antimeridian on the side of those before
// them. A conversion gives either sign, and all edges of the path are short.
func keepSides(path []cells.Point, closed bool) {
	onEdge := func(p cells.Point) bool { return math.Abs(p.Lon) >= 180 }
	first := slices.IndexFunc(path, func(p cells.Point) bool { return !onEdge(p) })
	if first < 0 {
		return
	}
	side := path[first].Lon
	for i := len(path) - 1; closed && i > first; i-- {
		if !onEdge(path[i]) {
			side = path[i].Lon
			break
		}
	}
	for i, p := range path {
		if !onEdge(p) {
			side = p.Lon
		} else if math.Abs(side) > 90 {
			// Just off the edge, the way on to the other side is the short one too.
			path[i].Lon = math.Copysign(180-1e-9, side)
		}
	}
}

// widened returns a ring with a vertex halfway along its two longest sides, if
// it is a box of nearly the whole world. The short way round, such a box would
// be a sliver far taller than it is wide.
func (t *tally) widened(ring []cells.Point) []cells.Point {
	crosses := func(i int) bool {
		a, b := ring[i], ring[(i+1)%len(ring)]
		return math.Abs(a.Lon-b.Lon) > 180 && math.Abs(a.Lon) < 180 && math.Abs(b.Lon) < 180
	}
	var sides []int
	for i := range ring {
		if crosses(i) {
			sides = append(sides, i)
		}
	}
	if len(sides) != 2 {
		return ring
	}
	var width float64 // the short way
	for _, p := range ring {
		width = max(width, 2*(180-math.Abs(p.Lon)))
	}
	lat := func(i int) float64 { return ring[i%len(ring)].Lat }
	height := math.Abs(lat(sides[0]) - lat(sides[1]))
	level := math.Abs(lat(sides[0])-lat(sides[0]+1))+math.Abs(lat(sides[1])-lat(sides[1]+1)) < height/100
	if sliver := height >= 30 && height > 3*width || height >= 3 && height > 15*width; !level || !sliver {
		const doubtful = 15 // degrees, beyond which a box is as likely meant the long way round
		if level && width > doubtful && len(ring) <= 5 {
			t.shortWay++
		}
		return ring
	}
	ring = slices.Clone(ring)
	for _, i := range slices.Backward(sides) {
		ring = slices.Insert(ring, i+1, cells.Point{Lat: ring[i].Lat})
	}
	return ring
}
