package geotiff

import (
	"cmp"
	"fmt"
	"math"
	"strings"
)

// methods has the WKT name of each value of ProjCoordTransGeoKey. Those that
// package crs cannot invert are here so that it can name them.
var methods = map[int]string{
	1: "Transverse_Mercator", 3: "Hotine_Oblique_Mercator", 7: "Mercator", 8: "Lambert_Conformal_Conic_2SP",
	9: "Lambert_Conformal_Conic_1SP", 10: "Lambert_Azimuthal_Equal_Area", 11: "Albers_Conic_Equal_Area",
	12: "Azimuthal_Equidistant", 13: "Equidistant_Conic", 14: "Stereographic", 15: "Polar_Stereographic",
	16: "Oblique_Stereographic", 17: "Equirectangular", 18: "Cassini_Soldner", 19: "Gnomonic", 20: "Miller_Cylindrical",
	21: "Orthographic", 22: "Polyconic", 23: "Robinson", 24: "Sinusoidal", 25: "VanDerGrinten", 26: "New_Zealand_Map_Grid",
	27: "Transverse_Mercator_South_Orientated", 28: "Cylindrical_Equal_Area", 9815: "Hotine_Oblique_Mercator_Azimuth_Center",
}

// parameters lists the keys that may hold each parameter: writers differ in
// whether they call an origin natural, false or a center.
var parameters = []struct {
	name string
	keys []int
}{
	{"standard_parallel_1", []int{3078}},
	{"standard_parallel_2", []int{3079}},
	{"central_meridian", []int{3095, 3084, 3080, 3088}},
	{"latitude_of_origin", []int{3085, 3081, 3089}},
	{"false_easting", []int{3086, 3082, 3090}},
	{"false_northing", []int{3087, 3083, 3091}},
	{"scale_factor", []int{3092, 3093}},
	{"azimuth", []int{3094}},
	{"rectified_grid_angle", []int{3096}},
}

// projected writes as WKT a projected system that has no code.
func (k keys) projected() string {
	// EPSG numbers the zones of UTM from 16001 in the north, and from 16101 in the south.
	if code := k.code(keyProjection) - 16000; code > 0 && code <= 160 && code%100 >= 1 && code%100 <= 60 {
		k.numbers[keyMethod], k.numbers[3080], k.numbers[3092] = []float64{1}, []float64{float64(code%100*6 - 183)}, []float64{0.9996}
		k.numbers[3082], k.numbers[3083] = []float64{5e5 / k.linearUnit()}, []float64{float64(code/100) * 1e7 / k.linearUnit()}
	}
	name := strings.ReplaceAll(cmp.Or(k.texts[keyCitation], k.texts[keyProjectedName], "unnamed"), `"`, "")
	method := cmp.Or(methods[k.code(keyMethod)], fmt.Sprint("number ", cmp.Or(k.code(keyMethod), k.code(keyProjection))))
	var wkt strings.Builder
	fmt.Fprintf(&wkt, `PROJCS["%s",%s,PROJECTION["%s"]`, name, k.geographic(math.Pi/180), method)
	for _, p := range parameters {
		if value := k.number(math.NaN(), p.keys...); !math.IsNaN(value) {
			fmt.Fprintf(&wkt, `,PARAMETER["%s",%v]`, p.name, value)
		}
	}
	fmt.Fprintf(&wkt, `,UNIT["unit",%v]]`, k.linearUnit())
	return wkt.String()
}
