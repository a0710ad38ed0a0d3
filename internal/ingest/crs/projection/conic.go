package projection

import "math"

// LambertConic is conformal and true to scale along two parallels, which are
// the same for a tangent cone. Its origin is at lat0.
func (el *Ellipsoid) LambertConic(lat0, parallel1, parallel2 float64) Inverse {
	m1, psi1 := el.parallelRadius(parallel1), el.isometric(parallel1)
	n := math.Sin(parallel1)
	if math.Abs(parallel1-parallel2) > slack {
		n = math.Log(m1/el.parallelRadius(parallel2)) / (el.isometric(parallel2) - psi1)
	}
	radius1 := m1 / math.Abs(n)
	unroll := cone(n, radius1*math.Exp(n*(psi1-el.isometric(lat0))))
	return func(x, y float64) (float64, float64) {
		lon, radius := unroll(x, y)
		return lon, el.fromIsometric(psi1 - math.Log(radius/radius1)/n)
	}
}

// Albers is the equal-area conic that is true to scale along two parallels.
// Its origin is at lat0.
func (el *Ellipsoid) Albers(lat0, parallel1, parallel2 float64) Inverse {
	m1, m2 := el.parallelRadius(parallel1), el.parallelRadius(parallel2)
	n := math.Sin(parallel1)
	if math.Abs(parallel1-parallel2) > slack {
		n = (m1*m1 - m2*m2) / (el.area(parallel2) - el.area(parallel1))
	}
	c, hemisphere := m1*m1+n*el.area(parallel1), el.area(math.Pi/2)
	unroll := cone(n, math.Sqrt(max(0, c-n*el.area(lat0)))/math.Abs(n))
	return func(x, y float64) (float64, float64) {
		lon, radius := unroll(x, y)
		return lon, el.fromAuthalic(asin((c - radius*radius*n*n) / n / hemisphere))
	}
}

// cone returns a function that gives a point's longitude and its distance from
// the apex. The cone's constant n is negative if the apex lies to the south.
func cone(n, originRadius float64) func(x, y float64) (lon, radius float64) {
	sign := math.Copysign(1, n)
	return func(x, y float64) (float64, float64) {
		y = originRadius - sign*y
		lon := math.Atan2(x, y) / math.Abs(n)
		if math.Abs(lon) > math.Pi+slack {
			return offMap() // in the gap of the unrolled cone
		}
		return lon, math.Hypot(x, y)
	}
}

// Krovak is the oblique conformal conic of Czechia and Slovakia. The cone's
// axis is tilted from the pole by tilt, and it touches the oblique parallel.
func (el *Ellipsoid) Krovak(latCentre, tilt, parallel float64) Inverse {
	sphere := el.conformalSphere(latCentre)
	n, psi := math.Sin(parallel), math.Asinh(math.Tan(parallel))
	parallelRadius := sphere.radius / math.Tan(parallel)
	sinTilt, cosTilt := math.Sincos(tilt)
	unroll := cone(n, 0)
	return func(x, y float64) (float64, float64) {
		// The grid lies south of its origin. Files often have the signs of its
		// other variant, which would put them in Siberia.
		if y > 0 {
			return offMap()
		}
		lon, radius := unroll(x, y)
		sinLat, cosLat := math.Sincos(math.Atan(math.Sinh(psi - math.Log(radius/parallelRadius)/n)))
		sinLon, cosLon := math.Sincos(lon)
		return sphere.toEllipsoid(
			math.Atan2(cosLat*sinLon, sinTilt*sinLat+cosTilt*cosLat*cosLon),
			asin(cosTilt*sinLat-sinTilt*cosLat*cosLon))
	}
}
