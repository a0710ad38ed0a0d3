package crs

import (
	"cmp"
	"math"
	"slices"
	"strings"
)

var (
	unitKeywords       = []string{"UNIT", "LENGTHUNIT", "ANGLEUNIT", "SCALEUNIT"}
	geographicKeywords = []string{"GEOGCS", "GEOGCRS", "GEOGRAPHICCRS", "GEODCRS", "GEODETICCRS", "BASEGEOGCRS", "BASEGEODCRS"}
)

const (
	reasonGeocentric = "it is geocentric"
	reasonLocal      = "it is a local system with no place on the globe"
)

// define gives meaning to the nodes of WKT1, WKT2 or PROJJSON.
func define(n *node) (*definition, error) {
	def := &definition{name: n.text(0), code: n.code()}
	switch n.keyword {
	case "ID":
		return lookUpSystem(strings.ToUpper(n.text(0)) + ":" + n.text(1))
	case "COMPD_CS", "COMPOUNDCRS", "COORDINATEMETADATA", "SOURCECRS":
		if len(n.children) == 0 {
			return nil, def.invalid("it has no parts")
		}
		return define(n.children[0])
	case "BOUNDCRS":
		return defineBound(n)
	case "PROJCS", "PROJCRS", "PROJECTEDCRS":
		return def, def.readProjected(n)
	case "GEOCCS":
		return nil, def.unsupported(reasonGeocentric)
	case "LOCAL_CS", "ENGCRS", "ENGINEERINGCRS":
		return nil, def.unsupported(reasonLocal)
	case "VERT_CS", "VERTCS", "VERTCRS", "VERTICALCRS":
		return nil, def.unsupported("it has only heights")
	}
	if !slices.Contains(geographicKeywords, n.keyword) {
		return nil, def.unsupported(quote(n.keyword) + " is neither geographic nor projected")
	}
	if kind := fold(n.child("CS").text(0)); kind != "" && kind != "ellipsoidal" {
		return nil, def.unsupported(reasonGeocentric)
	}
	def.unit = axisUnit(n, degree) / degree
	return def, cmp.Or(def.readGeodetic(n), def.readAxes(n))
}

// defineBound reads a system that comes with its own datum shift. A shift that
// needs a grid or leads elsewhere than WGS84 is left for the datum's name.
func defineBound(n *node) (*definition, error) {
	source := n.child("SOURCECRS")
	if source == nil {
		return nil, new(definition).invalid("it has no source system")
	}
	def, err := define(source)
	if err != nil {
		return nil, err
	}
	var target definition
	if err := target.readGeodetic(n.child("TARGETCRS").child(geographicKeywords...)); err == nil {
		if s, warning := target.shifter(); s == nil && warning == "" {
			def.stated = readHelmert(n.child("ABRIDGEDTRANSFORMATION"))
		}
	}
	return def, nil
}

func readHelmert(n *node) *helmert {
	method := fold(n.child("METHOD").text(0))
	frame := strings.HasPrefix(method, "coordinateframe")
	if !frame && !strings.HasPrefix(method, "positionvector") && !strings.HasPrefix(method, "geocentrictranslation") {
		return nil
	}
	names := []string{"xaxistranslation", "yaxistranslation", "zaxistranslation", "xaxisrotation", "yaxisrotation", "zaxisrotation", "scaledifference"}
	var h helmert
	for _, p := range n.all("PARAMETER") {
		switch i := slices.Index(names, fold(p.text(0))); {
		case i < 0:
		case i < 3:
			h[i] = p.number(1) * unitOf(p, 1)
		case i < 6:
			h[i] = p.number(1) * unitOf(p, arcSecond) / arcSecond
			if frame {
				h[i] = -h[i]
			}
		case p.child(unitKeywords...) == nil && math.Abs(p.number(1)-1) < 1e-3:
			h[i] = (p.number(1) - 1) / ppm // WKT2 abridges it to a ratio
		default:
			h[i] = p.number(1) * unitOf(p, ppm) / ppm
		}
	}
	return &h
}

// readGeodetic reads the datum, ellipsoid and prime meridian.
func (d *definition) readGeodetic(n *node) error {
	if n.child("DERIVINGCONVERSION", "CONVERSION") != nil {
		return d.unsupported("it is derived from another, as by a rotated pole")
	}
	frame := n.child("DATUM", "GEODETICDATUM", "TRF", "ENSEMBLE")
	shape := frame.child("SPHEROID", "ELLIPSOID")
	if shape == nil {
		return d.invalid("it has no datum with an ellipsoid")
	}
	d.ellipsoid = newEllipsoid(shape.number(1)*unitOf(shape, 1), shape.number(2))
	d.datumName = frame.text(0)

	if shift := frame.child("TOWGS84"); shift != nil {
		d.stated = new(helmert)
		for i := range min(len(shift.values), len(d.stated)) {
			d.stated[i] = shift.number(i)
		}
	}
	if meridian := n.child("PRIMEM", "PRIMEMERIDIAN"); meridian != nil {
		d.primeMeridian = readPrimeMeridian(meridian, n)
	}
	d.datum = findDatum(frame, n, d.primeMeridian)
	return nil
}

func readPrimeMeridian(meridian, system *node) float64 {
	// Writers disagree on the unit, and Paris is the meridian of the systems in
	// grads, so it is known by either of its values.
	const parisDegrees, parisGrads = 2.33722917, 2.5969213
	value := meridian.number(1)
	switch {
	case math.Abs(value-parisDegrees) < 1e-7 || math.Abs(value-parisGrads) < 1e-7:
		return parisDegrees
	case system.keyword == "GEOGCS":
		return value // GDAL and ESRI write degrees, whatever the system's unit
	}
	return value * unitOf(meridian, axisUnit(system, degree)) / degree
}

func (d *definition) readProjected(n *node) error {
	base, conversion := n.child(geographicKeywords...), n.child("CONVERSION")
	method := conversion.child("METHOD", "PROJECTION")
	if conversion == nil {
		conversion, method = n, n.child("PROJECTION")
	}
	if method.text(0) == "" {
		return d.invalid("it names no projection")
	}
	d.method, d.unit = method.text(0), axisUnit(n, math.NaN())
	if err := cmp.Or(d.readGeodetic(base), d.readAxes(n)); err != nil {
		return err
	}
	d.parameters = parameters{}
	angle := axisUnit(base, degree)
	for _, p := range conversion.all("PARAMETER") {
		key, known := parameterKeys[strings.TrimPrefix(p.code(), "EPSG:")]
		if !known {
			key, known = parameterKeys[fold(p.text(0))]
		}
		value := p.number(1)
		switch {
		case math.IsNaN(value):
			return d.invalid("its parameter " + quote(p.text(0)) + " is not a number")
		case !known && value != 0:
			d.unknownParameter = p.text(0)
		case !known:
		case key.isAngle():
			d.parameters[key] = value * unitOf(p, angle) / degree
		case key == falseEasting || key == falseNorthing:
			d.parameters[key] = value * unitOf(p, d.unit)
		default:
			d.parameters[key] = value * unitOf(p, 1)
		}
	}
	if d.isWebMercatorInDisguise(n.child("EXTENSION").text(1)) {
		d.method = webMercatorMethod
	}
	return nil
}

func (d *definition) readAxes(n *node) error {
	list := n.all("AXIS")
	if len(list) < 2 {
		return nil
	}
	first, second := fold(list[0].text(1)), fold(list[1].text(1))
	if unitOf(list[0], 1) != unitOf(list[1], 1) {
		return d.unsupported("its axes differ in unit")
	}
	var ok bool
	if d.axes, ok = axesOf(first, second); !ok {
		return d.unsupported("its axes point " + quote(first) + " and " + quote(second))
	}
	return nil
}

// unitOf returns the metres or radians in a node's unit, if it has one.
func unitOf(n *node, otherwise float64) float64 {
	unit := n.child(unitKeywords...)
	if unit == nil {
		return otherwise
	}
	// The degree is written with as few as six digits.
	if factor := unit.number(1); !(math.Abs(factor/degree-1) < 1e-5) {
		return factor
	}
	return degree
}

// axisUnit returns the unit of a system's coordinates.
func axisUnit(n *node, otherwise float64) float64 {
	return unitOf(n.child("AXIS"), unitOf(n, otherwise))
}
