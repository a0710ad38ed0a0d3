package markup

import (
	"encoding/xml"
	"slices"

	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/table"
	"github.com/dits-federation/dits/internal/ingest/read/xmlscan"
)

// ReadGPX is the layer.Reader of GPX. Its layers are waypoints, routes and tracks.
func ReadGPX(job *layer.Job, f layer.File) error {
	h := gpx{limits: job.Limits, layers: map[string]*layer.Layer{}, ended: map[string]int{}}
	for _, kind := range [][2]string{{"wpt", "waypoints"}, {"rte", "routes"}, {"trk", "tracks"}} {
		l, err := job.Layer(layer.Spec{Name: kind[1], Format: "GPX", Item: "point", NoZero: true, Optional: true})
		if err != nil {
			return err
		}
		h.layers[kind[0]] = l
	}
	return xmlscan.Walk(f, job.Limits, &h)
}

type gpx struct {
	limits layer.Limits
	// layers and ended are by the name of the element that is a feature.
	layers map[string]*layer.Layer
	ended  map[string]int
	g      geom.Geometry
}

// layer returns that of the feature which path lies in, if any.
func (h *gpx) layer(path []string) *layer.Layer {
	if len(path) < 2 {
		return nil
	}
	return h.layers[path[1]]
}

func (h *gpx) Start(path []string, tag xml.StartElement) error {
	l, name := h.layer(path), path[len(path)-1]
	// Garmin keeps the road between two points of a route as rpt extensions.
	if l == nil || name != "wpt" && name != "rtept" && name != "trkpt" && name != "rpt" {
		return nil
	}
	lon, lat := xmlscan.Attribute(tag, "lon"), xmlscan.Attribute(tag, "lat")
	l.At++
	if p, ok := table.Point([]byte(lon), []byte(lat)); ok {
		h.g.Add(p.Lon, p.Lat)
	} else {
		l.Drop(layer.NoGeometry)
	}
	return h.limits.CheckVertices(len(h.g.Vertices))
}

func (h *gpx) End(path []string, content []byte) error {
	l, name := h.layer(path), path[len(path)-1]
	switch {
	case l == nil:
	case name == "time" || len(path) == 3 && len(content) > 0 && !slices.Contains([]string{"trkseg", "rtept", "extensions", "link"}, name):
		if name == "name" && path[1] != "wpt" {
			l.Title = string(content)
		}
		if c := l.Column(name); l.Wants(c) {
			l.Set(c, content)
		}
	case name == "trkseg":
		h.g.End(geom.Line)
	case len(path) == 2:
		if name == "wpt" {
			h.g.End(geom.Points)
		}
		if h.g.End(geom.Line); len(h.g.Parts) > 0 {
			l.Add(&h.g)
		}
		h.g.Reset()
		l.Forget()
		if h.ended[name]++; h.ended[name] > 1 { // one track's name is not the title of several
			l.Title = ""
		}
	}
	return nil
}
