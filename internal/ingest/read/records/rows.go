package records

import (
	"bytes"
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/read/jsonscan"
)

// heading is one column of rows that are arrays, as Socrata describes it.
type heading struct {
	Name, DataTypeName string
	// SubColumnTypes name the elements of a value that is an array, such as a location.
	SubColumnTypes []string
}

// Socrata's own columns, such as the time of the upload, say nothing about the data.
func (h heading) hidden() bool { return h.DataTypeName == "meta_data" }

func lastKey(path string) string { return strings.ToLower(path[strings.LastIndexByte(path, '.')+1:]) }

func holdsRows(f *field) bool {
	return slices.Contains([]string{"", "data", "rows", "records", "values"}, lastKey(f.path))
}

func namesColumns(f *field) bool {
	return slices.Contains([]string{"columns", "fields", "header", "headers"}, lastKey(f.path))
}

// readView reads what Socrata says of a dataset.
func (d *document) readView(s *jsonscan.Scanner) {
	var view struct {
		Name    string
		Columns []heading
	}
	d.within = &field{name: "geometry"} // its samples of the values may be long, and the rows are yet to come
	if json.Unmarshal(s.Raw(), &view) == nil {
		d.title, d.heading = view.Name, view.Columns
	}
}

// findView looks ahead for the view, which follows the rows if the keys have been sorted.
func (d *document) findView(head []byte) {
	s := jsonscan.New(bytes.NewReader(head), d.job.Limits)
	below := func(wanted string, read func()) {
		s.Object(func(key []byte) {
			if string(key) == wanted {
				read()
			} else {
				s.Skip()
			}
		})
	}
	below("meta", func() { below("view", func() { d.readView(&s) }) })
	d.within = nil
}

// noteNames takes the heading from an array of names, as pandas writes it.
func (d *document) noteNames(f *field, text []byte) {
	var names []string
	if namesColumns(f) && json.Unmarshal(text, &names) == nil {
		d.heading = nil
		for _, name := range names {
			d.heading = append(d.heading, heading{Name: name})
		}
	}
}

// noteHeading adds to the heading from a record that describes a column, as CKAN writes it.
func (d *document) noteHeading(r *record) {
	top := &r.list.top
	if top.path == "" || int64(len(d.heading)) != r.list.records || len(d.heading) > maxColumns || !namesColumns(top) {
		return
	}
	if f := cmp.Or(top.members["name"], top.members["id"]); f != nil && f.column >= 0 && f.column < len(r.row) {
		d.heading = append(d.heading, heading{Name: string(r.row[f.column])})
	}
}

// row reads an array of values. If the file has named no columns, the first row does.
func (d *document) row(l *list) {
	var row [][]byte
	at, paged := 0, false
	d.Array(func() {
		var h heading
		if at++; at <= len(d.heading) {
			h = d.heading[at-1]
		}
		switch {
		case d.Peek() == '{' && d.heading == nil && at == 1, paged: // pages of records, saved as one array
			paged = true
			d.record(l, false)
		case h.hidden() || len(row) >= maxColumns:
			d.Skip()
		case len(h.SubColumnTypes) > 0:
			row = append(row, d.parts(len(h.SubColumnTypes))...)
		default:
			row = append(row, cell(&d.Scanner))
		}
	})
	switch {
	case paged || d.Err() != nil:
	case l.columns == nil && d.heading == nil:
		for _, name := range row {
			l.columns = append(l.columns, string(name))
		}
	default:
		if l.columns == nil {
			l.setHeader(columnsOf(d.heading))
		}
		d.Fail(l.add(row))
	}
}

func cell(s *jsonscan.Scanner) []byte {
	if s.Peek() == 'n' {
		s.Skip()
		return nil
	}
	return bytes.Clone(s.Scalar())
}

// parts reads a value that fills n columns.
func (d *document) parts(n int) [][]byte {
	parts, at := make([][]byte, min(n, maxColumns)), 0
	if d.Peek() != '[' {
		parts[0] = cell(&d.Scanner)
		return parts
	}
	d.Array(func() {
		if value := cell(&d.Scanner); at < len(parts) {
			parts[at] = value
		}
		at++
	})
	return parts
}

func columnsOf(headings []heading) (names []string) {
	for _, h := range headings {
		if h.hidden() {
			continue
		}
		if len(h.SubColumnTypes) == 0 {
			names = append(names, h.Name)
		}
		for _, part := range h.SubColumnTypes {
			names = append(names, h.Name+"."+part)
		}
	}
	return names
}
