package esri

import (
	"cmp"
	"encoding/json"
	"math"
	"strconv"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/ingest/read/jsonscan"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

// parser reads geometry into g.
type parser struct {
	jsonscan.Scanner
	g          geom.Geometry
	unreadable bool

	loose geom.Geometry // rings, before it is known which are holes
	rings geom.Rings
	// The last spatial reference, as written and as understood. Features may each repeat it.
	reference, referenced string
}

// scalars are the members of a point and of an envelope.
var scalars = map[string]int{"x": 0, "y": 1, "xmin": 2, "ymin": 3, "xmax": 4, "ymax": 5}

func (p *parser) geometry(q *quantisation) {
	if p.Peek() != '{' {
		p.unreadable = p.unreadable || p.Peek() != 'n'
		p.Skip()
		return
	}
	nan := math.NaN()
	v := [6]float64{nan, nan, nan, nan, nan, nan}
	p.Object(func(key []byte) {
		switch at, isScalar := scalars[string(key)]; {
		case isScalar:
			v[at] = p.number() // an empty point has null or "NaN"
		case string(key) == "spatialReference":
			p.g.CRS = p.system()
		case p.Peek() != '[':
			p.Skip()
		case string(key) == "points":
			p.path(&p.g, geom.Points, q)
		case string(key) == "paths", string(key) == "curvePaths":
			p.Array(func() { p.path(&p.g, geom.Line, q) })
		case string(key) == "rings", string(key) == "curveRings":
			p.polygons(q)
		default:
			p.Skip()
		}
	})
	place := func(x, y float64) { p.g.Vertices = append(p.g.Vertices, q.place(cells.Point{Lon: x, Lat: y})) }
	if !math.IsNaN(v[0] + v[1]) {
		place(v[0], v[1])
		p.g.End(geom.Points)
	} else if west, south, east, north := v[2], v[3], v[4], v[5]; !math.IsNaN(west + south + east + north) {
		// Halfway points keep the sides of a wide box from going the short way round.
		middle := (west + east) / 2
		for _, corner := range [][2]float64{{west, south}, {middle, south}, {east, south}, {east, north}, {middle, north}, {west, north}} {
			place(corner[0], corner[1])
		}
		p.g.End(geom.Shell)
	}
}

func (p *parser) polygons(q *quantisation) {
	p.loose.Reset()
	p.rings.Reset()
	p.Array(func() { p.path(&p.loose, geom.Shell, q) })
	for i := range p.loose.Parts {
		p.rings.Add(p.loose.Part(i))
	}
	p.rings.AppendTo(&p.g)
}

// path reads an array of positions, and of curves that each lead on from the one before.
func (p *parser) path(g *geom.Geometry, kind geom.Kind, q *quantisation) {
	if p.Peek() != '[' {
		p.unreadable = true
		p.Skip()
		return
	}
	start := len(g.Vertices)
	p.Array(func() {
		if p.Peek() == '{' && len(g.Vertices) > start {
			p.curve(g)
		} else {
			g.Vertices = append(g.Vertices, p.position())
		}
		p.Fail(p.Limits().CheckVertices(len(g.Vertices)))
	})
	if q != nil {
		var sum cells.Point // quantised positions are differences
		for i, step := range g.Vertices[start:] {
			sum.Lon, sum.Lat = sum.Lon+step.Lon, sum.Lat+step.Lat
			g.Vertices[start+i] = q.place(sum)
		}
	}
	g.End(kind)
}

func (p *parser) position() cells.Point {
	xy, n := [2]float64{math.NaN(), math.NaN()}, 0
	if p.Peek() != '[' {
		p.Skip()
	} else {
		p.Array(func() {
			if n++; n <= len(xy) {
				xy[n-1] = p.number()
			} else {
				p.Skip()
			}
		})
	}
	p.unreadable = p.unreadable || math.IsNaN(xy[0]+xy[1])
	return cells.Point{Lon: xy[0], Lat: xy[1]}
}

// number returns NaN for a value that is none.
func (p *parser) number() float64 {
	if v, ok := plaintext.Float(p.Scalar()); ok {
		return v
	}
	return math.NaN()
}

// system reads a spatial reference.
func (p *parser) system() string {
	raw := p.Raw()
	if string(raw) == p.reference {
		return p.referenced
	}
	var r struct {
		WKID, LatestWKID json.Number
		WKT, WKT2        string
	}
	_ = json.Unmarshal(raw, &r) // one that is not understood states nothing, which draws a warning
	code := ""
	if n, _ := cmp.Or(r.LatestWKID, r.WKID).Float64(); n > 0 {
		code = "EPSG:" + strconv.FormatFloat(n, 'f', -1, 64)
	}
	p.reference, p.referenced = string(raw), layer.Stated(code, cmp.Or(r.WKT2, r.WKT))
	return p.referenced
}

// quantisation turns the whole numbers of an answer that was made for a screen back into coordinates.
type quantisation struct {
	OriginPosition   string
	Scale, Translate [2]float64
}

func (p *parser) quantisation() (q *quantisation) {
	if err := json.Unmarshal(p.Raw(), &q); err != nil || q != nil && q.Scale[0]*q.Scale[1] == 0 {
		p.Fail(layer.Damaged("the transform of the coordinates has no scale"))
	}
	return q
}

func (q *quantisation) place(p cells.Point) cells.Point {
	if q == nil {
		return p
	}
	if q.OriginPosition == "upperLeft" {
		p.Lat = -p.Lat
	}
	return cells.Point{Lon: q.Translate[0] + p.Lon*q.Scale[0], Lat: q.Translate[1] + p.Lat*q.Scale[1]}
}
