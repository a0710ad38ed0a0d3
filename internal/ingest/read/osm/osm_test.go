package osm

import (
	"fmt"
	"strings"
	"testing"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/testkit/readtest"
)

// withNodes adds, after some elements, the corners of a square (1 to 4) and of another within it (5 to 8).
func withNodes(elements string) string {
	for i, p := range [][2]int{{10, 10}, {40, 10}, {40, 40}, {10, 40}, {20, 20}, {30, 20}, {30, 30}, {20, 30}} {
		elements += fmt.Sprintf(`<node id="%d" lon="%d" lat="%d"/>`, i+1, p[0], p[1])
	}
	return "<osm>" + elements + "</osm>"
}

func tagged(tags string) (text string) {
	for pair := range strings.FieldsSeq(tags) {
		key, value, _ := strings.Cut(pair, "=")
		text += fmt.Sprintf(`<tag k=%q v=%q/>`, key, value)
	}
	return text
}

func way(id int, tags string, nodes ...int) (text string) {
	for _, node := range nodes {
		text += fmt.Sprintf(`<nd ref="%d"/>`, node)
	}
	return fmt.Sprintf(`<way id="%d">%s%s</way>`, id, text, tagged(tags))
}

func relation(tags string, ways ...int) (text string) {
	for _, way := range ways {
		text += fmt.Sprintf(`<member type="way" ref="%d"/>`, way)
	}
	return `<relation id="1">` + text + tagged(tags) + "</relation>"
}

const bench = `<node id="9" lon="1" lat="2"><tag k="amenity" v="bench"/></node>`

var xmlCases = []readtest.Case{
	{Name: "a tagged node", Data: withNodes(bench), Want: "1/1 1 2 1 2"},
	{Name: "only bare nodes", Data: withNodes(""), Want: "8/8 10 10 40 40"},
	{Name: "a way before its nodes, and again", Data: withNodes(way(1, "", 1, 2) + way(1, "highway=path", 1, 2)), Want: "1/2 10 10 40 10"},
	{Name: "a missing node", Data: withNodes(way(1, "highway=path", 1, 2, 99, 3)), Want: "1/3 10 10 40 40", Says: "lacks parts of 1"},
	{Name: "no nodes at all", Data: "<osm>" + way(1, "highway=path", 1, 2) + "</osm>", Says: "no coordinates"},
	{Name: "deleted", Data: withNodes(way(1, "", 1, 2) + strings.Replace(bench, ">", ` action="delete">`, 1)), Want: "1/2 10 10 40 10"},
	{Name: "a route", Data: withNodes(relation("type=route", 1, 2) + way(1, "", 1, 2) + way(2, "", 2, 3)), Want: "1/4 10 10 40 40"},
	{Name: "a ban on a turn", Data: withNodes(relation("type=restriction", 1) + way(1, "highway=path", 1, 2)), Want: "1/2 10 10 40 10"},
	{Name: "an open area", Data: withNodes(relation("type=boundary", 1) + way(1, "", 1, 2, 3)), Want: "1/3 10 10 40 40", Says: "drawn as lines"},
	{Name: "out geom", Data: `<osm><way id="1"><nd ref="7"/><nd ref="8" lon="1" lat="2"/><nd ref="9" lon="3" lat="4"/></way></osm>`, Want: "1/2 1 2 3 4", Says: "lacks parts"},
	{Name: "out center", Data: `<osm><way id="1"><center lon="1" lat="2"/><nd ref="7"/></way></osm>`, Want: "1/1 1 2 1 2"},
	{Name: "timed out", Data: "<osm>" + bench + "<remark>runtime error</remark></osm>", Want: "1/1 1 2 1 2", Says: "may be incomplete"},
	{Name: "cut off", Data: "<osm>" + bench, Says: "ends early"},
	{Name: "too many nodes", Data: withNodes(""), Options: layer.Options{Limits: layer.Limits{FeatureVertices: 5}}, Says: "feature-vertices"},
}

const line = `"geometry":[{"lat":2,"lon":1},{"lat":4,"lon":3}]`

var jsonCases = []readtest.Case{
	{Name: "a node", Data: `{"elements":[{"lon":1,"tags":{"amenity":"bench"},"lat":2,"type":"node"}]}`, Want: "1/1 1 2 1 2"},
	{Name: "a way by its nodes", Data: `{"elements":[{"type":"way","id":1,"nodes":[2,1]},{"type":"node","id":2,"lat":2,"lon":1},{"type":"node","id":1,"lat":4,"lon":3}]}`, Want: "1/2 1 2 3 4"},
	{Name: "out geom", Data: `{"elements":[{"type":"way","bounds":{"minlat":0},` + line + `}]}`, Want: "1/2 1 2 3 4"},
	{Name: "an unknown type", Data: `{"elements":[{"type":"Way",` + line + `},{"type":"count"},{"type":"road",` + line + `}]}`, Want: "1/2 1 2 3 4", Says: "dropped 1 feature"},
	{Name: "clipped", Data: `{"elements":[{"type":"way",` + strings.Replace(line, "[", "[null,", 1) + `}]}`, Want: "1/2 1 2 3 4", Says: "lacks parts"},
	{Name: "out center", Data: `{"elements":[{"type":"relation","center":{"lat":2,"lon":1},"members":[{"type":"way","ref":1}]}]}`, Want: "1/1 1 2 1 2"},
	{Name: "a route", Data: `{"elements":[{"type":"relation","members":[{"type":"node","lat":6,"lon":5},{"type":"way",` + line + `}]}]}`, Want: "1/3 1 2 5 6"},
	{Name: "timed out", Data: `{"elements":[{"type":"way",` + line + `}],"remark":"runtime error"}`, Want: "1/2 1 2 3 4", Says: "runtime error"},
	{Name: "cut off", Data: `{"elements":[{"type":"way",` + line, Says: "ends early"},
}

func TestReadXML(t *testing.T)  { readtest.Check(t, ReadXML, xmlCases) }
func TestReadJSON(t *testing.T) { readtest.Check(t, ReadJSON, jsonCases) }

func TestWhatIsAnArea(t *testing.T) {
	count := func(elements string) int64 { return readtest.Case{Data: withNodes(elements)}.Cells(t, ReadXML) }
	outline, filled := count(way(1, "", 1, 2, 3, 4, 1)), count(way(1, "area=yes", 1, 2, 3, 4, 1))
	for tags, want := range map[string]int64{
		"highway=primary": outline, "natural=coastline": outline, "leisure=track area=no": outline, "building=yes": filled, "railway=platform": filled,
	} {
		if got := count(way(1, tags, 1, 2, 3, 4, 1)); got != want || outline >= filled {
			t.Errorf("%s: %d cells, want %d", tags, got, want)
		}
	}
	pieces := way(1, "", 1, 2, 3) + way(2, "", 1, 4, 3) + way(3, "", 5, 6, 7, 8, 5)
	if whole, holed := count(way(1, "", 1, 2, 3)+way(2, "", 1, 4, 3)+relation("type=multipolygon", 1, 2)), count(pieces+relation("type=multipolygon", 3, 1, 2)); whole != filled ||
		holed != filled-count(way(3, "area=yes", 5, 6, 7, 8, 5))+count(way(3, "", 5, 6, 7, 8, 5)) {
		t.Errorf("a multipolygon has %d cells, and %d with a hole; a closed way has %d", whole, holed, filled)
	}
}

func FuzzReadXML(f *testing.F)  { readtest.Fuzz(f, ReadXML, xmlCases) }
func FuzzReadJSON(f *testing.F) { readtest.Fuzz(f, ReadJSON, jsonCases) }
