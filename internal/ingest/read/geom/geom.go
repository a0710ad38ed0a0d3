// Package geom holds one feature's geometry in flat, reusable buffers, and
// parses it from well-known text and well-known binary.
//
// The parsers are written here because files in the wild break rules that
// libraries enforce (closed rings, one dimension throughout), use curves, and
// claim sizes that must be checked before anything is allocated.
package geom

import "github.com/dits-federation/dits/index/cells"

// Kind says how the vertices of a part are joined.
type Kind uint8

// The kinds of part. A Hole belongs to the nearest Shell before it.
const (
	Points Kind = iota
	Line
	Shell
	Hole
)

// Part is a stretch of vertices. It starts where the part before it ends.
type Part struct {
	Kind Kind
	End  int
}

// Geometry is any number of points, lines and polygons. Its vertices are in
// the file's own system, with the easting in Lon and the northing in Lat.
type Geometry struct {
	Vertices []cells.Point
	Parts    []Part
	// CRS names the system if the geometry states its own, as EWKT does.
	CRS string
}

// Reset empties g and keeps its buffers.
func (g *Geometry) Reset() {
	g.Vertices, g.Parts, g.CRS = g.Vertices[:0], g.Parts[:0], ""
}

// Add appends a vertex to the part being built.
func (g *Geometry) Add(x, y float64) {
	g.Vertices = append(g.Vertices, cells.Point{Lon: x, Lat: y})
}

// End makes a part of the vertices added since the last one, if there are any.
func (g *Geometry) End(kind Kind) {
	if len(g.Vertices) > g.Start(len(g.Parts)) {
		g.Parts = append(g.Parts, Part{kind, len(g.Vertices)})
	}
}

// EndRing ends a ring of the polygon whose first part has the index first.
func (g *Geometry) EndRing(first int) {
	if len(g.Parts) == first {
		g.End(Shell)
	} else {
		g.End(Hole)
	}
}

// Start returns the index of the first vertex of part i.
func (g *Geometry) Start(i int) int {
	if i == 0 {
		return 0
	}
	return g.Parts[i-1].End
}

// Part returns the vertices of part i.
func (g *Geometry) Part(i int) []cells.Point {
	return g.Vertices[g.Start(i):g.Parts[i].End]
}

// Type is a geometry type, by its number in ISO 13249-3, which well-known
// binary and FlatGeobuf share.
type Type uint32

// The geometry types.
const (
	Point Type = iota + 1
	LineString
	Polygon
	MultiPoint
	MultiLineString
	MultiPolygon
	GeometryCollection
	CircularString
	CompoundCurve
	CurvePolygon
	MultiCurve
	MultiSurface
	_
	_
	PolyhedralSurface
	TIN
	Triangle
)

var typesByName = map[string]Type{
	"point": Point, "linestring": LineString, "linearring": LineString, "polygon": Polygon,
	"multipoint": MultiPoint, "multilinestring": MultiLineString, "multipolygon": MultiPolygon,
	"geometrycollection": GeometryCollection, "geomcollection": GeometryCollection,
	"circularstring": CircularString, "compoundcurve": CompoundCurve, "curvepolygon": CurvePolygon,
	"multicurve": MultiCurve, "multisurface": MultiSurface,
	"polyhedralsurface": PolyhedralSurface, "tin": TIN, "triangle": Triangle,
}

// TypeNamed returns the type with the given name in any case, or 0.
func TypeNamed(name []byte) Type {
	var lower [len("geometrycollection")]byte
	if len(name) > len(lower) {
		return 0
	}
	for i, c := range name {
		lower[i] = c | 0x20
	}
	return typesByName[string(lower[:len(name)])]
}

// Gather turns the parts from index first on, which were read as members of a
// geometry of type t, into what they form together: one line for a compound
// curve, and one polygon for rings.
func (g *Geometry) Gather(t Type, first int) {
	if len(g.Parts) == first {
		return
	}
	switch t {
	case CompoundCurve:
		g.Parts = append(g.Parts[:first], Part{Line, len(g.Vertices)})
	case Polygon, Triangle, CurvePolygon:
		for i := first; i < len(g.Parts); i++ {
			g.Parts[i].Kind = Hole
		}
		g.Parts[first].Kind = Shell
	}
}
