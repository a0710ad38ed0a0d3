package crs

import (
	"math"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/crs/projection"
)

// method is a projection, with one convention for its parameters.
type method int

const (
	transverseMercator method = iota + 1
	transverseMercatorSouth
	lambertConic
	lambertConicBelgium
	albers
	lambertAzimuthal
	lambertAzimuthalSphere
	mercator
	webMercator
	polarStereographic
	stereographic
	doubleStereographic
	hotineFromEquator
	hotineFromCentre
	krovak
	krovakEastNorth
	cassini
	mollweide
	sinusoidal
	cylindricalEqualArea
	behrmann
)

const (
	webMercatorCode   = "EPSG:3857"
	webMercatorMethod = "Popular Visualisation Pseudo Mercator"
)

// methods knows each method by its folded names in EPSG, OGC and ESRI usage.
var methods = invert(map[method][]string{
	transverseMercator:      {"transversemercator", "transversemercator3d", "transversemercatorcomplex", "gausskruger"},
	transverseMercatorSouth: {"transversemercatorsouthorientated", "transversemercatorsouthoriented"},
	lambertConic: {
		"lambertconicconformal1sp", "lambertconicconformal2sp", "lambertconicconformal2spmichigan", "lambertconicconformal1spvariantb",
		"lambertconformalconic", "lambertconformalconic1sp", "lambertconformalconic2sp",
	},
	lambertConicBelgium:    {"lambertconicconformal2spbelgium", "lambertconformalconic2spbelgium"},
	albers:                 {"albersequalarea", "albersconicequalarea", "albers"},
	lambertAzimuthal:       {"lambertazimuthalequalarea"},
	lambertAzimuthalSphere: {"lambertazimuthalequalareaspherical"},
	mercator:               {"mercatorvarianta", "mercatorvariantb", "mercator1sp", "mercator2sp", "mercator"},
	webMercator:            {"popularvisualisationpseudomercator", "mercatorauxiliarysphere", "mercator1spspherical"},
	polarStereographic: {
		"polarstereographicvarianta", "polarstereographicvariantb", "polarstereographic",
		"stereographicnorthpole", "stereographicsouthpole",
	},
	stereographic:       {"stereographic"},
	doubleStereographic: {"obliquestereographic", "doublestereographic"},
	hotineFromEquator: {
		"hotineobliquemercatorvarianta", "hotineobliquemercator",
		"hotineobliquemercatorazimuthnaturalorigin", "rectifiedskeworthomorphicnaturalorigin",
	},
	hotineFromCentre: {
		"hotineobliquemercatorvariantb", "obliquemercator", "hotineobliquemercatorazimuthcenter",
		"rectifiedskeworthomorphiccenter", "swissobliquecylindrical", "swissobliquemercator",
	},
	krovak:               {"krovak", "krovakobliqueconicconformal"},
	krovakEastNorth:      {"krovaknorthorientated"},
	cassini:              {"cassinisoldner", "cassini"},
	mollweide:            {"mollweide"},
	sinusoidal:           {"sinusoidal"},
	cylindricalEqualArea: {"lambertcylindricalequalarea", "cylindricalequalarea"},
	behrmann:             {"behrmann"},
})

// project sets up the projection of s.
func (d *definition) project(s *System) error {
	m, p := methods[fold(d.method)], d.parameters
	if m == 0 {
		return d.unsupported("its projection is " + quote(d.method))
	}
	if d.unknownParameter != "" {
		return d.unsupported("it has the unknown parameter " + quote(d.unknownParameter))
	}
	if math.Abs(p[originLatitude]) > 90+rounding || math.Abs(p[parallel1]) > 90+rounding || math.Abs(p[parallel2]) > 90+rounding {
		return d.invalid("one of its latitudes is beyond a pole")
	}
	shape := d.ellipsoid
	shape.a = p.or(semiMajor, shape.a)
	if p.has(semiMinor) {
		shape.f = 1 - p[semiMinor]/shape.a
	}
	s.falseX, s.falseY = p[falseEasting], p[falseNorthing]
	s.radius = shape.a * p.or(scale, 1) // ESRI turns a grid south with a scale of -1
	s.meridian += p[centralMeridian]

	s.inverse = d.inverse(m, projection.NewEllipsoid(shape.f), s)
	turned := p[skew] != 0 || p.or(xScale, 1) != 1 || p.or(yScale, 1) != 1
	mayTurn := m == hotineFromEquator || m == hotineFromCentre || m == krovak
	if s.inverse == nil || turned && !mayTurn {
		return d.unsupported("its parameters make an unknown variant of " + quote(d.method))
	}
	// The origin may be a pole, so the probe lies a step towards the equator.
	lon, lat := s.inverse(0, -math.Copysign(1e-3, p[originLatitude]))
	if math.IsNaN(lon+lat+s.radius+s.meridian+s.falseX+s.falseY) || s.radius == 0 {
		return d.invalid("its parameters describe no map")
	}
	return nil
}

// inverse returns nil for parameters that the method has no meaning for. It
// adjusts s where the method has a convention of its own.
func (d *definition) inverse(m method, el *projection.Ellipsoid, s *System) projection.Inverse {
	p := d.parameters
	lat0 := p.radians(originLatitude)
	// A cone with no parallels touches the globe at its origin.
	lat1 := p.or(parallel1, p[originLatitude]) * degree
	lat2 := p.or(parallel2, lat1/degree) * degree

	switch m {
	case transverseMercator:
		return el.TransverseMercator(lat0)
	case transverseMercatorSouth:
		if s.axes != southWest {
			s.axes = westSouth
		}
		s.falseX, s.falseY = -s.falseX, -s.falseY
		return el.TransverseMercator(lat0)
	case lambertConic:
		if !p.has(originLatitude) && !p.has(parallel2) {
			lat0 = lat1
		}
		return el.LambertConic(lat0, lat1, lat2)
	case lambertConicBelgium:
		s.meridian += 29.2985 / 3600 / 0.7716421928 // the grid's turn, over its cone's constant
		return el.LambertConic(lat0, lat1, lat2)
	case albers:
		return el.Albers(lat0, lat1, lat2)
	case lambertAzimuthal:
		return el.LambertAzimuthal(lat0)
	case lambertAzimuthalSphere:
		s.radius *= el.AuthalicRadius()
		return new(projection.Ellipsoid).LambertAzimuthal(lat0)
	case mercator, webMercator, polarStereographic:
		return d.trueAlongParallel(m, el, lat1)
	case stereographic:
		return el.Stereographic(lat0)
	case doubleStereographic:
		return el.DoubleStereographic(lat0)
	case hotineFromEquator, hotineFromCentre:
		// Older files give the Swiss and Hungarian grids the wrong variant's name.
		line := p.or(azimuth, 90)
		swiss := math.Abs(line-90) < 1e-6 && math.Abs(p.or(skew, line)-90) < 1e-6
		return el.ObliqueMercator(lat0, line*degree, p.or(skew, line)*degree, m == hotineFromCentre || swiss)
	case krovak, krovakEastNorth:
		return d.krovak(el, s)
	case cassini:
		return el.Cassini(lat0)
	}
	return d.worldMap(m, el)
}

func (d *definition) worldMap(m method, el *projection.Ellipsoid) projection.Inverse {
	switch p := d.parameters; {
	case p[originLatitude] != 0 || p.or(scale, 1) != 1: // maps of the world have their origin on the equator
	case m == mollweide:
		return projection.Mollweide
	case m == sinusoidal:
		return el.Sinusoidal()
	case m == cylindricalEqualArea:
		return el.CylindricalEqualArea(p.radians(parallel1))
	case m == behrmann:
		return el.CylindricalEqualArea(30 * degree)
	}
	return nil
}

// trueAlongParallel sets up the projections that take either a scale factor or
// a parallel of true scale, which some dialects call the latitude of origin.
func (d *definition) trueAlongParallel(m method, el *projection.Ellipsoid, parallel float64) projection.Inverse {
	p := d.parameters
	scaled := p.or(scale, 1) != 1
	if m == polarStereographic {
		if parallel == 0 || scaled && math.Abs(parallel) < (90-rounding)*degree {
			return nil
		}
		return el.PolarStereographic(parallel)
	}
	if scaled && parallel != 0 || p[sphereType] != 0 || p[originLatitude] != 0 && (p.has(parallel1) || m == webMercator) {
		return nil
	}
	if m == webMercator {
		el = new(projection.Ellipsoid)
	}
	return el.Mercator(parallel)
}

func (d *definition) krovak(el *projection.Ellipsoid, s *System) projection.Inverse {
	p := d.parameters
	if s.falseX != 0 || s.falseY != 0 {
		return nil
	}
	// ESRI gives the directions of the axes as a mirror and a turn.
	if p.has(xScale) {
		switch [3]float64{p[xScale], p.or(yScale, 1), math.Round(p[skew])} {
		case [3]float64{1, 1, 0}:
			s.axes = southWest
		case [3]float64{-1, 1, 90}:
			s.axes = eastNorth
		default:
			return nil
		}
	}
	const tilt, parallel = 30.28813975277778, 78.5
	return el.Krovak(p.radians(originLatitude), p.or(azimuth, tilt)*degree, p.or(parallel1, parallel)*degree)
}

// isWebMercatorInDisguise recognises Web Mercator written as plain Mercator on
// the ellipsoid, because WKT1 has no name for it. Taken at its word, it would
// be up to 21 km off.
func (d *definition) isWebMercatorInDisguise(projString string) bool {
	if methods[fold(d.method)] != mercator {
		return false
	}
	name := fold(d.name)
	for _, hint := range []string{"pseudomercator", "webmercator", "google", "popularvisuali", "sphericalmercator", "simplemercator"} {
		if strings.Contains(name, hint) {
			return true
		}
	}
	return canonical(d.code) == webMercatorCode ||
		strings.Contains(projString, "+b=6378137") || strings.Contains(projString, "+R=6378137") || strings.Contains(projString, "=webmerc")
}
