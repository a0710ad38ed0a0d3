package read

import (
	"bytes"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/readtest"
)

var vectorKinds = []index.Kind{index.Points, index.Lines, index.Areas}

func datasetsOf(tb testing.TB, data string, o Options) []Dataset {
	tb.Helper()
	r, err := Stream(tb.Context(), "file", strings.NewReader(data), o)
	if err != nil || len(r.Datasets) == 0 || len(r.Skipped) > 0 {
		tb.Fatalf("read %+v, %v from %.300s", r, err, data)
	}
	return r.Datasets
}

func checkAlike(t *testing.T, format string, got, want []Dataset) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b Dataset) bool {
		a.Facts.Format = b.Facts.Format
		return a.Name == b.Name && a.Cells.Equal(b.Cells) && a.Facts == b.Facts && len(a.Warnings) == 0
	}) {
		t.Errorf("%s gives %+v, want %+v", format, got, want)
	}
}

func TestAllFormatsGiveTheSameCellsFactsPartsAndWeights(t *testing.T) {
	whole, split := Options{Resolution: 16}, Options{Resolution: 16, Split: "ward"}
	for seed := range uint64(18) {
		random := rand.New(rand.NewPCG(seed, 1))
		kind, around := vectorKinds[seed%3], cells.Point{Lon: random.Float64()*350 - 175, Lat: random.Float64()*150 - 75}
		sites := randomSites(random, kind, 1+random.IntN(12), around)
		var people float64
		for _, s := range sites {
			people += float64(s.people)
		}
		reference := writers["GeoJSON"](sites)
		want, parts := datasetsOf(t, reference, whole), datasetsOf(t, reference, split)
		if facts := want[0].Facts; facts.Kind != kind || facts.From == 0 || !strings.Contains(parts[0].Name, "#W") {
			t.Fatalf("seed %d: the reference has the facts %+v and the part %s", seed, facts, parts[0].Name)
		}
		for format, write := range writers {
			data, label := write(sites), fmt.Sprintf("seed %d: %s", seed, format)
			checkAlike(t, label, datasetsOf(t, data, whole), want)
			checkAlike(t, label, datasetsOf(t, data, split), parts)
			weights, _, err := StreamWeights(t.Context(), "file", strings.NewReader(data), WeightOptions{Options: whole, Column: "people"})
			if err != nil || math.Abs(weights.Sum(want[0].Cells)-people) > 1e-6 {
				t.Errorf("%s does not weigh %v: %v", label, people, err)
			}
		}
		if kind == index.Lines {
			checkAlike(t, fmt.Sprintf("seed %d: TCX", seed), datasetsOf(t, writeTCX(sites), whole), want)
		}
	}
}

func TestFormatsAsGDALWritesAndReadsThem(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 7))
	var mixed []site
	for _, kind := range vectorKinds {
		mixed = append(mixed, randomSites(random, kind, 4, cells.Point{Lon: 19, Lat: 52})...)
	}
	areas := mixed[8:]
	for _, c := range []struct {
		from  string
		sites []site
		args  string
	}{
		{"GeoJSON", mixed, "-f GML -dsco FORMAT=GML2"},
		{"GeoJSON", mixed, "-f GML -dsco FORMAT=GML3 -dsco SRSNAME_FORMAT=SHORT -nlt PROMOTE_TO_MULTI"},
		{"GeoJSON", mixed, "-f GML -dsco FORMAT=GML3.2 -dim XYZ"},
		{"GeoJSON", mixed, "-f GML -dsco FORMAT=GML3.2 -dsco SRSNAME_FORMAT=OGC_URL -t_srs EPSG:2180"},
		{"GeoJSON", mixed, "-f GML -dsco FORMAT=GML3Deegree -t_srs EPSG:25834 -dsco GML_FEATURE_COLLECTION=YES"},
		{"GML", mixed, "-f GeoJSON"},
		{"Esri JSON", areas, "-f GeoJSON"},
		{"OSM XML", areas, "-f GeoJSON multipolygons"},
	} {
		t.Run(c.from+" "+c.args, func(t *testing.T) {
			t.Parallel()
			data := writers[c.from](c.sites)
			converted := readtest.Convert(t, data, "ogr2ogr", strings.Fields("OUT IN "+c.args)...)
			got, want := datasetsOf(t, converted, Options{Resolution: 16})[0], datasetsOf(t, data, Options{Resolution: 16})[0]
			if !got.Cells.Equal(want.Cells) || got.Features != want.Features || len(got.Warnings) > 0 {
				t.Errorf("got %d cells of %+v, want %d of %+v", got.Cells.Len(), got, want.Cells.Len(), want)
			}
		})
	}
}

func TestWhichFormatAFileIs(t *testing.T) {
	const point, place = `{"type":"Point","coordinates":[11.125,42.125]}`, `"lon":11.125,"lat":42.125`
	padding := `"about":"` + strings.Repeat("x", 3*headSize) + `",`
	for data, want := range map[string]string{
		`{` + padding + `"features":[{"geometry":null},{"geometry":` + point + `}]}`:                                                "GeoJSON",
		`[{` + place + `,"geometry":` + point + `}]`:                                                                                "GeoJSON",
		`{"coordinates":[11.125,42.125],"type":"point"}`:                                                                            "GeoJSON",
		`{"objects":{"a":` + point + `},"arcs":[]}`:                                                                                 "TopoJSON",
		`{` + padding + `"features":[{"geometry":{"x":11.125,"y":42.125}}]}`:                                                        "Esri JSON",
		`{"geometry":{"x":11.125,"y":42.125},"attributes":{}}`:                                                                      "Esri JSON",
		`{"elements":[{` + place + `,"type":"node"}]}`:                                                                              "OSM",
		`{"elements":[{` + place + `,"type":"shop"}]}`:                                                                              "JSON",
		`{"features":[{"attributes":{` + place + `}}]}`:                                                                             "JSON",
		`[{"type":"Point",` + place + `}]`:                                                                                          "JSON",
		`{"results":[{"geometry":{"location":{` + place + `}}}]}`:                                                                   "JSON",
		`<table>` + strings.Repeat(`<row lon="11.125" lat="42.125"/>`, 2) + `</table>`:                                              "XML",
		`<Document><Placemark><Point><coordinates>11,42</coordinates></Point></Placemark></Document>`:                               "KML",
		`<Cadastre xmlns:gml="http://www.opengis.net/gml"><a><b><gml:Point><gml:pos>11 42</gml:pos></gml:Point></b></a></Cadastre>`: "GML",
		`{"nodes":[{` + place + `}],"arcs":[[0,0]]}`:                                                                                "JSON",
		`<Roads xmlns:gml="http://www.opengis.net/gml"><gml:featureMember><a><b><gml:Point><gml:pos>11 42</gml:pos></gml:Point></b></a></gml:featureMember></Roads>`: "GML",
		`<Capabilities xmlns:gml="http://www.opengis.net/gml"><gml:Point><gml:pos>11 42</gml:pos></gml:Point></Capabilities>`:                                        "",
	} {
		got := ""
		if r := testkit.Must(Stream(t.Context(), "", strings.NewReader(data), coarse)); len(r.Datasets) > 0 {
			got = r.Datasets[0].Format
		}
		if got != want {
			t.Errorf("%s is %q, want %q", strings.Replace(data, padding, "", 1), got, want)
		}
	}
}

// BenchmarkTenTimesTheSize reports how much longer a file of ten times the
// features or pixels takes, and how much more it allocates. Ten is linear.
func BenchmarkTenTimesTheSize(b *testing.B) {
	sites := func(write func([]site) string, kind index.Kind) func(int) string {
		return func(times int) string {
			return write(randomSites(rand.New(rand.NewPCG(1, 2)), kind, times*10_000 / *shrink, cells.Point{Lon: 19, Lat: 52}))
		}
	}
	makers := map[string]func(times int) string{"TCX": sites(writeTCX, index.Lines), "GeoTIFF": func(times int) string {
		random := rand.New(rand.NewPCG(1, 2))
		return readtest.Raster{Width: 2000, Height: times * 1000 / *shrink, Left: 4e5, Top: 6e6, Pixel: 100, EPSG: 32634, NoData: "0", StripRows: 8,
			At: func(int, int) float32 { return float32(random.IntN(3)) }}.TIFF()
	}}
	for format, write := range writers {
		makers[format] = sites(write, index.Lines)
	}
	for _, format := range slices.Sorted(maps.Keys(makers)) {
		b.Run(format, func(b *testing.B) {
			files := [2]string{makers[format](1), makers[format](10)}
			var seconds, allocated [2]float64
			for b.Loop() {
				for i, data := range files {
					var before, after runtime.MemStats
					runtime.ReadMemStats(&before)
					start := time.Now()
					if r := testkit.Must(Stream(b.Context(), "", bytes.NewReader([]byte(data)), Options{Resolution: 16})); len(r.Datasets) != 1 {
						b.Fatalf("read %+v", r)
					}
					seconds[i] += time.Since(start).Seconds()
					runtime.ReadMemStats(&after)
					allocated[i] += float64(after.TotalAlloc - before.TotalAlloc - uint64(len(data)))
				}
			}
			b.ReportMetric(seconds[1]/seconds[0], "times-longer")
			b.ReportMetric(allocated[1]/allocated[0], "times-the-bytes")
			b.ReportMetric(float64(len(files[1])*b.N)/seconds[1]/1e6, "MB/s")
		})
	}
}
