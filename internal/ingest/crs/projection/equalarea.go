package projection

import "math"

// These maps of the whole world keep areas, so grids of population and land cover use them.

// Mollweide is drawn on a sphere, whatever the ellipsoid.
func Mollweide(x, y float64) (lon, lat float64) {
	angle := asin(y / math.Sqrt2)
	lat = asin((2*angle + math.Sin(2*angle)) / math.Pi)
	return withinRim(x, 2*math.Sqrt2*math.Cos(angle)/math.Pi, lat)
}

// Sinusoidal is true to scale along every parallel and along the central meridian.
func (el *Ellipsoid) Sinusoidal() Inverse {
	radius := el.rectifyingRadius()
	return func(x, y float64) (float64, float64) {
		if math.Abs(y/radius) > math.Pi/2+slack {
			return offMap()
		}
		lat := el.fromRectifying(y / radius)
		return withinRim(x, el.parallelRadius(lat), lat)
	}
}

// withinRim finds the longitude on a parallel where a radian has the given length.
func withinRim(x, radian, lat float64) (float64, float64) {
	switch {
	case !(math.Abs(x) <= math.Pi*radian+slack):
		return offMap()
	case radian < slack: // a pole
		return 0, lat
	}
	return x / radian, lat
}

// CylindricalEqualArea is true to scale along the given parallel.
func (el *Ellipsoid) CylindricalEqualArea(parallel float64) Inverse {
	radius, pole := el.parallelRadius(parallel), el.area(math.Pi/2)
	return func(x, y float64) (float64, float64) {
		if math.Abs(x) > 2*math.Pi*radius {
			return offMap()
		}
		return x / radius, el.fromAuthalic(asin(2 * y * radius / pole))
	}
}
