package crs

import (
	"cmp"
	"fmt"
	"math"

	"github.com/dits-federation/dits/internal/ingest/crs/projection"
)

// definition is what a text or the table says of a system, not yet checked.
type definition struct {
	name, code string // either may be empty

	ellipsoid     ellipsoid
	primeMeridian float64 // degrees east of Greenwich
	datumName     string
	datum         *datum   // nil if it is not in the table
	stated        *helmert // a shift to WGS84 that came with the text

	unit float64 // degrees or metres in one unit of a coordinate
	axes axes

	method           string // empty for a geographic system
	parameters       parameters
	unknownParameter string

	doubt string // about what the text means
}

// axes says where the two coordinates of a position point.
type axes int

const (
	unstated axes = iota // the projection's own: for most, east and north
	eastNorth
	westSouth
	southWest
)

func axesOf(first, second string) (axes, bool) {
	switch first + " " + second {
	// Around a pole both axes point north, or both south, along meridians.
	case "east north", "north east", "north north", "south south":
		return eastNorth, true
	case "west south":
		return westSouth, true
	case "south west":
		return southWest, true
	case "other other", "unknown unknown", " ":
		return unstated, true
	}
	return unstated, false
}

func (a axes) eastNorth(x, y float64) (east, north float64) {
	switch a {
	case westSouth:
		return -x, -y
	case southWest:
		return -y, -x
	default:
		return x, y
	}
}

func (d *definition) build() (*System, error) {
	if err := d.check(); err != nil {
		return nil, err
	}
	s := &System{
		name: cmp.Or(d.code, d.name, "unnamed"),
		axes: d.axes, unit: d.unit, meridian: d.primeMeridian,
	}
	s.shifter, s.warning = d.shifter()
	s.warning = cmp.Or(d.doubt, s.warning)
	if d.method != "" {
		if err := d.project(s); err != nil {
			return nil, err
		}
		s.zoned = methods[fold(d.method)] == transverseMercator
		return s, nil
	}
	s.identity = s.shifter == nil && s.meridian == 0 && math.Abs(s.unit-1) < 1e-12 && s.axes <= eastNorth
	if s.identity && s.name == WGS84.name && s.warning == "" {
		return WGS84, nil
	}
	return s, nil
}

func (d *definition) check() error {
	const minEarthRadius, maxEarthRadius = 6.3e6, 6.45e6
	a, f := d.ellipsoid.a, d.ellipsoid.f
	switch {
	case math.IsNaN(a + f):
		return d.invalid("its ellipsoid has no size or flattening")
	case a < minEarthRadius || a > maxEarthRadius || f < 0 || f > projection.MaxFlattening:
		return d.unsupported("its ellipsoid is not the Earth's")
	case !(d.unit > 0):
		return d.invalid("its unit is missing or not a positive number")
	case !(math.Abs(d.primeMeridian) <= 360):
		return d.invalid("its prime meridian is not a longitude")
	case d.stated != nil && !d.stated.plausible():
		return d.invalid("its shift to WGS84 is not numbers of a possible size")
	}
	return nil
}

func (d *definition) label() string {
	switch {
	case d.name == "":
		return cmp.Or(d.code, "with no name")
	case d.code == "":
		return quote(d.name)
	}
	return d.code + " " + quote(d.name)
}

func (d *definition) unsupported(reason string) error {
	return &UnsupportedError{Name: d.label(), Reason: reason}
}

func (d *definition) invalid(reason string) error {
	return fmt.Errorf("invalid coordinate system %s: %s", d.label(), reason)
}
