package geojson

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/ingest/read/jsonscan"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// topology is a TopoJSON file. Any object may use any arc, so it is held whole.
type topology struct {
	arcs      [][]cells.Point
	objects   map[string]topoObject
	transform *struct{ Scale, Translate [2]float64 }
	system    string
	// properties are those of all objects, as written.
	properties [][]byte
	// err is a fault in one of these members, which in GeoJSON would be none of ours.
	err error
}

type topoObject struct {
	Type        string
	Arcs        any
	Coordinates any
	Geometries  []topoObject
	ID          any
	// Properties is an index into those of the topology.
	Properties any
}

// member reads the value of key if that is part of a topology.
func (t *topology) member(p *parser, key []byte) bool {
	var into any
	switch {
	case string(key) == "objects" && p.Peek() == '{':
		into = &t.objects
	case string(key) == "transform" && p.Peek() == '{':
		into = &t.transform
	case string(key) == "arcs" && p.Peek() == '[':
		p.Array(func() {
			if p.g.Reset(); p.Peek() != '[' {
				p.unreadable = true
				p.Skip()
				return
			}
			p.coordinates()
			t.arcs = append(t.arcs, slices.Clone(p.g.Vertices))
		})
		p.g.Reset()
		if p.unreadable {
			t.err, p.unreadable = layer.Damaged("an arc of the topology has a position that is not two numbers"), false
		}
		return true
	default:
		return false
	}
	if err := json.Unmarshal(t.withoutProperties(p), into); err != nil {
		t.err = layer.Damaged("invalid TopoJSON: %w", err)
	}
	return true
}

// withoutProperties returns the next value with an index for all "properties",
// which are most of a file and the place where JSON's rules get broken.
func (t *topology) withoutProperties(p *parser) []byte {
	raw := p.Raw()
	s := jsonscan.Of(raw, p.Limits())
	var out bytes.Buffer
	var copied int64
	var walk func()
	walk = func() {
		switch s.Peek() {
		case '[':
			s.Array(walk)
		case '{':
			s.Object(func(key []byte) {
				if string(key) != "properties" || s.Depth() == 1 {
					walk()
					return
				}
				out.Write(raw[copied:s.Offset()])
				out.WriteString(strconv.Itoa(len(t.properties)))
				t.properties = append(t.properties, bytes.Clone(s.Raw()))
				copied = s.Offset()
			})
		default:
			s.Skip()
		}
	}
	walk()
	return append(out.Bytes(), raw[copied:]...)
}

func (t *topology) read(job *layer.Job, warning string) error {
	if t.err != nil {
		return t.err
	}
	if t.transform != nil {
		if t.transform.Scale[0] == 0 || t.transform.Scale[1] == 0 {
			return layer.Damaged("the topology's transform has no scale")
		}
		for _, arc := range t.arcs {
			var sum cells.Point // quantised arcs hold differences
			for i, step := range arc {
				sum.Lon, sum.Lat = sum.Lon+step.Lon, sum.Lat+step.Lat
				arc[i] = t.scale(sum)
			}
		}
	}
	var g geom.Geometry
	for _, name := range slices.Sorted(maps.Keys(t.objects)) {
		l, err := job.Layer(layer.Spec{Name: name, Format: "TopoJSON", CRS: t.system, Trust: layer.Likely, Warning: warning})
		if err != nil {
			return err
		}
		features := []topoObject{t.objects[name]}
		if features[0].Type == "GeometryCollection" {
			features = features[0].Geometries
		}
		for i := 0; i < len(features) && !l.Failed(); i++ {
			l.At++
			g.Reset()
			l.Fail(t.build(&g, features[i], job.Limits))
			t.describe(l, features[i], job)
			l.Add(&g)
		}
	}
	return nil
}

// describe sets the attributes of an object.
func (t *topology) describe(l *layer.Layer, o topoObject, job *layer.Job) {
	if i, ok := o.Properties.(float64); ok && i >= 0 && i < float64(len(t.properties)) {
		if s := jsonscan.Of(t.properties[int(i)], job.Limits); s.Peek() == '{' {
			s.Object(func(key []byte) { setProperty(&s, l, key) })
		}
	}
	if number, ok := o.ID.(float64); ok && job.Splits("id") {
		l.SetNumber(l.Column("id"), number)
	} else if o.ID != nil && job.Splits("id") {
		l.Set(l.Column("id"), fmt.Append(nil, o.ID))
	}
}

func (t *topology) scale(p cells.Point) cells.Point {
	if t.transform == nil {
		return p
	}
	scale, shift := t.transform.Scale, t.transform.Translate
	return cells.Point{Lon: p.Lon*scale[0] + shift[0], Lat: p.Lat*scale[1] + shift[1]}
}

func (t *topology) build(g *geom.Geometry, o topoObject, limits layer.Limits) error {
	switch kind := geom.TypeNamed([]byte(o.Type)); kind {
	case geom.Point, geom.MultiPoint:
		t.addPoints(g, o.Coordinates)
		g.End(geom.Points)
	case geom.LineString, geom.MultiLineString, geom.Polygon, geom.MultiPolygon:
		return t.addArcs(g, o.Arcs, kind == geom.Polygon || kind == geom.MultiPolygon, limits)
	default:
		for _, member := range o.Geometries {
			if err := t.build(g, member, limits); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *topology) addPoints(g *geom.Geometry, coordinates any) {
	list, _ := coordinates.([]any)
	if len(list) >= 2 {
		x, okX := list[0].(float64)
		y, okY := list[1].(float64)
		if okX && okY {
			g.Vertices = append(g.Vertices, t.scale(cells.Point{Lon: x, Lat: y}))
		}
	}
	for _, inner := range list {
		t.addPoints(g, inner)
	}
}

// addArcs adds nested lists of arc numbers, of which the innermost are lines.
func (t *topology) addArcs(g *geom.Geometry, arcs any, rings bool, limits layer.Limits) error {
	list, _ := arcs.([]any)
	first, ofLines := len(g.Parts), false
	for _, element := range list {
		var err error
		if number, ok := element.(float64); ok {
			err = t.stitch(g, number, limits)
		} else if inner, _ := element.([]any); len(inner) > 0 {
			_, ofLines = inner[0].(float64)
			err = t.addArcs(g, inner, rings, limits)
		}
		if err != nil {
			return err
		}
	}
	if ring := g.Vertices[g.Start(len(g.Parts)):]; rings && len(ring) > 0 && len(ring) < 4 && ring[0] == ring[len(ring)-1] {
		g.Vertices = g.Vertices[:len(g.Vertices)-len(ring)] // all that simplifying left of an islet
	}
	g.End(geom.Line)
	if rings && ofLines {
		g.Gather(geom.Polygon, first)
	}
	return nil
}

// stitch continues the current line with an arc. Number -1 is arc 0 backwards.
func (t *topology) stitch(g *geom.Geometry, number float64, limits layer.Limits) error {
	index := max(number, -number-1)
	if index >= float64(len(t.arcs)) {
		return layer.Damaged("arc %v is used, but there are only %d", index, len(t.arcs))
	}
	arc := t.arcs[int(index)]
	if len(arc) > 0 && len(g.Vertices) > g.Start(len(g.Parts)) {
		g.Vertices = g.Vertices[:len(g.Vertices)-1] // the arc starts with this vertex
	}
	g.Vertices = append(g.Vertices, arc...)
	if number < 0 {
		slices.Reverse(g.Vertices[len(g.Vertices)-len(arc):])
	}
	return limits.CheckVertices(len(g.Vertices))
}
