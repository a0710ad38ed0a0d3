package read

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/readtest"
)

type files = map[string]string

const (
	csvText  = "lat,lon\n2,1\n"
	jsonText = `{"type":"Point","coordinates":[30,40]}`
	gpxText  = `<gpx><wpt lat="2" lon="1"/><trk><trkseg><trkpt lat="40" lon="30"/></trkseg></trk></gpx>`
	kmlText  = `<kml><Folder><name>Huts</name><Placemark><Point><coordinates>1,2</coordinates></Point></Placemark></Folder></kml>`
)

var (
	coarse           = Options{Resolution: 8}
	gridSHP, gridSHX = readtest.Shapefile(readtest.PointRecord(530268, 179640))
)

func zipped(members files) string {
	var out strings.Builder
	w := zip.NewWriter(&out)
	for _, name := range slices.Sorted(maps.Keys(members)) {
		testkit.Must(io.WriteString(testkit.Must(w.Create(name)), members[name]))
	}
	testkit.Must(0, w.Close())
	return out.String()
}

func gzipped(data string) string {
	var out strings.Builder
	w := gzip.NewWriter(&out)
	testkit.Must(io.WriteString(w, data))
	testkit.Must(0, w.Close())
	return out.String()
}

func tarred(name, data string) string {
	var out strings.Builder
	w := tar.NewWriter(&out)
	testkit.Must(0, w.WriteHeader(&tar.Header{Name: name, Size: int64(len(data))}))
	testkit.Must(io.WriteString(w, data))
	testkit.Must(0, w.Close())
	return out.String()
}

func feed(folder string) files {
	return files{
		folder + "routes.txt": "route_id\nR#1\n", folder + "Trips.TXT": "route_id,trip_id,shape_id\nR#1,t,s\n",
		folder + "shapes.txt": "shape_id,shape_pt_lat,shape_pt_lon\ns,2,1\n", folder + "agency.txt": "agency_name\nx\n",
	}
}

func joined(sets ...files) files {
	all := files{}
	for _, set := range sets {
		maps.Copy(all, set)
	}
	return all
}

func folder(t *testing.T, content files) string {
	t.Helper()
	root := t.TempDir()
	for name, data := range content {
		path := filepath.Join(root, filepath.FromSlash(name))
		testkit.Must(0, os.MkdirAll(filepath.Dir(path), 0o700))
		testkit.Must(0, os.WriteFile(path, []byte(data), 0o600))
	}
	return root
}

// names lists the datasets, and then what was skipped with a minus.
func names(r Result) string {
	var all []string
	for _, d := range r.Datasets {
		all = append(all, d.Name)
	}
	for _, s := range r.Skipped {
		all = append(all, "-"+s.Path)
	}
	return strings.Join(all, " ")
}

var containers = []struct{ name, data, want string }{
	{"a.CSV", csvText, "a.CSV"},
	{"a.csv", jsonText, "a.csv"},
	{"a.geojson", csvText, "a.geojson"},
	{"download", gzipped(kmlText), "download"},
	{"a.gpx", gpxText, "a.gpx#waypoints a.gpx#tracks"},
	{"a.tgz", gzipped(tarred("x/a.csv", csvText)), "a.tgz"},
	{"a.zip", zipped(files{"x/y/A.SHP": gridSHP, "x/y/a.Prj": "EPSG:27700", "x/README.txt": "hi", "__MACOSX/x/y/._A.SHP": "?"}), "a.zip"},
	{"a.zip", zipped(files{`x\a.shp.gz`: gzipped(gridSHP), `x\a.shx.gz`: gzipped(gridSHX), `x\a.prj.gz`: gzipped("EPSG:27700")}), "a.zip"},
	{"a.zip", zipped(files{"a.csv": csvText, "b.pdf": "%PDF", "c.txt": ""}), "a.zip -a.zip#b.pdf -a.zip#c.txt"},
	{"a.zip", zipped(files{"a.csv": csvText, "x/b.json.gz": gzipped(jsonText), "c.gpx": gpxText}), "a.zip#a a.zip#c/waypoints a.zip#c/tracks a.zip#b"},
	{"a.zip", zipped(files{"x/a.csv": csvText, "y/a.csv": csvText, "caf\xe9.csv": csvText}), "a.zip#café a.zip#x/a.csv a.zip#y/a.csv"},
	{"a.zip", zipped(files{"b.zip": zipped(files{"c.gpx": gpxText})}), "a.zip#waypoints a.zip#tracks"},
	{"a.zip", zipped(feed("")), "a.zip#R#1"},
	{"a.zip", zipped(feed("gtfs/")), "a.zip#R#1"},
	{"a.zip", zipped(files{"bus.zip": zipped(feed("")), "rail.zip": zipped(feed(""))}), "a.zip#bus/R#1 a.zip#rail/R#1"},
	{"a.kmz", zipped(files{"doc.kml": "<kml><NetworkLink/></kml>", "x/a.kml": kmlText, "icon.png": "\x89PNG"}), "a.kmz"},
	{"a.kml", "<kml>" + kmlText + kmlText + "</kml>", "a.kml#Huts a.kml#Huts (2)"},
}

func TestContainersAndNames(t *testing.T) {
	for _, c := range containers {
		units, _, err := Scan(folder(t, files{c.name: c.data}))
		if err != nil || len(units) != 1 {
			t.Fatalf("%s: scanned %v, %v", c.want, units, err)
		}
		streamed := testkit.Must(Stream(t.Context(), `C:\uploads\`+c.name, iotest.HalfReader(strings.NewReader(c.data)), coarse))
		for _, r := range []Result{units[0].Read(t.Context(), coarse), streamed} {
			if names(r) != c.want || r.Incomplete {
				t.Errorf("got %q, want %q; skipped %v", names(r), c.want, r.Skipped)
			}
		}
	}
}

func TestReasons(t *testing.T) {
	archive := zipped(files{"a.csv": csvText})
	for _, c := range []struct {
		name, data, reason string
		incomplete         bool
	}{
		{"a.csv", "", "the file is empty", true},
		{"a.shp", "\x00\x00\x00\x00", "the file is empty", true},
		{"a.json", jsonText[:20], "ends early, at offset 20", true},
		{"a.zip", archive[:len(archive)-9], "not a valid zip", true},
		{"a.csv.gz", gzipped(csvText)[:25], "damaged or cut off", true},
		{"a.csv", "<!DOCTYPE html>\n<html>404", "a web page", false},
		{"a.zip", `<?xml version="1.0"?><Error><Code>AccessDenied</Code></Error>`, `a saved error, not data: "AccessDenied"`, false},
		{"a.geojson", "Cannot GET /a", `perhaps a saved error: it starts with "Cannot GET /a"`, false},
		{"a.csv", "year,amount\n1,2\n", "no coordinate columns among: year, amount", false},
		{"a.png", "\x89PNG\r\n", "an image", false},
		{"a.bin", "\x01\x02\x03\x04\x00\x05", "a binary file", false},
		{"a.docx", zipped(files{"[Content_Types].xml": ""}), "an office document", false},
		{"a.zip", zipped(files{"x/a.shp": gridSHP}), "x/a.shp: coordinates such as 530268, 179640", false},
		{"a.zip", zipped(files{"a.shx": gridSHX, "a.dbf": ""}), ".shp is missing", false},
		{"a.gpx", "<gpx/>", "no geometry", false},
	} {
		r := testkit.Must(Stream(t.Context(), c.name, strings.NewReader(c.data), coarse))
		if names(r) != "-"+c.name || !strings.Contains(r.Skipped[0].Reason, c.reason) || r.Incomplete != c.incomplete {
			t.Errorf("%s: got %v, incomplete %v; want %q, %v", c.name, r.Skipped, r.Incomplete, c.reason, c.incomplete)
		}
	}
}

func TestLimits(t *testing.T) {
	var bomb bytes.Buffer
	w := zip.NewWriter(&bomb)
	testkit.Must(w.CreateRaw(&zip.FileHeader{Name: "a.csv", Method: zip.Deflate, UncompressedSize64: 4 << 30}))
	testkit.Must(0, w.Close())
	long := csvText + strings.Repeat("2,1\n", 5000)
	for _, c := range []struct {
		data, says string
		limits     Limits
	}{
		{bomb.String(), "unpack-ratio is 200", Limits{}},
		{gzipped(long), "unpacked-bytes is 9000", Limits{UnpackedBytes: 9000}},
		{zipped(files{"a.csv": long, "b.csv": long}), "unpacked-bytes is 30000", Limits{UnpackedBytes: 30000}},
		{long, "unpacked-bytes is 9000", Limits{UnpackedBytes: 9000}},
		{gzipped(gzipped(gzipped(csvText))), "archive-depth is 2", Limits{ArchiveDepth: 2}},
		{zipped(files{"a.csv": csvText, "b.csv": csvText}), "layers is 1", Limits{Layers: 1}},
	} {
		r := testkit.Must(Stream(t.Context(), "", strings.NewReader(c.data), Options{Resolution: 8, Limits: c.limits}))
		if _, _, err := r.Union(""); !errors.Is(err, ErrLimit) || !strings.Contains(err.Error(), c.says) || r.Incomplete {
			t.Errorf("got %v, want %q", err, c.says)
		}
	}
	continent := strings.NewReader(`{"type":"Polygon","coordinates":[[[-20,-35],[50,-30],[40,35],[-15,30]]]}`)
	if _, _, err := selectCells(t.Context(), "-", continent, Options{Resolution: 24, Limits: Limits{Tiles: 10_000}}); !errors.Is(err, cells.ErrTooLarge) {
		t.Errorf("a continent gave %v", err)
	}
}

func TestQuery(t *testing.T) {
	root := folder(t, joined(feed("feed/"), files{
		"a#b.gpx": gpxText, "huts.kml": kmlText, "mixed/a.csv": csvText + "NA,NA\n", "mixed/b.json": jsonText, "mixed/c.pdf": "%PDF",
		"cut.zip": zipped(files{"good.csv": csvText, "bad.json": jsonText[:9]}),
	}))
	for spec, want := range map[string]struct {
		cells int64
		says  string
	}{
		"a#b.gpx":        {2, ""},
		"a#b.gpx#tracks": {1, ""},
		"a#b.gpx#routes": {0, `no dataset named "routes"; there are: waypoints, tracks`},
		"huts.kml#Huts":  {1, ""},
		"feed#R#1":       {1, ""},
		"mixed":          {2, "skipped c.pdf: a PDF document, not spatial data; a.csv: dropped 1 row"},
		"mixed#b.json":   {1, ""},
		"mixed/c.pdf":    {0, "c.pdf: a PDF"},
		"cut.zip":        {0, "cut.zip#bad.json: damaged"},
		"cut.zip#good":   {1, ""},
		"cut.zip#bad":    {0, "damaged"},
		"absent#x":       {0, "absent#x"},
		"-#tracks":       {1, ""},
	} {
		if spec[0] != '-' {
			spec = filepath.Join(root, spec)
		}
		set, warnings, err := selectCells(t.Context(), spec, strings.NewReader(gpxText), coarse)
		got, said := int64(0), strings.Join(warnings, "; ")
		if err != nil {
			said = err.Error()
		} else {
			got = set.Len()
		}
		if got != want.cells || !strings.Contains(said, want.says) || want.says == "" && said != "" {
			t.Errorf("%s: %d cells and %q, want %v", spec, got, said, want)
		}
	}
}

func TestStreamReportsItsReadersFailure(t *testing.T) {
	broken := errors.New("connection lost")
	if _, err := Stream(t.Context(), "", io.MultiReader(strings.NewReader(csvText), iotest.ErrReader(broken)), coarse); !errors.Is(err, broken) {
		t.Errorf("got %v", err)
	}
}

func TestALargeUploadCanBeReadTwiceButAPipeSaysWhyNot(t *testing.T) {
	data := []byte(`{"type":"FeatureCollection","features":[{"type":"Feature","geometry":{"type":"Point","coordinates":[530000,180000]}}` +
		strings.Repeat(" ", replayBytes) + `],"crs":{"type":"name","properties":{"name":"EPSG:27700"}}}`)
	if r := testkit.Must(Stream(t.Context(), "a.geojson", bytes.NewReader(data), coarse)); len(r.Datasets) != 1 || r.Datasets[0].CRS != "EPSG:27700" {
		t.Errorf("as an upload: %+v", r)
	}
	if r := testkit.Must(Stream(t.Context(), "a.geojson", bytes.NewBuffer(data), coarse)); len(r.Skipped) != 1 || !strings.Contains(r.Skipped[0].Reason, "read twice") {
		t.Errorf("as a pipe: %+v", r)
	}
}

func TestStreamOpensNoSidecar(t *testing.T) {
	root := folder(t, files{"a.prj": "EPSG:27700"})
	t.Chdir(root)
	if r := testkit.Must(Stream(t.Context(), filepath.Join(root, "a.shp"), strings.NewReader(gridSHP), coarse)); names(r) != "-a.shp" {
		t.Errorf("got %q: the .prj on disk was used", names(r))
	}
}

// endless is a table that cancels its reader's context and goes on for ever.
type endless struct {
	left   int
	cancel context.CancelFunc
}

func (e *endless) Read(p []byte) (int, error) {
	if e.left -= len(p); e.left < 0 {
		e.cancel()
	}
	return copy(p, strings.Repeat("2,1\n", len(p)/4+1)), nil
}

func TestReadingStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := Stream(ctx, "", io.MultiReader(strings.NewReader(csvText), &endless{1 << 20, cancel}), coarse); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func FuzzStream(f *testing.F) {
	for _, c := range containers {
		f.Add(c.name, []byte(c.data))
	}
	for _, dialect := range []string{`var a = [{"lat":2,"lon":1}];`, `{"features":[{"geometry":{"x":1,"y":2}}]}`, `{"elements":[{"type":"node"}]}`} {
		f.Add("a.json", []byte(dialect))
	}
	f.Fuzz(func(t *testing.T, name string, data []byte) {
		r := testkit.Must(Stream(t.Context(), name, bytes.NewReader(data), Options{Resolution: 4, Limits: Limits{UnpackedBytes: 1 << 20}}))
		seen := map[string]bool{"": true}
		for _, d := range r.Datasets {
			if seen[d.Name] || !utf8.ValidString(d.Name+d.Title) || d.Cells.Len() == 0 {
				t.Errorf("unsound dataset %+v", d)
			}
			seen[d.Name] = true
		}
		if len(r.Datasets)+len(r.Skipped) == 0 || slices.ContainsFunc(r.Skipped, func(s Skipped) bool { return strings.Contains(s.Reason, "runtime error") }) {
			t.Errorf("no dataset, and no proper reason: %v", r.Skipped)
		}
	})
}

func TestAFeedsEmptyRoutesAreSkippedAsOne(t *testing.T) {
	data := zipped(joined(feed(""), files{"routes.txt": "route_id\nA\nR#1\nB\nC\n"}))
	r := testkit.Must(Stream(t.Context(), "metro.zip", strings.NewReader(data), coarse))
	const reason = "3 routes have no trip with a shape or a located stop: A, B, C"
	if names(r) != "metro.zip#R#1 -metro.zip#3 routes" || !strings.Contains(r.Skipped[0].Reason, reason) {
		t.Errorf("read %s, skipped %v", names(r), r.Skipped)
	}
	if _, _, err := r.Union("B"); err == nil || !strings.Contains(err.Error(), reason) {
		t.Errorf("an empty route as a query gave %v", err)
	}
}

func TestABombIsRefusedBeforeItIsParsed(t *testing.T) {
	// The first row would be refused for its length, if a reader got to see it.
	bomb := gzipped(strings.Repeat("a", 5000)+csvText) + strings.Repeat(gzipped(strings.Repeat("2,1\n", 1<<18)), 20)
	r := streamed(t, "a.csv.gz", bomb, Options{Limits: Limits{UnpackedBytes: 10 << 20, FieldBytes: 1000}})
	if len(r.Skipped) != 1 || !strings.Contains(r.Skipped[0].Reason, "unpacked-bytes") {
		t.Errorf("got %+v", r)
	}
}

func selectCells(ctx context.Context, spec string, stdin io.Reader, o Options) (*cells.Set, []string, error) {
	s, err := Select(ctx, spec, stdin, o)
	return s.Cells, s.Warnings, err
}
