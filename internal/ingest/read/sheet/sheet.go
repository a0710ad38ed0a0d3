// Package sheet reads what spreadsheets save: xlsx, ODS, the XML of Excel 2003,
// and HTML tables. Each sheet is a table, and a layer.
//
// It streams the XML itself, since the library for xlsx takes a sheet that is
// cut off for a short one. Cells give their stored values, because a format may
// round what they show.
package sheet

import (
	"cmp"
	"encoding/xml"
	"errors"
	"strconv"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/table"
	"github.com/dits-federation/dits/internal/ingest/read/xmlscan"
)

const (
	// maxColumns is as many as any spreadsheet has.
	maxColumns = 1 << 14
	// maxBlankRows is how many in a row are counted. A sheet may claim a million.
	maxBlankRows = 1000
)

// grid gathers cells into the rows of a table.
type grid struct {
	rows   *table.Rows
	limits layer.Limits
	row    [][]byte
	bytes  int64
	// column is that of the next cell, and blank the number of empty rows before this one.
	column, blank int
	// done is set once the table has failed, so that its other rows are of no use.
	done bool
}

func newGrid(job *layer.Job, name, format string) *grid {
	g := &grid{rows: table.NewRows(job, name, format), limits: job.Limits}
	g.rows.Titled = true
	return g
}

// addCell takes over the value of the next few cells.
func (g *grid) addCell(value []byte, times int) error {
	from := g.column
	if g.column = min(maxColumns, from+times); len(value) == 0 || from >= g.column {
		return nil
	}
	g.row = append(g.row, make([][]byte, max(0, g.column-len(g.row)))...)
	for i := from; i < g.column; i++ {
		g.row[i] = value
	}
	g.bytes += int64(len(value))
	return g.limits.CheckField(g.bytes)
}

// endRow ends a row that stands for several.
func (g *grid) endRow(times int) error {
	row := g.row
	if g.row, g.bytes, g.column = nil, 0, 0; row == nil {
		g.blank += times
		return nil
	}
	blank := min(g.blank, maxBlankRows)
	g.blank = 0
	return cmp.Or(g.add(nil, blank), g.add(row, times))
}

func (g *grid) add(row [][]byte, times int) error {
	for ; times > 0 && !g.done; times-- {
		more, err := g.rows.Add(row)
		if g.done = !more; err != nil {
			return err
		}
	}
	return nil
}

func (g *grid) end() error {
	_, err := g.rows.Layer()
	return err
}

// errEnough ends a walk whose rest is of no use.
var errEnough = errors.New("enough was read")

// handlers makes an xmlscan.Handler of two functions, which are given an element's name too.
type handlers struct {
	start func(name string, path []string, tag xml.StartElement) error
	end   func(name string, path []string, content []byte) error
}

func (h handlers) Start(path []string, tag xml.StartElement) error {
	if h.start == nil {
		return nil
	}
	return h.start(path[len(path)-1], path, tag)
}

func (h handlers) End(path []string, content []byte) error {
	if h.end == nil {
		return nil
	}
	return h.end(path[len(path)-1], path, content)
}

// count returns an attribute that is a number above zero, or else the given one.
func count(tag xml.StartElement, name string, absent int) int {
	if n, err := strconv.Atoi(xmlscan.Attribute(tag, name)); err == nil && n > 0 {
		return min(n, 1<<24)
	}
	return absent
}

// hours returns a duration as a number. People type degrees, minutes and seconds as one.
func hours(n float64) []byte { return strconv.AppendFloat(nil, n, 'f', -1, 64) }
