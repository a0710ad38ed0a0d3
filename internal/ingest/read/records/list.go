package records

import (
	"slices"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/read/table"
)

const (
	// sampleRecords are held back, so that keys which only some records have become columns too.
	sampleRecords = 1000
	// maxSamples is how many in turn are tried on a list whose first records have no coordinates.
	maxSamples = 20
	// maxHeld bounds the bytes in the samples of all lists.
	maxHeld = 16 << 20
	// maxColumns and maxFields bound the keys of one list and of a file, for keys that are really values.
	maxColumns, maxFields = 2000, 100_000
	// maxPath bounds the keys on the way to a value, together.
	maxPath = 1000
)

// list is the records at one path of a file, whatever arrays lie on the way.
type list struct {
	d       *document
	name    string
	top     field
	columns []string
	records int64

	sample  [][][]byte
	held    int
	samples int
	passed  int   // records in samples that had no coordinates
	problem error // with the last such sample
	rows    *table.Rows
	stopped bool
}

// field is a key within a record, or within the objects that it holds.
type field struct {
	name, path string // within the record, and within the file
	column     int    // or -1 while it has had no value
	members    map[string]*field
	list       *list // if it has held records
}

func (d *document) newList(name string) *list {
	l := &list{d: d, name: name}
	d.lists = append(d.lists, l)
	return l
}

func (l *list) located() bool { return l.rows != nil }

// member returns the field below f with the given key, or nil if there are too many.
func (d *document) member(f *field, key []byte) *field {

	m := f.members[string(key)]
	if m == nil && d.fields < maxFields && len(f.path)+len(key) < maxPath {
		if d.fields++; f.members == nil {
			f.members = map[string]*field{}
		}
		m = &field{name: strings.TrimPrefix(f.name+"."+string(key), "."), path: f.path + "." + string(key), column: -1}
		f.members[string(key)] = m
	}
	return m
}

// set returns row with a value in the column of f, if that has or can be given one.
func (l *list) set(row [][]byte, f *field, value []byte) [][]byte {
	if f.column < 0 {
		if l.located() || len(l.columns) == maxColumns {
			return row
		}
		f.column, l.columns = len(l.columns), append(l.columns, f.name)
	}
	if missing := f.column + 1 - len(row); missing > 0 {
		row = append(row, make([][]byte, missing)...)
	}
	row[f.column] = slices.Clone(value)
	return row
}

func (l *list) setHeader(names []string) { l.columns = names[:min(len(names), maxColumns)] }

// add takes a record, and keeps it.
func (l *list) add(row [][]byte) (err error) {
	l.records++
	switch {
	case l.stopped:
	case l.located():
		var more bool
		more, err = l.rows.Add(row)
		l.stopped = !more
	default:
		size := 24 * len(row)
		for _, value := range row {
			size += len(value)
		}
		l.sample, l.held, l.d.held = append(l.sample, row), l.held+size, l.d.held+size
		if l.d.held > maxHeld {
			return l.d.examineAll()
		}
		if len(l.sample) == sampleRecords {
			return l.examine()
		}
	}
	return err
}

// examine starts a table if the sample has coordinates, and lets go of the sample.
func (l *list) examine() error {
	if len(l.sample) == 0 {
		return nil
	}
	sample := slices.Insert(l.sample, 0, l.header())
	l.sample, l.held, l.d.held = nil, 0, l.d.held-l.held
	if l.problem = table.Probe(sample, l.d.job.Options); l.problem != nil {
		l.passed += len(sample) - 1
		l.samples++
		l.stopped = l.samples == maxSamples
		return nil
	}
	l.rows = table.NewRows(l.d.job, l.name, l.d.format)
	for _, row := range sample {
		if more, err := l.rows.Add(row); !more {
			l.stopped = true
			return err
		}
	}
	return nil
}

// wrappers hold the attributes of a record in some APIs, and are no part of their names.
var wrappers = []string{"properties.", "attributes.", "record.fields.", "fields.", "_source.", "tags."}

func (l *list) header() (header [][]byte) {
	for _, name := range l.columns {
		for _, wrapper := range wrappers {
			if short, wrapped := strings.CutPrefix(name, wrapper); wrapped && !slices.Contains(l.columns, short) {
				name = short
				break
			}
		}
		header = append(header, []byte(name))
	}
	return header
}
