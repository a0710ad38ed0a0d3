package geojson

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/testkit/readtest"
)

const (
	point   = `{"type":"Point","coordinates":[1,2]}`
	feature = `{"type":"Feature","properties":{"geometry":{"coordinates":[9,9]},"s":"\"]}"},"geometry":` + point + `}`
	one     = "1/1 1 2 1 2"
	grid    = `{"type":"Feature","geometry":{"type":"Point","coordinates":[530268,179640]}}`
	gridCRS = `"crs":{"type":"name","properties":{"name":"urn:ogc:def:crs:EPSG::27700"}}`
	bigBen  = "1/1 -0.125 51.501 -0.125 51.501"
)

func collection(features ...string) string {
	return `{"type":"FeatureCollection","features":[` + strings.Join(features, ",") + `]}`
}

var geoJSON = []readtest.Case{
	{Name: "collection", Data: collection(feature), Want: one},
	{Name: "a page", Data: `{"numberMatched":40,"features":[` + feature + `]}`, Want: one, Says: "has 1 of 40 features"},
	{Name: "a page with a flag", Data: `{"features":[` + feature + `],"properties":{"exceededTransferLimit":true}}`, Want: one, Says: "incomplete"},
	{Name: "a page with a link", Data: `{"features":[` + feature + `],"links":[{"rel":"next"}]}`, Want: one, Says: "incomplete"},
	{Name: "all pages", Data: `{"features":[` + feature + `],"exceededTransferLimit":true}` + collection(feature), Want: "2/2 1 2 1 2"},
	{Name: "text after the end", Data: collection(feature) + "\nDone.", Want: one, Says: "text after the end"},
	{Name: "foreign members", Want: one, Data: `{"objects":{"a":1},"arcs":[1],"geometry":` + point + `,"features":[` +
		`{"features":["wifi"],"type":"Feature","coordinates":["N"],"geometry":` + point + `,"geometries":[` + point + `]}]}`},
	{Name: "bare geometry", Data: point, Want: one},
	{Name: "array", Data: "[" + feature + "," + point + "]", Want: "2/2 1 2 1 2"},
	{Name: "sequence", Data: "\x1e" + feature + "\n\x1e" + feature + ",\r\n" + point, Want: "3/3 1 2 1 2"},
	{Name: "keys in any order", Data: `{"features":[{"geometry":{"coordinates":[[1,2],[3,4]],"type":"LineString"},"type":"Feature"}],"type":"FeatureCollection"}`, Want: "1/2 1 2 3 4"},
	{Name: "mixed dimensions", Data: `{"type":"LineString","coordinates":[[1,2,3,4],[3,4,null],["5","6"]]}`, Want: "1/3 1 2 5 6"},
	{Name: "nested collections", Data: `{"type":"GeometryCollection","geometries":[` + point + `,{"type":"GeometryCollection","geometries":[` + point + `]}]}`, Want: "1/2 1 2 1 2"},
	{Name: "loose JSON", Data: "\uFEFF// note\n" + `{"properties":{"a":NaN,"b":"caf` + "\xe9\n" + `",},/* x */"geom\u0065try":` + point + `,}`, Want: one},
	{Name: "foreign coordinates", Data: `{"type":"Feature","coordinates":[50,60],"geometry":` + point + `}`, Want: one},
	{Name: "zero is a place", Data: `{"type":"Point","coordinates":[0,0]}`, Want: "1/1 0 0 0 0"},
	{Name: "null and empty", Data: collection(feature, `{"geometry":null}`, `{"geometry":{"type":"Polygon","coordinates":[[]]}}`), Want: one, Says: "dropped 2 features with no coordinates (first at feature 2)"},
	{Name: "unreadable", Data: collection(feature, `{"geometry":{"type":"Point","coordinates":[null,2]}}`, `{"geometry":{"type":"Circle","coordinates":[5,5]}}`), Want: one, Says: "2 features with unreadable"},
	{Name: "a vertex off the globe", Data: `{"type":"LineString","coordinates":[[1,2],[999,999],[3,4]]}`, Want: "1/2 1 2 3 4", Says: "out of range"},
	{Name: "swapped", Data: `{"type":"Point","coordinates":[37.8,-122.4]}`, Want: "1/1 -122.4 37.8 -122.4 37.8", Says: "swapped back"},
	{Name: "crs first", Data: `{` + gridCRS + `,"features":[` + grid + `]}`, Want: bigBen},
	{Name: "crs last", Data: `{"features":[` + grid + `],` + gridCRS + `}`, Want: bigBen},
	{Name: "crs of a geometry", Data: `{"type":"Point","coordinates":[530268,179640],` + gridCRS + `}`, Want: bigBen},
	{Name: "crs by code", Data: `{"crs":{"type":"EPSG","properties":{"code":27700}},"features":[` + grid + `]}`, Want: bigBen},
	{Name: "crs by link", Data: `{"crs":{"type":"link","properties":{"href":"http://example.org/ref/epsg/27700/"}},"features":[` + grid + `]}`, Want: bigBen},
	{Name: "crs undefined", Data: `{"crs":{"type":"name","properties":{"name":"urn:ogc:def:crs:EPSG::0"}},"features":[` + feature + `]}`, Want: one},
	{Name: "crs null", Data: `{"crs":null,"features":[` + feature + `]}`, Want: one},
	{Name: "crs overridden", Data: `{` + gridCRS + `,"features":[` + feature + `]}`, Options: layer.Options{CRS: "EPSG:4326"}, Want: one},
	{Name: "crs unsupported", Data: `{"crs":"ESRI:54030","features":[` + grid + `]}`, Says: `ogr2ogr -t_srs EPSG:4326 converted.gpkg "file"`},
	{Name: "crs missing", Data: collection(grid), Says: "--crs"},
	{Name: "no features", Data: collection(), Says: "there are no features"},
	{Name: "saved error", Data: `{"error":{"code":404},"status":"failed"}`, Says: "not GeoJSON: no features or geometry among its keys: error, status"},
	{Name: "invalid", Data: `{"type":"Point" "coordinates":[1,2]}`, Says: "offset 16: expected a comma"},
	{Name: "deep", Data: strings.Repeat("[", 300), Says: "nesting is 200"},
	{Name: "many vertices", Data: `{"type":"LineString","coordinates":[[1,2],[3,4],[5,6]]}`, Options: layer.Options{Limits: layer.Limits{FeatureVertices: 2}}, Says: "feature-vertices is 2"},
}

const arcs = `"arcs":[[[0,0],[4,0],[0,4]],[[0,0],[0,4],[4,0]]]`

var topoJSON = []readtest.Case{
	{
		Name: "quantised", Want: "area: 1/5 10 20 12 21; spots: 2/3 10.5 20.25 12 21",
		Data: `{"type":"Topology","objects":{"area":{"type":"Polygon","arcs":[[0,-2]],"properties":{"a":NaN}},"spots":{"type":"GeometryCollection",` +
			`"geometries":[{"type":"Point","coordinates":[1,1]},{"type":"MultiPoint","coordinates":[[2,2],[4,4]]}]}},` +
			arcs + `,"transform":{"scale":[0.5,0.25],"translate":[10,20]}}`,
	},
	{Name: "plain", Data: `{` + arcs + `,"objects":{"a":{"type":"MultiLineString","arcs":[[0],[1]]}}}`, Want: "a: 1/6 0 0 4 4"},
	{Name: "missing arc", Data: `{` + arcs + `,"objects":{"a":{"type":"LineString","arcs":[7]}}}`, Says: "arc 7 is used, but there are only 2"},
	{Name: "no scale", Data: `{"transform":{"scale":[null,1]},"objects":{}}`, Says: "no scale"},
}

func TestGeoJSON(t *testing.T)  { readtest.Check(t, Read, geoJSON) }
func TestTopoJSON(t *testing.T) { readtest.Check(t, Read, topoJSON) }

func TestValuesMaySpanReads(t *testing.T) {
	readtest.Check(t, func(job *layer.Job, f layer.File) error {
		open := f.Open
		f.Open = func() (io.ReadCloser, error) {
			r, err := open()
			return io.NopCloser(iotest.OneByteReader(io.MultiReader(strings.NewReader(strings.Repeat(" ", 512)), r))), err
		}
		return Read(job, f)
	}, slices.Concat(geoJSON[:7], geoJSON[14:20], topoJSON))
}

func TestEveryTruncationIsDamage(t *testing.T) {
	whole := collection(feature, feature)
	for n := 1; n < len(whole); n++ {
		if _, err := (readtest.Case{Data: whole[:n]}).Run(t.Context(), Read); !errors.Is(err, layer.ErrDamaged) {
			t.Fatalf("%s gave %v", whole[:n], err)
		}
	}
}

func TestKindsOfGeometry(t *testing.T) {
	const shell, hole = `[[1,1],[21,1],[21,21],[1,21]]`, `[[6,6],[16,6],[16,16],[6,16],[6,6]]`
	cells := func(kind, coordinates string) int64 {
		return readtest.Case{Data: `{"coordinates":` + coordinates + `,"type":"` + kind + `"}`}.Cells(t, Read)
	}
	// The shell spans 15 by 29 cells, and the hole has 6 by 13 wholly inside it.
	for _, c := range []struct{ got, want int64 }{
		{cells("MultiPoint", shell), 4},
		{cells("LineString", shell), 15 + 27 + 15},
		{cells("Polygon", "["+shell+"]"), 15 * 29},
		{cells("Polygon", "["+shell+","+hole+"]"), 15*29 - 6*13},
		{cells("MultiPolygon", "[["+shell+"],["+hole+"]]"), 15 * 29},
	} {
		if c.got != c.want {
			t.Errorf("%d cells, want %d", c.got, c.want)
		}
	}
}

func FuzzJSON(f *testing.F) { readtest.Fuzz(f, Read, slices.Concat(geoJSON, topoJSON)) }
