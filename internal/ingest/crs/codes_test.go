package crs

import "testing"

func TestNorthFirst(t *testing.T) {
	for name, want := range map[string]bool{
		"urn:ogc:def:crs:EPSG::4326": true, "http://www.opengis.net/def/crs/EPSG/0/3035": true, "EPSG:31467": true,
		"EPSG:32661": true, "urn:ogc:def:crs:EPSG::9518": true, // WGS84 with heights
		"urn:ogc:def:crs:OGC:1.3:CRS84": false, "EPSG:25833": false, "EPSG:3413": false, "EPSG:1": false, "": false,
	} {
		if got := NorthFirst(name); got != want {
			t.Errorf("%q: got %v", name, got)
		}
	}
}

func TestDatumOfASystemOrADatum(t *testing.T) {
	for _, code := range []int{4277, 6277} {
		d, ok := DatumOf(code)
		if got := mustParse(t, d.WKT(nil, degree)).Name(); !ok || got != "EPSG:4277" {
			t.Errorf("%d gave %s", code, got)
		}
	}
	if d, ok := DatumOf(27700); ok {
		t.Errorf("a projected system gave %v", d)
	}
}

func TestInUnit(t *testing.T) {
	const foot = 1200.0 / 3937
	wkt, differs := InUnit(26985, foot)
	if !differs {
		t.Fatal("feet are taken for metres")
	}
	lon, lat := mustParse(t, "26985").ToWGS84(410000, 130000)
	checkPosition(t, mustParse(t, wkt), 410000/foot, 130000/foot, lon, lat, projectionTolerance)
	if _, differs := InUnit(2263, foot); differs {
		t.Error("feet differ from feet")
	}
}
