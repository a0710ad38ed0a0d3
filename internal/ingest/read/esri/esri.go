// Package esri reads the JSON in which ArcGIS gives features: the answer to a
// query, the layers of a web map or a replica, or bare features.
package esri

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/read/jsonscan"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

// Read is the layer.Reader of Esri JSON. It holds one feature at a time.
func Read(job *layer.Job, f layer.File) error {
	return f.Read(func(r io.Reader) error {
		d := document{parser: parser{Scanner: jsonscan.New(r, job.Limits)}, job: job}
		all := &featureSet{name: f.Stem()}
		if rest := d.Sequence(func() { d.value(all) }, nil); all.layer != nil {
			all.layer.Warn(rest)
		}
		all.finish()
		if errors.Is(d.Err(), errFailed) {
			return nil
		}
		return d.Err()
	})
}

// errFailed stops the reading of a file whose only layer has been given up.
var errFailed = errors.New("the layer has failed")

type document struct {
	parser
	job    *layer.Job
	layers bool // the file has a list of them
}

// featureSet is a layer, and what the file has said of it so far.
type featureSet struct {
	name, system string
	dates        map[string]bool // the fields of that type
	quantised    *quantisation
	exceeded     bool
	layer        *layer.Layer
}

func (s *featureSet) finish() {
	if s.layer == nil {
		return
	}
	if s.layer.Name = s.name; s.exceeded {
		s.layer.Partial(s.layer.At, 0)
	}
}

// value reads a feature, anything that holds features, or an array of those.
func (d *document) value(s *featureSet) {
	switch d.Peek() {
	case '[':
		d.Array(func() { d.value(s) })
	case '{':
		isFeature := false
		d.Object(func(key []byte) {
			switch string(key) {
			case "geometry":
				isFeature = true
				d.geometry(s.quantised)
			case "attributes":
				isFeature = true
				d.attributes(s)
			default:
				d.member(s, string(key))
			}
		})
		if isFeature {
			d.add(s)
		}
	default:
		d.Skip()
	}
}

func (d *document) member(s *featureSet, key string) {
	switch key {
	case "features", "results":
		d.start(s)
		d.value(s)
	case "featureSet", "featureCollection", "layerDefinition":
		d.value(s)
	case "layers", "operationalLayers":
		d.layers = true
		d.Array(func() {
			inner := &featureSet{name: s.name, system: s.system}
			d.value(inner)
			inner.finish()
		})
	case "name", "title":
		if name := plaintext.Label(string(d.Scalar())); d.layers && name != "null" {
			s.name = cmp.Or(name, s.name)
		}
	case "spatialReference":
		if s.system = d.system(); s.layer != nil {
			s.layer.State(s.system)
		}
	case "fields":
		d.fields(s)
	case "transform":
		if s.layer != nil && s.quantised == nil && d.Peek() == '{' {
			d.Fail(errors.New("the coordinates are quantised, and their transform comes after them; ask the service again without quantizationParameters"))
		}
		s.quantised = d.quantisation()
	case "exceededTransferLimit":
		s.exceeded = string(d.Scalar()) == "true"
	case "error":
		if raw := d.Raw(); len(raw) > 0 && raw[0] == '{' {
			d.Fail(fmt.Errorf("a saved error, not data: %q", plaintext.Excerpt(raw)))
		}
	default:
		d.Skip()
	}
}

func (d *document) fields(s *featureSet) {
	var fields []struct{ Name, Type string }
	_ = json.Unmarshal(d.Raw(), &fields) // without them, dates are known by their names only
	s.dates = map[string]bool{}
	for _, field := range fields {
		s.dates[field.Name] = field.Type == "esriFieldTypeDate"
	}
}

// start makes the layer, and reports whether there is one.
func (d *document) start(s *featureSet) bool {
	if s.layer == nil {
		var err error
		s.layer, err = d.job.Layer(layer.Spec{Name: s.name, Format: "Esri JSON", CRS: s.system, Trust: layer.Doubtful})
		d.Fail(err)
	}
	return s.layer != nil
}

func (d *document) attributes(s *featureSet) {
	if d.Peek() != '{' || !d.start(s) {
		d.Skip()
		return
	}
	d.Object(func(key []byte) {
		column, isDate := s.layer.Column(string(key)), s.dates[string(key)]
		if !s.layer.Wants(column) || d.Peek() == 'n' {
			d.Skip()
			return
		}
		isText, value := d.Peek() == '"', d.Scalar()
		switch milliseconds, isNumber := plaintext.Float(value); {
		case isDate && isNumber:
			s.layer.SetDay(column, index.DayOf(time.UnixMilli(int64(milliseconds)).UTC()))
		case isText:
			s.layer.Set(column, value)
		default:
			s.layer.SetDigits(column, value)
		}
	})
}

func (d *document) add(s *featureSet) {
	if d.Err() != nil || !d.start(s) {
		return
	}
	if s.layer.At++; d.unreadable {
		s.layer.Skip(layer.Unreadable)
	} else {
		s.layer.Add(&d.g)
	}
	d.g.Reset()
	if d.unreadable = false; s.layer.Failed() && !d.layers {
		d.Fail(errFailed)
	}
}
