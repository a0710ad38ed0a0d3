package records

import (
	"io"
	"strings"
	"testing"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/testkit/readtest"
)

const (
	first, second = `{"lat":42.125,"lon":11.125}`, `{"lon":"11.25","extra":[1,2],"lat":"42.25"}`
	pair          = "[" + first + "," + second + "]"
	one, two      = "1/1 11.125 42.125 11.125 42.125", "2/2 11.125 42.125 11.25 42.25"
	path          = `[[11.125,42.125],[11.25,42.25]]`
	line          = "1/2 11.125 42.125 11.25 42.25"
	rows          = `[[42.125,11.125],[42.25,11.25]]`
)

var cases = []readtest.Case{
	{Name: "an array", Data: pair, Want: two},
	{Name: "one a line", Data: first + "\r\n" + second + "\r\n", Want: two},
	{Name: "one record", Data: first, Want: one},
	{Name: "pages in an array", Data: "[[" + first + "],[" + second + "]]", Want: two},
	{Name: "below keys", Data: `{"query":{"lat":1.125,"lon":2.125},"tags":[{"a":1}],"data":{"stations":` + pair + `}}`, Want: "stations: " + two},
	{Name: "within records", Data: `[{"city":"a","stops":[` + first + `]},{"city":"b","stops":[null,` + second + `]}]`, Want: "stops: " + two},
	{Name: "two lists", Data: `{"a":[` + first + `],"b":` + pair + `}`, Want: "a: " + one + "; b: " + two},
	{Name: "by id", Data: `{"a":` + first + `,"b":` + second + `,"c":` + first + `}`, Want: "3/3 11.125 42.125 11.25 42.25"},
	{Name: "by id below a key", Data: `{"v":1,"all":{"a":` + first + `,"b":` + second + `,"c":` + first + `}}`, Want: "all: 3/3 11.125 42.125 11.25 42.25"},
	{Name: "nested", Data: `[{"place":{"gps":` + first + `}}]`, Want: one},
	{Name: "GeoJSON in a field", Data: `[{"the_geom":{"coordinates":` + path + `,"type":"LineString"}}]`, Want: line},
	{Name: "GeoJSON below a key", Data: `{"zones":{"features":[{"geometry":{"type":"LineString","coordinates":` + path + `}}]}}`, Want: "features: " + line},
	{Name: "WKT", Data: `[{"wkt":"POINT (11.125 42.125)"}]`, Want: one},
	{Name: "a pair", Data: `[{"coordinates":[11.125,42.125]}]`, Want: one},
	{Name: "a record without", Data: `[{"id":1},` + first + `]`, Want: one, Says: "no coordinates"},
	{Name: "many without", Data: strings.Repeat(`{"id":1}`, sampleRecords) + first + first, Want: "2/2 11.125 42.125 11.125 42.125", Says: "first 1000 records"},
	{Name: "chosen keys", Data: `[{"p":{"a":11.125,"b":42.125}}]`, Options: layer.Options{Lon: "p.a", Lat: "p.b"}, Want: one},
	{Name: "Socrata", Want: "data: " + one, Data: `{"meta":{"view":{"columns":[{"name":"sid","dataTypeName":"meta_data"},{"name":"Location",` +
		`"subColumnTypes":["human_address","latitude","longitude"],"cachedContents":{"top":` + pair + `}}]}},"data":[["row-1",[null,"42.125","11.125"]]]}`},
	{Name: "Socrata with sorted keys", Data: `{"data":` + rows + `,"meta":{"view":{"columns":[{"name":"lat"},{"name":"lon"}]}}}`, Want: "data: " + two},
	{Name: "CKAN's dump", Data: `{"fields":[{"id":"lat"},{"id":"lon"}],"records":` + rows + `}`, Want: "records: " + two},
	{Name: "named columns", Data: `{"columns":["lat","lon"],"data":` + rows + `}`, Want: "data: " + two},
	{Name: "a header row", Data: `[["lat","lon"],` + rows[1:], Want: two},
	{Name: "by column", Data: `{"lat":[42.125,42.25],"lon":[11.125,11.25]}`, Want: two},
	{Name: "by column and index", Data: `{"n":{"0":1,"1":2},"lat":{"0":42.125,"1":42.25},"lon":{"0":11.125,"1":11.25}}`, Want: two},
	{Name: "a page of a total", Data: `{"result":{"records":` + pair + `,"total":25}}`, Want: "records: " + two, Says: "25"},
	{Name: "a page with a link", Data: `{"count":2,"links":{"next":"/2"},"data":` + pair + `}`, Want: "data: " + two, Says: "page"},
	{Name: "the last page", Data: `{"total":2,"_links":{"next":"/2"},"data":` + pair + `}`, Want: "data: " + two},
	{Name: "no next page", Data: `{"next":null,"has_more":false,"data":` + pair + `}`, Want: "data: " + two},
	{Name: "not spatial", Data: `{"items":[{"id":1,"price":2.5},{"id":2}]}`, Says: "no coordinate columns among: id, price"},
	{Name: "places on a screen", Data: `{"panels":[{"x":0,"y":8},{"x":12,"y":16}]}`, Says: "JSON, but not GeoJSON"},
	{Name: "a saved error", Data: `{"error":{"code":500,"message":"try later"}}`, Says: `a saved error, not GeoJSON or other data: "try later"`},
	{Name: "cut off", Data: pair[:40], Says: "ends early"},
	{Name: "too deep", Data: strings.Repeat(`{"a":[`, 200), Says: "nesting"},
}

func TestRead(t *testing.T) { readtest.Check(t, Read, cases) }

// endless repeats its text after a start, and counts what is read.
type endless struct {
	start, text string
	read        *int
}

func (e *endless) Read(p []byte) (int, error) {
	if e.start == "" {
		e.start = strings.Repeat(e.text, 1000)
	}
	n := copy(p, e.start)
	e.start, *e.read = e.start[n:], *e.read+n
	return n, nil
}

func TestALargeFileIsDismissedFromItsFirstPart(t *testing.T) {
	for start, text := range map[string]string{"[": `{"id":1,"name":"a"},`, `{"weights":[`: "0.5,", `{"text":"`: "abc", "": `{"level":"info"}` + "\n"} {
		read := 0
		f := layer.File{Open: func() (io.ReadCloser, error) { return io.NopCloser(&endless{start, text, &read}), nil }}
		_, err := layer.Run(t.Context(), Read, f, layer.Options{Resolution: 8})
		if err == nil || !strings.Contains(err.Error(), "in its first 4 MB") || read > 3*firstPart {
			t.Errorf("%s%s: read %d bytes, and said %v", start, text, read, err)
		}
	}
}

func FuzzRead(f *testing.F) { readtest.Fuzz(f, Read, cases) }
