// Package markup reads KML and GPX.
package markup

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"fmt"
	"slices"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
	"github.com/dits-federation/dits/internal/ingest/read/xmlscan"
)

// ErrOnlyLinks is the error for KML that only points to other files.
var ErrOnlyLinks = fmt.Errorf("%w: there are only network links, which are not followed", layer.ErrEmpty)

// ReadKML is the layer.Reader of KML. Each document or folder that directly
// holds placemarks is a layer. Links are never followed.
func ReadKML(job *layer.Job, f layer.File) error {
	h := kml{job: job, containers: []container{{name: f.Stem()}}}
	if err := xmlscan.Walk(f, job.Limits, &h); err != nil || h.placemarks > 0 {
		return err
	}
	if h.links > 0 {
		return ErrOnlyLinks
	}
	return fmt.Errorf("%w: there are no placemarks", layer.ErrEmpty)
}

type kml struct {
	job               *layer.Job
	containers        []container
	placemarks, links int
	// layer is set within a placemark.
	layer      *layer.Layer
	g          geom.Geometry
	unreadable bool
	polygon    int // the first part of the current one
	location   [2][]byte
	field      string // the name of the current Data or SimpleData
}

type container struct {
	name  string
	layer *layer.Layer
}

func (h *kml) Start(path []string, tag xml.StartElement) (err error) {
	if isExtension(path) {
		if name := path[len(path)-1]; name == "data" || name == "simpledata" {
			h.field = xmlscan.Attribute(tag, "name")
		}
		return nil
	}
	c := &h.containers[len(h.containers)-1]
	switch path[len(path)-1] {
	case "document", "folder":
		h.containers = append(h.containers, container{name: c.name})
	case "networklink":
		h.links++
	case "polygon":
		h.polygon = len(h.g.Parts)
	case "placemark":
		if c.layer == nil {
			if c.layer, err = h.job.Layer(layer.Spec{Name: c.name, Format: "KML"}); err != nil {
				return err
			}
		}
		h.layer, h.unreadable, h.polygon = c.layer, false, 0
		h.placemarks++
		h.layer.At++
		h.g.Reset()
	}
	return nil
}

func (h *kml) End(path []string, content []byte) error {
	name, above := path[len(path)-1], xmlscan.Parent(path)
	switch c := &h.containers[len(h.containers)-1]; {
	case isExtension(path):
		if name == "simpledata" || name == "value" && above == "data" {
			h.set(h.field, content)
		}
	case name == "document" || name == "folder":
		h.containers = h.containers[:len(h.containers)-1]
	case name == "name" && (above == "document" || above == "folder"):
		if c.name = cmp.Or(plaintext.Label(string(content)), c.name); c.layer != nil {
			c.layer.Name = c.name
		}
	case h.layer == nil:
	case name == "placemark":
		h.layer.AddReadable(&h.g, h.unreadable)
		h.layer = nil
	case above == "placemark" && name == "name":
		h.set(name, content)
	case above == "timespan" && xmlscan.Parent(path[:len(path)-1]) == "placemark":
		h.setTime(name, content)
	case name == "when" && (above == "track" || above == "timestamp" && xmlscan.Parent(path[:len(path)-1]) == "placemark"):
		h.setTime(name, content)
	default:
		h.endGeometry(path, content)
	}
	return h.job.Limits.CheckVertices(len(h.g.Vertices))
}

// isExtension reports whether a path leads into a feature's own data, in whose vocabulary Point may mean anything.
func isExtension(path []string) bool {
	return slices.Contains(path[:len(path)-1], "extendeddata") || slices.Contains(path[:len(path)-1], "metadata")
}

// set gives the current placemark, if there is one, an attribute.
func (h *kml) set(name string, value []byte) {
	if h.layer != nil {
		if c := h.layer.Column(name); h.layer.Wants(c) {
			h.layer.Set(c, value)
		}
	}
}

// setTime is set for a time, which KML may give as just a year or a month.
func (h *kml) setTime(name string, value []byte) {
	var days index.Period
	if len(value) >= len("2006-01-02") || days.UnmarshalText(value) != nil {
		h.set(name, value)
		return
	}
	h.layer.SetDay(h.layer.Column(name), days.From)
	h.layer.SetDay(h.layer.Column(name), days.To)
}

func (h *kml) endGeometry(path []string, content []byte) {
	switch name, above := path[len(path)-1], xmlscan.Parent(path); name {
	case "coordinates":
		if above == "point" || above == "linestring" || above == "linearring" {
			h.addTuples(content)
		}
	case "coord":
		values := bytes.Fields(bytes.ReplaceAll(content, []byte(","), []byte(" ")))
		if h.addVertex(values) && !h.job.KeepStrays && h.g.Vertices[len(h.g.Vertices)-1] == (cells.Point{}) {
			h.g.Vertices = h.g.Vertices[:len(h.g.Vertices)-1]
			h.layer.Drop(layer.AtZero)
		}
	case "longitude":
		h.location[0] = bytes.Clone(bytes.TrimSpace(content))
	case "latitude":
		h.location[1] = bytes.Clone(bytes.TrimSpace(content))
	case "location":
		if above == "model" && h.addVertex(h.location[:]) {
			h.g.End(geom.Points)
		}
	case "point":
		h.g.End(geom.Points)
	case "linestring", "track":
		h.g.End(geom.Line)
	case "linearring":
		if slices.Contains(path, "polygon") {
			h.g.EndRing(h.polygon)
		} else {
			h.g.End(geom.Line)
		}
	}
}

// addTuples reads "lon,lat,alt lon,lat,alt", also with spaces beside the commas.
func (h *kml) addTuples(content []byte) {
	var tuple [][]byte
	joined := false
	for word := range bytes.FieldsSeq(content) {
		before := len(tuple)
		for value := range bytes.SplitSeq(word, []byte(",")) {
			if len(value) > 0 {
				tuple = append(tuple, value)
			}
		}
		if continues := (joined || word[0] == ',') && (before < 2 || len(tuple) <= 3); !continues {
			h.addTuple(tuple[:before])
			tuple = append(tuple[:0], tuple[before:]...)
		}
		joined = word[len(word)-1] == ','
	}
	h.addTuple(tuple)
}

func (h *kml) addTuple(values [][]byte) {
	// More than three values are either triples with commas between them, or
	// decimal commas, which cannot be told from the separators.
	if len(values) > 3 && (len(values)%3 != 0 || !bytes.Contains(values[0], []byte("."))) {
		h.unreadable = true
		return
	}
	for triple := range slices.Chunk(values, 3) {
		h.addVertex(triple)
	}
}

func (h *kml) addVertex(values [][]byte) bool {
	if len(values) >= 2 {
		x, okX := plaintext.Float(values[0])
		y, okY := plaintext.Float(values[1])
		if okX && okY {
			h.g.Add(x, y)
			return true
		}
	}
	h.unreadable = h.unreadable || len(values) > 0
	return false
}
