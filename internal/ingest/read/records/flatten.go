package records

import (
	"bytes"
	"slices"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/read/geom"
)

// record is one that is being read.
type record struct {
	list *list
	row  [][]byte
	// envelope is set for the first outermost object, which may hold the data and say things about it.
	envelope bool
}

func (r *record) set(f *field, value []byte) { r.row = r.list.set(r.row, f, value) }

// outermost reads an object or an array at the top of the file.
func (d *document) outermost() {
	if d.Peek() == '[' {
		d.array(&record{list: d.root, envelope: true}, &field{list: d.root, column: -1})
		return
	}
	if d.objects++; d.objects == 1 && d.keyed[""] {
		d.Object(func([]byte) { d.record(d.root, false) })
		return
	}
	d.record(d.root, d.objects == 1)
}

func (d *document) record(l *list, envelope bool) {
	if d.Peek() != '{' {
		d.Skip()
		return
	}
	r := record{list: l, row: make([][]byte, 0, min(len(l.columns), 64)), envelope: envelope}
	if d.object(&r, &l.top); d.Err() == nil {
		d.noteHeading(&r)
		d.Fail(l.add(r.row))
	}
}

// object reads the members of f. If they turn out to be a GeoJSON geometry, that is the value of f itself.
func (d *document) object(r *record, f *field) {
	var kind, system, positions []byte
	var within *field
	d.Object(func(key []byte) {
		switch m := d.member(f, key); {
		case m == nil:
			d.Skip()
		case string(key) == "crs" && f.name != "":
			system = slices.Concat([]byte(`"crs":`), d.Raw(), []byte(","))
		case string(key) == "type" && d.Peek() == '"':
			kind = bytes.Clone(d.Scalar())
			if geom.TypeNamed(kind) == 0 || f.name == "" {
				r.set(m, kind)
			}
		case (string(key) == "geometries" || string(key) == "coordinates" && geom.TypeNamed(kind) != 0) && d.Peek() == '[':
			d.within = f
			within, positions = m, bytes.Clone(d.Raw())
		case string(key) == "coordinates" && d.Peek() == '[':
			within, positions = m, d.array(r, m)
		default:
			d.value(r, m)
		}
		d.within = nil
	})
	switch {
	case positions == nil:
	case geom.TypeNamed(kind) == 0:
		r.set(within, positions)
	default:
		key := within.name[strings.LastIndexByte(within.name, '.')+1:]
		if f.name != "" {
			within = f
		}
		r.set(within, slices.Concat([]byte(`{"type":"`), kind, []byte(`",`), system, []byte(`"`+key+`":`), positions, []byte("}")))
	}
}

func (d *document) value(r *record, f *field) {
	switch next := d.Peek(); {
	case r.envelope && next == '{' && f.path == ".meta.view":
		d.readView(&d.Scanner)
	case r.envelope && next == '{' && d.keyed[f.path]:
		d.Object(func([]byte) { d.record(d.listAt(f), false) })
	case next == '{':
		d.object(r, f)
	case next == '[':
		if text := d.array(r, f); text != nil {
			if r.set(f, text); r.envelope {
				d.noteNames(f, text)
			}
		}
	default:
		d.within = f
		value := d.Scalar()
		if next == 'n' {
			value = nil
		}
		if r.set(f, value); r.envelope {
			d.paging.note(f.path, value)
		}
	}
}

func (d *document) listAt(f *field) *list {
	if f.list == nil {
		f.list = d.newList(f.path[strings.LastIndexByte(f.path, '.')+1:])
		f.list.top.path = f.path
	}
	return f.list
}

// array reads records or rows into the list of f. Any other array is a value, and its text is returned.
func (d *document) array(r *record, f *field) (text []byte) {
	asRows := r.envelope && holdsRows(f)
	element := func() {
		switch next := d.Peek(); {
		case next == '{' && text == nil:
			d.record(d.listAt(f), false)
		case next == '[' && text == nil && asRows:
			d.row(d.listAt(f))
		case f.list != nil && f.list.records > 0 && next == 'n': // a gap among records
			d.Skip()
		default:
			d.within = f
			text = append(append(text, ','), d.Raw()...)
			d.Fail(d.Limits().CheckField(int64(len(text))))
		}
	}
	if d.Array(element); text == nil {
		return nil
	}
	text[0] = '['
	return append(text, ']')
}
