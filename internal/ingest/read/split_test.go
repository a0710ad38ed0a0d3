package read

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

func streamed(t *testing.T, name, data string, o Options) Result {
	o.Resolution = 12
	return testkit.Must(Stream(t.Context(), name, strings.NewReader(data), o))
}

func featuresByName(r Result) string {
	var all []string
	for _, d := range r.Datasets {
		all = append(all, fmt.Sprint(d.Name, ":", d.Features))
	}
	for _, s := range r.Skipped {
		all = append(all, s.Path+": "+s.Reason)
	}
	return strings.Join(all, " ")
}

func TestSplitNames(t *testing.T) {
	const table = "Line,lat,lon\na/b,2,1\n#7,2,3\n,2,4\n a/b ,2,5\n"
	topology := `{"objects":{"t":{"type":"GeometryCollection","geometries":[{"type":"Point","coordinates":[1,2],"properties":{"line":7.0}}]}}}`
	for _, c := range []struct{ name, data, want string }{
		{"a.csv", table, "a.csv#a/b:2 a.csv##7:1 a.csv#(empty):1"},
		{"a.csv", csvText, "a.csv:1"},
		{"a.csv", "line,lat,lon\n,2,1\n", "a.csv:1"},
		{"a.json", topology, "a.json#7:1"},
		{"a.gpx", `<gpx><trk><line>7</line><trkseg><trkpt lat="2" lon="1"/></trkseg></trk></gpx>`, "a.gpx#7:1"},
		{"a.zip", zipped(files{"x.csv": table, "y.csv": csvText}), "a.zip#x/a/b:2 a.zip#x/#7:1 a.zip#x/(empty):1 a.zip#y:1"},
		{"a.csv", table + "c,2,6\nd,2,7\n", `a.csv: past a limit: the column "line" has too many values to split by (split-values is 3)`},
	} {
		if got := featuresByName(streamed(t, c.name, c.data, Options{Split: "line", Limits: Limits{SplitValues: 3}})); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

func TestAValueIsAQuery(t *testing.T) {
	dir := t.TempDir()
	for name, data := range (files{
		"a.csv": "line,lat,lon\na/b,2,1\n#7,20,30\n#7,40,50\n",
		"feed.zip": zipped(files{
			"routes.txt": "route_id,line\nr1,7\nr2,7\n", "trips.txt": "route_id,trip_id\nr1,t1\nr2,t2\n",
			"stops.txt": "stop_id,stop_lat,stop_lon\nx,2,1\ny,2,21\nz,22,21\n", "stop_times.txt": "trip_id,stop_id\nt1,x\nt1,y\nt2,y\nt2,z\n",
		}),
	}) {
		testkit.Must(0, os.WriteFile(filepath.Join(dir, name), []byte(data), 0o600))
	}
	for spec, want := range map[string]string{
		"a.csv#a/b": "points 1 1", "a.csv##7": "points 2 2", "a.csv": "points 3 3", "feed.zip#7": "lines 44 3", "feed.zip#r1": "lines 15 2", "": "points 46 5",
	} {
		s, err := Select(t.Context(), dir+"/"+spec, nil, Options{Resolution: 8, Split: "line"})
		if err != nil || fmt.Sprint(s.Kind, s.Cells.Len(), s.Stops.Len()) != want {
			t.Errorf("%q: %v, %v of %v cells, %v; want %s", spec, s.Kind, s.Stops.Len(), s.Cells.Len(), err, want)
		}
	}
}

func TestTrack(t *testing.T) {
	const log = "bus,time,lat,lon\n7,2024-03-01 08:00,60,5\n8,2024-03-02 08:00,61,5\n7,2024-03-01 08:05,0,0\n7,2024-03-03 08:10,60,5.5\n8,,61,6\n"
	r := streamed(t, "log.csv", log, Options{Track: true, Split: "bus"})
	for i, want := range []index.Facts{{From: 2024_03_01, To: 2024_03_03, LengthKm: 27.9}, {From: 2024_03_02, To: 2024_03_02, LengthKm: 54.107}} {
		want.Kind, want.Features, want.Format = index.Lines, 1, "csv"
		if d := r.Datasets[i]; d.Facts != want || d.Cells.Len() < 6 {
			t.Errorf("%s has %+v and %d cells, want %+v", d.Name, d.Facts, d.Cells.Len(), want)
		}
	}
	if d := streamed(t, "a.json", jsonText+jsonText, Options{Track: true}).Datasets[0]; d.Facts.Kind != index.Points {
		t.Errorf("features that are no rows became %v", d.Facts.Kind)
	}
}

func TestKindIsThatOfMostFeatures(t *testing.T) {
	const point, line, area = "POINT(1 2)\n", "LINESTRING(1 2,3 4)\n", "POLYGON((1 2,3 4,5 2))\n"
	for rows, want := range map[string]index.Kind{point + point + area: index.Points, point + line: index.Lines, point + line + area: index.Areas} {
		if f := streamed(t, "", "wkt;\n"+rows, Options{Shape: cells.Points}).Datasets[0].Facts; f.Kind != want || (f.LengthKm > 0) != (want == index.Lines) {
			t.Errorf("%q has %+v, want %v", rows, f, want)
		}
	}
}

func TestFactsOfATableThatAllCoresRead(t *testing.T) {
	rows := strings.Repeat("a,2024-03-01,50.12345,10.12345\nb,,50.22345,10.22345\n", 40_000)
	d := streamed(t, "", "name,seen,lat,lon\n"+rows+"c,2019-01-05,-1,-1\nd,2025-01-05,50.3,10.3\n"+rows, Options{}).Datasets[0]
	if d.Facts.To != 2025_01_05 || d.Features != 160_001 || d.Dropped != 1 || d.BBox[0] != 10.12345 {
		t.Errorf("got %+v", d)
	}
}

// randomFeatures returns GeoJSON of points, lines or polygons, each with a line, a day and some people.
func randomFeatures(random *rand.Rand, kind index.Kind) string {
	var features []string
	for range 12 {
		x, y := 10+random.Float64(), 50+random.Float64()
		var corners []string
		for corner := range 6 {
			sin, cos := math.Sincos(float64(corner))
			radius := 0.02 + random.Float64()/20
			corners = append(corners, fmt.Sprintf("[%.6f,%.6f]", x+radius*cos, y+radius*sin))
		}
		path := strings.Join(append(corners, corners[0]), ",")
		geometry := [...]string{`"Point","coordinates":` + corners[0], `"LineString","coordinates":[` + path + "]", `"Polygon","coordinates":[[` + path + "]]"}[kind-1]
		features = append(features, fmt.Sprintf(`{"type":"Feature","properties":{"line":%s,"opened":"%d-03-14","people":%d.25},"geometry":{"type":%s}}`,
			[]string{`"Süd/7"`, `"#8"`, "null"}[random.IntN(3)], 1990+random.IntN(30), random.IntN(2000), geometry))
	}
	return `{"type":"FeatureCollection","features":[` + strings.Join(features, ",") + "]}"
}

func TestEveryFormatGivesTheSameCellsFactsAndWeights(t *testing.T) {
	if _, err := exec.LookPath("ogr2ogr"); err != nil {
		sharedtest.Missing(t, "ogr2ogr")
	}
	t.Chdir(t.TempDir())
	describe := func(file string) (sets []*cells.Set, facts string) {
		o := Options{Resolution: 14, Split: "line"}
		r := testkit.Must(readPath(t.Context(), file, o))
		slices.SortFunc(r.Datasets, func(a, b Dataset) int { return strings.Compare(a.Name, b.Name) })
		for _, d := range r.Datasets {
			d.Facts.Format = ""
			sets, facts = append(sets, d.Cells), facts+fmt.Sprintln(strings.TrimPrefix(d.Name, file), d.Facts, d.Warnings)
		}
		w, _, err := Weights(t.Context(), file, nil, WeightOptions{Options: o, Column: "people", Area: testkit.Must(Box("10,50,10.5,51", 14))})
		if err != nil {
			t.Fatal(err)
		}
		return sets, facts + fmt.Sprintf("%.2f %.2f", w.Total(), w.Elsewhere())
	}
	random := rand.New(rand.NewPCG(1, 2))
	for _, kind := range []index.Kind{index.Points, index.Lines, index.Areas} {
		source := kind.String() + ".geojson"
		testkit.Must(0, os.WriteFile(source, []byte(randomFeatures(random, kind)), 0o600))
		wantSets, want := describe(source)
		for _, format := range []string{"shp", "gpkg", "fgb", "kml", "csv -lco GEOMETRY=AS_WKT", "xlsx", "ods"} {
			arguments := strings.Fields(kind.String() + "." + format + " " + source)
			if format == "xlsx" || format == "ods" {
				arguments[1] = kind.String() + ".csv"
				arguments = append(arguments, "-oo", "AUTODETECT_TYPE=YES")
			}
			if out, err := exec.CommandContext(t.Context(), "ogr2ogr", arguments...).CombinedOutput(); err != nil {
				t.Fatalf("%v: %s", err, out)
			}
			if sets, got := describe(arguments[0]); got != want || !slices.EqualFunc(sets, wantSets, (*cells.Set).Equal) {
				t.Errorf("%s gives\n%s\nbut its source\n%s", arguments[0], got, want)
			}
		}
	}
}
