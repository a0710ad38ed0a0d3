package geojson

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"

	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/ingest/read/jsonscan"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

// Parse appends one GeoJSON geometry or feature, as a table cell may hold, to g.
func Parse(g *geom.Geometry, data []byte, limits layer.Limits) error {
	p := parser{Scanner: jsonscan.Of(data, limits), g: g}
	if p.geometry(); p.Err() == nil && p.unreadable {
		return errors.New("not a GeoJSON geometry")
	}
	return p.Err()
}

// parser reads geometry into g.
type parser struct {
	jsonscan.Scanner
	g          *geom.Geometry
	unreadable bool // part of g was left out
}

// object is what is known so far of a feature or geometry. Keys come in any
// order, so coordinates are read by their nesting and given a kind at the end.
type object struct {
	kind    geom.Type
	feature bool
	// declared is set if its type is Feature, and collects if that is FeatureCollection.
	declared, collects bool
	system             string
	from, to           int // the parts made from "coordinates"
}

func (p *parser) begin() object { return object{from: len(p.g.Parts), to: len(p.g.Parts)} }

func (p *parser) geometry() {
	if c := p.Peek(); c != '{' {
		p.unreadable = p.unreadable || c != 'n'
		p.Skip()
		return
	}
	o, members := p.begin(), 0
	p.Object(func(key []byte) {
		if members++; !p.member(&o, key) {
			p.Skip()
		}
	})
	if !p.end(&o) && members > 0 {
		p.unreadable = true
	}
}

// member reads the value of key if that has to do with geometry.
func (p *parser) member(o *object, key []byte) bool {
	switch {
	case string(key) == "type":
		name := bytes.TrimSpace(p.Scalar())
		o.declared, o.collects = bytes.EqualFold(name, []byte("Feature")), bytes.EqualFold(name, []byte("FeatureCollection"))
		o.kind, o.feature = geom.TypeNamed(name), o.feature || o.declared
	case string(key) == "crs":
		if o.system = systemName(p.Raw()); undefinedCode.MatchString(o.system) {
			o.system = ""
		}
	case string(key) == "geometry" && o.kind == 0 && !o.collects:
		o.feature = true
		p.geometry()
	case o.declared || o.collects: // any other member is its author's own
		return false
	case string(key) == "geometries" && p.Peek() == '[':
		p.Array(p.geometry)
	case string(key) == "coordinates" && p.Peek() == '[':
		o.from = len(p.g.Parts)
		p.coordinates()
		p.g.End(geom.Points)
		o.to = len(p.g.Parts)
	default:
		return false
	}
	return true
}

// end completes o, and reports whether it was a feature or a geometry.
func (p *parser) end(o *object) bool {
	parts := p.g.Parts[o.from:o.to]
	switch o.kind {
	case geom.Point, geom.MultiPoint:
		setKind(parts, geom.Points)
	case geom.LineString, geom.MultiLineString:
		setKind(parts, geom.Line)
	case geom.Polygon, geom.MultiPolygon:
		if len(parts) == 1 { // perhaps with a pair of brackets too few
			setKind(parts, geom.Shell)
		}
	default:
		p.discard(o.from, o.to)
	}
	p.g.CRS = cmp.Or(p.g.CRS, o.system)
	return o.feature || o.kind != 0
}

func setKind(parts []geom.Part, kind geom.Kind) {
	for i := range parts {
		parts[i].Kind = kind
	}
}

// discard removes coordinates that belong to no geometry type, and whose order
// is therefore unknown.
func (p *parser) discard(from, to int) {
	g := p.g
	start, end := g.Start(from), g.Start(to)
	g.Vertices = append(g.Vertices[:start], g.Vertices[end:]...)
	g.Parts = append(g.Parts[:from], g.Parts[to:]...)
	for i := from; i < len(g.Parts); i++ {
		g.Parts[i].End -= end - start
	}
}

// coordinates reads nested arrays and returns their height: 1 for a position,
// 2 for a line, 3 for a polygon, 0 if they are empty.
func (p *parser) coordinates() int {
	var xy [2]float64
	first, height, values, numbers := len(p.g.Parts), 0, 0, 0
	p.Enter('[')
	for n := 0; p.More(n, ']'); n++ {
		switch {
		case p.Peek() == '[':
			if below := p.coordinates(); below > 0 {
				height = max(height, below+1)
			}
		case values < len(xy):
			var ok bool
			if xy[values], ok = plaintext.Float(bytes.TrimSpace(p.Scalar())); ok {
				numbers++
			}
			values++
		default:
			p.Skip()
		}
	}
	switch {
	case height == 0 && numbers == len(xy):
		p.g.Add(xy[0], xy[1])
		p.Fail(p.Limits().CheckVertices(len(p.g.Vertices)))
		return 1
	case values > 0:
		p.unreadable = true
	}
	switch height {
	case 2:
		p.g.End(geom.Line)
	case 3:
		p.g.Gather(geom.Polygon, first)
	}
	return height
}

var (
	linkedCode = regexp.MustCompile(`(?i)epsg(?:\.io|/0)?/(\d+)`)
	// undefinedCode matches what databases and map servers write for "unknown".
	undefinedCode = regexp.MustCompile(`(?i)EPSG:+(?:0|-1|404000)$`)
)

// systemName returns the system that the crs member of 2008 names. What it does
// not understand it returns whole, to be parsed as PROJJSON or refused.
func systemName(raw []byte) string {
	var name string
	if json.Unmarshal(raw, &name) == nil { // also null
		return name
	}
	var member struct {
		Type       string
		Properties struct {
			Name, URN, Href string
			Code            json.Number
		}
	}
	if json.Unmarshal(raw, &member) != nil {
		return string(raw)
	}
	props := member.Properties
	if code := linkedCode.FindStringSubmatch(props.Href); code != nil {
		return "EPSG:" + code[1]
	}
	if props.Code != "" {
		return fmt.Sprint("EPSG:", props.Code)
	}
	if name = cmp.Or(props.Name, props.URN, props.Href); name != "" || member.Type == "" || member.Type == "name" {
		return name
	}
	return string(raw)
}
