package read

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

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
		for _, format := range []string{
			"shp", "gpkg", "fgb", "kml", "csv -lco GEOMETRY=AS_WKT", "xlsx", "ods", "gdb -f OpenFileGDB", "zm.gdb -f OpenFileGDB -dim XYZM",
			"wkb.sqlite", "sqlite -dsco SPATIALITE=YES -dsco INIT_WITH_EPSG=NO -dim XYM",
			"small.sqlite -dsco SPATIALITE=YES -dsco INIT_WITH_EPSG=NO -lco COMPRESS_GEOM=YES -dim XYZ -nlt PROMOTE_TO_MULTI",
			"xml -f GeoRSS -dsco USE_EXTENSIONS=YES", "atom -f GeoRSS -dsco USE_EXTENSIONS=YES -dsco FORMAT=ATOM ",
		} {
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
