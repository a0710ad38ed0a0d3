// Package tcx reads Garmin's Training Center XML.
package tcx

import (
	"bytes"
	"encoding/xml"

	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/table"
	"github.com/dits-federation/dits/internal/ingest/read/xmlscan"
)

// Read is the layer.Reader of TCX. Each activity or course is a line of the
// layer "tracks", and the cues along a course are the layer "waypoints".
func Read(job *layer.Job, f layer.File) (err error) {
	h := handler{limits: job.Limits}
	spec := layer.Spec{Name: "tracks", Format: "TCX", Item: "point", NoZero: true, Optional: true}
	if h.tracks, err = job.Layer(spec); err != nil {
		return err
	}
	spec.Name = "waypoints"
	if h.waypoints, err = job.Layer(spec); err != nil {
		return err
	}
	return xmlscan.Walk(f, job.Limits, &h)
}

type handler struct {
	limits            layer.Limits
	tracks, waypoints *layer.Layer
	g                 geom.Geometry
	// values are those of the point being read, by element.
	values      map[string][]byte
	name, sport string
	tracksInLap int
	ended       int
}

func (h *handler) Start(path []string, tag xml.StartElement) error {
	switch path[len(path)-1] {
	case "activity", "course", "run":
		h.name, h.sport = "", xmlscan.Attribute(tag, "sport")
		h.tracksInLap = 0
	case "lap":
		h.tracksInLap = 0
	case "track":
		// A new lap goes on where the last ended, but a new track within one follows a pause.
		if h.tracksInLap++; h.tracksInLap > 1 {
			h.g.End(geom.Line)
		}
	case "trackpoint", "coursepoint":
		h.values = map[string][]byte{}
	}
	return nil
}

func (h *handler) End(path []string, content []byte) error {
	switch name, above := path[len(path)-1], xmlscan.Parent(path); name {
	case "latitudedegrees", "longitudedegrees", "time", "pointtype", "name", "id":
		if h.values != nil {
			h.values[name] = bytes.Clone(bytes.TrimSpace(content))
		} else if above == "course" || above == "activity" {
			h.name = string(bytes.TrimSpace(content))
		}
	case "trackpoint":
		if x, y, ok := h.position(h.tracks); ok {
			set(h.tracks, "time", h.values["time"])
			h.g.Add(x, y)
		}
		h.values = nil
	case "coursepoint":
		if x, y, ok := h.position(h.waypoints); ok {
			set(h.waypoints, "name", h.values["name"])
			set(h.waypoints, "type", h.values["pointtype"])
			set(h.waypoints, "time", h.values["time"])
			h.waypoints.AddPoint(x, y)
		}
		h.values = nil
	case "activity", "course", "run":
		h.endTrack(name == "course")
	}
	return h.limits.CheckVertices(len(h.g.Vertices))
}

func (h *handler) position(l *layer.Layer) (x, y float64, ok bool) {
	l.At++
	lon, lat := h.values["longitudedegrees"], h.values["latitudedegrees"]
	if len(lon)+len(lat) == 0 { // a watch records the pulse with or without a fix
		return 0, 0, false
	}
	p, ok := table.Point(lon, lat)
	if !ok {
		l.Drop(layer.Unreadable)
	}
	return p.Lon, p.Lat, ok
}

func (h *handler) endTrack(named bool) {
	if h.g.End(geom.Line); len(h.g.Parts) == 0 {
		return
	}
	set(h.tracks, "name", []byte(h.name))
	set(h.tracks, "sport", []byte(h.sport))
	h.tracks.Add(&h.g)
	h.g.Reset()
	h.tracks.Title = ""
	if h.ended++; h.ended == 1 && named { // one course's name is not the title of several
		h.tracks.Title = h.name
	}
}

func set(l *layer.Layer, name string, value []byte) {
	if column := l.Column(name); l.Wants(column) {
		l.Set(column, value)
	}
}
