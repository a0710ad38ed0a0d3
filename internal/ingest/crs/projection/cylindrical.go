package projection

import "math"

// TransverseMercator has its origin at lat0. It uses Krüger's series to the
// sixth order, which holds thousands of kilometres from the central meridian.
func (el *Ellipsoid) TransverseMercator(lat0 float64) Inverse {
	// The series diverges beyond this easting, about 16,700 km.
	const maxEasting = 2.62
	n := el.n
	terms := [...]float64{
		n * polynomial(n, 1.0/2, -2.0/3, 37.0/96, -1.0/360, -81.0/512, 96199.0/604800),
		n * n * polynomial(n, 1.0/48, 1.0/15, -437.0/1440, 46.0/105, -1118711.0/3870720),
		n * n * n * polynomial(n, 17.0/480, -37.0/840, -209.0/4480, 5569.0/90720),
		math.Pow(n, 4) * polynomial(n, 4397.0/161280, -11.0/504, -830251.0/7257600),
		math.Pow(n, 5) * polynomial(n, 4583.0/161280, -108847.0/3991680),
		math.Pow(n, 6) * 20648693 / 638668800,
	}
	radius, origin := el.rectifyingRadius(), el.rectifying(lat0)
	return func(x, y float64) (float64, float64) {
		xi, eta := y/radius+origin, x/radius
		if math.Abs(eta) > maxEasting || math.Abs(xi) > math.Pi {
			return offMap()
		}
		// Clenshaw's recurrence on the complex angle 2(xi + i eta).
		sin, cos := math.Sincos(2 * xi)
		exp := math.Exp(2 * eta)
		sinh, cosh := (exp-1/exp)/2, (exp+1/exp)/2
		step := complex(2*cos*cosh, -2*sin*sinh)
		var b1, b2 complex128
		for i := len(terms) - 1; i >= 0; i-- {
			b1, b2 = complex(terms[i], 0)+step*b1-b2, b1
		}
		sum := b1 * complex(sin*cosh, cos*sinh)

		sin, cos = math.Sincos(xi - real(sum))
		sinh = math.Sinh(eta - imag(sum))
		return math.Atan2(sinh, cos), el.fromConformal(math.Atan2(sin, math.Hypot(sinh, cos)))
	}
}

func polynomial(x float64, coefficients ...float64) float64 {
	var sum float64
	for i := len(coefficients) - 1; i >= 0; i-- {
		sum = sum*x + coefficients[i]
	}
	return sum
}

// Mercator is true to scale along the given parallel.
func (el *Ellipsoid) Mercator(parallel float64) Inverse {
	radius := el.parallelRadius(parallel)
	return func(x, y float64) (float64, float64) {
		// Web maps that were panned across the antimeridian run past ±π.
		if math.Abs(x) > 3*math.Pi*radius {
			return offMap()
		}
		return x / radius, el.fromIsometric(y / radius)
	}
}

// ObliqueMercator is Hotine's projection, whose central line crosses the
// centre at the given azimuth and whose grid is turned by skew. Coordinates
// count from the centre if fromCentre (variant B), else from where the line
// meets the equator (variant A). The Swiss grids have both angles at 90°.
func (el *Ellipsoid) ObliqueMercator(latCentre, azimuth, skew float64, fromCentre bool) Inverse {
	sphere := el.conformalSphere(latCentre)
	sinAzimuth, cosAzimuth := math.Sincos(azimuth)
	cosAzimuth = math.Abs(cosAzimuth)
	sinCentre, cosCentre := math.Sincos(sphere.lat0)
	// The arc tangents stay exact at 90°, where the usual arc sines do not.
	lonNode := -math.Atan2(sinCentre*sinAzimuth, cosAzimuth)
	sinNode, cosNode := math.Sincos(math.Asin(sinAzimuth * cosCentre))
	var start float64
	if fromCentre {
		start = math.Atan2(sinCentre, cosCentre*cosAzimuth)
	}
	sinSkew, cosSkew := math.Sincos(skew)
	return func(x, y float64) (float64, float64) {
		across := (x*cosSkew - y*sinSkew) / sphere.radius
		along := (y*cosSkew+x*sinSkew)/sphere.radius + start
		if math.Abs(along) > 2*math.Pi {
			return offMap()
		}
		sin, cos := math.Sincos(along)
		sinh := math.Sinh(across)
		east, north := sin*sinNode+sinh*cosNode, sin*cosNode-sinh*sinNode
		return sphere.toEllipsoid(lonNode+math.Atan2(east, cos), math.Atan2(north, math.Hypot(east, cos)))
	}
}

// Cassini is the Cassini-Soldner projection with its origin at lat0.
func (el *Ellipsoid) Cassini(lat0 float64) Inverse {
	// The series that defines it means nothing past about 1,600 km, nor, nearer
	// the poles, past 20° of longitude.
	const maxEasting, maxLongitude = 0.25, 20 * math.Pi / 180
	const tolerance = 1e-10 // under a millimetre
	radius, origin := el.rectifyingRadius(), el.rectifying(lat0)
	forward := func(lon, lat float64) (x, y float64) {
		sin, cos := math.Sincos(lat)
		nu := 1 / math.Sqrt(1-el.e2*sin*sin)
		a, t, c := lon*cos, sin*sin/(cos*cos), el.e2*cos*cos/(1-el.e2)
		a2 := a * a
		return nu * a * (1 - t*a2/6 - (8-t+8*c)*t*a2*a2/120),
			radius*(el.rectifying(lat)-origin) + nu*sin/cos*a2*(0.5+(5-t+6*c)*a2/24)
	}
	estimate := func(x, y float64) (lon, lat float64) {
		foot := el.fromRectifying(y/radius + origin)
		sin, cos := math.Sincos(foot)
		w, tan := 1-el.e2*sin*sin, sin/cos
		t, d := tan*tan, x*math.Sqrt(w)
		d2 := d * d
		return d * (1 - t*d2/3 + (1+3*t)*t*d2*d2/15) / cos,
			foot - w/(1-el.e2)*tan*d2*(0.5-(1+3*t)*d2/24)
	}
	return func(x, y float64) (float64, float64) {
		if math.Abs(x) > maxEasting {
			return offMap()
		}
		// The published inverse drifts from the forward series, so it is corrected
		// until the position maps back.
		aimX, aimY := x, y
		for range 10 {
			lon, lat := estimate(aimX, aimY)
			if !(math.Abs(lon) <= maxLongitude && math.Abs(lat) <= math.Pi/2) {
				break
			}
			gotX, gotY := forward(lon, lat)
			if math.Abs(gotX-x)+math.Abs(gotY-y) < tolerance {
				return lon, lat
			}
			aimX, aimY = aimX+x-gotX, aimY+y-gotY
		}
		return offMap()
	}
}
