package read

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/testkit"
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
