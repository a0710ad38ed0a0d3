// Package flatgeobuf reads a FlatGeobuf file.
package flatgeobuf

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// Field numbers of the tables in the format's schema.
const (
	headerName, headerType, headerCount, headerNodeSize, headerCRS, headerTitle = 0, 2, 8, 9, 10, 11
	crsOrg, crsCode, crsWKT, crsCodeString                                      = 0, 1, 4, 5
	featureGeometry                                                             = 0
	geometryEnds, geometryXY, geometryType, geometryParts                       = 0, 1, 6, 7
)

const (
	magicSize       = 8
	indexNodeSize   = 40
	defaultNodeSize = 16
)

// Read is the layer.Reader of FlatGeobuf. It streams, and passes over the index.
func Read(job *layer.Job, f layer.File) error {
	return f.Read(func(r io.Reader) error {
		s := stream{in: bufio.NewReaderSize(r, 64<<10), limits: job.Limits}
		_, _ = s.in.Discard(magicSize) // an error comes again below
		header, err := s.next()
		if err != nil {
			return layer.Damaged("the header: %w", err)
		}
		spec := layer.Spec{
			Name: cmp.Or(header.text(headerName), f.Stem()), Title: header.text(headerTitle),
			Format: "FlatGeobuf", CRS: system(header.table(headerCRS)), Trust: layer.Doubtful,
		}
		kind, count := geom.Type(header.number(headerType, 1, 0)), header.number(headerCount, 8, 0)
		index := indexSize(count, header.number(headerNodeSize, 2, defaultNodeSize))
		names, types := columnsOf(header)
		if s.message.corrupt {
			return layer.Damaged("the header: %w", errCorrupt)
		}
		l, err := job.Layer(spec)
		if err != nil {
			return err
		}
		if _, err := io.CopyN(io.Discard, s.in, index); err != nil {
			return layer.Damaged("the index of %d features: %w", count, err)
		}
		s.columns, s.types = l.Columns(names), types
		return s.features(l, kind, count)
	})
}

func system(t table) string {
	code := t.text(crsCodeString)
	if number := int32(t.number(crsCode, 4, 0)); number > 0 {
		code = fmt.Sprint(number)
	}
	if code != "" {
		code = cmp.Or(t.text(crsOrg), "EPSG") + ":" + code
	}
	return layer.Stated(code, t.text(crsWKT))
}

// indexSize returns the bytes of the packed R-tree, whose root is never a leaf.
func indexSize(count, nodeSize uint64) int64 {
	if count == 0 || nodeSize == 0 {
		return 0
	}
	level := min(count, math.MaxInt64/(4*indexNodeSize))
	nodeSize = max(nodeSize, 2)
	for nodes := level; ; {
		level = (level + nodeSize - 1) / nodeSize
		if nodes += level; level == 1 {
			return int64(nodes) * indexNodeSize
		}
	}
}

type stream struct {
	in      *bufio.Reader
	limits  layer.Limits
	message message
	g       geom.Geometry
	columns []layer.Column
	types   []uint8
	// budget is how many more parts the feature has room for. Parts may point
	// to each other, so without it a few bytes could stand for billions.
	budget int
}

// next reads a message with its length, and returns its root.
func (s *stream) next() (root table, err error) {
	m := &s.message
	if m.data, err = layer.Fill(s.in, m.data, 4); err != nil {
		return table{}, err
	}
	size := int64(binary.LittleEndian.Uint32(m.data))
	if err := s.limits.CheckField(size); err != nil {
		return table{}, err
	}
	if m.data, err = layer.Fill(s.in, m.data, int(size)); err != nil {
		return table{}, err
	}
	return m.tableAt(0), nil
}

// features reads to the end. A count of 0 means that it is unknown.
func (s *stream) features(l *layer.Layer, kind geom.Type, count uint64) error {
	for !l.Failed() {
		if _, err := s.in.Peek(1); errors.Is(err, io.EOF) && uint64(l.At) >= count {
			break
		}
		l.At++
		s.g.Reset()
		feature, err := s.next()
		if err == nil {
			s.budget = len(s.message.data)
			err = s.geometry(feature.table(featureGeometry), kind, 1)
		}
		if err == nil {
			err = s.describe(l, feature)
		}
		if err != nil {
			return layer.Damaged("feature %d: %w", l.At, err)
		}
		l.Add(&s.g)
	}
	return nil
}

func (s *stream) geometry(t table, implied geom.Type, depth int) error {
	kind := cmp.Or(geom.Type(t.number(geometryType, 1, 0)), implied)
	xy, ends := t.vector(geometryXY, 8), t.vector(geometryEnds, 4)
	parts, partCount := t.vectorAt(geometryParts, 4)
	if s.budget -= 1 + len(xy) + len(ends); s.budget < 0 || s.message.corrupt {
		return errCorrupt
	}
	if err := s.limits.CheckNesting(depth); err != nil {
		return err
	}
	first := len(s.g.Parts)
	for i := range partCount {
		member := geom.LineString
		if kind == geom.MultiPolygon || kind >= geom.MultiSurface {
			member = geom.Polygon
		}
		if err := s.geometry(s.message.tableAt(parts+4*i), member, depth+1); err != nil {
			return err
		}
	}
	if partCount > 0 {
		s.g.Gather(kind, first)
		return nil
	}
	return s.vertices(kind, xy, ends)
}

// vertices adds a geometry without parts, whose ends split it into lines or rings.
func (s *stream) vertices(kind geom.Type, xy, ends []byte) error {
	first, total := len(s.g.Parts), len(xy)/16
	for at := 0; at < total; {
		end := total
		if len(ends) > 0 {
			end, ends = int(binary.LittleEndian.Uint32(ends)), ends[4:]
		}
		if end < at || end > total {
			return errCorrupt
		}
		for ; at < end; at++ {
			s.g.AddStored(xy[16*at:], binary.LittleEndian)
		}
		switch kind {
		case geom.Point, geom.MultiPoint:
			s.g.End(geom.Points)
		case geom.LineString, geom.MultiLineString:
			s.g.End(geom.Line)
		case geom.CircularString:
			s.g.EndArcs()
		case geom.Polygon, geom.MultiPolygon, geom.Triangle:
			s.g.EndRing(first)
		case geom.TIN:
			s.g.End(geom.Shell)
		default:
			return fmt.Errorf("geometry type %d cannot hold coordinates", kind)
		}
	}
	return nil
}
