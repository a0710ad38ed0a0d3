package gml

import (
	"encoding/xml"
	"math"
	"slices"
	"strings"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/xmlscan"
)

// geometries are the elements that may be the value of a property.
var geometries = setOf(`point linestring linearring curve orientablecurve compositecurve ring polygon surface
	orientablesurface compositesurface polyhedralsurface triangulatedsurface tin solid compositesolid envelope box
	multipoint multilinestring multicurve multipolygon multisurface multisolid multigeometry geometrycollection geometriccomplex`)

// segments are drawn through their positions.
var segments = setOf("linestring linearring linestringsegment geodesicstring geodesic cubicspline bspline bezier")

// unread are the curves that are given by more than positions.
var unread = setOf("arcbycenterpoint circlebycenterpoint arcbybulge arcstringbybulge offsetcurve clothoid")

func setOf(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

// shape is all the geometry of one feature.
type shape struct {
	geom.Geometry
	unreadable bool
	// A geometry may borrow its parts from another by their ids.
	ids, links []string

	axes      axes
	separator separators
	values    []float64
}

func (s *shape) start(name string, tag xml.StartElement) {
	if name == "coordinates" {
		s.separator = separatorsOf(tag)
	}
	if id := xmlscan.Attribute(tag, "id"); id != "" {
		s.ids = append(s.ids, id)
	}
	link := xmlscan.Attribute(tag, "href")
	if link != "" {
		s.links = append(s.links, strings.TrimPrefix(link, "#"))
	}
	// A ring that lacks a side would enclose the wrong area.
	s.unreadable = s.unreadable || unread[name] || link != "" && (name == "curvemember" || name == "basecurve")
}

func (h *handler) endGeometry(path []string, e *element, content []byte) {
	s := &h.shape
	switch name := path[len(path)-1]; name {
	case "pos", "poslist", "lowercorner", "uppercorner", "coordinates", "x", "y", "coord":
		h.addPositions(name, e, content)
	case "point":
		if above := xmlscan.Parent(path); len(path) == h.geometryAt || above != "pointproperty" && above != "pointrep" {
			s.End(geom.Points)
		}
	case "arc", "arcstring":
		s.EndArcs()
	case "circle":
		s.endCircle()
	case "envelope", "box":
		s.endBox()
	case "curve", "ring":
		s.Gather(geom.CompoundCurve, e.firstPart)
	case "polygon", "polygonpatch", "triangle", "rectangle":
		s.Gather(geom.Polygon, e.firstPart)
	default:
		if segments[name] {
			s.End(geom.Line)
		}
	}
}

// pending returns the vertices that are in no part yet.
func (s *shape) pending() []cells.Point { return s.Vertices[s.Start(len(s.Parts)):] }

// endCircle completes a circle that is given by three of its points.
func (s *shape) endCircle() {
	if on := s.pending(); len(on) == 3 {
		a := on[0]
		bx, by, cx, cy := on[1].Lon-a.Lon, on[1].Lat-a.Lat, on[2].Lon-a.Lon, on[2].Lat-a.Lat
		bb, cc, cross := bx*bx+by*by, cx*cx+cy*cy, bx*cy-by*cx
		if opposite := (cells.Point{Lon: a.Lon + (cy*bb-by*cc)/cross, Lat: a.Lat + (bx*cc-cx*bb)/cross}); math.Abs(cross) > 0 {
			on[1], on[2] = opposite, a
		}
	}
	s.EndArcs()
}

func (s *shape) endBox() {
	corners := s.pending()
	if len(corners) != 2 {
		s.unreadable = s.unreadable || len(corners) > 0
		return
	}
	low, high := corners[0], corners[1]
	if low.Lon > high.Lon && low.Valid() && high.Lon <= 0 { // it crosses the antimeridian
		high.Lon += 360
	}
	// Halfway points keep the sides of a wide box from going the short way round.
	middle := (low.Lon + high.Lon) / 2
	corners[1] = cells.Point{Lon: middle, Lat: low.Lat}
	s.Add(high.Lon, low.Lat)
	s.Add(high.Lon, high.Lat)
	s.Add(middle, high.Lat)
	s.Add(low.Lon, high.Lat)
	s.End(geom.Shell)
}

// addTo adds the feature to a layer, and empties s.
func (s *shape) addTo(l *layer.Layer) {
	if len(s.links) > 0 {
		slices.Sort(s.ids)
	}
	elsewhere := slices.ContainsFunc(s.links, func(link string) bool {
		_, own := slices.BinarySearch(s.ids, link)
		return !own
	})
	if s.unreadable || len(s.pending()) > 0 || elsewhere {
		l.Skip(layer.Unreadable)
	} else {
		l.Add(&s.Geometry)
	}
	s.Reset()
	s.unreadable, s.ids, s.links, s.values = false, s.ids[:0], s.links[:0], s.values[:0]
}
