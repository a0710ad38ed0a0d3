package crs

import (
	"fmt"
	"math"
	"strings"
)

const (
	arcSecond = degree / 3600
	ppm       = 1e-6
)

// ellipsoid has a semi-major axis a, in metres, and a flattening f.
type ellipsoid struct{ a, f float64 }

var wgs84Ellipsoid = ellipsoid{6378137, 1 / 298.257223563}

// newEllipsoid takes an inverse flattening of zero for a sphere, as WKT does.
func newEllipsoid(a, inverseFlattening float64) ellipsoid {
	if inverseFlattening == 0 {
		return ellipsoid{a: a}
	}
	return ellipsoid{a, 1 / inverseFlattening}
}

// near reports whether both axes agree to within the given metres.
func (e ellipsoid) near(other ellipsoid, metres float64) bool {
	return math.Abs(e.a-other.a) <= metres && math.Abs(e.a*(1-e.f)-other.a*(1-other.f)) <= metres
}

func (e ellipsoid) likeWGS84() bool { return e.near(wgs84Ellipsoid, 5) }

// helmert is a shift to WGS84 as TOWGS84 gives it: three translations in
// metres, three rotations of the position vector in arc-seconds, and a change
// of scale in parts per million.
type helmert [7]float64

func (h *helmert) plausible() bool {
	for _, v := range h {
		if !(math.Abs(v) < 1e5) {
			return false
		}
	}
	return true
}

// apply moves a position, in degrees at height zero, to the WGS84 ellipsoid.
func (h *helmert) apply(from ellipsoid, lon, lat float64) (float64, float64) {
	sinLon, cosLon := math.Sincos(lon * degree)
	sinLat, cosLat := math.Sincos(lat * degree)
	e2 := from.f * (2 - from.f)
	nu := from.a / math.Sqrt(1-e2*sinLat*sinLat)
	x, y, z := nu*cosLat*cosLon, nu*cosLat*sinLon, nu*(1-e2)*sinLat

	rx, ry, rz, k := h[3]*arcSecond, h[4]*arcSecond, h[5]*arcSecond, 1+h[6]*ppm
	x, y, z = h[0]+k*(x-rz*y+ry*z), h[1]+k*(rz*x+y-rx*z), h[2]+k*(rx*y-ry*x+z)

	// Bowring's formula is exact to far below a millimetre near the surface.
	a, f := wgs84Ellipsoid.a, wgs84Ellipsoid.f
	e2 = f * (2 - f)
	p := math.Sqrt(x*x + y*y)
	r := math.Sqrt(z*z + p*p*(1-e2))
	sin, cos := z/r, p*(1-f)/r
	return math.Atan2(y, x) / degree, math.Atan2(z+e2*a/(1-f)*sin*sin*sin, max(0, p-e2*a*cos*cos*cos)) / degree
}

// regionalShift is a shift and the box, in degrees, that it was fitted to.
type regionalShift struct {
	west, south, east, north float64 // west exceeds east across the antimeridian
	helmert
}

// distance is zero inside the box, and grows by the degree outside it.
func (r *regionalShift) distance(lon, lat float64) float64 {
	d := max(0, r.south-lat, lat-r.north)
	if r.west <= lon && lon <= r.east || r.west > r.east && (r.west <= lon || lon <= r.east) {
		return d
	}
	west, east := math.Abs(lon-r.west), math.Abs(lon-r.east)
	return d + min(west, 360-west, east, 360-east)
}

// shifter takes positions from one datum to WGS84.
type shifter struct {
	from   ellipsoid
	shifts []regionalShift // best first
}

// toWGS84 uses the best shift whose box holds the position, as PROJ does.
// Outside them all it uses the nearest, which is closer than no shift.
func (s *shifter) toWGS84(lon, lat float64) (float64, float64) {
	best, least := 0, math.Inf(1)
	for i := 0; i < len(s.shifts) && least > 0; i++ {
		if d := s.shifts[i].distance(lon, lat); d < least {
			best, least = i, d
		}
	}
	toLon, toLat := s.shifts[best].apply(s.from, lon, lat)
	if math.Abs(lon) == 180 {
		toLon = lon // shapes are cut there, and each half must stay on its side
	}
	return toLon, toLat
}

// negligible reports whether no shift can move a position by more than 5 m,
// which is of the order of what plate motion has added since 1984.
func (s *shifter) negligible() bool {
	const limit = 5
	length := func(v []float64) float64 { return math.Sqrt(v[0]*v[0] + v[1]*v[1] + v[2]*v[2]) }
	for _, r := range s.shifts {
		if length(r.helmert[:3])+length(r.helmert[3:])*arcSecond*s.from.a > limit {
			return false
		}
	}
	return s.from.likeWGS84()
}

// shifter returns nil if positions are to be taken as WGS84, and a warning if
// that is a guess.
func (d *definition) shifter() (*shifter, string) {
	// A sphere beside a datum's name serves the projection, not the datum.
	known := d.datum != nil && len(d.datum.shifts) > 0 && (d.ellipsoid.f == 0 || d.ellipsoid.near(d.datum.ellipsoid, 50))
	var s *shifter
	switch {
	case d.stated != nil && *d.stated != helmert{}: // writers put zeros for "not known"
		s = &shifter{d.ellipsoid, []regionalShift{{-180, -90, 180, 90, *d.stated}}}
	case known:
		s = &shifter{d.datum.ellipsoid, d.datum.shifts}
	case d.ellipsoid.likeWGS84(), d.ellipsoid == ellipsoid{a: wgs84Ellipsoid.a} && strings.Contains(fold(d.method), "mercator"):
		return nil, ""
	default:
		return nil, fmt.Sprintf("no shift to WGS84 is known for the datum %s, so positions may be off by hundreds of metres", quote(d.datumName))
	}
	if s.negligible() {
		return nil, ""
	}
	return s, ""
}
