package web

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"io"
	"os"
	"path"
	"strings"
	"testing"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/serve/demo"
	"github.com/dits-federation/dits/internal/serve/web/wire"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
	"github.com/dits-federation/dits/internal/testkit/readtest"
	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

const (
	point  = `{"type":"Point","coordinates":[-39.9999,40.0001]}`
	square = `{"type":"Polygon","coordinates":[[[-40.02,39.99],[-39.98,39.99],[-39.98,40.01],[-40.02,40.01],[-40.02,39.99]]]}`
)

// zipOf takes names and contents in turn.
func zipOf(files ...string) string {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for i := 0; i < len(files); i += 2 {
		testkit.Must(io.WriteString(testkit.Must(archive.Create(files[i])), files[i+1]))
	}
	return testkit.Must(&out, archive.Close()).String()
}

func (r reply) cells() *cells.Set {
	r.t.Helper()
	return testkit.Must(cells.Decode([]byte(r.ok())))
}

func TestOnePointInManyForms(t *testing.T) {
	s := serveCity(t)
	want := testkit.Must(read.Box("-39.9999,40.0001,-39.9999,40.0001", demo.Resolution))
	shp, shx := readtest.Shapefile(readtest.PointRecord(-39.9999, 40.0001))
	for _, c := range []struct{ name, parameters, content string }{
		{"a.geojson", "", point},
		{"a.csv", "", "name,lon,lat\nstop,-39.9999,40.0001\n"},
		{"a.csv", "&lon=p&lat=q", "q,p\n40.0001,-39.9999\n"},
		{"a.csv", "&geometry=second", "first,second\nPOINT (1 1),POINT (-39.9999 40.0001)\n"},
		{"a.csv", "&crs=EPSG:3857", "x,y\n-4452768.5,4865956.8\n"},
		{"a.kml", "", `<kml><Placemark><Point><coordinates>-39.9999,40.0001</coordinates></Point></Placemark></kml>`},
		{"a.gpx", "", `<gpx version="1.1"><wpt lon="-39.9999" lat="40.0001"/></gpx>`},
		{"a.zip", "", zipOf("a.shp", shp, "a.shx", shx)},
		{"a.zip", "&layer=b.geojson", zipOf("a.geojson", square, "b.geojson", point)},
	} {
		request := "POST /v1/cells?format=cells" + c.parameters
		// This is the type that curl gives a body unless told otherwise.
		body := s.ask(request, strings.NewReader(c.content), "Content-Type", "application/x-www-form-urlencoded")
		if !body.cells().Equal(want) || !s.submit(request, [3]string{"file", c.name, c.content}).cells().Equal(want) {
			t.Errorf("%s%s gives other cells", c.name, c.parameters)
		}
	}
	plain := []byte{demo.Resolution}
	for id := range want.All() {
		plain = binary.LittleEndian.AppendUint64(plain, uint64(id))
	}
	for _, encoded := range [][]byte{plain, want.Encode()} {
		answer := decode[actors.OverlapAnswer](s.ask("POST /v1/overlap", bytes.NewReader(encoded), "Content-Type", wire.Cells))
		if answer.QueryCells != 1 || len(answer.Results) == 0 {
			t.Errorf("%x: got %+v", encoded, answer)
		}
	}
}

func TestUploadsOfRealFilesGiveTheCellsOfTheReaders(t *testing.T) {
	s := serve(t, nodetest.New(t).Center, Config{})
	for _, name := range []string{
		"csv/simple.tsv", "flatgeobuf/example-crs_vermont-utm.fgb", "geojson/problematic_holes.geojson", "geojsonseq/trio.seq", "geopackage/nc.gpkg",
		"geoparquet/natural-earth_cities_geo.parquet", "gpx/trek.gpx", "gtfs/sample-feed-1.zip", "kml/made_cities.kmz", "shapefile/made_osgb.zip",
		"topojson/londonBoroughs.json", "xlsx/made_airports.xlsx",
	} {
		content := testkit.Must(os.ReadFile(sharedtest.Path(t, "formats/"+name)))
		want, _, err := testkit.Must(read.Stream(t.Context(), name, bytes.NewReader(content), read.Options{Resolution: 12})).Union("")
		if err != nil {
			t.Fatal(err)
		}
		const request = "POST /v1/cells?format=cells&resolution=12"
		if !s.submit(request, [3]string{"file", path.Base(name), string(content)}).cells().Equal(want) || !s.ask(request, bytes.NewReader(content)).cells().Equal(want) {
			t.Errorf("%s gives other cells", name)
		}
	}
}

func TestShapeAndWithin(t *testing.T) {
	s := serveCity(t)
	count := func(parameters string, fields ...[3]string) int64 {
		return decode[actors.OverlapAnswer](s.submit("POST /v1/overlap?"+parameters, append(fields, [3]string{"file", "a.json", square})...)).QueryCells
	}
	whole := testkit.Must(read.Box(downtown, demo.Resolution))
	if area, outline, points := count(""), count("shape=outline"), count("shape=points"); area != whole.Len() || outline >= area/4 || outline < 100 || points != 4 {
		t.Errorf("the area has %d cells, the outline %d and the points %d", area, outline, points)
	}
	half := whole.Overlap(testkit.Must(read.Box(west, demo.Resolution)))
	if byURL, byField, byFile := count("within="+west), count("", [3]string{"within", "", west}), count("", [3]string{"within", "a.json", point}); byURL != half || byField != half || byFile != 1 {
		t.Errorf("got %d, %d and %d cells, want %d, %[4]d and 1", byURL, byField, byFile, half)
	}
}

func TestWrongUploadsNameTheCause(t *testing.T) {
	s := serveCity(t)
	const request = "POST /v1/overlap"
	file := [3]string{"file", "a.geojson", point}
	s.submit(request, [3]string{"file", "budget.csv", "year,amount\n2020,3\n"}).fails(400, wire.Invalid, "year, amount")
	s.submit(request, [3]string{"file", "cut.geojson", square[:50]}).fails(400, wire.Invalid, "cut.geojson")
	s.submit(request, [3]string{"file", "empty.geojson", ""}).fails(400, wire.Invalid, "cannot be read")
	s.submit(request, file, file).fails(400, wire.Invalid, "as one zip archive")
	s.submit(request, file, [3]string{"k", "", "3"}).fails(400, wire.Invalid, "options go in the URL")
	s.submit(request, file, [3]string{"within", "b.txt", "somewhere"}).fails(400, wire.Invalid, "within cannot be read")
	s.submit(request+"?within="+west, file, [3]string{"within", "", west}).fails(400, wire.Invalid, "both as a parameter and as a field")
	s.submit(request+"?layer=roads", file).fails(400, wire.Invalid, `no dataset named "roads"`)
	s.submit(request+"?crs=EPSG:1", file).fails(400, wire.Invalid, "EPSG:1")
	s.ask(request, strings.NewReader("--b\r\n"), "Content-Type", "multipart/form-data; boundary=b").fails(400, wire.Invalid, "")
	s.ask(request, strings.NewReader("\x12abc"), "Content-Type", wire.Cells).fails(400, wire.Invalid, "damaged cell encoding")
	s.ask(request, strings.NewReader("\x12"), "Content-Type", wire.Cells).fails(400, wire.Invalid, "no cells")
}

func TestTheSizeLimit(t *testing.T) {
	s := serve(t, nodetest.New(t).Center, Config{MaxUploadBytes: 1000})
	const request = "POST /v1/overlap"
	full := point + strings.Repeat(" ", 1000-len(point))
	s.ask(request, strings.NewReader(full)).ok()
	s.ask(request, strings.NewReader(full+" ")).fails(413, wire.TooLarge, "1,000 bytes")
	// A reader of unknown length is sent in chunks.
	s.ask(request, io.MultiReader(strings.NewReader(full+" "))).fails(413, wire.TooLarge, "1,000 bytes")
	s.submit(request, [3]string{"file", "a.json", full}).fails(413, wire.TooLarge, "--server")
	s.ask(request, strings.NewReader(zipOf("a.json", strings.Repeat(" ", 100_000)+point))).fails(413, wire.TooLarge, "unpack")
	if held := s.uploads.used.Load(); held != 0 {
		t.Errorf("%d bytes are still charged", held)
	}
}
