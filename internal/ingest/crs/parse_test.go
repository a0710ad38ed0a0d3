package crs

import (
	"errors"
	"math"
	"strings"
	"testing"
)

// Pieces of WKT1 from which the cases are put together.
const (
	inDegrees = `PRIMEM["Greenwich",0],UNIT["Degree",0.0174532925199433]]`
	gcsWGS84  = `GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137,298.257223563]],` + inDegrees
	airy      = `SPHEROID["Airy",6377563.396,299.3249646]`
	british   = `PROJECTION["Transverse_Mercator"],PARAMETER["latitude_of_origin",49],PARAMETER["central_meridian",-2],
		PARAMETER["scale_factor",0.9996012717],PARAMETER["false_easting",400000],PARAMETER["false_northing",-100000]`
	plainMercator = `PROJECTION["Mercator_1SP"],PARAMETER["scale_factor",1]`
	airyWKT2      = `GEOGCRS["x",DATUM["x",ELLIPSOID["Airy",6377563.396,299.3249646]],CS[ellipsoidal,2],AXIS["lat",north],AXIS["lon",east],ANGLEUNIT["degree",0.0174532925199433]]`
)

func projcs(name, geogcs, rest string) string {
	return `PROJCS["` + name + `",` + geogcs + `,` + rest + `,UNIT["Meter",1]]`
}

func geogcs(datum, rest string) string {
	return `GEOGCS["x",DATUM["` + datum + `",` + rest + `],` + inDegrees
}

func TestSpellingsOfCodes(t *testing.T) {
	for want, texts := range map[string][]string{
		"EPSG:27700": {
			"27700", "epsg:27700", " EPSG: 27700\r\n", "EPSG 27700", "EPSG27700", "EPSG::27700", "+init=epsg:27700",
			"urn:ogc:def:crs:EPSG::27700", "urn:x-ogc:def:crs:EPSG:6.6:27700", "urn:ogc:def:crs:EPSG:27700",
			"http://www.opengis.net/def/crs/EPSG/0/27700", "http://www.opengis.net/gml/srs/epsg.xml#27700",
			"EPSG:7405", "EPSG:27700+5701", "urn:ogc:def:crs,crs:EPSG::27700,crs:EPSG::5701",
			`{"id":{"authority":"EPSG","code":27700}}`,
		},
		"EPSG:4326": {
			"4326", "OGC:CRS84", "CRS84", "CRS:84", "WGS84", "WGS 84", "urn:ogc:def:crs:OGC:1.3:CRS84", "urn:ogc:def:crs:OGC::CRS84",
			"https://www.opengis.net/def/crs/OGC/1.3/CRS84", "\uFEFF" + gcsWGS84 + "\x00",
			strings.TrimSuffix(gcsWGS84, "]") + `,AUTHORITY["OGC","CRS84"]]`,
		},
		"EPSG:3857":   {"900913", "EPSG:900913", "ESRI:102100", "102113", "EPSG:3785"},
		"EPSG:3004":   {"26592"}, // withdrawn for a wrong central meridian
		"EPSG:3408":   {"3408"},  // withdrawn for another grid
		"ESRI:102003": {"ESRI:102003", "102003", "EPSG:102003"},
	} {
		for _, text := range texts {
			if s, err := Parse(text); err != nil || s.Name() != want {
				t.Errorf("Parse(%q) = %v, %v; want %s", text, s, err, want)
			}
		}
	}
}

func TestUnusualTexts(t *testing.T) {
	osgb := projcs("x", geogcs("D_OSGB_1936", airy), british)
	sphere := geogcs("D_WGS_1984_Major_Auxiliary_Sphere", `SPHEROID["x",6378137,0]`)
	for name, c := range map[string]struct{ like, text string }{
		"round brackets":   {"EPSG:27700", strings.NewReplacer("[", "(", "]", ")").Replace(osgb)},
		"ESRI compound":    {"EPSG:27700", osgb + `,VERTCS["Newlyn",VDATUM["x"],UNIT["Foot",0.3048]]`},
		"OGC compound":     {"EPSG:27700", `COMPD_CS["a ""b""",` + osgb + `,VERT_CS["x",UNIT["m",1]]]`},
		"wrong code":       {"EPSG:27700", strings.TrimSuffix(osgb, "]") + `,AUTHORITY["EPSG","32630"]]`},
		"TOWGS84":          {"EPSG:27700", projcs("x", geogcs("x", airy+`,TOWGS84[446.448,-125.157,542.06,0.15,0.247,0.842,-20.489]`), british)},
		"TOWGS84 of zeros": {"EPSG:27700", projcs("x", geogcs("OSGB 1936", airy+`,TOWGS84[0,0,0]`), british)},

		"Web Mercator by name":      {"EPSG:3857", projcs("WGS_84_Pseudo_Mercator", gcsWGS84, plainMercator)},
		"Web Mercator by extension": {"EPSG:3857", projcs("x", gcsWGS84, plainMercator+`,EXTENSION["PROJ4","+proj=merc +a=6378137 +b=6378137"]`)},
		"Web Mercator by axis":      {"EPSG:3857", projcs("x", gcsWGS84, plainMercator+`,PARAMETER["semi_minor",6378137]`)},
		"Web Mercator by sphere":    {"EPSG:3857", projcs("x", sphere, plainMercator)},
		"true Mercator":             {"EPSG:3395", projcs("x", gcsWGS84, plainMercator)},

		"south by negative scale": {"EPSG:2053", projcs("x", gcsWGS84,
			`PROJECTION["Transverse_Mercator"],PARAMETER["Central_Meridian",29],PARAMETER["Scale_Factor",-1]`)},
		"Paris in grads": {"EPSG:4807", `GEOGCS["x",DATUM["D_NTF",SPHEROID["x",6378249.2,293.4660213]],PRIMEM["Paris",2.5969213],UNIT["grad",0.01570796326794897]]`},
	} {
		t.Run(name, func(t *testing.T) {
			s := mustParse(t, c.text)
			checkAgainstGDAL(t, s, c.like)
			if s.Name() == "EPSG:32630" {
				t.Error("named by a code that the text contradicts")
			}
		})
	}
}

func TestBoundSystems(t *testing.T) {
	want := mustParse(t, geogcs("x", airy+`,TOWGS84[400,0,0,0,0,3,-20]`))
	lon, lat := want.ToWGS84(-2, 53)
	for _, text := range []string{
		`BOUNDCRS[SOURCECRS[` + airyWKT2 + `],TARGETCRS[` + gcsWGS84 + `],ABRIDGEDTRANSFORMATION["x",METHOD["Coordinate Frame rotation"],
			PARAMETER["X-axis translation",400],PARAMETER["Z-axis rotation",-3],PARAMETER["Scale difference",0.99998]]]`,
		`{"type":"BoundCRS",
		"source_crs":{"type":"CompoundCRS","components":[{"type":"GeographicCRS","datum":{"ellipsoid":{"semi_major_axis":6377563.396,"semi_minor_axis":6356256.909}}}]},
		"target_crs":{"type":"GeographicCRS","datum":{"ellipsoid":{"semi_major_axis":6378137,"inverse_flattening":298.257223563}}},
		"transformation":{"method":{"name":"Position Vector transformation"},"parameters":[
			{"name":"X-axis translation","value":400,"unit":"metre"},
			{"name":"Z-axis rotation","value":3,"unit":{"conversion_factor":4.84813681109536e-06}},
			{"name":"Scale difference","value":-20,"unit":{"conversion_factor":1e-06}}]}}`,
	} {
		checkPosition(t, mustParse(t, text), -2, 53, lon, lat, projectionTolerance)
	}
}

func TestDoubtfulDatumsWarn(t *testing.T) {
	for _, datum := range []string{"D_Unheard_Of", "D_WGS_1984"} {
		if warning := mustParse(t, geogcs(datum, airy)).Warning(); !strings.Contains(warning, datum) {
			t.Errorf("%s on Airy's ellipsoid warns %q", datum, warning)
		}
	}
}

var refusals = []struct {
	text, mentions string
	unsupported    bool
}{
	{"EPSG:4978", "geocentric", true},
	{"ESRI:54030", "Robinson", true},
	{"EPSG:2218", "west", true},
	{"EPSG:99999", "EPSG:99999", true},
	{"ESRI:104905", "Mars", true},
	{"+proj=utm +zone=3", "PROJ strings", true},
	{"Projection UTM\nZone 10", "ArcInfo", true},
	{`LOCAL_CS["Site grid",UNIT["m",1]]`, "Site grid", true},
	{`{"type":"EngineeringCRS","name":"Site grid"}`, "Site grid", true},
	{`GEODCRS["ECEF",CS[Cartesian,3]]`, "geocentric", true},
	{`GEOGCRS["x",BASEGEOGCRS["y"],DERIVINGCONVERSION["z"]]`, "rotated pole", true},
	{projcs("x", gcsWGS84, british+`,PARAMETER["Tilt",4]`), "Tilt", true},
	{projcs("x", gcsWGS84, british+`,PARAMETER["XY_Plane_Rotation",4]`), "variant", true},
	{projcs("x", gcsWGS84, british+`,AXIS["x",WEST],AXIS["y",NORTH]`), "west", true},
	{projcs("x", gcsWGS84, `PROJECTION["Mercator_Auxiliary_Sphere"],PARAMETER["Auxiliary_Sphere_Type",2]`), "variant", true},

	{" ", "empty", false},
	{"British grid", "not a code", false},
	{"<html>Not found</html>", "not a code", false},
	{gcsWGS84[:60], "cut off", false},
	{`{"type":`, "PROJJSON", false},
	{`GEOGCS["x"]`, "ellipsoid", false},
	{`PROJCS["x",` + gcsWGS84 + `,` + british + `]`, "unit", false},
	{projcs("x", gcsWGS84, `PROJECTION["Albers"],PARAMETER["False_Easting",abc]`), "False_Easting", false},
	{projcs("x", gcsWGS84, `PROJECTION["Lambert_Conformal_Conic"]`), "no map", false},
	{strings.Repeat("A[", 100), "nested", false},
	{strings.Repeat(`{"type":"BoundCRS","source_crs":`, 100) + "1" + strings.Repeat("}", 100), "nested", false},
}

func TestRefusals(t *testing.T) {
	for _, c := range refusals {
		_, err := Parse(c.text)
		_, unsupported := errors.AsType[*UnsupportedError](err)
		if err == nil || !strings.Contains(err.Error(), c.mentions) || unsupported != c.unsupported {
			t.Errorf("Parse(%.80q) gave %T %v; want it to mention %q", c.text, err, err, c.mentions)
		}
	}
	if _, err := Parse(strings.Repeat("1", maxTextLength+1)); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Errorf("an overlong text gave %v", err)
	}
}

func FuzzParse(f *testing.F) {
	for _, r := range readRows(f, "texts.tsv") {
		f.Add(r[2], 4e5, 2e5)
	}
	for _, c := range refusals {
		f.Add(c.text, 1.0, 2.0)
	}
	f.Fuzz(func(t *testing.T, text string, x, y float64) {
		s, err := Parse(text)
		if err != nil || s.IsWGS84() {
			return
		}
		lon, lat := s.ToWGS84(x, y)
		if math.IsNaN(lon) != math.IsNaN(lat) || math.Abs(lon) > 180 || math.Abs(lat) > 90 {
			t.Errorf("%v, %v became %v, %v", x, y, lon, lat)
		}
	})
}

func TestTextsThatLosePartOfTheirSystem(t *testing.T) {
	const gusterberg = `GEOGCS["Gusterberg(Ferro)",DATUM["Gusterberg_(Ferro)",SPHEROID["Zach_1812",6376045,310]],
		PRIMEM["Ferro",-17.6666666666667],UNIT["Degree",0.0174532925199433]]`
	const cassini = `PROJECTION["Cassini"],PARAMETER["Central_Meridian",31.8041805555556],PARAMETER["Latitude_Of_Origin",48.0384638888889]`
	if s, err := Parse(projcs("x", gusterberg, cassini)); err == nil || !strings.Contains(err.Error(), "--crs EPSG:8044") {
		t.Errorf("a grid that counts south and west, with no axes, gave %v, %v", s, err)
	}
	for axes, want := range map[string]string{`AXIS["X",SOUTH],AXIS["Y",WEST]`: "EPSG:8044", `AXIS["X",EAST],AXIS["Y",NORTH]`: "x"} {
		if got := mustParse(t, projcs("x", gusterberg, cassini+","+axes)).Name(); got != want {
			t.Errorf("with %s the system is %s, want %s", axes, got, want)
		}
	}
	atlas := projcs("x", geogcs("D_North_American_1927", `SPHEROID["Clarke_1866",6378206.4,294.978698213898]`),
		`PROJECTION["Lambert_Azimuthal_Equal_Area"],PARAMETER["latitude_of_center",45],PARAMETER["longitude_of_center",-100]`)
	if warning := mustParse(t, atlas).Warning(); !strings.Contains(warning, "EPSG:9311") {
		t.Errorf("a spherical grid written as ellipsoidal warns %q", warning)
	}
}
