// Package projection inverts map projections. The formulas are those of IOGP
// Guidance Note 7-2 and of Snyder's "Map Projections: A Working Manual".
//
// Angles are in radians and lengths in semi-major axes. The false origin, the
// scale factor and the central meridian act alike on every projection, so they
// are left to the caller.
package projection

import "math"

// Inverse turns an easting and a northing into a longitude from the central
// meridian and a latitude. At least one is NaN for a point off the map.
type Inverse func(x, y float64) (lon, lat float64)

// slack forgives the rounding of a point that lies on the edge of a map.
const slack = 1e-9

// Ellipsoid is the shape of the Earth. Its series are good to a millimetre
// for flattenings up to MaxFlattening. The zero value is a sphere.
type Ellipsoid struct {
	e, e2, n float64 // eccentricity, its square, and third flattening

	// Terms in sin 2x, sin 4x, ... that lead back to the geodetic latitude.
	conformalTerms, authalicTerms [4]float64
}

// MaxFlattening is above that of every ellipsoid fitted to the Earth.
const MaxFlattening = 1.0 / 150

// NewEllipsoid returns the ellipsoid with flattening f.
func NewEllipsoid(f float64) *Ellipsoid {
	e2 := f * (2 - f)
	e4, e6, e8 := e2*e2, e2*e2*e2, e2*e2*e2*e2
	return &Ellipsoid{
		e: math.Sqrt(e2), e2: e2, n: f / (2 - f),
		conformalTerms: [4]float64{
			e2/2 + 5*e4/24 + e6/12 + 13*e8/360,
			7*e4/48 + 29*e6/240 + 811*e8/11520,
			7*e6/120 + 81*e8/1120,
			4279 * e8 / 161280,
		},
		authalicTerms: [4]float64{
			e2/3 + 31*e4/180 + 517*e6/5040,
			23*e4/360 + 251*e6/3780,
			761 * e6 / 45360,
		},
	}
}

// AuthalicRadius returns the radius of the sphere with the same surface.
func (el *Ellipsoid) AuthalicRadius() float64 { return math.Sqrt(el.area(math.Pi/2) / 2) }

// parallelRadius is the distance of a parallel from the axis.
func (el *Ellipsoid) parallelRadius(lat float64) float64 {
	sin, cos := math.Sincos(lat)
	return cos / math.Sqrt(1-el.e2*sin*sin)
}

// isometric is the northing of a parallel on the Mercator map.
func (el *Ellipsoid) isometric(lat float64) float64 {
	if isPole(lat) {
		return math.Copysign(math.Inf(1), lat)
	}
	return math.Asinh(math.Tan(lat)) - el.e*math.Atanh(el.e*math.Sin(lat))
}

func (el *Ellipsoid) fromIsometric(psi float64) float64 {
	return el.fromConformal(math.Atan(math.Sinh(psi)))
}

func (el *Ellipsoid) fromConformal(chi float64) float64 { return addSines(chi, el.conformalTerms) }

func (el *Ellipsoid) fromAuthalic(beta float64) float64 { return addSines(beta, el.authalicTerms) }

// area is the surface between the equator and a parallel, divided by π.
func (el *Ellipsoid) area(lat float64) float64 {
	sin := math.Sin(lat)
	if el.e < 1e-7 {
		return 2 * sin
	}
	return (1 - el.e2) * (sin/(1-el.e2*sin*sin) + math.Atanh(el.e*sin)/el.e)
}

// rectifyingRadius is the radius of the sphere with meridians as long.
func (el *Ellipsoid) rectifyingRadius() float64 {
	n2 := el.n * el.n
	return (1 + n2/4 + n2*n2/64) / (1 + el.n)
}

// rectifying is the latitude on that sphere as far from the equator.
func (el *Ellipsoid) rectifying(lat float64) float64 {
	n, n2 := el.n, el.n*el.n
	return addSines(lat, [4]float64{n * (9*n2/16 - 1.5), n2 * (15.0/16 - 15*n2/32), -35 * n * n2 / 48, 315 * n2 * n2 / 512})
}

func (el *Ellipsoid) fromRectifying(mu float64) float64 {
	n, n2 := el.n, el.n*el.n
	return addSines(mu, [4]float64{n * (1.5 - 27*n2/32), n2 * (21.0/16 - 55*n2/32), 151 * n * n2 / 96, 1097 * n2 * n2 / 512})
}

// conformalSphere is Gauss's sphere, which fits the ellipsoid closely around
// one parallel. Longitudes on it are n times those on the ellipsoid.
type conformalSphere struct {
	el                      *Ellipsoid
	radius, n, lat0, offset float64
}

func (el *Ellipsoid) conformalSphere(lat0 float64) conformalSphere {
	sin, cos := math.Sincos(lat0)
	n := math.Sqrt(1 + el.e2*cos*cos*cos*cos/(1-el.e2))
	return conformalSphere{
		el: el, n: n,
		radius: math.Sqrt(1-el.e2) / (1 - el.e2*sin*sin),
		lat0:   math.Asin(sin / n),
		offset: math.Atanh(sin/n) - n*el.isometric(lat0),
	}
}

func (s conformalSphere) toEllipsoid(lon, lat float64) (float64, float64) {
	return lon / s.n, s.el.fromIsometric((math.Asinh(math.Tan(lat)) - s.offset) / s.n)
}

// addSines returns x + terms[0] sin 2x + terms[1] sin 4x + ..., by Clenshaw's
// recurrence, which needs one sine and cosine for all terms.
func addSines(x float64, terms [4]float64) float64 {
	sin, cos := math.Sincos(2 * x)
	var b1, b2 float64
	for i := len(terms) - 1; i >= 0; i-- {
		b1, b2 = terms[i]+2*cos*b1-b2, b1
	}
	return x + b1*sin
}

func isPole(lat float64) bool { return math.Abs(math.Abs(lat)-math.Pi/2) < slack }

// asin is math.Asin, but takes what rounding has pushed just past ±1.
func asin(x float64) float64 {
	if over := math.Abs(x) - 1; over > 0 && over < slack {
		x = math.Copysign(1, x)
	}
	return math.Asin(x)
}

func offMap() (lon, lat float64) { return math.NaN(), math.NaN() }
