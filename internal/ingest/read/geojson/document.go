package geojson

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/dits-federation/dits/internal/ingest/read/jsonscan"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

// document follows the levels above a geometry.
type document struct {
	parser
	layer      *layer.Layer
	topology   topology
	page       page
	recognised bool
	collected  bool // a whole collection has been read
	splitsByID bool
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
		d.Skip()
	}
}

func (d *document) item(system string) {
	d.g.Reset()
	d.unreadable = false
	o := d.begin()
	top, collection, title := d.Depth() == 0, false, ""
	var id []byte
	if top {
		d.page.more = false // of pages saved one after another, the last decides
	}
	d.Object(func(key []byte) {
		// A feature may have members of its own that are named like those of a collection.
		single := o.declared || o.kind != 0 || o.feature && !top && !o.collects
		switch {
		case string(key) == "features" && !single && d.Peek() == '[':
			collection, d.recognised = true, true
			if o.system != "" {
				system, o.system = o.system, ""
			}
			d.layer.Forget()
			d.value(system)
			d.g.Reset()
			o.from, o.to = 0, 0
		case string(key) == "properties" && d.Peek() == '{':
			d.Object(func(key []byte) {
				switch {
				case top && !single && d.page.member(&d.Scanner, key):
				case collection && !single || o.collects:
					d.Skip()
				default:
					setProperty(&d.Scanner, d.layer, key)
				}
			})
		case d.splitsByID && string(key) == "id":
			id = bytes.Clone(d.Scalar())
		case top && string(key) == "name" && d.Peek() == '"':
			title = string(d.Scalar())
		case d.member(&o, key):
		case top && !single && d.page.member(&d.Scanner, key):
		case top && !single && !collection && !o.collects && !o.feature && d.topology.member(&d.parser, key):
		default:
			if !d.recognised && len(d.otherKeys) < 8 && !slices.Contains(d.otherKeys, plaintext.String(key)) {
				d.otherKeys = append(d.otherKeys, plaintext.String(key))
			}
			d.Skip()
		}
	})
	switch {
	case d.Err() != nil:
	case collection && !o.declared:
		d.collected = d.collected || top
		d.layer.State(o.system) // set only if it came after the features
		if title != "" && title != d.layer.Name && title != "OGRGeoJSON" {
			d.layer.Name, d.layer.Title = title, title
		}
	case d.topology.objects != nil && !o.declared && !d.recognised:
		d.topology.system = o.system
	case d.end(&o) || d.recognised:
		if d.recognised = true; id != nil && string(id) != "null" {
			d.layer.Set(d.layer.Column("id"), id) // last, so that a property of that name outranks it
		}
		d.add(system)
	}
	d.layer.Forget()
}

// setProperty reads the value of key, and gives it to the next feature if that is wanted.
func setProperty(s *jsonscan.Scanner, l *layer.Layer, key []byte) {
	switch c, first := l.Column(string(key)), s.Peek(); {
	case !l.Wants(c) || first == 'n' || first == 'N': // null and NaN
		s.Skip()
	case first == '-' || first-'0' <= 9:
		l.SetDigits(c, s.Scalar())
	default:
		l.Set(c, s.Scalar())
	}
}

func (d *document) add(system string) {
	d.layer.At++
	if d.g.CRS == "" {
		d.g.CRS = system
	}
	if d.layer.AddReadable(d.g, d.unreadable); d.layer.Failed() {
		d.Fail(errors.New("the layer has failed"))
	}
}

func (d *document) notGeoJSON() error {
	if len(d.otherKeys) == 0 {
		return errors.New("JSON, but not GeoJSON: it has no features or geometry")
	}
	return fmt.Errorf("JSON, but not GeoJSON: no features or geometry among its keys: %s", plaintext.List(d.otherKeys))
}

// page is what a service says of the features that it has not sent.
type page struct {
	matched int64
	more    bool
}

var nextLink = regexp.MustCompile(`"rel"\s*:\s*"next"`)

// member reads the value of key if that is such a statement.
func (p *page) member(s *jsonscan.Scanner, key []byte) bool {
	switch string(key) {
	case "numberMatched", "totalFeatures", "matched", "totalCount", "total_count":
		n, _ := strconv.ParseInt(string(s.Scalar()), 10, 64) // it may be "unknown"
		p.matched = max(p.matched, n)
	case "exceededTransferLimit":
		p.more = string(s.Scalar()) == "true" || p.more
	case "next":
		p.more = bytes.ContainsAny(s.Scalar(), "/?") || p.more
	case "context", "meta", "metadata", "pagination":
		if s.Peek() != '{' {
			return false
		}
		s.Object(func(key []byte) {
			if !p.member(s, key) {
				s.Skip()
			}
		})
	case "links":
		p.more = nextLink.Match(s.Raw()) || p.more
	default:
		return false
	}
	return true
}

func (p *page) warn(l *layer.Layer) {
	if p.matched > l.At {
		l.Partial(l.At, p.matched)
	} else if p.more && p.matched == 0 {
		l.Partial(l.At, 0)
	}
}
