package crs

import (
	"fmt"
	"math"
)

// identify settles the code of a definition that was read from text. The text
// decides where positions lie; a code only names the system, and is dropped if
// the table says otherwise.
func (d *definition) identify() {
	if d.code != "" {
		if code, ok := parseCode(d.code); ok {
			d.code = code
		}
		listed, err := lookUpSystem(d.code)
		if err != nil {
			return // newer than the table, or another authority's
		}
		d.completeFrom(listed)
		if _, err := d.build(); err != nil {
			return
		}
		if d.sameAs(listed) {
			d.code = listed.code
			return
		}
		d.code = ""
	}
	if methods[fold(d.method)] == webMercator {
		if listed, err := lookUpSystem(webMercatorCode); err == nil && d.sameAs(listed) {
			d.code = listed.code
			return
		}
	}
	if d.datum == nil {
		return
	}
	if d.method == "" && d.datum.code == wgs84Datum && d.unit == 1 && d.primeMeridian == 0 && d.stated == nil && d.axes <= eastNorth {
		d.code = WGS84.name // the commonest case needs no table of systems
		return
	}
	d.code = d.search()
}

const wgs84Datum = "EPSG:6326"

// completeFrom fills in what WKT1 often leaves to the code.
func (d *definition) completeFrom(listed *definition) {
	if d.axes == unstated && methods[fold(d.method)] == methods[fold(listed.method)] && d.parameters.or(scale, 1) > 0 {
		d.axes = listed.axes
	}
	if d.datum == nil {
		d.datum = listed.datum
	}
	if methods[fold(d.method)] == lambertAzimuthal && methods[fold(listed.method)] == lambertAzimuthalSphere {
		d.method = listed.method
	}
}

// search returns the code of the first system on the same datum that puts
// positions in the same place, or "".
func (d *definition) search() string {
	own, err := d.build()
	if err != nil {
		return ""
	}
	kind := "projected"
	if d.method == "" {
		kind = "geographic"
	}
	for listed := range d.datum.systems(kind) {
		if math.Abs(listed.parameters[falseEasting]-own.falseX) < 1 && d.sameAs(listed) {
			return listed.code
		}
	}
	return ""
}

// sameAs compares where two definitions put a few positions, which sees
// through the many ways to spell one projection.
func (d *definition) sameAs(other *definition) bool {
	const tolerance = 1e-7 // degrees, about a centimetre
	plain := *d
	if d.datum != nil {
		plain.stated = nil // a file's choice of shift does not make it another system
	}
	a, errA := plain.build()
	b, errB := other.build()
	if errA != nil || errB != nil || a.Geographic() != b.Geographic() {
		return false
	}
	probes := [][2]float64{{10, 20}, {-100, -50}}
	if !a.Geographic() {
		// The inverse of a rotation or mirror of the axes is the same again.
		probes = [][2]float64{{a.falseX + 1e5, a.falseY - 2e5}, {a.falseX - 3e5, a.falseY - 5e4}}
		for i, p := range probes {
			probes[i][0], probes[i][1] = a.axes.eastNorth(p[0]/a.unit, p[1]/a.unit)
		}
	}
	for _, p := range probes {
		lonA, latA := a.ToWGS84(p[0], p[1])
		lonB, latB := b.ToWGS84(p[0], p[1])
		if math.Abs(lonA-lonB) > tolerance || math.Abs(latA-latB) > tolerance || math.IsNaN(lonA) != math.IsNaN(lonB) {
			return false
		}
	}
	return true
}

// checkTwins guards against texts with no code that lose part of a system's
// definition, as ESRI's dialect does. Such a text is the listed system if one
// program wrote it, and what it literally says if another did.
func (d *definition) checkTwins() error {
	if d.code != "" || d.datum == nil || d.method == "" {
		return nil
	}
	for listed := range d.datum.systems("projected") {
		completed := *d
		completed.completeFrom(listed)
		turned := d.axes == unstated && completed.axes > eastNorth
		if !turned && completed.method == d.method || !completed.sameAs(listed) || completed.sameAs(d) {
			continue
		}
		if turned {
			return fmt.Errorf("coordinate system %s does not say where its axes point; if they point south and west, name it with --crs %s",
				d.label(), listed.code)
		}
		d.doubt = fmt.Sprintf("the system is like %s, but on the ellipsoid; if that code is meant, set it with --crs, or positions may be kilometres off", listed.code)
		break
	}
	return nil
}
