package table

import (
	"bytes"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/geojson"
	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

// code is a notation that any word could be in, and that so needs a column's name to suggest it.
type code int

const (
	noCode code = iota
	geohash
	polyline5 // with five decimals, as Google's services write it
	polyline6
)

// lineWords name a column that may hold polylines, but more often holds names.
const lineWords = "route path track trace line encoded points"

func isGeohash(name string) bool {
	return strings.Contains(name, "geohash") || slices.Contains([]string{"gh", "ghash"}, strings.TrimRight(name, "0123456789"))
}

// codeOf returns the code that a column is in, if any.
func (d *detector) codeOf(column int) code {
	name := strings.Join(d.words[column], "")
	var g geom.Geometry
	mostly := func(c code, leastVertices int) bool {
		balance := 0
		for _, row := range d.body {
			if value := bytes.TrimSpace(cell(row, column)); !isMissing(value) {
				if g.Reset(); c.decode(&g, value) && len(g.Vertices) >= leastVertices {
					balance++
				} else {
					balance -= 4
				}
			}
		}
		return balance > 0
	}
	if isGeohash(name) && mostly(geohash, 1) {
		return geohash
	}
	// A name that only suggests geometry, or the user's choice, needs longer lines to bear it out.
	least := 3
	if strings.Contains(name, "polyline") {
		least = 1
	} else if !hasAny(d.words[column], geometryWords+" "+lineWords) && d.options.Geometry == "" {
		return noCode
	}
	switch {
	case !strings.Contains(name, "polyline6") && mostly(polyline5, least):
		return polyline5
	case mostly(polyline6, least):
		return polyline6
	case d.options.Geometry != "" && mostly(geohash, 1):
		return geohash
	}
	return noCode
}

func (c code) decode(g *geom.Geometry, value []byte) bool {
	switch c {
	case geohash:
		return decodeGeohash(g, value)
	case polyline5:
		return decodePolyline(g, value, 1e5)
	}
	return decodePolyline(g, value, 1e6)
}

// decodeGeohash adds a geohash's box, or its center if that is at most 150 m across.
func decodeGeohash(g *geom.Geometry, hash []byte) bool {
	const alphabet, pointLength, longest = "0123456789bcdefghjkmnpqrstuvwxyz", 7, 22
	center, half, axis := [2]float64{}, [2]float64{180, 90}, east
	for _, c := range bytes.ToLower(hash[:min(len(hash), longest)]) {
		bits := strings.IndexByte(alphabet, c)
		if bits < 0 || len(hash) > longest {
			return false
		}
		for bit := 4; bit >= 0; bit, axis = bit-1, 1-axis {
			half[axis] /= 2
			center[axis] += half[axis] * float64(bits>>bit&1*2-1)
		}
	}
	if len(hash) >= pointLength {
		g.Add(center[east], center[north])
		g.End(geom.Points)
		return true
	}
	// Its edges are those of cells, and the north and east ones belong to its neighbours.
	const hair = 1e-9
	west, south := center[east]-half[east], center[north]-half[north]
	right, top := center[east]+half[east]-hair, center[north]+half[north]-hair
	g.Vertices = append(g.Vertices, cells.Point{Lon: west, Lat: south}, cells.Point{Lon: right, Lat: south}, cells.Point{Lon: right, Lat: top}, cells.Point{Lon: west, Lat: top})
	g.End(geom.Shell)
	return true
}

// decodePolyline reads differences of latitude and longitude, each in groups of five bits.
func decodePolyline(g *geom.Geometry, text []byte, scale float64) bool {
	var at [2]int64
	var value int64
	shift, axis := 0, north
	for _, c := range text {
		if c < 63 || c > 126 || shift > 30 {
			return false
		}
		value, shift = value|int64((c-63)&31)<<shift, shift+5
		if (c-63)&32 != 0 {
			continue
		}
		// The first position takes several groups, where a word would end one in every capital.
		if len(g.Vertices) == 0 && shift < 15 {
			return false
		}
		at[axis] += value>>1 ^ -(value & 1)
		if value, shift, axis = 0, 0, 1-axis; axis == north {
			if g.Add(float64(at[east])/scale, float64(at[north])/scale); !g.Vertices[len(g.Vertices)-1].Valid() {
				return false
			}
		}
	}
	g.End(geom.Line)
	return shift == 0 && axis == north
}

// readGeopoints reads what ODK and Kobo write: latitude, longitude, altitude and
// perhaps accuracy, with semicolons between the points of a trace or a closed shape.
func (p *plan) readGeopoints(g *geom.Geometry, cell []byte) bool {
	if p.width == 1 && len(p.name) > 1 || bytes.Count(cell, []byte(" ")) < 2 { // the first is a table parted by spaces
		return false
	}
	for point := range bytes.SplitSeq(bytes.TrimSuffix(cell, []byte(";")), []byte(";")) {
		var v [4]float64
		fields := bytes.Fields(point[:min(len(point), 2*maxSpelt)])
		for i, field := range fields {
			var ok bool
			if v[i%4], ok = plaintext.Float(field); !ok {
				return false
			}
		}
		at, rest := cells.Point{Lon: v[1], Lat: v[0]}, cells.Point{Lon: v[3], Lat: v[2]}
		isBox := layer.IsPrecise(rest) && math.Abs(rest.Lon-at.Lon) < 5 && math.Abs(rest.Lat-at.Lat) < 5
		if len(fields) < 3 || len(fields) > len(v) || isBox || v[3] < 0 || !at.Valid() || len(g.Vertices) == 0 && !layer.IsPrecise(at) {
			return false
		}
		g.Vertices = append(g.Vertices, at)
	}
	endTrace(g)
	return true
}

// readTuples reads what is copied from KML: longitude, latitude and altitude, with spaces between the vertices.
func readTuples(g *geom.Geometry, cell []byte) bool {
	g.Reset()
	for tuple := range bytes.FieldsSeq(cell) {
		values := bytes.SplitN(tuple, []byte(","), 4)
		if len(values) != 3 {
			return false
		}
		x, okX := plaintext.Float(values[0])
		y, okY := plaintext.Float(values[1])
		// A third value like the others is that of a vector or a colour.
		z, okZ := plaintext.Float(values[2])
		if g.Add(x, y); !okX || !okY || !okZ || !layer.IsPrecise(g.Vertices[0]) || isFine(z) {
			return false
		}
	}
	endTrace(g)
	return true
}

// endTrace makes a point, a line or a closed shape of the vertices.
func endTrace(g *geom.Geometry) {
	switch n := len(g.Vertices); {
	case n == 1:
		g.End(geom.Points)
	case n > 3 && g.Vertices[0] == g.Vertices[n-1]:
		g.End(geom.Shell)
	default:
		g.End(geom.Line)
	}
}

// areaWords name a column in which one closed ring is an area, and not a round trip.
const areaWords = "polygon polygons boundary boundaries area ring outline footprint zone"

var (
	nestedArray = regexp.MustCompile(`^[\[(]\s*(?:[\[(]\s*){1,3}-?\d`)
	toBrackets  = strings.NewReplacer("(", "[", ")", "]")
)

// readArray reads the coordinates of GeoJSON without their type, which their
// depth tells, also as Python prints them.
func (p *plan) readArray(g *geom.Geometry, cell []byte) error {
	text := toBrackets.Replace(string(cell))
	depth := strings.Count(text[:len(nestedArray.Find(cell))], "[")
	kind := [...]string{2: "LineString", 3: "Polygon", 4: "MultiPolygon"}[depth]
	if err := geojson.Parse(g, []byte(`{"type":"`+kind+`","coordinates":`+text+"}"), p.limits); err != nil {
		return err
	}
	for i := range g.Parts {
		part := g.Part(i)
		switch closed := len(part) > 3 && part[0] == part[len(part)-1]; {
		case depth == 2 && closed && p.ofAreas:
			g.Parts[i].Kind = geom.Shell
		case depth == 3 && !closed && !p.ofAreas:
			for i := range g.Parts {
				g.Parts[i].Kind = geom.Line
			}
		}
	}
	for i := 0; i < len(g.Vertices) && !p.lonFirst; i++ {
		g.Vertices[i] = cells.Point{Lon: g.Vertices[i].Lat, Lat: g.Vertices[i].Lon}
	}
	return nil
}

var h3Index = regexp.MustCompile(`^(?i:0?8[0-9a-f]{14})$|^(?:5[7-9]|6[0-4])\d{16}$`)

// h3Column returns the first column of H3 indexes, or none.
func (d *detector) h3Column() int {
	for column, name := range d.words {
		named := hasAny(name, "hex hexagon cell") || slices.Contains(name, "h") && slices.Contains(name, "3")
		if d.allCells(column, func(c []byte) bool { return h3Index.Match(c) && (named || bytes.HasSuffix(c, []byte("ff"))) }) {
			return column
		}
	}
	return none
}
