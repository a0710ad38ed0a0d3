// Package gml reads features in GML 2 and 3, as files and WFS answers hold them.
// It needs no schema: a feature is whatever a collection has as a member.
package gml

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"strconv"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/xmlscan"
)

// Read is the layer.Reader of GML. Each type of feature is a layer.
func Read(job *layer.Job, f layer.File) error {
	h := handler{job: job, types: map[string]*featureType{}}
	if err := xmlscan.Walk(f, job.Limits, &h); err != nil {
		return err
	}
	if len(h.types) == 0 {
		return fmt.Errorf("%w: the GML has no features", layer.ErrEmpty)
	}
	for _, t := range h.types {
		if h.continued || h.matched > h.features {
			t.layer.Partial(h.features, h.matched)
		}
		if t.doubtedSystem != "" && !t.pastPoles {
			t.layer.Warn(fmt.Sprintf("the system is written %q, which leaves the axis order open; the longitude was taken to come first", t.doubtedSystem))
		}
	}
	return nil
}

type handler struct {
	job   *layer.Job
	open  []element
	types map[string]*featureType
	names namespaces
	// leaf is set while the last element that started has no child.
	leaf bool

	// The depths of the feature, geometry and bounding box being read, or 0.
	featureAt, geometryAt, boundsAt int
	feature                         *featureType
	shape                           shape

	features, matched int64
	continued         bool // the service said that there is more
}

// element is one that is open. It inherits the reference of the one above.
type element struct {
	name  string // as written
	isGML bool
	reference
	firstPart int
}

type featureType struct {
	layer *layer.Layer
	// doubtedSystem leaves the axis order open, unless a value past 90 settles it.
	doubtedSystem string
	pastPoles     bool
}

func (h *handler) Start(path []string, tag xml.StartElement) error {
	depth, name := len(path), path[len(path)-1]
	h.open, h.leaf = h.open[:min(len(h.open), depth-1)], true
	e := element{name: tag.Name.Local, isGML: h.names.enter(depth, tag), firstPart: len(h.shape.Parts)}
	if depth > 1 {
		e.reference = h.open[depth-2].reference
	}
	e.read(tag)
	h.open = append(h.open, e)
	switch {
	case h.boundsAt > 0:
		// A box names the system for all that it bounds.
		if depth == h.boundsAt+1 && h.boundsAt > 1 && e.system != "" {
			h.open[h.boundsAt-2].system = e.system
		}
	case name == "boundedby":
		h.boundsAt = depth
	case h.geometryAt > 0:
		h.shape.start(name, tag)
	case e.isGML && geometries[name]:
		h.geometryAt = depth
		h.shape.start(name, tag)
		if h.featureAt == 0 { // no collection holds it, so its feature is what has it as a property
			return h.startFeature(max(1, depth-2))
		}
	case h.featureAt > 0:
	case depth == 1 || strings.HasSuffix(name, "featurecollection"):
		h.readPaging(tag)
	case name == "truncatedresponse":
		h.continued = true
	case isMember(xmlscan.Parent(path)), strings.HasSuffix(name, "_feature"): // the second is MapServer's
		err := h.startFeature(depth)
		if err == nil {
			h.set("gml_id", []byte(xmlscan.Attribute(tag, "id")+xmlscan.Attribute(tag, "fid")))
		}
		return err
	}
	return nil
}

func isMember(name string) bool {
	return strings.HasSuffix(name, "member") || name == "featuremembers" || name == "members"
}

func (h *handler) readPaging(collection xml.StartElement) {
	matched, _ := strconv.ParseInt(xmlscan.Attribute(collection, "numberMatched"), 10, 64) // it may be "unknown"
	h.matched = max(h.matched, matched)
	h.continued = h.continued || matched == 0 && xmlscan.Attribute(collection, "next")+xmlscan.Attribute(collection, "previous") != ""
}

func (h *handler) startFeature(depth int) error {
	name := h.open[depth-1].name
	if h.types[name] == nil {
		l, err := h.job.Layer(layer.Spec{Name: name, Format: "GML", Trust: layer.Doubtful})
		if err != nil {
			return err
		}
		h.types[name] = &featureType{layer: l}
	}
	h.featureAt, h.feature = depth, h.types[name]
	h.feature.layer.At++
	h.features++
	return nil
}

func (h *handler) End(path []string, content []byte) error {
	depth := len(path)
	e := &h.open[depth-1]
	switch {
	case h.boundsAt > 0:
		if depth == h.boundsAt {
			h.boundsAt = 0
		}
	case h.geometryAt > 0:
		h.endGeometry(path, e, content)
		if depth == h.geometryAt {
			h.geometryAt = 0
		}
	case h.featureAt > 0 && depth > h.featureAt && h.leaf:
		h.set(e.name, bytes.TrimSpace(content))
	}
	if h.leaf = false; depth == h.featureAt {
		h.shape.addTo(h.feature.layer)
		h.featureAt = 0
	}
	return h.job.Limits.CheckVertices(len(h.shape.Vertices))
}

func (h *handler) set(name string, value []byte) {
	l := h.feature.layer
	if column := l.Column(name); l.Wants(column) {
		l.Set(column, value)
	}
}
