package esri

import (
	"testing"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/testkit/readtest"
)

func answer(geometry string) string {
	return `{"spatialReference":{"wkid":4326},"features":[{"attributes":{"a":null},"geometry":` + geometry + `}]}`
}

const (
	feature   = `{"attributes":{},"geometry":{"x":1,"y":2}}`
	projected = `{"geometry":{"x":111319.49,"y":222684.21}}`
	one       = "1/1 1 2 1 2"
)

var cases = []readtest.Case{
	{Name: "point", Data: answer(`{"y":2,"x":"1","z":9}`), Want: one},
	{Name: "multipoint", Data: answer(`{"hasZ":true,"points":[[1,2,9],[3,4,null]]}`), Want: "1/2 1 2 3 4"},
	{Name: "paths", Data: answer(`{"paths":[[[1,2],[3,4]],[],[[5,6],[7,8]]]}`), Want: "1/4 1 2 7 8"},
	{Name: "envelope", Data: answer(`{"xmin":1,"ymin":2,"xmax":3,"ymax":4}`), Want: "1/6 1 2 3 4"},
	{Name: "arc through a point", Data: answer(`{"curvePaths":[[[10,20],{"c":[[14,20],[12,22]]}]]}`), Want: "1/46 10 20 14 21.999"},
	{Name: "clockwise arc", Data: answer(`{"curvePaths":[[[10,20],{"a":[[14,20],[12,20],0,1]}]]}`), Want: "1/46 10 20 14 21.999"},
	{Name: "anticlockwise arc", Data: answer(`{"curvePaths":[[[10,20],{"a":[[14,20],[12,20],0,0]}]]}`), Want: "1/46 10 18.001 14 20"},
	{Name: "ellipse", Data: answer(`{"curveRings":[[[10,20],{"a":[[10,20],[12,20],0,1,0,2,0.5]}]]}`), Want: "1/91 10 19.001 14 20.999"},
	{Name: "Bézier curve", Data: answer(`{"curvePaths":[[[10,20],{"b":[[14,20],[10,24],[14,24]]}]]}`), Want: "1/33 10 20 14 23"},
	{Name: "empty point", Data: answer(`{"x":"NaN","y":"NaN"}`), Says: "1 feature with no coordinates"},
	{Name: "a bad vertex", Data: answer(`{"paths":[[[1,2],[3,"x"]]]}`), Says: "unreadable coordinates"},
	{Name: "Esri's own code", Data: `{"spatialReference":{"wkid":102100.0},"features":[` + projected + `]}`, Want: one},
	{Name: "the system last", Data: `{"features":[` + projected + `],"spatialReference":{"wkid":102100,"latestWkid":3857}}`, Want: one},
	{Name: "the geometry's system", Data: `[{"geometry":{"x":111319.49,"y":222684.21,"spatialReference":{"wkid":3857}}}]`, Want: one},
	{Name: "no system", Data: feature + "\n" + feature, Want: "2/2 1 2 1 2", Says: "no coordinate system is stated"},
	{Name: "an unknown system", Data: `{"spatialReference":{"wkid":1},"features":[` + feature + `]}`, Says: "EPSG:1"},
	{Name: "quantised", Data: `{"transform":{"originPosition":"upperLeft","scale":[0.5,0.5],"translate":[10,50]},` + answer(`{"paths":[[[2,2],[2,4]]]}`)[1:], Want: "1/2 11 47 12 49"},
	{Name: "quantised too late", Data: `{"features":[` + feature + `],"transform":{"scale":[1,1]}}`, Says: "quantised"},
	{Name: "a page", Data: `{"exceededTransferLimit":true,` + answer(`{"x":1,"y":2}`)[1:], Want: one, Says: "page"},
	{Name: "a web map", Want: "a: " + one + "; b: 1/1 3 4 3 4", Data: `{"layers":[{"layerDefinition":{"name":"a"},"featureSet":` + answer(`{"x":1,"y":2}`) +
		`},{"featureSet":` + answer(`{"x":3,"y":4}`) + `,"layerDefinition":{"name":"b"}}]}`},
	{Name: "an error after a page", Data: answer(`{"x":1,"y":2}`) + `{"error":{"code":500}}`, Says: "a saved error"},
	{Name: "cut off", Data: answer(`{"x":1,"y":2}`)[:70], Says: "ends early"},
	{Name: "too many vertices", Data: answer(`{"rings":[[[1,2],[3,4],[5,2]]]}`), Options: layer.Options{Limits: layer.Limits{FeatureVertices: 2}}, Says: "feature-vertices"},
}

func TestRead(t *testing.T) { readtest.Check(t, Read, cases) }

func TestHolesComeInAnyOrder(t *testing.T) {
	const shell, hole = `[[10,10],[10,40],[40,40],[40,10]]`, `[[20,20],[30,20],[30,30],[20,30]]`
	count := func(rings string) int64 {
		return readtest.Case{Data: answer(`{"rings":[` + rings + `]}`)}.Cells(t, Read)
	}
	if whole, first, last := count(shell), count(hole+","+shell), count(shell+","+hole); first != last || first >= whole {
		t.Errorf("%d cells with no hole, %d with it first and %d with it last", whole, first, last)
	}
}

func TestDatesAreKnownByTheirField(t *testing.T) {
	outcomes, err := readtest.Case{Data: `{"fields":[{"name":"a","type":"esriFieldTypeDate"}],"features":[` +
		`{"attributes":{"a":-315619200000,"b":1900000000000},"geometry":{"x":1,"y":2}},{"attributes":{"a":1709251200000},"geometry":{"x":1,"y":2}}]}`}.Run(t.Context(), Read)
	if err != nil || outcomes[0].Facts.From != 1960_01_01 || outcomes[0].Facts.To != 2024_03_01 {
		t.Errorf("read %+v, %v", outcomes, err)
	}
}

func FuzzRead(f *testing.F) { readtest.Fuzz(f, Read, cases) }
