package markup

import (
	"strings"
	"testing"

	"github.com/dits-federation/dits/internal/testkit/readtest"
)

func placemark(geometry string) string {
	return "<Placemark><name>x</name>" + geometry + "</Placemark>"
}
func document(content string) string { return `<kml xmlns="x">` + content + "</kml>" }

func line(coordinates string) string {
	return document(placemark("<LineString><coordinates>" + coordinates + "</coordinates></LineString>"))
}

func ring(boundary, coordinates string) string {
	return "<" + boundary + "><LinearRing><coordinates>" + coordinates + "</coordinates></LinearRing></" + boundary + ">"
}

const (
	point    = "<Point><coordinates>1,2,0</coordinates></Point>"
	one, two = "1/1 1 2 1 2", "1/2 1.5 2 3 4"
)

var kmlCases = []readtest.Case{
	{Name: "folders", Want: "Top: 1/1 1 2 1 2; In ner: 2/2 1 2 1 2", Data: document("<Document><name>Top</name>" + placemark(point) +
		"<Folder><Folder>" + placemark(point) + placemark(point) + "<name> In\nner</name></Folder></Folder></Document>")},
	{Name: "another vocabulary", Want: one, Data: document(placemark("<ExtendedData><my:Point><my:coordinates>9,9</my:coordinates></my:Point></ExtendedData>" + point))},
	{Name: "a time outside a placemark", Want: one, Data: document("<TimeSpan><begin>2020</begin></TimeSpan>" + placemark(point))},
	{Name: "tuples", Data: line("\n\t1.5,2,9 3,4\n"), Want: two},
	{Name: "spaces after commas", Data: line("1.5, 2, 9 3 ,4"), Want: two},
	{Name: "commas between tuples", Data: line("1.5,2, 3,4,"), Want: two},
	{Name: "only commas", Data: line("1.5,2,0,3,4,0"), Want: two},
	{Name: "decimal commas", Data: line("1,5,2,5,0"), Says: "unreadable coordinates"},
	{Name: "track", Want: two, Says: "0,0", Data: document(placemark("<gx:Track><gx:coord>1.5 2 0</gx:coord><gx:coord>0 0 0</gx:coord><gx:coord/><gx:coord>3 4 0</gx:coord></gx:Track>"))},
	{Name: "model", Want: one, Data: document(placemark("<LookAt><longitude>9</longitude></LookAt><Model><Location><longitude>1</longitude><latitude>2</latitude></Location></Model>"))},
	{Name: "overlays are not data", Want: one, Data: document("<PhotoOverlay>" + point + "</PhotoOverlay>" + placemark(point))},
	{Name: "hand-made", Want: one, Data: "\n<?xml version='1.1'?>" + document(placemark("<description>R&D &nbsp; a < b<br><p>caf\xe9\x0b</description>"+point)) + "\x00"},
	{Name: "control references", Want: "A B!: " + two, Data: document("<Folder><name>A&#2;&#x1B;B&#33;</name>" + placemark("<LineString><coordinates>1.5,2&#10;3,4</coordinates></LineString>") + "</Folder>")},
	{Name: "declared encoding", Want: "Мир: " + one, Data: `<?xml version="1.0" encoding="windows-1251"?>` + document("<Folder><name>\xcc\xe8\xf0</name>"+placemark(point)+"</Folder>")},
	{Name: "false declaration", Want: "Café: " + one, Data: `<?xml version="1.0" encoding="ISO-8859-1"?>` + document("<Folder><name>Café</name>"+placemark(point)+"</Folder>")},
	{Name: "links", Data: document("<NetworkLink><Link><href>other.kml</href></Link></NetworkLink>"), Says: "not followed"},
	{Name: "cut off", Data: "<kml>" + placemark(point), Says: "the XML ends early, at offset"},
	{Name: "deep", Data: strings.Repeat("<Folder>", 300), Says: "nesting is 200"},
}

func TestKML(t *testing.T) { readtest.Check(t, ReadKML, kmlCases) }

func TestKMLHoles(t *testing.T) {
	polygon := "<Polygon>" + ring("innerBoundaryIs", "6,6 16,6 16,16 6,16") + ring("outerBoundaryIs", "1,1 21,1 21,21 1,21") + "</Polygon>"
	c := readtest.Case{Data: document(placemark("<MultiGeometry>" + polygon + polygon + "</MultiGeometry>"))}
	if got, want := c.Cells(t, ReadKML), int64(15*29-6*13); got != want {
		t.Errorf("%d cells, want %d", got, want)
	}
}

const segments = `<gpx><trk><trkseg><trkpt lat="2" lon="1.5"/><trkpt lat="0" lon="0"/></trkseg><trkseg><trkpt lon="30" lat="40"/></trkseg></trk></gpx>`

var gpxCases = []readtest.Case{
	{Name: "all kinds", Want: "waypoints: " + one + "; routes: " + two + "; tracks: " + one, Data: `<gpx><metadata><bounds minlat="9"/></metadata><wpt lat="2" lon="1"/>` +
		`<rte><rtept lat="2" lon="1,5"/><rtept lat=" 4" lon="3"/></rte><trk><trkseg><trkpt lat="2" lon="1"><ele>5</ele></trkpt></trkseg></trk></gpx>`},
	{Name: "zero", Data: segments, Want: "tracks: 1/2 1.5 2 30 40", Says: "1 point with coordinates 0,0"},
	{Name: "no position", Data: `<gpx><wpt lat="2" lon="1"/><wpt lat="" lon=""/></gpx>`, Want: "waypoints: " + one, Says: "1 point with no coordinates"},
	{Name: "cut off", Data: segments[:50], Says: "damaged or cut off"},
}

func TestGPX(t *testing.T) { readtest.Check(t, ReadGPX, gpxCases) }

func TestGPXSegmentsAreNotJoined(t *testing.T) {
	if got := (readtest.Case{Data: segments}).Cells(t, ReadGPX); got != 2 {
		t.Errorf("%d cells, want 2", got)
	}
}

func FuzzKML(f *testing.F) { readtest.Fuzz(f, ReadKML, kmlCases) }
func FuzzGPX(f *testing.F) { readtest.Fuzz(f, ReadGPX, gpxCases) }
