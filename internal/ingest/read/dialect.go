package read

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/read/esri"
	"github.com/dits-federation/dits/internal/ingest/read/geojson"
	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/ingest/read/jsonscan"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/osm"
	"github.com/dits-federation/dits/internal/ingest/read/records"
)

// dialectBytes is how far into JSON the key may lie that tells its format.
const dialectBytes = 1 << 20

// readJSON chooses among the formats that are written in JSON. Their keys come
// in any order, so the head of a file does not tell them apart.
func readJSON(job *layer.Job, f layer.File) error {
	read := layer.Reader(records.Read)
	err := f.Read(func(r io.Reader) error {
		d := dialect{Scanner: jsonscan.New(io.LimitReader(r, dialectBytes), job.Limits)}
		d.Sequence(func() { d.value(outside) }, nil)
		_, ext := splitName(f.Name)
		named := slices.Contains(strings.Fields(geoJSONExtensions), ext)
		switch cut := d.Err() != nil; {
		case d.read != nil:
			read = d.read
		case d.features && !d.plainFeatures, d.objects && (d.arcs || cut), cut && (d.arcs || named):
			read = geojson.Read
		}
		return nil // a fault in the text is for the reader to report
	})
	if err != nil {
		return err
	}
	return read(job, f)
}

// dialect scans JSON until something in it settles the format.
type dialect struct {
	jsonscan.Scanner
	read layer.Reader
	// What has been seen that settles nothing by itself.
	features, plainFeatures, esriType, arcs, objects bool
}

// place is where in a file an object lies.
type place int

const (
	outside    place = iota
	inFeatures       // of the outermost collection
	inElements
	inLayers // or anywhere else that only ArcGIS puts features
)

func (d *dialect) settle(read layer.Reader, proven bool) {
	if proven && d.Err() == nil {
		d.read = read
		d.Fail(errors.ErrUnsupported) // any error ends the scan
	}
}

func (d *dialect) value(at place) {
	switch d.Peek() {
	case '[':
		d.Array(func() { d.value(at) })
	case '{':
		var o jsonObject
		d.Object(func(key []byte) {
			d.member(&o, string(key), at)
			d.settle(geojson.Read, at <= inFeatures && (o.geoJSON || o.geometryType && o.coordinates))
			d.settle(esri.Read, o.esriGeometry && (o.attributes || at == inFeatures))
		})
		d.plainFeatures = d.plainFeatures || at == inFeatures && !o.nullGeometry
	default:
		d.Skip()
	}
}

// jsonObject is what the keys of one object have shown.
type jsonObject struct {
	geoJSON, geometryType, coordinates, nullGeometry, esriGeometry, attributes bool
}

func (d *dialect) member(o *jsonObject, key string, at place) {
	switch next := d.Peek(); {
	case key == "type" && next == '"':
		name := bytes.ToLower(bytes.TrimSpace(d.Scalar()))
		o.geometryType = geom.TypeNamed(name) != 0
		o.geoJSON = slices.Contains([]string{"featurecollection", "feature", "topology"}, string(name))
		d.settle(osm.ReadJSON, at == inElements && slices.Contains([]string{"node", "way", "relation"}, string(name)))
	case key == "geometryType":
		d.esriType = bytes.HasPrefix(d.Scalar(), []byte("esriGeometry"))
	case key == "geometry" && next == '{':
		d.Object(func(key []byte) { d.geometryMember(o, string(key), at) })
	case key == "features" && next == '[':
		d.settle(esri.Read, d.esriType)
		d.features = d.features || at <= inFeatures
		d.value(max(at, inFeatures))
	case key == "objects" && next == '{' && d.Depth() == 1:
		d.objects = true
		d.Object(func([]byte) { d.value(inFeatures) })
	case key == "elements" && at == outside:
		d.value(inElements)
	case slices.Contains([]string{"layers", "operationalLayers", "featureCollection", "featureSet", "layerDefinition", "results"}, key):
		d.value(inLayers)
	default:
		d.settle(osm.ReadJSON, key == "osm3s" && at == outside)
		o.coordinates = o.coordinates || (key == "coordinates" || key == "geometries") && next == '['
		d.settle(geojson.Read, o.geometryType && o.coordinates && at <= inFeatures)
		o.nullGeometry = o.nullGeometry || key == "geometry" && next == 'n'
		o.attributes = o.attributes || key == "attributes" && next == '{'
		d.arcs = d.arcs || key == "arcs" && next == '[' && d.Depth() == 1

		d.Skip()
	}
}

// geometryMember settles the format, if it can, before it passes over what may be a huge value.
func (d *dialect) geometryMember(o *jsonObject, key string, at place) {
	switch key {
	case "coordinates", "geometries":
		d.settle(geojson.Read, at <= inFeatures)
	case "paths", "rings", "curvePaths", "curveRings", "points", "x", "xmin":
		o.esriGeometry = true
		d.settle(esri.Read, o.attributes || at == inFeatures)
	}
	d.Skip()
}
