package records

import (
	"strings"
	"testing"

	"github.com/dits-federation/dits/internal/testkit/readtest"
)

func xmlCases() []readtest.Case {
	const two = ": 2/2 -0.142 48.858 2.294 51.501"
	both := func(record string) string {
		return strings.NewReplacer("LAT", "51.501", "LON", "-0.142").Replace(record) + strings.NewReplacer("LAT", "48.858", "LON", "2.294").Replace(record)
	}
	rows := both("<row><name>a</name><Latitude>LAT</Latitude><Longitude>LON</Longitude></row>")
	return []readtest.Case{
		{Name: "elements", Data: "<response><row>" + rows + "</row></response>", Want: "row" + two},
		{Name: "attributes", Data: "<m>" + both(`<marker lat="LAT" lng="LON"/>`) + "</m>", Want: "marker" + two},
		{Name: "nested", Data: "<m>" + both(`<stop><tag>a</tag><tag>b</tag><place latitude="LAT" longitude="LON"/></stop>`) + "</m>", Want: "stop" + two},
		{Name: "named fields", Data: "<m>" + both(`<doc><field name="lat">LAT</field><field name="lon">LON</field></doc>`) + "</m>", Want: "doc" + two},
		{Name: "GeoRSS", Data: "<rss><channel>" + both(`<item><georss:point>LAT LON</georss:point></item>`) + "</channel></rss>", Want: "item" + two},
		{Name: "GeoRSS in GML", Data: "<feed>" + both(`<entry><georss:where><gml:Point><gml:pos>LAT LON</gml:pos></gml:Point></georss:where></entry>`) + "</feed>", Want: "entry" + two, Says: "check that"},
		{Name: "a box", Data: "<feed><entry><georss:box>48.858 -0.142 51.501 2.294</georss:box></entry></feed>", Want: "entry: 1/4" + two[5:]},
		{Name: "one page", Data: "<r><totalCount>90</totalCount>" + rows + "</r>", Want: "row" + two, Says: "2 of 90 rows"},
		{Name: "cut off", Data: "<r>" + rows, Says: "ends early"},
		{Name: "a layout", Data: `<ui><button x="10" y="20"/><button x="30" y="20"/></ui>`, Says: ErrNoRecords.Error()},
		{Name: "settings", Data: `<map><centre lat="51.501" lon="-0.142"/><layer id="1"/><layer id="2"/></map>`, Says: ErrNoRecords.Error()},
	}
}

func TestReadXML(t *testing.T) { readtest.Check(t, ReadXML, xmlCases()) }
func FuzzReadXML(f *testing.F) { readtest.Fuzz(f, ReadXML, xmlCases()) }
