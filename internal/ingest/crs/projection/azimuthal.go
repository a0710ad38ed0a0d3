package projection

import "math"

// LambertAzimuthal is the equal-area projection centred at lat0.
func (el *Ellipsoid) LambertAzimuthal(lat0 float64) Inverse {
	radius := el.AuthalicRadius()
	centre, stretch := lat0, 1.0
	if !isPole(lat0) {
		centre = asin(el.area(lat0) / el.area(math.Pi/2))
		stretch = el.parallelRadius(lat0) / (radius * math.Cos(centre))
	}
	walk := walkFrom(centre)
	return func(x, y float64) (float64, float64) {
		x, y = x/stretch, y*stretch
		lon, lat := walk(x, y, 2*asin(math.Hypot(x, y)/(2*radius)))
		return lon, el.fromAuthalic(lat)
	}
}

// PolarStereographic is centred on the pole nearer the given parallel, along
// which it is true to scale. The parallel may be the pole itself.
func (el *Ellipsoid) PolarStereographic(parallel float64) Inverse {
	sign, e := math.Copysign(1, parallel), el.e
	equator := 2 / math.Sqrt(math.Pow(1+e, 1+e)*math.Pow(1-e, 1-e))
	if !isPole(parallel) {
		equator = el.parallelRadius(parallel) * math.Exp(el.isometric(sign*parallel))
	}
	return el.stereographic(sign*math.Pi/2, equator)
}

// Stereographic is centred at lat0 and projects conformal latitudes, as Snyder
// and ESRI's "Stereographic" do.
func (el *Ellipsoid) Stereographic(lat0 float64) Inverse {
	if isPole(lat0) {
		return el.PolarStereographic(lat0)
	}
	centre := math.Atan(math.Sinh(el.isometric(lat0)))
	return el.stereographic(centre, 2*el.parallelRadius(lat0)/math.Cos(centre))
}

func (el *Ellipsoid) stereographic(centre, diameter float64) Inverse {
	walk := walkFrom(centre)
	return func(x, y float64) (float64, float64) {
		lon, lat := walk(x, y, 2*math.Atan(math.Hypot(x, y)/diameter))
		return lon, el.fromConformal(lat)
	}
}

// DoubleStereographic is centred at lat0 and projects Gauss's sphere, as the
// Dutch grid does. EPSG calls it Oblique Stereographic.
func (el *Ellipsoid) DoubleStereographic(lat0 float64) Inverse {
	if isPole(lat0) {
		return el.PolarStereographic(lat0)
	}
	sphere := el.conformalSphere(lat0)
	walk := walkFrom(sphere.lat0)
	return func(x, y float64) (float64, float64) {
		return sphere.toEllipsoid(walk(x, y, 2*math.Atan(math.Hypot(x, y)/(2*sphere.radius))))
	}
}

// walkFrom returns a function that gives the point of a sphere that lies an
// arc away from (0, lat0), in the direction of x and y.
func walkFrom(lat0 float64) func(x, y, arc float64) (lon, lat float64) {
	sin0, cos0 := math.Sincos(lat0)
	return func(x, y, arc float64) (float64, float64) {
		length := math.Hypot(x, y)
		if length == 0 {
			return 0, lat0
		}
		sin, cos := math.Sincos(arc)
		east, north := sin*x/length, sin*y/length
		out := cos*cos0 - north*sin0
		return math.Atan2(east, out), math.Atan2(cos*sin0+north*cos0, math.Hypot(east, out))
	}
}
