package records

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/table"
	"github.com/dits-federation/dits/internal/ingest/read/xmlscan"
)

// ErrNoRecords is returned for XML in whose first part no repeated element has coordinates.
var ErrNoRecords = errors.New("no records with coordinates")

// surveyBytes is how much of a file shows which of its elements are records.
const surveyBytes = 1 << 20

// ReadXML is the layer.Reader of XML whose records are repeated elements, as in
// GeoRSS. Their attributes, and the text of all within them, are their columns.
func ReadXML(job *layer.Job, f layer.File) error {
	head, err := f.Head(surveyBytes)
	if err != nil {
		return layer.Damaged("%w", err)
	}
	s := xmlSurvey{options: job.Options, repeated: map[string]bool{}, asked: map[string]bool{}}
	if err := xmlscan.Walk(layer.Bytes(f.Name, head), job.Limits, &s); errors.Is(err, layer.ErrLimit) { // its end is no fault
		return err
	}
	if !s.locates || len(s.repeated) == 0 {
		return ErrNoRecords
	}
	d := &document{job: job, format: "XML", objects: 1}
	d.root = d.newList(f.Stem())
	d.root.stopped = true // a document that is one record describes data, and is none
	watched := f
	watched.Open = func() (io.ReadCloser, error) {
		r, err := f.Open()
		return struct {
			io.Reader
			io.Closer
		}{&watcher{Reader: r, check: d.checkFirstPart}, r}, err
	}
	err = xmlscan.Walk(watched, job.Limits, &xmlRecords{document: d, repeated: s.repeated})
	if err == nil {
		err = d.finish()
	}
	if !slices.ContainsFunc(d.lists, (*list).located) && !errors.Is(err, layer.ErrLimit) && (d.dismissed != nil || !errors.Is(err, layer.ErrDamaged)) {
		return ErrNoRecords
	}
	return err
}

// keyOf returns the name of an element's column. In <field name="lat"> that is lat.
func keyOf(tag xml.StartElement) string {
	if slices.Contains([]string{"field", "column", "col", "attribute", "property", "value", "str", "double"}, strings.ToLower(tag.Name.Local)) {
		return cmp.Or(xmlscan.Attribute(tag, "name"), tag.Name.Local)
	}
	return tag.Name.Local
}

// xmlSurvey finds the paths of the elements that are repeated, and hold more than text.
type xmlSurvey struct {
	options  layer.Options
	open     []surveyed
	repeated map[string]bool
	// locates is set once some name, of those asked about, could be that of coordinates.
	locates bool
	asked   map[string]bool
}

type surveyed struct {
	path     string
	children map[string]int
	// complex is set if it has attributes or children, and again if it is not the first of its name.
	complex, again bool
}

func (s *xmlSurvey) ask(name string) {
	if !s.locates && !s.asked[name] {
		s.asked[name], s.locates = true, table.MayLocate(name, s.options) || s.options.Lon+s.options.Geometry != ""
	}
}

func (s *xmlSurvey) Start(path []string, tag xml.StartElement) error {
	s.open = s.open[:min(len(s.open), len(path)-1)]
	key, e := keyOf(tag), surveyed{complex: len(tag.Attr) > 0}
	if len(s.open) > 0 {
		above := &s.open[len(s.open)-1]
		if above.children == nil {
			above.children = map[string]int{}
		}
		above.children[key]++
		e.path, e.again, above.complex = above.path+"."+key[:min(len(key), maxPath)], above.children[key] > 1, true
		e.path = e.path[:min(len(e.path), maxPath)]
	}
	if s.ask(key); tag.Name.Space == "georss" {
		s.locates = true
	}
	for _, attribute := range tag.Attr {
		s.ask(attribute.Name.Local)
	}
	s.open = append(s.open, e)
	return nil
}

func (s *xmlSurvey) End(path []string, _ []byte) error {
	// A feed may have but one entry.
	if e, name := s.open[len(path)-1], path[len(path)-1]; e.complex && (e.again || name == "item" || name == "entry") {
		s.repeated[e.path] = true
	}
	return nil
}

// xmlRecords flattens elements as those of JSON are.
type xmlRecords struct {
	*document
	repeated map[string]bool
	open     []openElement
}

type openElement struct {
	record *record
	field  *field // nil if there are too many
	// starts is set if the element is its record, and inGeoRSS if it is or lies in one of that vocabulary.
	starts, inGeoRSS bool
}

func (x *xmlRecords) Start(path []string, tag xml.StartElement) error {
	x.open = x.open[:min(len(x.open), len(path)-1)]
	e := openElement{record: &record{list: x.root, envelope: true}, field: &x.root.top}
	if len(x.open) > 0 {
		e = x.open[len(x.open)-1]
		if e.starts, e.inGeoRSS = false, e.inGeoRSS || tag.Name.Space == "georss"; e.field != nil && !e.inGeoRSS {
			e.field = x.member(e.field, []byte(keyOf(tag)))
		}
	}
	if e.field != nil && !e.inGeoRSS && x.repeated[e.field.path] {
		l := x.listAt(e.field)
		e = openElement{record: &record{list: l}, field: &l.top, starts: true}
	}
	if system := xmlscan.Attribute(tag, "srsName"); e.inGeoRSS && system != "" && !strings.HasSuffix(system, "4326") {
		e.field = nil // the record then has no coordinates, which is told
	}
	if e.inGeoRSS && tag.Name.Local == "where" {
		x.warning = "the latitudes of the feed's GML were taken to come first, as GeoRSS demands; check that, since GDAL writes them last"
	}
	for _, attribute := range tag.Attr {
		if e.field != nil && !e.inGeoRSS && attribute.Name.Space != "xmlns" && keyOf(tag) == tag.Name.Local {
			x.set(e.record, x.member(e.field, []byte(attribute.Name.Local)), []byte(attribute.Value))
		}
	}
	x.open = append(x.open, e)
	return nil
}

func (x *xmlRecords) End(path []string, content []byte) error {
	switch e := x.open[len(path)-1]; {
	case e.starts:
		return e.record.list.add(e.record.row)
	case e.field == nil || len(path) == 1:
	case e.inGeoRSS:
		x.set(e.record, x.member(e.field, []byte("geometry")), fromGeoRSS(path, content))
	default:
		x.set(e.record, e.field, bytes.TrimSpace(content))
	}
	return nil
}

func (x *xmlRecords) set(r *record, f *field, value []byte) {
	if f != nil && len(value) > 0 {
		if r.set(f, value); r.envelope {
			x.paging.note(f.path, value)
		}
	}
}

// fromGeoRSS returns as WKT the positions in an element, whose latitudes come first, or nil if it has none.
func fromGeoRSS(path []string, content []byte) []byte {
	name, v := path[len(path)-1], strings.Fields(strings.ReplaceAll(string(content), ",", " "))
	opening, closing := "LINESTRING(", ")"
	switch {
	case len(v) < 2 || len(v)%2 != 0 || slices.Contains(path, "interior"):
		return nil
	case name == "point" || name == "pos":
		opening = "POINT("
	case name == "box" && len(v) == 4:
		v = []string{v[0], v[1], v[0], v[3], v[2], v[3], v[2], v[1]}
		fallthrough
	case name == "polygon" || name == "poslist" && slices.Contains(path, "exterior"):
		opening, closing = "POLYGON((", "))"
	case name != "line" && name != "poslist":
		return nil
	}
	var vertices []string
	for pair := range slices.Chunk(v, 2) {
		vertices = append(vertices, pair[1]+" "+pair[0])
	}
	return []byte(opening + strings.Join(vertices, ",") + closing)
}
