package crs

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// Datum describes a datum for a format that gives a system in parts, and not as one text.
type Datum struct {
	Name                         string
	SemiMajor, InverseFlattening float64
	// PrimeMeridian is in degrees east of Greenwich.
	PrimeMeridian float64
}

// DatumOf looks up the EPSG code of a datum or of a geographic system.
func DatumOf(code int) (Datum, bool) {
	name := "EPSG:" + strconv.Itoa(code)
	d := lookUpDatum(name)
	if def, err := lookUpSystem(name); d == nil && err == nil && def.method == "" {
		d = def.datum
	}
	if d == nil {
		return Datum{}, false
	}
	return d.describe(), true
}

func (d *datum) describe() Datum {
	described := Datum{Name: d.name, SemiMajor: d.ellipsoid.a, PrimeMeridian: d.primeMeridian}
	if d.ellipsoid.f != 0 {
		described.InverseFlattening = 1 / d.ellipsoid.f
	}
	return described
}

// WKT returns the geographic system on d whose unit has the given radians. The shift to WGS84 may be empty.
func (d Datum) WKT(toWGS84 []float64, unit float64) string {
	shift := ""
	if len(toWGS84) > 0 {
		shift = ",TOWGS84" + strings.ReplaceAll(fmt.Sprint(toWGS84), " ", ",")
	}
	return fmt.Sprintf(`GEOGCS["%[1]s",DATUM["%[1]s",SPHEROID["",%v,%v]%s],PRIMEM["",%v],UNIT["",%v]]`,
		strings.ReplaceAll(d.Name, `"`, ""), d.SemiMajor, d.InverseFlattening, shift, d.PrimeMeridian, unit)
}

// InUnit returns as WKT the projected system with an EPSG code, but with the
// given metres in its unit. It reports false if that changes nothing.
func InUnit(code int, metres float64) (wkt string, differs bool) {
	def, err := lookUpSystem("EPSG:" + strconv.Itoa(code))
	if err != nil || def.method == "" || def.datum == nil || def.unknownParameter != "" || def.axes > eastNorth ||
		!(metres > 0) || max(metres/def.unit, def.unit/metres) < 1+1e-7 {
		return "", false
	}
	wkt = fmt.Sprintf(`PROJCS["%s",%s,PROJECTION["%s"]`, def.name, def.datum.describe().WKT(nil, degree), def.method)
	spellings := slices.Sorted(maps.Keys(parameterKeys))
	for _, key := range slices.Sorted(maps.Keys(def.parameters)) {
		value := def.parameters[key]
		if key == falseEasting || key == falseNorthing {
			value /= metres
		}
		name := spellings[slices.IndexFunc(spellings, func(name string) bool { return parameterKeys[name] == key })]
		wkt += fmt.Sprintf(`,PARAMETER["%s",%v]`, name, value)
	}
	return wkt + fmt.Sprintf(`,UNIT["",%v]]`, metres), true
}

// NorthFirst reports whether the authority behind a code puts the latitude or
// the northing first. Most formats ignore that order, but GML follows it.
func NorthFirst(text string) bool {
	code, ok := parseCode(strings.TrimSpace(text))
	if !ok || !strings.Contains(strings.ToUpper(text), "EPSG") { // CRS84 is EPSG:4326 the other way round
		return false
	}
	row := strings.Split(systemsByCode()[canonical(code)], "\t")
	if len(row) > 2 && row[1] == "alias" {
		return NorthFirst(row[2])
	}
	return len(row) > 5 && (row[5] == "north east" || strings.HasSuffix(row[3], "(N,E)"))
}
