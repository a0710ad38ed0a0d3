// Package crs reads the ways in which files name their coordinate system, and
// converts coordinates in those systems to WGS84 longitude and latitude.
//
// A code, WKT or PROJJSON first becomes a definition, which is then checked
// and turned into a System. What cannot be converted correctly is refused
// with an UnsupportedError.
package crs

//go:generate go run ./gen
//go:generate go run ./gen/reference

import (
	"fmt"
	"math"

	"github.com/dits-federation/dits/internal/ingest/crs/projection"
)

const degree = math.Pi / 180

// System is a horizontal coordinate system. It never changes, and is safe for
// concurrent use.
type System struct {
	name, warning string
	identity      bool

	axes axes
	unit float64 // degrees or metres in one unit of a coordinate

	inverse        projection.Inverse // nil for a geographic system
	falseX, falseY float64            // metres
	zoned          bool               // the map is a strip along its meridian
	radius         float64            // metres in one unit of inverse's input
	meridian       float64            // degrees east of Greenwich at which longitudes start

	shifter *shifter // nil if the datum is taken for WGS84
}

// WGS84 is longitude and latitude in degrees, EPSG:4326.
var WGS84 = &System{name: "EPSG:4326", identity: true}

// UnsupportedError reports a system that is well described or plainly named,
// but that this package cannot convert.
type UnsupportedError struct {
	Name   string // the system's code, its name, or both
	Reason string // may be empty
}

func (e *UnsupportedError) Error() string {
	if e.Reason == "" {
		return "unsupported coordinate system " + e.Name
	}
	return fmt.Sprintf("unsupported coordinate system %s: %s", e.Name, e.Reason)
}

// Local reports whether the system is a site's own grid, which no program can convert.
func (e *UnsupportedError) Local() bool { return e.Reason == reasonLocal }

// Name returns a code such as "EPSG:26985" if the system has or matches one,
// and otherwise the name that it gives itself.
func (s *System) Name() string { return s.name }

// IsWGS84 reports whether ToWGS84 returns its arguments. That holds for degrees
// on any datum within a few metres of WGS84, such as NAD83 and ETRS89.
func (s *System) IsWGS84() bool { return s.identity }

// Geographic reports whether coordinates are angles rather than lengths.
func (s *System) Geographic() bool { return s.inverse == nil }

// Warning says why positions may be off. It is empty if there is no such doubt.
func (s *System) Warning() string { return s.warning }

// ToWGS84 converts a position to degrees. Whatever order the system declares,
// x is the easting or longitude; only grids that count south and west keep
// their own order, as they do in GDAL.
//
// Both results are NaN if the position is not on the globe, and otherwise lon
// is within ±180. If IsWGS84, the position is returned unchecked.
func (s *System) ToWGS84(x, y float64) (lon, lat float64) {
	if s.identity {
		return x, y
	}
	lon, lat = s.axes.eastNorth(x*s.unit, y*s.unit)
	// Some maps are endless, and would turn a no-data value into a pole.
	const maxMetres = 1e10
	if math.Abs(lon)+math.Abs(lat) > maxMetres {
		return math.NaN(), math.NaN()
	}
	if s.inverse != nil {
		lon, lat = s.inverse((lon-s.falseX)/s.radius, (lat-s.falseY)/s.radius)
		lon, lat = lon/degree, lat/degree
	} else if math.Abs(lon) > 360 {
		return math.NaN(), math.NaN()
	}
	lon = wrap(lon + s.meridian)
	if math.IsNaN(lon) || !(math.Abs(lat) <= 90+rounding) {
		return math.NaN(), math.NaN()
	}
	lat = max(-90, min(90, lat))
	if s.shifter != nil {
		return s.shifter.toWGS84(lon, lat)
	}
	return lon, lat
}

// LooksSwapped reports whether a position lies far outside the part of its map
// that the system is made for, but well inside it with x and y exchanged.
func (s *System) LooksSwapped(x, y float64) bool {
	if s.axes > eastNorth {
		return false
	}
	x, y = x*s.unit, y*s.unit
	if s.zoned {
		return math.Abs(x-s.falseX) > 1_200_000 && math.Abs(y-s.falseX) < 500_000
	}
	within := func(x, y, metres float64) bool { return max(math.Abs(x-s.falseX), math.Abs(y-s.falseY)) < metres }
	return !within(x, y, 2_500_000) && within(y, x, 800_000)
}

// rounding is how many degrees, about a metre, a position may overshoot the
// edge of the world and still be taken to lie on it.
const rounding = 1e-5

// wrap brings a longitude within ±180. The edge of a world map stays on its
// own side, or a country that touches it would stretch around the globe.
func wrap(lon float64) float64 {
	if math.Abs(lon) <= 180+rounding {
		return max(-180, min(180, lon))
	}
	return math.Remainder(lon, 360)
}
