package osm

import (
	"bytes"
	"io"
	"slices"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/jsonscan"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

// ReadJSON is the layer.Reader of Overpass JSON.
func ReadJSON(job *layer.Job, f layer.File) error {
	x, err := newExtract(job, f)
	if err != nil {
		return err
	}
	return f.Read(func(r io.Reader) error {
		p := parser{Scanner: jsonscan.New(r, job.Limits), extract: x}
		x.layer.Warn(p.Sequence(func() { p.Object(p.member) }, nil))
		if p.Err() == nil {
			x.finish()
		}
		return p.Err()
	})
}

type parser struct {
	jsonscan.Scanner
	*extract
	lon, lat []byte
}

func (p *parser) member(key []byte) {
	switch string(key) {
	case "elements":
		p.Array(func() {
			e := p.element()
			if !slices.Contains([]string{"node", "way", "relation", "area", "count"}, e.kind) { // the last two have no positions
				p.layer.At++
				p.layer.Skip(layer.Unreadable)
			}
			p.Fail(p.add(&e))
		})
	case "remark":
		p.remark(p.Scalar())
	default:
		p.Skip()
	}
}

// element reads an element, a member, or a bare position, which may be null.
func (p *parser) element() (e element) {
	if e.at = gap; p.Peek() != '{' {
		p.Skip()
		return e
	}
	p.lon, p.lat = p.lon[:0], p.lat[:0]
	p.Object(func(key []byte) {
		switch string(key) {
		case "type":
			e.kind = string(bytes.ToLower(bytes.TrimSpace(p.Scalar())))
		case "id", "ref":
			e.id = p.id()
		case "lon":
			p.lon = append(p.lon[:0], p.Scalar()...)
			e.locate(p.lon, p.lat)
		case "lat":
			p.lat = append(p.lat[:0], p.Scalar()...)
			e.locate(p.lon, p.lat)
		case "visible":
			e.deleted = string(p.Scalar()) == "false"
		case "center":
			center := p.element()
			e.at, e.located = center.at, center.located
		case "nodes":
			p.each(1, func() { e.nodes = append(e.nodes, p.id()) })
		case "geometry":
			p.each(1, func() { e.path = append(e.path, p.position()) })
		case "members":
			p.each(bulky, func() { e.members = append(e.members, p.element()) })
		case "tags":
			p.Object(func(key []byte) { e.tags.add(p.layer, string(key), p.Scalar()) })
		default:
			p.Skip()
		}
	})
	return e
}

func (p *parser) position() cells.Point { return p.element().at }

// each reads an array whose elements are kept.
func (p *parser) each(size int, read func()) {
	if p.Peek() != '[' {
		p.Skip()
		return
	}
	p.Array(func() {
		read()
		p.Fail(p.hold(size))
	})
}

func (p *parser) id() int64 {
	id, _ := plaintext.Float(p.Scalar()) // without one, nothing is found by it
	return int64(id)
}
