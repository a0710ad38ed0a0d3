// Package geojson reads GeoJSON, sequences of it, and TopoJSON.
package geojson

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/ingest/read/jsonscan"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

// Read is the layer.Reader of all three formats, which only their keys tell
// apart. GeoJSON is streamed, with one feature in memory at a time.
func Read(job *layer.Job, f layer.File) error {
	l, err := job.Layer(layer.Spec{Name: f.Stem(), Format: "GeoJSON"})
	if err != nil {
		return err
	}
	return f.Read(func(r io.Reader) error {
		d := document{layer: l}
		d.parser = parser{Scanner: jsonscan.New(r, job.Limits), g: new(geom.Geometry)}
		for d.Peek() != 0 {
			d.value("")
			d.Accept(',') // lines cut from a collection keep their commas
		}
		switch {
		case l.Failed():
		case d.Err() != nil:
			return d.Err()
		case d.esri:
			return errors.New("ArcGIS JSON, not GeoJSON; convert it with: ogr2ogr converted.gpkg FILE")
		case d.topology.objects != nil:
			l.Optional = true
			return d.topology.read(job)
		case !d.recognised:
			return d.notGeoJSON()
		}
		return nil
	})
}

// Features calls each with every feature of a collection and the feature's id.
func Features(r io.Reader, limits layer.Limits, each func(id string, g *geom.Geometry)) error {
	p := parser{Scanner: jsonscan.New(r, limits), g: new(geom.Geometry)}
	var id string
	var member func(key []byte)
	member = func(key []byte) {
		switch string(key) {
		case "features":
			p.Array(func() {
				id = ""
				p.g.Reset()
				p.Object(member)
				each(id, p.g)
			})
		case "geometry":
			p.geometry()
		case "id":
			id = string(p.Scalar())
		case "properties": // where early drafts of GTFS-Flex kept the id
			if p.Peek() == '{' && id == "" {
				p.Object(member)
				break
			}
			fallthrough
		default:
			p.Skip()
		}
	}
	p.Object(member)
	return p.Err()
}

// document follows the levels above a geometry.
type document struct {
	parser
	layer      *layer.Layer
	topology   topology
	recognised bool
	esri       bool // a collection is in ArcGIS's form
	otherKeys  []string
}

// value reads a collection, a feature, a geometry or an array of those, within
// a collection that states the given system.
func (d *document) value(system string) {
	switch d.Peek() {
	case '[':
		d.Array(func() { d.value(system) })
	case '{':
		d.item(system)
	default:
		if d.Depth() == 0 {
			d.Unexpected("an object")
		}
		d.Skip()
	}
}

func (d *document) item(system string) {
	d.g.Reset()
	d.unreadable = false
	o := d.begin()
	top, collection, spatialReference, title := d.Depth() == 0, false, false, ""
	d.Object(func(key []byte) {
		switch {
		case string(key) == "features" && d.Peek() == '[':
			collection, d.recognised = true, true
			if o.system != "" {
				system, o.system = o.system, ""
			}
			d.value(system)
		case top && string(key) == "spatialReference":
			spatialReference = true
			d.Skip()
		case top && string(key) == "name" && d.Peek() == '"':
			title = string(d.Scalar())
		case d.member(&o, key):
		case top && d.topology.member(&d.parser, key):
		default:
			if !d.recognised && len(d.otherKeys) < 8 && !slices.Contains(d.otherKeys, plaintext.String(key)) {
				d.otherKeys = append(d.otherKeys, plaintext.String(key))
			}
			d.Skip()
		}
	})
	switch {
	case d.Err() != nil:
	case d.topology.objects != nil:
		d.topology.system = o.system
	case collection:
		d.esri = spatialReference && !o.typed
		d.layer.State(o.system) // set only if it came after the features
		if title != "" && title != d.layer.Name && title != "OGRGeoJSON" {
			d.layer.Name, d.layer.Title = title, title
		}
	case d.end(&o) || d.recognised:
		d.recognised = true
		d.add(system)
	}
}

func (d *document) add(system string) {
	d.layer.At++
	if d.g.CRS == "" {
		d.g.CRS = system
	}
	if d.unreadable {
		d.layer.Drop(layer.Unreadable)
	}
	if !d.unreadable || len(d.g.Parts) > 0 {
		d.layer.Add(d.g)
	}
	if d.layer.Failed() {
		d.Fail(errors.New("the layer has failed"))
	}
}

func (d *document) notGeoJSON() error {
	if len(d.otherKeys) == 0 {
		return errors.New("JSON, but not GeoJSON: it has no features or geometry")
	}
	return fmt.Errorf("JSON, but not GeoJSON: no features or geometry among its keys: %s", plaintext.List(d.otherKeys))
}
