package osm

import (
	"bytes"
	"encoding/xml"
	"strconv"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/xmlscan"
)

// ReadXML is the layer.Reader of OpenStreetMap XML.
func ReadXML(job *layer.Job, f layer.File) error {
	x, err := newExtract(job, f)
	if err != nil {
		return err
	}
	if err := xmlscan.Walk(f, job.Limits, &handler{extract: x}); err != nil {
		return err
	}
	x.finish()
	return nil
}

type handler struct {
	*extract
	current element
}

func (h *handler) Start(path []string, tag xml.StartElement) error {
	value := func(name string) string { return xmlscan.Attribute(tag, name) }
	id := func(name string) int64 {
		id, _ := strconv.ParseInt(value(name), 10, 64) // without one, nothing is found by it
		return id
	}
	e, lon, lat := &h.current, []byte(value("lon")), []byte(value("lat"))
	switch name := path[len(path)-1]; {
	case len(path) == 2:
		// An editor keeps what was deleted until it is uploaded.
		*e = element{kind: name, id: id("id"), deleted: value("action") == "delete" || value("visible") == "false"}
		e.locate(lon, lat)
	case name == "tag":
		e.tags.add(h.layer, value("k"), []byte(value("v")))
	case name == "center":
		e.locate(lon, lat)
	case name == "member":
		member := element{kind: value("type"), id: id("ref")}
		member.locate(lon, lat)
		e.members = append(e.members, member)
		return h.hold(bulky)
	case name == "nd":
		if xmlscan.Parent(path) == "member" && len(e.members) > 0 {
			e = &e.members[len(e.members)-1]
		}
		if len(lon) > 0 {
			for len(e.path) < len(e.nodes) {
				e.path = append(e.path, gap)
			}
		}
		if e.nodes = append(e.nodes, id("ref")); len(lon) > 0 || len(e.path) > 0 {
			e.path = append(e.path, position(lon, lat))
		}
		return h.hold(1)
	}
	return nil
}

func (h *handler) End(path []string, content []byte) error {
	if len(path) != 2 {
		return nil
	}
	if path[1] == "remark" {
		h.remark(bytes.TrimSpace(content))
	}
	return h.add(&h.current)
}
