package geotiff

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/crs"
	"github.com/dits-federation/dits/internal/ingest/read/tiff"
)

const (
	tagKeys       tiff.Tag = 34735
	tagKeyDoubles tiff.Tag = 34736
	tagKeyTexts   tiff.Tag = 34737
)

// The GeoKeys, but for the parameters of projections.
const (
	keyModel             = 1024
	keyRaster            = 1025
	keyCitation          = 1026
	keyGeographic        = 2048
	keyGeographicName    = 2049
	keyDatum             = 2050
	keyAngularUnit       = 2054
	keyEllipsoid         = 2056
	keySemiMajor         = 2057
	keySemiMinor         = 2058
	keyInverseFlattening = 2059
	keyPrimeMeridian     = 2061
	keyToWGS84           = 2062
	keyProjected         = 3072
	keyProjectedName     = 3073
	keyProjection        = 3074
	keyMethod            = 3075
	keyLinearUnit        = 3076
	keyLinearUnitSize    = 3077
)

const (
	modelProjected, modelGeographic = 1, 2
	pixelIsPoint                    = 2
	userDefined                     = 32767
)

// keys are a file's GeoKeys, by number.
type keys struct {
	numbers map[int][]float64
	texts   map[int]string
}

func readKeys(d tiff.Directory) keys {
	k := keys{map[int][]float64{}, map[int]string{}}
	entries, doubles, texts := d.Numbers(tagKeys), d.Numbers(tagKeyDoubles), d.Text(tagKeyTexts)
	for i := 4; i+4 <= len(entries); i += 4 { // the first four are a header
		key, in, from := int(uint16(entries[i])), tiff.Tag(entries[i+1]), int(uint16(entries[i+3]))
		to := from + int(uint16(entries[i+2]))
		switch {
		case in == 0:
			k.numbers[key] = entries[i+3 : i+4]
		case in == tagKeyDoubles && from < to && to <= len(doubles):
			k.numbers[key] = doubles[from:to]
		case in == tagKeyTexts && from < len(texts):
			k.texts[key] = strings.TrimSuffix(texts[from:min(to, len(texts))], "|")
		}
	}
	return k
}

// number returns the value of the first of the keys that the file has.
func (k keys) number(otherwise float64, keys ...int) float64 {
	for _, key := range keys {
		if values := k.numbers[key]; len(values) > 0 {
			return values[0]
		}
	}
	return otherwise
}

// code returns the value of a key, or 0 if other keys are to define the thing.
func (k keys) code(key int) int {
	if code := int(k.number(0, key)); code < userDefined || code > userDefined && key == keyProjected {
		return code
	}
	return 0
}

// system returns the coordinate system in a form that package crs parses, or "" if none is stated.
func (k keys) system() string {
	model := k.code(keyModel)
	_, esri, _ := strings.Cut(k.texts[keyProjectedName], "ESRI PE String = ")
	_, defined := k.numbers[keyMethod]
	switch code := k.code(keyProjected); {
	case model != modelGeographic && code != 0:
		return k.inOwnUnit(code)
	case esri != "":
		return esri
	case model == modelProjected, model != modelGeographic && defined:
		return k.projected()
	case k.code(keyGeographic) != 0:
		return fmt.Sprint("EPSG:", k.code(keyGeographic))
	case k.code(keyDatum) != 0 || k.code(keyEllipsoid) != 0 || k.number(0, keySemiMajor) != 0:
		return k.geographic(k.angularUnit())
	}
	return ""
}

// inOwnUnit allows for a file that names a system in metres and then counts in feet, as older American ones do.
func (k keys) inOwnUnit(code int) string {
	if _, stated := k.numbers[keyLinearUnit]; stated {
		if wkt, differs := crs.InUnit(code, k.linearUnit()); differs {
			return wkt
		}
	}
	return fmt.Sprint("EPSG:", code)
}

// linearUnit returns metres, or 0 if the unit is not known.
func (k keys) linearUnit() float64 {
	metres := map[int]float64{9001: 1, 9002: 0.3048, 9003: 1200.0 / 3937, 9005: 0.3047972654, 9036: 1000}
	return cmp.Or(metres[int(k.number(9001, keyLinearUnit))], k.number(0, keyLinearUnitSize))
}

// angularUnit returns radians.
func (k keys) angularUnit() float64 {
	return cmp.Or(map[int]float64{9101: 1, 9105: math.Pi / 200}[k.code(keyAngularUnit)], math.Pi/180)
}

// geographic writes the geographic system as WKT, with the given radians in its unit.
func (k keys) geographic(unit float64) string {
	datum, known := crs.DatumOf(k.code(keyGeographic))
	if !known {
		datum, known = crs.DatumOf(k.code(keyDatum))
	}
	if !known {
		// Ellipsoids are numbered like the systems that consist of nothing else.
		datum, _ = crs.DatumOf(k.code(keyEllipsoid) - 3000)
		datum.Name, datum.SemiMajor = cited(k.texts[keyGeographicName], "Datum"), k.number(datum.SemiMajor, keySemiMajor)
		if minor := k.number(0, keySemiMinor); minor != 0 && minor != datum.SemiMajor {
			datum.InverseFlattening = datum.SemiMajor / (datum.SemiMajor - minor)
		}
		datum.InverseFlattening = k.number(datum.InverseFlattening, keyInverseFlattening)
		datum.PrimeMeridian = k.number(0, keyPrimeMeridian) * k.angularUnit() * 180 / math.Pi
	}
	return datum.WKT(k.numbers[keyToWGS84], unit)
}

// cited finds a name in a citation such as "GCS Name = x|Datum = y|".
func cited(citation, what string) string {
	_, rest, _ := strings.Cut(citation, what+" = ")
	name, _, _ := strings.Cut(rest, "|")
	return cmp.Or(name, "unknown")
}
