package records

import (
	"bytes"
	"slices"

	"github.com/dits-federation/dits/internal/ingest/read/jsonscan"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/table"
)

// findKeyed returns the paths of the objects, outside any array, whose keys are
// the ids of records. They have several members, all objects that share a key.
func findKeyed(head []byte, limits layer.Limits) map[string]bool {
	const fewest, deepest = 3, 4
	keyed := map[string]bool{}
	s := jsonscan.New(bytes.NewReader(head), limits)
	var walk func(path, wanted string) (first string, has bool)
	walk = func(path, wanted string) (first string, has bool) {
		members, objects, alike, shared := 0, 0, 0, ""
		s.Object(func(key []byte) {
			if members++; members == 1 {
				first = string(key)
			}
			if has = has || string(key) == wanted; s.Peek() != '{' || s.Depth() > deepest || len(key) > 200 {
				s.Skip()
				return
			}
			itsFirst, hasShared := walk(path+"."+string(key), shared)
			if objects++; objects == 1 {
				shared, hasShared = itsFirst, true
			}
			if hasShared {
				alike++
			}
		})
		if objects >= fewest && objects == members && 2*alike > objects {
			keyed[path] = true
		}
		return first, has
	}
	if s.Peek() == '{' {
		walk("", "")
	}
	if s.Accept(','); s.Peek() != 0 { // the first of several records
		return nil
	}
	return keyed
}

// byColumns returns the table of a file that is one object with a member for
// each column, as pandas and R write it. The rows are nil for any other file.
func byColumns(data []byte, o layer.Options) (header []string, rows [][][]byte) {
	s := jsonscan.New(bytes.NewReader(data), o.Limits)
	var columns [][][]byte
	var index [][]byte // the keys of the first column, which the others must repeat
	fits := s.Peek() == '{'
	s.Object(func(name []byte) {
		header = append(header, string(name))
		var column [][]byte
		value := func() {
			if fits = fits && s.Peek() != '{' && s.Peek() != '['; !fits {
				s.Unexpected("a value")
			}
			column = append(column, cell(&s))
		}
		if s.Peek() != '{' {
			s.Array(value)
		} else {
			s.Object(func(key []byte) {
				if len(columns) == 0 {
					index = append(index, bytes.Clone(key))
				}
				fits = fits && len(column) < len(index) && bytes.Equal(index[len(column)], key)
				value()
			})
		}
		columns = append(columns, column)
		fits = fits && len(column) == len(columns[0]) && len(columns) <= maxColumns
	})
	locates := func(name string) bool { return table.MayLocate(name, o) }
	if !fits || s.Peek() != 0 || s.Err() != nil || len(columns) < 2 || !slices.ContainsFunc(header, locates) ||
		slices.ContainsFunc(index[:min(len(index), 100)], func(key []byte) bool { return locates(string(key)) }) {
		return nil, nil
	}
	for i := range columns[0] {
		row := make([][]byte, len(columns))
		for j, column := range columns {
			row[j] = column[i]
		}
		rows = append(rows, row)
	}
	return header, rows
}
