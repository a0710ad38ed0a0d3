package gml

import (
	"strings"
	"testing"

	"github.com/dits-federation/dits/internal/testkit/readtest"
)

func collection(attributes, members string) string {
	return `<w:FeatureCollection xmlns="http://www.opengis.net/gml/3.2" xmlns:w="http://www.opengis.net/wfs/2.0" xmlns:a="urn:a" ` + attributes + ">" + members + "</w:FeatureCollection>"
}

func member(geometry string) string {
	return "<w:member><a:file><a:name>x</a:name><a:where>" + geometry + "</a:where></a:file></w:member>"
}

// only makes a file of one geometry in longitude and latitude.
func only(geometry string) string {
	return collection("", member(strings.Replace(geometry, ">", ` srsName="CRS:84">`, 1)))
}

func point(system, position string) string {
	return member(`<Point srsName="` + system + `"><pos>` + position + `</pos></Point>`)
}

const (
	mapServer = `xmlns:ms="http://mapserver.gis.umn.edu/mapserver" xsi:schemaLocation="/?`
	one       = "1/1 1 2 1 2"
	urn       = "urn:ogc:def:crs:EPSG::4326"
	ring      = "<LinearRing><posList>10 10 40 10 40 40 10 40 10 10</posList></LinearRing>"
	hole      = "<LinearRing><posList>20 20 30 20 30 30 20 30 20 20</posList></LinearRing>"
)

var cases = []readtest.Case{
	{Name: "a URN", Data: collection("", point(urn, "2 1")), Want: one},
	{Name: "a URL", Data: collection("", point("http://www.opengis.net/def/crs/EPSG/0/4258", "2 1 300")), Want: one},
	{Name: "CRS84", Data: collection("", point("urn:ogc:def:crs:OGC:1.3:CRS84", "1 2")), Want: one},
	{Name: "the old URL", Data: collection("", point("http://www.opengis.net/gml/srs/epsg.xml#4326", "1 2")), Want: one},
	{Name: "a short code", Data: collection("", point("EPSG:4326", "1 2")), Want: one, Says: "axis order"},
	{Name: "a short code, and a longitude past 90", Data: collection("", point("EPSG:4326", "100 2")), Want: "1/1 100 2 100 2"},
	{Name: "MapServer's WFS 1.0", Data: collection(mapServer+`VERSION=1.0.0"`, point("EPSG:4326", "1 2")), Want: one},
	{Name: "MapServer's WFS 1.1", Data: collection(mapServer+`VERSION=1.1.0"`, point("EPSG:4326", "2 1")), Want: one},
	{Name: "northing first", Data: collection("", point("urn:ogc:def:crs:EPSG::3035", "3210000 4321000")), Want: "1/1 10 52 10 52"},
	{Name: "a German name", Data: collection("", point("urn:adv:crs:ETRS89_UTM32", "500000 5538630.7")), Want: "1/1 9 50 9 50"},
	{Name: "no system", Data: collection("", point("", "1 2")), Want: one, Says: "no coordinate system is stated"},
	{Name: "the system of the box", Want: one, Data: collection("", `<w:boundedBy><Envelope srsName="`+urn+
		`"><lowerCorner>0 0</lowerCorner><upperCorner>9 9</upperCorner></Envelope></w:boundedBy>`+point("", "2 1"))},
	{Name: "coordinates", Data: only("<LineString><coordinates>1, 2 ,9\n3,4,9</coordinates></LineString>"), Want: "1/2 1 2 3 4"},
	{Name: "other separators", Data: only(`<LineString><coordinates decimal="," cs=" " ts=";">1,5 2;3 4</coordinates></LineString>`), Want: "1/2 1.5 2 3 4"},
	{Name: "coord", Data: only("<Point><coord><X>1</X><Y>2</Y><Z>3</Z></coord></Point>"), Want: one},
	{Name: "heights", Data: only(`<LineString srsDimension="3"><posList>1 2 3 3 4 NaN</posList></LineString>`), Want: "1/2 1 2 3 4"},
	{Name: "undeclared heights", Data: only(`<LineString><posList>11.1 42.1 60 11.2 42.2 61</posList></LineString>`), Want: "1/2 11.1 42.1 11.2 42.2"},
	{Name: "a circle", Data: only("<Curve><segments><Circle><posList>10 20 12 22 14 20</posList></Circle></segments></Curve>"), Want: "1/91 10 18.001 14 21.999"},
	{Name: "an envelope", Data: only("<Envelope><lowerCorner>1 2</lowerCorner><upperCorner>3 4</upperCorner></Envelope>"), Want: "1/6 1 2 3 4"},
	{Name: "an odd value", Data: only("<LineString><posList>1 2 3 4 5</posList></LineString>"), Says: "unreadable"},
	{Name: "a borrowed side", Data: only(`<Ring><curveMember href="#far"/><curveMember>` + ring + "</curveMember></Ring>"), Says: "unreadable"},
	{Name: "a Point of another vocabulary", Data: collection("", member("<a:Point><a:pos>1 2</a:pos></a:Point>")), Says: "no coordinates"},
	{Name: "two types", Want: one + "; Tree: 1/1 3 4 3 4", Data: collection("", "<w:member>"+collection("", point(urn, "2 1"))+"</w:member>"+
		strings.ReplaceAll(point(urn, "4 3"), "a:file", "a:Tree"))},
	{Name: "one feature", Data: `<file><where><gml:Point srsName="` + urn + `"><gml:pos>2 1</gml:pos></gml:Point></where></file>`, Want: one},
	{Name: "all that matched", Data: collection(`numberMatched="1" numberReturned="1"`, point(urn, "2 1")), Want: one},
	{Name: "a page", Data: collection(`numberMatched="25" numberReturned="1"`, point(urn, "2 1")), Want: one, Says: "25"},
	{Name: "a page with a link", Data: collection(`numberMatched="unknown" next="more"`, point(urn, "2 1")), Want: one, Says: "page"},
	{Name: "only a count", Data: collection(`numberMatched="25"`, ""), Says: "no features"},
	{Name: "cut off", Data: collection("", point(urn, "2 1"))[:250], Says: "cut off"},
}

func TestRead(t *testing.T) { readtest.Check(t, Read, cases) }

func TestFormsOfOnePolygon(t *testing.T) {
	count := func(geometry string) int64 { return readtest.Case{Data: only(geometry)}.Cells(t, Read) }
	rings := "<exterior>" + ring + "</exterior><interior>" + hole + "</interior>"
	want := count("<Polygon>" + rings + "</Polygon>")
	if whole := count("<Polygon><exterior>" + ring + "</exterior></Polygon>"); whole <= want {
		t.Fatalf("%d cells with a hole, and %d without", want, whole)
	}
	sides := "<Ring><curveMember><LineString><posList>10 10 40 10</posList></LineString></curveMember><curveMember><Curve><segments>" +
		"<LineStringSegment><pos>40 10</pos><pointProperty><Point><pos>40 40</pos></Point></pointProperty></LineStringSegment>" +
		"<LineStringSegment><posList>40 40 10 40 10 10</posList></LineStringSegment></segments></Curve></curveMember></Ring>"
	for _, form := range []string{
		"<MultiSurface><surfaceMember><Surface><patches><PolygonPatch>" + rings + "</PolygonPatch></patches></Surface></surfaceMember></MultiSurface>",
		"<Polygon>" + strings.Replace(rings, ring, sides, 1) + "</Polygon>",
		`<Solid><exterior><Shell><surfaceMember href="#p"/><surfaceMember><Polygon id="p">` + rings + "</Polygon></surfaceMember></Shell></exterior></Solid>",
	} {
		if got := count(form); got != want {
			t.Errorf("%d cells, want %d, from %s", got, want, form)
		}
	}
}

func FuzzRead(f *testing.F) { readtest.Fuzz(f, Read, cases) }

func TestNationalNamesOfSystems(t *testing.T) {
	for written, want := range map[string]string{"osgb:BNG": "EPSG:27700", "urn:adv:crs:DE_DHDN_3GK3_NW177": "EPSG:5677", "urn:adv:crs:ETRS89_UTM32*DE_DHHN92_NH": "EPSG:25832"} {
		if a := axesOf(written); a.system != want || a.swapped(unknownWriter) {
			t.Errorf("%s is %+v, want %s with the easting first", written, a, want)
		}
	}
}
