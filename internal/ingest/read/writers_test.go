package read

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
)

// site is a feature that every format can hold. An area has a shell and a hole, and the others one path.
type site struct {
	kind      index.Kind
	paths     [][]cells.Point
	ward, day string
	people    int
}

// randomSites are of one kind, within a degree of a point.
func randomSites(random *rand.Rand, kind index.Kind, n int, around cells.Point) (sites []site) {
	near := func(p cells.Point, angle, distance float64) cells.Point {
		return cells.Point{Lon: math.Round((p.Lon+distance*math.Cos(angle))*1e6) / 1e6, Lat: math.Round((p.Lat+distance*math.Sin(angle))*1e6) / 1e6}
	}
	for range n {
		center := near(around, random.Float64()*7, random.Float64()/2)
		ring := func(radius float64) (ring []cells.Point) {
			for i := range 7 {
				ring = append(ring, near(center, -float64(i)*2*math.Pi/7, radius*(1+random.Float64())))
			}
			return append(ring, ring[0])
		}
		s := site{kind: kind, ward: fmt.Sprint("W", random.IntN(3)), day: fmt.Sprintf("2024-03-%02d", 1+random.IntN(28)), people: random.IntN(900)}
		shell, hole := ring(0.03), ring(0.008)
		slices.Reverse(hole)
		s.paths = map[index.Kind][][]cells.Point{index.Points: {{center}}, index.Lines: {shell[:5]}, index.Areas: {shell, hole}}[kind]
		sites = append(sites, s)
	}
	return sites
}

func each[T any](items []T, separator string, write func(i int, item T) string) string {
	written := make([]string, len(items))
	for i, item := range items {
		written[i] = write(i, item)
	}
	return strings.Join(written, separator)
}

// positions writes a path by a format in which the longitude is the first argument.
func positions(path []cells.Point, format, separator string) string {
	return each(path, separator, func(_ int, p cells.Point) string { return fmt.Sprintf(format, p.Lon, p.Lat) })
}

func (s site) arrays() string {
	return each(s.paths, ",", func(_ int, path []cells.Point) string { return "[" + positions(path, "[%v,%v]", ",") + "]" })
}

func (s site) byKind(points, lines, areas string) string {
	return []string{points, lines, areas}[s.kind-index.Points]
}

func (s site) geoJSON() string {
	return fmt.Sprintf(s.byKind(`{"type":"MultiPoint","coordinates":%s}`, `{"type":"LineString","coordinates":%s}`, `{"type":"Polygon","coordinates":[%s]}`), s.arrays())
}

func (s site) wkt() string {
	rings := each(s.paths, "),(", func(_ int, path []cells.Point) string { return positions(path, "%v %v", ",") })
	return fmt.Sprintf(s.byKind("POINT (%s)", "LINESTRING (%s)", "POLYGON ((%s))"), rings)
}

func (s site) attributes(format string) string { return fmt.Sprintf(format, s.ward, s.day, s.people) }

const jsonAttributes = `"ward":%q,"date":%q,"people":%d`

// writers save sites in each format that has attributes and all three kinds.
var writers = map[string]func(sites []site) string{
	"GeoJSON": func(sites []site) string {
		return `{"features":[` + each(sites, ",", func(_ int, s site) string {
			return `{"properties":{` + s.attributes(jsonAttributes) + `},"geometry":` + s.geoJSON() + `,"type":"Feature"}`
		}) + `],"type":"FeatureCollection"}`
	},
	"CSV": func(sites []site) string {
		return "ward,date,people,wkt\n" + each(sites, "\n", func(_ int, s site) string { return s.attributes(`%s,%s,%d,"`) + s.wkt() + `"` })
	},
	"records": func(sites []site) string {
		return `{"results":[` + each(sites, ",", func(_ int, s site) string {
			return `{"fields":{` + s.attributes(jsonAttributes) + `},"geo_shape":` + s.geoJSON() + "}"
		}) + "]}"
	},
	"Socrata": func(sites []site) string {
		return `{"meta":{"view":{"columns":[{"name":"created_at","dataTypeName":"meta_data"},{"name":"ward"},{"name":"date"},{"name":"people"},{"name":"the_geom"}]}},"data":[` +
			each(sites, ",", func(_ int, s site) string {
				return s.attributes(`[1500000000,%q,"%sT00:00:00","%d","`) + s.wkt() + `"]`
			}) + "]}"
	},
	"Esri JSON": func(sites []site) string {
		return `{"geometryType":"esriGeometry` + sites[0].byKind("Multipoint", "Polyline", "Polygon") + `","spatialReference":{"wkid":4326},"fields":[],"features":[` +
			each(sites, ",", func(_ int, s site) string {
				return `{"attributes":{` + s.attributes(jsonAttributes) + `},"geometry":` + fmt.Sprintf(s.byKind(`{"points":%s}}`, `{"paths":[%s]}}`, `{"rings":[%s]}}`), s.arrays())
			}) + "]}"
	},
	"GML": func(sites []site) string {
		return `<FeatureCollection xmlns:gml="http://www.opengis.net/gml/3.2">` + each(sites, "\n", func(_ int, s site) string {
			const srs = ` srsName="urn:ogc:def:crs:EPSG::4326">`
			rings := each(s.paths, "</gml:posList></gml:LinearRing></gml:exterior><gml:interior><gml:LinearRing><gml:posList>",
				func(_ int, path []cells.Point) string { return positions(path, "%[2]v %[1]v", " ") })
			return "<member><site><at>" + fmt.Sprintf(s.byKind("<gml:Point"+srs+"<gml:pos>%s</gml:pos></gml:Point>",
				"<gml:LineString"+srs+"<gml:posList>%s</gml:posList></gml:LineString>",
				"<gml:Polygon"+srs+"<gml:exterior><gml:LinearRing><gml:posList>%s</gml:posList></gml:LinearRing></gml:interior></gml:Polygon>"), rings) +
				s.attributes("</at><ward>%s</ward><date>%s</date><people>%d</people></site></member>")
		}) + "</FeatureCollection>"
	},
	"OSM XML": writeOSM,
	"Overpass": func(sites []site) string {
		return `{"elements":[` + each(sites, ",", func(i int, s site) string {
			const position = `"lon":%v,"lat":%v`
			paths := each(s.paths, `}]},{"type":"way","geometry":[{`, func(_ int, path []cells.Point) string { return positions(path, position, "},{") })
			return fmt.Sprintf(s.byKind(`{"type":"node",%s`, `{"type":"way","geometry":[{%s}]`, `{"type":"relation","members":[{"type":"way","geometry":[{%s}]}]`), paths) +
				fmt.Sprintf(`,"id":%d,"tags":{"type":"multipolygon",`, i+1) + s.attributes(jsonAttributes) + "}}"
		}) + "]}"
	},
}

func writeOSM(sites []site) string {
	var nodes, ways, relations strings.Builder
	id := 0
	for i, s := range sites {
		tags, members := s.attributes(`<tag k="ward" v=%q/><tag k="date" v=%q/><tag k="people" v="%d"/><tag k="name" v="a"/>`), ""
		for j, path := range s.paths {
			first := id + 1
			references := each(path, "", func(k int, p cells.Point) string {
				if k > 0 && p == path[0] {
					return fmt.Sprintf(`<nd ref="%d"/>`, first)
				}
				id++
				fmt.Fprintf(&nodes, "<node id=\"%d\" lon=\"%v\" lat=\"%v\">%s</node>\n", id, p.Lon, p.Lat, s.byKind(tags, "", ""))
				return fmt.Sprintf(`<nd ref="%d"/>`, id)
			})
			if s.kind != index.Points {
				fmt.Fprintf(&ways, "<way id=\"%d\">%s%s</way>\n", first, references, s.byKind("", tags, ""))
			}
			members += fmt.Sprintf(`<member type="way" ref="%d" role=%q/>`, first, []string{"outer", "inner"}[j])
		}
		if s.kind == index.Areas {
			fmt.Fprintf(&relations, "<relation id=\"%d\">%s%s<tag k=\"type\" v=\"multipolygon\"/></relation>\n", i+1, members, tags)
		}
	}
	return `<osm version="0.6">` + nodes.String() + ways.String() + relations.String() + "</osm>"
}

// writeTCX saves lines, and of their attributes only the day.
func writeTCX(sites []site) string {
	return "<TrainingCenterDatabase><Activities>" + each(sites, "\n", func(_ int, s site) string {
		return "<Activity><Lap><Track>" + positions(s.paths[0], "<Trackpoint><Time>"+s.day+"T08:00:00Z</Time><Position>"+
			"<LongitudeDegrees>%v</LongitudeDegrees><LatitudeDegrees>%v</LatitudeDegrees></Position></Trackpoint>", "\n") + "</Track></Lap></Activity>"
	}) + "</Activities></TrainingCenterDatabase>"
}
