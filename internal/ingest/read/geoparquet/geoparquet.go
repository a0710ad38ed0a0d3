// Package geoparquet reads GeoParquet, and plain Parquet that has a geometry
// column or coordinates.
package geoparquet

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
	"github.com/dits-federation/dits/internal/ingest/read/table"
)

// Read is the layer.Reader of Parquet. It decodes only the columns it needs,
// a page at a time.
func Read(job *layer.Job, f layer.File) error {
	return f.Seek(func(r io.ReaderAt, size int64) error {
		if err := vetFooter(r, size); err != nil {
			return err
		}
		file, err := parquet.OpenFile(r, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
		if err != nil {
			return layer.Damaged("%w", err)
		}
		found, err := findGeometry(file, job.Options)
		if err != nil {
			return err
		}
		if found.column == nil {
			return readTable(job, file, f.Stem())
		}
		l, err := job.Layer(layer.Spec{
			Name: f.Stem(), Format: "GeoParquet", Detected: fmt.Sprintf("geometry %q", found.column.Name()),
			CRS: found.system, Trust: layer.Doubtful, Spherical: found.spherical,
		})
		if err != nil || l.Failed() {
			return err
		}
		if found.column.Leaf() {
			return readWKB(job, l, file, found.column)
		}
		return readNative(job, l, file, found)
	})
}

func readWKB(job *layer.Job, l *layer.Layer, file *parquet.File, column *parquet.Column) error {
	if column.Type().Kind() != parquet.ByteArray {
		return fmt.Errorf("the geometry column %q is not binary", column.Name())
	}
	var g geom.Geometry
	attributes := attributesOf(job, l, file, column)
	return each(job, file, append([]*parquet.Column{column}, attributes.stored...), func(values []parquet.Value) bool {
		l.At++
		attributes.set(l, values[1:])
		l.AddWKB(&g, values[0].ByteArray())
		return !l.Failed()
	})
}

// nativeParts holds the kind of part that each GeoArrow encoding is made of.
var nativeParts = map[string]geom.Kind{
	"point": geom.Points, "multipoint": geom.Points, "linestring": geom.Line, "multilinestring": geom.Line,
	"polygon": geom.Shell, "multipolygon": geom.Shell,
}

// readNative reads nested lists of x and y. A value's repetition level is the
// depth of the list that it continues, so a lower one starts a ring, a polygon
// or, at 0, a row.
func readNative(job *layer.Job, l *layer.Layer, file *parquet.File, found geometry) error {
	x, y := leafNamed(found.column, "x"), leafNamed(found.column, "y")
	kind, known := nativeParts[strings.ToLower(found.encoding)]
	if x == nil || y == nil || !known {
		return fmt.Errorf("the geometry column %q has the encoding %q, which is not read", found.column.Name(), found.encoding)
	}
	var g geom.Geometry
	depth, polygon := x.MaxRepetitionLevel(), 0
	end := func(level int) {
		if kind == geom.Shell {
			g.EndRing(polygon)
		} else {
			g.End(kind)
		}
		if level == 0 && l.At > 0 {
			l.Add(&g)
			g.Reset()
		}
		if level < depth-1 {
			polygon = len(g.Parts)
		}
	}
	attributes := attributesOf(job, l, file, found.column)
	err := each(job, file, append([]*parquet.Column{x, y}, attributes.stored...), func(xy []parquet.Value) bool {
		level := xy[0].RepetitionLevel()
		if level < max(depth, 1) {
			end(level)
		}
		if level == 0 {
			l.At++
			attributes.set(l, xy[2:])
		}
		if x, y := number(xy[0]), number(xy[1]); !math.IsNaN(x) || !math.IsNaN(y) {
			g.Add(x, y)
			l.Fail(job.Limits.CheckVertices(len(g.Vertices)))
		}
		return !l.Failed()
	})
	end(0)
	return err
}

func leafNamed(column *parquet.Column, name string) *parquet.Column {
	for _, leaf := range leaves(column) {
		if leaf.Name() == name {
			return leaf
		}
	}
	return nil
}

func leaves(column *parquet.Column) (all []*parquet.Column) {
	if column.Leaf() {
		return []*parquet.Column{column}
	}
	for _, child := range column.Columns() {
		all = append(all, leaves(child)...)
	}
	return all
}

// isBlob reports whether a column is binary and not text, as WKB under any name is.
func isBlob(column *parquet.Column) bool {
	return column.Type().Kind() == parquet.ByteArray && column.Type().LogicalType() == nil
}

// readTable treats a file without a declared geometry as any other table.
func readTable(job *layer.Job, file *parquet.File, name string) error {
	var columns []*parquet.Column
	var header [][]byte
	var names []string
	located := false
	for _, leaf := range leaves(file.Root()) {
		name := strings.Join(leaf.Path(), ".")
		locates := table.MayLocate(name, job.Options) || isBlob(leaf)
		if names = append(names, name); leaf.MaxRepetitionLevel() == 0 && (locates || concerns(job, name, leaf)) {
			columns, header, located = append(columns, leaf), append(header, []byte(name)), located || locates
		}
	}
	if !located {
		return fmt.Errorf("%w among: %s", table.ErrNoCoordinates, plaintext.List(names))
	}
	rows := table.NewRows(job, name, "Parquet")
	_, problem := rows.Add(header)
	err := each(job, file, columns, func(values []parquet.Value) (more bool) {
		row := make([][]byte, len(values))
		for i, value := range values {
			row[i] = cell(value, columns[i])
		}
		more, problem = rows.Add(row)
		return more
	})
	if err = cmp.Or(err, problem); err == nil {
		_, err = rows.Layer()
	}
	return err
}
