// Package geojson reads GeoJSON, sequences of it, and TopoJSON.
package geojson

import (
	"cmp"
	"io"

	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/ingest/read/jsonscan"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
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
		d.splitsByID = job.Splits("id")
		rest := d.Sequence(func() { d.value("") }, func() bool { return d.collected })
		switch {
		case l.Failed():
		case d.Err() != nil:
			return d.Err()
		case d.topology.objects != nil && !d.recognised:
			l.Optional = true
			return d.topology.read(job, rest)
		case !d.recognised:
			return cmp.Or(d.topology.err, d.notGeoJSON())
		default:
			l.Warn(rest)
			d.page.warn(l)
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
